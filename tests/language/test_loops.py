"""`first`, `rec`, `if`, `and`, `or` and filters, against published and hand-derived values."""

import functools
import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import ccc
from tests.support import close, pool, results, value

JOB = "rec Job = (2).mix(0.9: stop, 0.1: (1/5).Job); "
ARRAY = """
rec Array(down) = if(down == 3, stop,
                     first(exp((8 - down)*l): Array(down + 1),
                           if(down > 0, Rebuild, never): Array(down - 1)))
"""
DISKS = "param l = 1e-5; Rebuild = erlang(4, mean=24)" + ARRAY
TRY = "rec Try(n) = (1).mix(1/2: stop, 1/2: if(n == 1, stop, Try(n - 1))); "
G = "rec G = (2).mix(1/4: stop, 3/4: G); "
H = "rec H = (1).(1).mix(3/4: stop, 1/4: H); "
R = "R = ph([1,0], [[-1/5,1/5],[1/50,-1/5]]); "


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (JOB + "mean(Job)", Fraction(10, 9)),
        (JOB + "var(Job)", Fraction(550, 81)),
        (JOB + "lst(Job, 1)", Fraction(54, 89)),
        (JOB + "cdf(Job, 10)", close(0.9797099833463)),
        (JOB + "sf(Job, 1000)", close(5.705880116101e-79)),
        (DISKS + "mean(Array(0))", close(5178350222.346)),
        (DISKS + "cdf(Array(0), [1, 43800])", close([5.599696539776e-14, 8.452459656895e-6])),
        (
            f"symbol l, m; Rebuild = (m) {ARRAY} mean(Array(0)) == (m^2 + 14*l*m + 146*l^2)/(336*l^3)",
            True,
        ),
        (TRY + "mean(Try(10))", Fraction(1023, 512)),
        (G + "G == (1/2)", True),
        (G + "states(reduce(G))", 1),
        (H + "H == (1/2).(3/2)", True),
        (H + "H == (1/2).(3/2 + 1e-30)", False),
        (R + "quantile(max([R for i in 1..100]), 0.99)", close(72.67209412623)),
    ],
)
def test_reference_values(source, expected):
    assert value(source) == expected


@pytest.mark.parametrize(
    ("count", "mean", "median"),
    [(8, 2.647889000976e17, 1.835376795462e17), (10, 5.479766899501e16, 3.798284976514e16)],
)
def test_a_pool_of_components(count, mean, median):
    time = pool(count).time_to("down")
    assert [time.mean(), time.median()] == close([mean, median], 11)


def test_rational_poles_give_an_acyclic_form_and_a_formula():
    assert value(H + "reduce(H)") == ccc.hypo("1/2", "3/2").reduce()
    assert value(H + "sf(H) == sf((1/2).(3/2))")
    assert value(H + "canonical(H)")["rates"] == [Fraction(1, 2), Fraction(3, 2)]
    assert value(H + "states(reduce(H.erlang(400, 3)))") == 402
    with pytest.raises(ccc.InputError, match="whose poles are rational"):
        value(JOB + "cdf(Job)")


def test_a_stretch_with_several_exits_is_reduced():
    """Waiting for both of two delays has two phases more than it needs, on the way to either exit."""
    source = """
    rec X = mix(1/3: (1).(2).A, 1/3: (2).(1).A, 1/3: (2).(1).mix(1/2: B, 1/2: stop))
    rec A = (7).X; rec B = (11).X
    [states(lump(X, weak=true)), states(reduce(X)), reduce(X) == X]"""
    assert value(source) == [8, 4, True]


def test_a_step_to_itself_counts_for_strong_bisimilarity_only():
    twice = "rec A = (2).mix(1/4: stop, 3/4: B); rec B = (2).mix(1/4: stop, 3/4: A); "
    assert value(G + twice + "[G ~ (1/2), G ~~ (1/2), G ~ A, lump(A) ~ A]") == [0, 1, 1, 1]
    assert value(twice + "[states(A), states(lump(A))]") == [2, 1]
    assert not value(G + "(G || erl(600, 1)) ~ ((1/2) || erl(600, 1))")
    assert value(G + twice + "(G || erl(600, 1)) ~ (A || erl(600, 1))")


