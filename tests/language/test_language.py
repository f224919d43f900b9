from fractions import Fraction

import pytest

import ccc
from tests.support import value


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("[0.1, 1e-9, .5, 1/3, 2^10]", [Fraction(1, n) for n in (10, 10**9, 2, 3)] + [1024]),
        ("[-2^2, 2^3^2, 2^-1, 7 - 2 - 1, 8/4/2, 1 + 2*3]", [-4, 512, Fraction(1, 2), 4, 1, 7]),
        ("[(1) + 2, (1) + (2) + 3, (3) - (1), (1 + 2)/2, -(2)]", [3, 6, 2, Fraction(3, 2), -2]),
        ("1..1+2", [1, 2, 3]),
        ("3..1", []),
        ("linspace(0, 1, 3)", [0, Fraction(1, 2), 1]),
        ("n = 3; [i^2 for i in 1..n][n]", 9),
        ("[[i * j for j in 1..2] for i in 1..2]", [[1, 2], [2, 4]]),
        ('canonical((2))["rates"][1]', 2),
        ("not 1 < 2", False),
        ("[1 <= 1, 2 > 3, 1 != 2, (2) == 2, [1, 2] == 1..2]", [True, False, True, True, True]),
        ("λ1 = 2; P' = (λ1); P'' = P'.P'; mean(P'')", 1),
        ("f(a, b) = a - b; [f(3, 1), f(b=3, a=1), f(f(3, 1), 1)]", [2, -2, 1]),
        ("f(r) = erlang(2, r); mean(f((1 + 1)))", 1),
        ("twice(P) = P.P; mean(twice((4)))", Fraction(1, 2)),
        ("mean = 6; mean(erlang(3, mean=mean))", 6),
        ("param k = (2 + 3); k * 2", 10),
        ("[max(1, 3, 2), min([4, 5]), len(1..4), sum(1..4), abs(-2)]", [3, 4, 4, 10, 2]),
        ("round(log(2), 3)", Fraction(693, 1000)),
        ("mean(mix([1/2: (i) for i in 1..2]))", Fraction(3, 4)),
        ("1 # one\n2 // two", 2),
    ],
)
def test_values(source, expected):
    assert value(source) == expected


P1, P2, P3, P4 = (ccc.exp(rate) for rate in (1, 2, 3, 4))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("(1) + (2)", ccc.minimum(P1, P2)),
        ("(1/3 + 1/5)", ccc.exp(Fraction(8, 15))),
        ("((2))", P2),
        ("(1) || (2) + (3).(4)", ccc.maximum(P1, ccc.minimum(P2, ccc.sequence(P3, P4)))),
        ("(1).(2).(3)", ccc.sequence(ccc.sequence(P1, P2), P3)),
        ("(1).((2).(3))", ccc.sequence(P1, ccc.sequence(P2, P3))),
        ("(1) <| (2)(3).(4)", ccc.sequence(ccc.cox(1, 2, P3), P4)),
        ("(1) ◁ (2) (0) ⊲ (3) erl(2, 4)", ccc.cox(1, 2, ccc.cox(0, 3, ccc.erlang(2, 4)))),
        ("(1) ‖ (2) ∥ (3)", ccc.maximum(P1, P2, P3)),
        ("max(exp(1), min(exp(2), con(exp(3), exp(4))))", ccc.parse("(1) || (2) + (3).(4)")),
        ("max([(1), (2)])", ccc.maximum(P1, P2)),
        ("hypo(1, 2)", ccc.sequence(P1, P2)),
        ("cox(1, 2, (3))", ccc.cox(1, 2, P3)),
        ("(1) +\n\n # why\n (2)", ccc.minimum(P1, P2)),
        ("(1)\n  . (2) # then\n  || (3)", ccc.maximum(ccc.sequence(P1, P2), P3)),
        ("P =\r\n max(\r\n(1),\r\n(2),\r\n)\r\nP", ccc.maximum(P1, P2)),
    ],
)
def test_terms(source, expected):
    assert ccc.parse(source) == expected


def test_a_leading_sign_or_decimal_point_starts_a_statement():
    results = ccc.Interpreter().run("3\n-1\n.5\n\n2; 4")
    assert [(r.line, r.source) for r in results] == [
        (1, "3"),
        (2, "-1"),
        (3, ".5"),
        (5, "2"),
        (5, "4"),
    ]


