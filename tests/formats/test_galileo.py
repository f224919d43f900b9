"""Galileo files as their writers mean them: constants, expressions, slips, and what is said."""

import subprocess
import sys
from fractions import Fraction

import pytest

import ccc
from ccc.base import reporting
from tests.support import close, value

EVENTS = '\n"A" lambda=1;\n"B" lambda=2;\n'


@pytest.fixture
def tree(tmp_path):
    def load(text, **parameters):
        (tmp_path / "tree.dft").write_text(text)
        return ccc.load(tmp_path / "tree.dft", **parameters)

    return load


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ("T or G H; G and On A; H and Off B;", [["A"]]),
        ("T or G H; G and On A; H and A B;", [["A"]]),
        ("T or A Zero;", [["A"]]),
        ("T or A; D pdep=0 B A;", [["A"]]),
        ("T or A; D pdep=1 B A;", [["A"], ["B"]]),
        ("T and A Zero; D fdep B Zero;", [["A", "B"]]),
        ("T 2of3 On A B;", [["A"], ["B"]]),
        ("T or A P; P pand B Zero;", [["A"]]),
        ("T or A P; P pand B On;", [["A"]]),
        ("T or A P; P wsp B Zero;", [["A"]]),
        ("T and Half On A;", [["Half", "A"]]),
        ("T or On A;", [[]]),
        ("T and Off A;", []),
    ],
)
def test_constants_are_no_part_of_a_cut_set(tree, gates, expected):
    constants = "On prob=1; Off prob=0; Zero lambda=0 dorm=1; Half prob=0.5;"
    assert tree(f"toplevel T; {gates} {constants} {EVENTS}").cutsets() == expected


@pytest.mark.parametrize(
    "source",
    [
        "(stop || A) + (never || B)",
        "event N = never; atleast(2, N, A, stop)",
        "event N = (1).never; A + (N || B)",
        "A || stop.stop",
        "A + pand(B, never)",
        "event N = atleast(2, never, never, (1)); A + N",
    ],
)
def test_constants_in_the_language(source):
    *before, top = f"event A = (1); event B = (2); {source}".split(";")
    assert value(f"{';'.join(before)}; cutsets({top})") == [["A"]]


def test_the_importance_of_a_constant_says_what_switching_it_would_do(tree):
    gates = "toplevel T; T or G H; G and On A; H and Off B; On prob=1; Off prob=0;"
    rows = {row["event"]: row for row in tree(gates + EVENTS).importance(1)}
    assert [rows[name]["criticality"] for name in ("A", "B", "Off")] == [1, 0, 0]
    assert rows["Off"]["risk_achievement"] == close(ccc.exp(3).cdf(1) / ccc.exp(1).cdf(1))


@pytest.mark.parametrize(("kind", "remark"), [("seq", "DFTCalc"), ("mutex", "never fails")])
def test_a_restriction_under_a_gate_is_reported(tree, kind, remark):
    with pytest.warns(ccc.CCCWarning, match=f"the {kind} S .*{remark}"):
        process = tree(f"toplevel T; T or S C; S {kind} A B; C lambda=0.001; {EVENTS}")
    assert process.mean() == 1000


def test_a_dependency_under_a_gate_is_noted(tree):
    with reporting.collecting_notes() as notes:
        process = tree(f"toplevel T; T 1of2 D A; D fdep B A; {EVENTS}")
    assert process.mean(exact=True) == Fraction(1, 3)
    assert "no input of that gate" in notes[0]