def test_few_calls_have_exact_moments_however_many_states():
    """With N ~ Geometric(1/2) rounds of mean 1 and variance 1/400 each."""
    source = "rec X = erlang(400, 400).mix(1/2: stop, 1/2: X); [mean(X), var(X), lst(X, 400)]"
    round_trip = Fraction(1, 2**400)
    assert value(source) == [2, 2 + Fraction(2, 400), round_trip / (2 - round_trip)]


def test_three_hundred_calls_are_exact_and_more_are_certified():
    walk = "rec W(n) = if(n == N, stop, first(erl(2, 2): W(n + 1), (1): W(max(n - 1, 0)))); "
    assert isinstance(value(walk + "N = 300; mean(W(0))"), Fraction)
    fair = "rec W(n) = if(n == 2000, stop, first((1): W(n + 1), (1): W(max(n - 1, 0)))); "
    assert results(fair + "mean(W(0))")[0].text(30) == str(2000 * 2001 // 2)


@pytest.mark.parametrize(
    "shape",
    [
        "X.X",
        "X + X",
        "X || X",
        "mix(1/3: X, 2/3: (1) <| (2) X)",
        "excess(X, 1)",
        "atleast(2, X, X, (1))",
        "pand(X, (1))",
        "por((1), X)",
        "spare(X, X, dormancy=1/2)",
        "first(X: X, (1): X || X)",
        "event E = X; (E + (1)) || (E + (2))",
        "event E = X; first(E: (1), (2): X) || E",
        "rec Y = (X || X).mix(1/2: stop, 1/2: Y); Y",
        "rec Y = first(atleast(2, X, X, X): stop, (1): Y); Y",
        "rec Y = excess(X, 1).mix(1/2: stop, 1/2: Y); Y",
        "dual(X) + lump(X) + reduce(X)",
    ],
)
def test_a_loop_composes_as_its_matrix_does(shape, tmp_path):
    loop = ccc.parse(f"{JOB} X = Job; {shape}")
    matrix = ccc.parse(f"X = ph([1, 0], [[-2, 1/5], [1/5, -1/5]]); {shape}")
    ccc.save(loop, tmp_path / "loop.ccc")
    for process in (loop, ccc.load(tmp_path / "loop.ccc"), pickle.loads(pickle.dumps(loop))):
        assert process.cdf(1.5) == close(matrix.cdf(1.5))
    assert loop.mean() == close(matrix.mean())
    assert np.mean(loop.sample(4000) <= 1.5) == pytest.approx(matrix.cdf(1.5), abs=0.04)
    assert loop.explain().startswith("cdf: by ")


def test_an_excess_in_a_loop():
    """What is left of (1) after time 1 is (1) again with chance 1/e, and else takes no time."""
    rounds = 2
    found = value("rec Y = excess((1), 1).mix(1/2: stop, 1/2: Y); mean(Y)")
    assert found == close(rounds * math.exp(-1))
    left = 1e4 / 9999 * math.exp(-1)  # the chance of still running, in the slow phase
    found = value("rec Y = excess((1e4).(1), 1).mix(1/2: stop, 1/2: Y); [mean(Y), sf(Y, 0)]")
    assert found == close([rounds * left, 2 * left / (1 + left)])


@pytest.mark.parametrize("suffix", ["ccc", "json", "npz", "drn"])
def test_a_saved_loop_is_equivalent(suffix, tmp_path):
    array = value(DISKS + "Array(0)")
    ccc.save(array, tmp_path / f"array.{suffix}")
    loaded = ccc.load(tmp_path / f"array.{suffix}")
    loaded = loaded.time_to("done") if suffix == "drn" else loaded
    assert loaded.mean() == close(5178350222.346)


def test_a_loop_prints_as_its_definitions_and_its_term():
    job = value(JOB + "Job")
    assert str(job) == "rec Job = (2).mix(9/10: stop, 1/10: (1/5).Job); Job"
    assert json.loads(results(JOB + "Job")[0].json())["value"] == str(job)
    assert results(JOB + "Job")[0].text(abridged=True) == str(job)
    for source in (JOB + "Job || Job", DISKS + "Array(0) + Array(2)", TRY + "Try(3)"):
        assert ccc.parse(str(value(source))) == value(source)


@pytest.mark.parametrize(
    "source",
    [
        "rec X = (1).mix(1/2: stop, 1/2: X); A = X; rec X = (2).mix(1/2: stop, 1/2: X); A.X",
        "rec mix = first((1): stop, (2): mix); A = mix; A || (3) <| (1) (2)",
        "rec F(x, ys) = first((1): stop, (2): F(-x, [ys[2], ys[1]])); F(1/2, [1, 2]) + F(-1, [3, 3])",
        "event X = (1); E = X; rec X = (2).mix(1/2: stop, 1/2: X); (E || X) + E.(1)",
        "symbol X; r = X; rec X = (r).mix(1/2: stop, 1/2: X); X",
    ],
)
def test_names_that_clash_are_kept_apart(source):
    process = value(source)
    declared = "symbol X; " if source.startswith("symbol") else ""
    assert ccc.parse(declared + str(process)).equivalent(process)


def test_the_steps_of_a_loop():
    job = value(JOB + "Job")
    ends, waits = job.steps()
    assert (ends["rate"], ends["target"]) == (Fraction(9, 5), ccc.stop)
    assert [(step["rate"], step["target"]) for step in waits["target"].steps()] == [
        (Fraction(1, 5), job)
    ]
    assert [step["label"] for step in value("first((1): stop, (2) + (3): (4))").steps()] == [
        "first1",
        "first2.+l",
        "first2.+r",
    ]
    assert 'label="Job"' in job.draw()


def test_a_stiff_loop_is_sampled_in_strides():
    """A draw takes two million jumps. The time is exponential to seven digits."""
    draws = value(DISKS + "Array(0)").sample(20_000) / 5178350222.346
    assert np.mean(draws) == pytest.approx(1, abs=0.03)
    assert np.mean(draws > 2) == pytest.approx(math.exp(-2), abs=0.01)
    lost = "rec X = first((1e7): (1e7).X, (1): stop, (3): never); X"
    draws = value(lost).sample(20_000)
    assert np.mean(draws < math.inf) == pytest.approx(1 / 4, abs=0.015)
    assert np.mean(draws[draws < math.inf]) == pytest.approx(1 / 2, abs=0.03)


def test_the_priority_of_two_long_walks_that_may_never_end():
    """Each ends with chance 1/2. The second must, and then the first is ahead half of the time."""
    walk = "rec W(n) = if(n == 199, stop, if(n < 0, never, first((2): W(n + 1), (2): W(n - 1)))); "
    assert value(walk + "cdf(pand(W(99), W(99)), inf)") == close(1 / 8, 9)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("first((1): stop, (2): stop) == (1) + (2)", True),
        ("first((1): stop, (2): (3)) == (1) <| (2) (3)", True),
        ("first(stop: (1), stop: (2)) == (1)", True),
        ("mean(first([(i): erl(i, 1) for i in 1..3]))", Fraction(5, 2)),
        ("first(never: exp(0), (1): stop) == (1)", True),
        ("rec X = mix(1/2: (1), 1/2: X); X == (1)", True),
        ("rec X = (1).X; X == never", True),
        ("rec X = (1) <| (2) X; mean(X)", 1),
        ("rec X = con((1), mix(1/2: stop, 1/2: cox(1, 1, X))); mean(X)", Fraction(5, 3)),
        ("rec X(n) = mix(0: X(n + 1).exp(0), 1: (1)); mean(X(0))", 1),
        ("rec X(n) = mix(1/2: (1), 1/2: never.X(n + 1).exp(0)); cdf(X(0), inf)", Fraction(1, 2)),
        ("rec X(n) = first((1): stop, never || (1): X(n + 1)); mean(X(0))", 1),
        ("rec X = (r).mix(1/2: stop, 1/2: X); r = 1; A = X; r = 2; [mean(A), mean(X)]", [2, 1]),
        ("again(P) = mix(1/2: stop, 1/2: P); rec X = (1).again(X); mean(X)", 2),
        (JOB + "rec X = exp(mean(Job)).mix(1/2: stop, 1/2: X); mean(X)", Fraction(9, 5)),
        ("rec F(a, b) = (a).mix(1/2: stop, 1/2: F(b=a, a=b)); mean(F(1, 2))", Fraction(5, 3)),
        (TRY + "mean(Try(inf))", 2),
        ("symbol r; rec F(x) = (x).mix(1/2: stop, 1/2: F(x)); mean(F(r)) == 2/r", True),
        ("symbol a, b; mean(first((a): (b), (b): stop)) == (1 + a/b)/(a + b)", True),
        ("symbol a; rec X = (a).mix(1/2: stop, 1/2: X); [X == (a/2), X == (a)]", [True, False]),
        ("symbol a; rec X = first((a): stop, (1): never, (2): X); mean(X)", math.inf),
        (
            "symbol a; rec X = first(atleast(2, (a), (a), (a)): stop, (1): X); "
            "mean(X) == (5*a + 1)/(6*a^2)",
            True,
        ),
        (
            "symbol a; rec X = (2*a).mix(1/2: stop, 1/2: X); mean(atleast(2, X, X, X)) == 5/(6*a)",
            True,
        ),
        ("symbol a; rec X = (2*a).mix(1/2: stop, 1/2: X); lst(pand(X, (1)), 0) == a/(a + 1)", True),
        ("symbol a; rec X = (2*a).mix(1/2: stop, 1/2: X); lst(por((1), X), 0) == 1/(a + 1)", True),
        ("rec X(n) = first((1): stop, atleast(2, never, never, (1)): X(n + 1)); mean(X(0))", 1),
        ("rec X(n) = first((1): stop, if(n > 0, (1), never) || (1): exp(n)); mean(X(0))", 1),
        ("rec X(n) = (1) <| (1) if(n > 0, X(n - 1), stop); mean(X(1))", Fraction(3, 4)),
        ("rec T(n) = if(n == 0, stop, (1).T(n - 1)); states(reduce(T(2000)))", 2000),
        ("if(1 < 2, 3, 1/0) + if(false, 1/0, 4)", 7),
        ("mean(if(true, (2), (3)))", Fraction(1, 2)),
        (
            "[true or 1/0 > 0, false and 1/0 > 0, not true or true, true or true and false]",
            [1, 0, 1, 1],
        ),
        ("[i^2 for i in 1..9 if i > 2 and i < 5 or i == 9]", [9, 16, 81]),
        ("len([i for i in 1..5000 if i < 3])", 2),
        ("1 < 2 and\n  2 < 3", True),
        ("f(n) = (n) + (n); g(n) = max((n), (2)); [mean(f(1)), mean(g(2))]", [0.5, 0.75]),
        ("max(a, b) = a; f(n) = max(n, 5) + 1; f(1)", 2),
    ],
)
def test_meanings(source, expected):
    assert value(source) == expected


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("rec = 2; rec + 1", 3),
        ("rec(x) = x + 1; rec(1)", 2),
        ("and = 1; or = 2\nand\nor + and", 3),
        ("or = (2); mean((1) <| (2) or)", Fraction(2, 3)),
        ("if(x) = 2 * x; if(4)", 8),
        ("first = 3; if = 4; [first + if for and in [1]]", [7]),
        ("param or = 5; event and = (1); mean(and) * or", 5),
    ],
)
def test_the_new_words_are_still_names(source, expected):
    assert value(source) == expected