@pytest.mark.parametrize(
    ("source", "line", "column", "cause"),
    [
        ("P = (1) +", 1, 10, "expected an expression, found the end of the input"),
        ("P = (1)\nQ = (2) (3)", 2, 9, "expected an operator or the end of the statement"),
        ("P = max((1), (2)\nmean(P)", 2, 1, "the ( at line 1, column 8 is open"),
        ("P = (1); P.5", 1, 11, "write .(5)"),
        ("(1) $ (2)", 1, 5, "DOLLAR SIGN"),
        ("3 − 1", 1, 3, "MINUS SIGN); write -"),
        ('import "parts', 1, 8, "no closing"),
        ("1 < 2 < 3", 1, 7, "do not chain"),
        ("System = (1); mean(Sytsem)", 1, 20, "did you mean System?"),
        ("erlnag(2, 1)", 1, 1, "did you mean erlang?"),
        ("P = (2); P + 2", 1, 14, "exactly 2 is fixed(2)"),
        ("mean(3)", 1, 6, "is written (3)"),
        ("(1).(0)", 1, 5, "a rate must be positive, not 0"),
        ("P = (1 - 3)", 1, 5, "a rate must be positive, not -2"),
        ("erl(2, -1)", 1, 8, "a rate must be positive"),
        ("(-1) <| (2)(3)", 1, 1, "must not be negative"),
        ("erl(1.5, 1)", 1, 1, "whole number"),
        ("erl(2, 1, mean=3)", 1, 1, "either a rate or mean="),
        ("erl(2, maen=3)", 1, 8, "did you mean mean?"),
        ("mix(0.3: (1), 0.6: (2))", 1, 1, "sum to 9/10"),
        ("mix((1), (2))", 1, 5, "weighted branch"),
        ("bidiagonal([1, 1], [1, 2])", 1, 1, "more than 1"),
        ("bidiagonal([1], [1, 2])", 1, 1, "1 initial probabilities but 2 rates"),
        ("ph([1, 0], [[-1, 2], [0, -1]])", 1, 1, "row 1 of the generator sums to 1"),
        ("ph([1], [[-1, 1]])", 1, 1, "1 by 1"),
        ("P = (1).P", 1, 9, "no recursion"),
        ("P = (1).Q\nQ = (2).P", 1, 9, "not defined until line 2"),
        ("f(n) = (1).f(n - 1)", 1, 12, "no recursion"),
        ("f(n) = g(n)\ng(n) = f(n)\nf(1)", 2, 8, "f calls g calls f"),
        ("f(r) = (r)\nf(0).(1)", 1, 8, "a rate must be positive"),
        ("f(1) = 2", 1, 3, "is a name"),
        ("mean((1), 2)", 1, 11, "too many arguments"),
        ("moment((1))", 1, 1, "missing argument n"),
        ("cdf(1, (1))", 1, 5, "expected a process"),
        ('cdf((1), 1, method="uniform")', 1, 1, 'one of "auto"'),
        ("quantile((1), 2)", 1, 1, "lies in [0, 1]"),
        ("[1, 2][0]", 1, 8, "counted from 1"),
        ('canonical((1))["rate"]', 1, 16, "did you mean rates?"),
        ("1/(2 - 2)", 1, 3, "division by zero"),
        ("2^sqrt(2)", 1, 3, "round it yourself"),
        ("(sqrt(2)).(1)", 1, 1, "round it yourself"),
        ("assert 1", 1, 8, "true or false"),
        ("mean", 1, 1, "call it as mean(P)"),
        ("P = (1); P(2)", 1, 10, "not a function"),
    ],
)
def test_an_error_names_its_place_and_cause(source, line, column, cause):
    with pytest.raises(ccc.InputError) as caught:
        ccc.Interpreter().run(source)
    error = caught.value
    assert (error.place.line, error.place.column) == (line, column)
    assert cause in error.message


def test_an_import_is_found_beside_its_file_and_keeps_its_own_names(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "rates.ccc").write_text("param r = 2\nr")
    (tmp_path / "lib" / "parts.ccc").write_text('import "rates.ccc"\npart(k) = erlang(k, r)')
    (tmp_path / "model.ccc").write_text('import "lib/parts.ccc"\nr = 100\nmean(part(8))')
    for parameters, mean in (({}, 4), ({"r": 4}, 2)):
        results = ccc.Interpreter(parameters=parameters).run_file(tmp_path / "model.ccc")
        assert [result.value for result in results] == [mean]


def test_a_cyclic_import_is_named(tmp_path):
    (tmp_path / "a.ccc").write_text('import "b.ccc"')
    (tmp_path / "b.ccc").write_text('\nimport "a.ccc"')
    with pytest.raises(ccc.InputError, match="b.ccc:2:1: cyclic import: a.ccc imports b.ccc imp"):
        ccc.Interpreter().run_file(tmp_path / "a.ccc")