@pytest.mark.parametrize(
    ("expression", "rate"),
    [
        ("x^2", 9),
        ("2*x^2+1", 19),
        ("10-x^2", 1),
        ("x^2/4", Fraction(9, 4)),
        ("x^-1", Fraction(1, 3)),
        ("x^(1+1)*2", 18),
        ("-x^3+30", 3),
        ("(1-x)^2", 4),
        ("pow(x,2)", 9),
        ("func(pow,x,2)", 9),
        ("1<2&!false?x:5", 3),
        ("1>=2|2!=2?x:5", 5),
        ("+".join(["x^2"] * 100), 900),
    ],
    ids=lambda given: str(given)[:20],
)
def test_expressions(tree, expression, rate):
    process = tree(f"param x; toplevel A; A lambda={expression};", x=3)
    assert process.mean(exact=True) == 1 / Fraction(rate)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("-x^2+10", "two readings"),
        ("2^3^2", "two readings"),
        ("x^0.5", "exponent must be a whole number"),
        ("0^-1", "division by zero"),
        ("sqrt(x)", "no function sqrt"),
        ("x<4", "a condition where a number"),
        ("x?1:2", "a number where a condition"),
        ("1,000", "no other separator"),
        ("(" * 500, "nested too deeply"),
    ],
    ids=lambda given: given[:20],
)
def test_expressions_that_are_refused(tree, expression, cause):
    with pytest.raises(ccc.InputError, match=cause):
        tree(f"param x; toplevel A; A lambda={expression};", x=3)


def test_one_quote_more_or_less(tree):
    text = 'toplevel "The top";\n"The top" and "A" "B-1"; // both\n"A" lambda=1;\n"B-1" lambda=2;\n'
    quotes = [i for i, character in enumerate(text) if character == '"']
    damaged = [text[:i] + text[i + 1 :] for i in quotes]
    damaged += [f'{text[:i]}"{text[i:]}' for i in [*quotes, text.index(";"), text.rindex(";")]]
    for each in damaged:
        with pytest.warns(ccc.CCCWarning, match="stray quote"):
            assert tree(each).mean(exact=True) == Fraction(7, 6)


@pytest.mark.parametrize(
    "gate", ['"T" or "A"B";', '"T" or "A "B";\n"A B" lambda=5;', '"T or "A "B;']
)
def test_a_stray_quote_with_several_readings(tree, gate):
    with pytest.raises(ccc.InputError, match="not closed") as caught:
        tree(f'toplevel "T";\n{gate}{EVENTS}')
    assert caught.value.place.line == 2


@pytest.mark.parametrize(
    ("statements", "hint"),
    [
        *((f"T {gate} A B;", None) for gate in ("xor", "sand", "nand", "nor", "rdp", "xand", "sp")),
        ("T adn A B;", "and"),
        ("T mutx A B;", "mutex"),
        ("T lambda=1 norm=2;", None),
        ("T lambda_d=2;", None),
        ("T lambda=1 dormancy=0;", "dorm"),
        ("T and Pump1 Pump2; Pump1 lambda=1;", None),
        ("T and PumpA PumpB; PumpA lambda=1;", None),
        ("T and Pmup A; Pump lambda=1;", "Pump"),
        ("T and a B;", "A"),
    ],
)
def test_no_hint_leads_to_another_model(tree, statements, hint):
    with pytest.raises(ccc.InputError) as caught:
        tree(f"toplevel T; {statements} {EVENTS}")
    assert caught.value.message.partition("did you mean ")[2] == (f"{hint}?" if hint else "")


def run_python(program):
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_diagram_needs_little_address_space():
    program = """
import os, oxidd.bdd, ccc, ccc.questions.importance
vote = ccc.atleast(2, [ccc.exp(i) for i in (1, 2, 3)])
os.environ.pop("OXIDD_STACK_SIZE", None)
def peak():
    return next(int(x.split()[1]) for x in open("/proc/self/status") if x.startswith("VmPeak"))
before = peak()
print(len(vote.cutsets()), (peak() - before) // 1024, "OXIDD_STACK_SIZE" in os.environ)
"""
    count, mebibytes, is_set = run_python(program)
    assert (count, is_set) == ("3", "False")
    assert int(mebibytes) < 500


def test_a_diagram_deeper_than_the_stack_of_its_caller():
    program = """
import threading
from ccc.faulttrees.static import flat_diagrams as static
from ccc.faulttrees.fault_tree import Kind, Node
wide = Node("wide", Kind.VOTE, [Node(str(i), Kind.EVENT) for i in range(10_000)])
top = Node("top", Kind.VOTE, [wide, Node("last", Kind.EVENT)], threshold=2)
threading.stack_size(1 << 19)
threading.Thread(target=lambda: print(len(static.diagram_of(top)[0].nodes))).start()
"""
    assert run_python(program) == ["10001"]