@pytest.mark.parametrize(
    ("source", "pointed", "reason"),
    [
        ("rec X = (1).((2) || X); X", "X); X", "must be the last thing that happens"),
        ("rec X = X.(1); X", "X.(1)", "must be the last thing that happens"),
        ("rec X = first(X: X, (1): stop); X", "X: X", "must be the last thing"),
        ("rec X = excess((1).X, 2); X", "X, 2", "must be the last thing"),
        ("rec X = exp(mean(X)); X", "X));", "must be the last thing"),
        ("rec X = (1).Y; rec Y = X + (1); X", "X + ", "leads back to this definition through Y"),
        ("rec F(n) = if(n == 0, stop, F(n - 1).(1)); F(2)", "F(n - 1)", "F(1) leads back"),
        ("rec X = X; X", "X; X", "can never let time pass"),
        ("rec X = mix(1/2: (1), 1/2: Y); rec Y = stop.Y; X", "Y; X", "can never let time pass"),
        ("rec X = first(stop: X, (1): stop); X", "X, (1)", "can never let time pass"),
        ("event E = (1); rec X = E.X; X", "X; X", "the event E happens once"),
        ("event E = (1); first((1): E, (2): stop)", "first", "after a colon it would start later"),
        ("rec F(n) = (1).F((1) || (2)); F(1)", "(1) ||", "a number or a list of them"),
        ("rec F(n) = (1).F; F(1)", "F; ", "needs its arguments, as in F(n)"),
        ("rec F(n) = (n).F(n - 1); F(2)", "(n).", "must be positive, not 0 (in F(0))"),
        ("rec F(n) = (1).F(n + 1); F(0)", "F(n + 1)", "the last was F(500); bound the arguments"),
        ("rec F(n) = (1).F(n^2); F(2)", "F(n^2)", "do its calls ever stop growing?"),
        ("rec F(x) = (1).F([x, x]); F(2)", "F([", "do its calls ever stop growing?"),
        ("first(2: stop)", "2: ", "a delay of rate 2 is written (2)"),
        ("first((1), (2))", "(1)", "a racer with its sequel"),
        ("mix(erl(2, 1): stop)", "erl", "first takes those"),
        ("if(1, 2, 3)", "1,", "true or false"),
        ("n = 1; if(n = 2, 3, 4)", "n = 2", "to compare, write =="),
        ("if(true, 2)", "if", "three arguments"),
        ("rec stop = (1)", "rec", "constant of the language"),
    ],
)
def test_a_refusal_points_at_its_cause(source, pointed, reason):
    with pytest.raises(ccc.CCCError) as caught:
        ccc.Interpreter(limits=ccc.Limits(max_calls=500)).run(source)
    assert reason in caught.value.message
    assert source[caught.value.place.column - 1 :].startswith(pointed)


def test_the_library_builds_the_same_loop():
    @ccc.rec
    def Array(down):  # noqa: N802
        if down == 3:
            return ccc.stop
        rebuild = ccc.erlang(4, mean=24) if down else ccc.never
        failing = ccc.exp((8 - down) * Fraction(1, 10**5))
        return ccc.first((failing, Array(down + 1)), (rebuild, Array(down - 1)))

    assert Array(0) == Array(down=0) == value(DISKS + "Array(0)")
    interpreter = ccc.Interpreter()
    interpreter.run(JOB)
    assert interpreter["Job"].mean(exact=True) == Fraction(10, 9)


def test_the_library_refuses_what_the_language_does():
    @ccc.rec
    def twice():
        return ccc.sequence(ccc.exp(1), ccc.maximum(twice(), twice()))

    @ccc.rec
    def endless(n):
        return ccc.sequence(ccc.exp(1), endless(n + 1))

    with pytest.raises(ccc.InputError, match="twice leads back"):
        twice()
    with ccc.Limits(max_calls=50).applied(), pytest.raises(ccc.LimitError, match=r"endless\(50\)"):
        endless(0)
    with pytest.raises(ccc.InputError, match="an argument of a rec"):
        endless(ccc.stop)
    with pytest.raises(ccc.InputError, match="must return a process"):
        ccc.rec(lambda: 3)()


def test_a_list_that_the_caller_changes_is_kept_as_it_was():
    @ccc.rec
    def turns(rates):
        rates = list(rates)
        rates.reverse()
        again = turns(rates)
        rates[0] = 1000
        return ccc.sequence(ccc.exp(rates[1]), ccc.mix((0.5, ccc.stop), (0.5, again)))

    assert turns([1, 2]).mean(exact=True) == Fraction(5, 3)


def test_a_process_that_a_cache_keeps_from_one_loop_for_another():
    @functools.cache
    def retried(rate):
        @ccc.rec
        def job():
            return ccc.sequence(ccc.exp(rate), ccc.mix((0.5, ccc.stop), (0.5, job())))

        return job()

    assert ccc.rec(lambda: ccc.sequence(ccc.exp(1), retried(1)))().mean() == 3
    assert ccc.rec(lambda: ccc.sequence(retried(100), retried(1)))().mean() == 2.02
    assert retried(1).mean() == 2


def test_a_sweep_over_a_loop(tmp_path):
    (tmp_path / "tries.ccc").write_text(f"param n = 1; {TRY} mean(Try(n))")
    rows = ccc.sweep(tmp_path / "tries.ccc", {"n": [1, 2, 3]}, jobs=1)
    assert [row["value"] for row in rows] == [1, 1.5, 1.75]
