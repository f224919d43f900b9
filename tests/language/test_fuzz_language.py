"""A valid program gives the right value, and any other gives results or a `CCCError`.

CCC_EXAMPLES=3000 makes a longer run.
"""

import os
import random
import re

import pytest
from lark import Lark

import ccc
from ccc.language import tokens
from ccc.language.builtins import BUILTINS
from tests import valid_programs
from tests.support import ROOT, close

ROUNDS = int(os.environ.get("CCC_EXAMPLES", "60"))
SMALL = ccc.Limits(
    max_states=300, max_memory=30, max_steps=300_000, max_length=300, max_digits=3000
)
PRELUDE = "param k = 1; rec L = first((k): stop, (2): L); "
PRELUDE += "symbol a; event E = (1); P = erl(2, 3) || (1); xs = [1, 2]; f(x) = x; N = pand(P, P); "
NAMES = [
    "a",
    "E",
    "P",
    "xs",
    "f",
    "N",
    "stop",
    "never",
    "inf",
    "true",
    "order",
    "method",
    *BUILTINS,
]
NUMBERS = ["0", "1", "2", "3", ".5", "1e-400", "1e400", "1e30"]
TEXTS = ['""', '"su"', '"structure"', '"rates"', '"x.ccc"', '"sf"']
VALUES = [*NAMES[:10], *NUMBERS, *TEXTS, "-1", "-inf", "(2)", "(a)", "[]", "[[1]]", "[P, P]"]
VALUES += ["[0, inf]", "log(2)", "1/2: P", "E || P", "excess(P, 1)", "reduce(excess(P, 1))"]
VALUES += ["lump(P)", "canonical(P)", "weibull(1, 1)", "ph([1, 0], [[-1, 1], [1, -2]])"]
VALUES += ["mix(1/2: stop, 1/2: never)", "atleast(2, E, P, N)", "(1e-400)", "(1e400)"]
VALUES += ["fixed(1)", "weibull(2, 1)", "repairable((1), (9))", "tested((1), 2)", "P: stop", "L"]
VALUES += ["k", "mean((k))", "mean((k)) == 2", "cdf(P, xs)", "2 * xs", '"weibull"', '"krylov"']
PROCESSES = ["P", "N", "E || P", "(2)", "excess(P, 1)", "lump(P)", "atleast(2, E, P, N)"]


def is_accepted(source):
    """Whether it runs, and its results print in every form. Any error but CCC's fails the test."""
    accepted = True
    try:
        for result in ccc.Interpreter(limits=SMALL, files=False).stream(source):
            for render in (result.text, result.json, result.csv, lambda r=result: r.value):
                try:
                    render()
                except ccc.CCCError:
                    accepted = False
    except ccc.CCCError:
        return False
    except Exception as error:
        pytest.fail(f"{source.removeprefix(PRELUDE)!r} raises {error!r}")
    return accepted


def share_accepted(programs):
    return sum(map(is_accepted, programs)) / len(programs)


def test_valid_arithmetic_has_its_exact_value():
    rng = random.Random(4)
    for _ in range(3 * ROUNDS):
        number = valid_programs.number(rng, depth=4)
        (result,) = ccc.Interpreter().run(number.text)
        assert result.value == number.meaning, number.text


def test_valid_processes_have_their_distribution():
    rng = random.Random(5)
    for _ in range(ROUNDS):
        process = valid_programs.process(rng, depth=3)
        source = f"P = {process.text}  # a comment\nmean(P); sf(P, 0.5)"
        found = [float(result.value) for result in ccc.Interpreter().run(source)]
        assert found == close([process.meaning.mean(), process.meaning.sf(0.5)], digits=9), source


def test_programs_from_the_grammar():
    grammar, rng = Lark(tokens.grammar(), parser="lalr"), random.Random(1)
    rules = {}
    for rule in grammar.rules:
        rules.setdefault(rule.origin.name, []).append([symbol.name for symbol in rule.expansion])
    words = {each.name: [each.pattern.value] for each in grammar.terminals}
    words |= {
        "NAME": NAMES[:12] * 6 + NAMES,
        "NUMBER": NUMBERS,
        "STRING": TEXTS,
        "_SYMBOL": ["symbol"],
    }
    words |= {
        "_EVENT": ["event"],
        "_REC": ["rec"],
        "_IF": ["if"],
        "AND": ["and"],
        "OR": ["or"],
        "PARALLEL": ["||", "‖"],
        "DISABLE": ["<|"],
        "WEAKLY_BISIMILAR": ["~~"],
    }

    def derive(name, fuel):
        if name not in rules:
            return rng.choice(words[name])
        shortest = min(map(len, rules[name]))
        is_branching = fuel > 0 and (name in ("statement", "atom") or rng.random() < 0.12)
        body = rng.choice([x for x in rules[name] if is_branching or len(x) == shortest])
        return " ".join(derive(part, fuel - (len(body) > 1)) for part in body)

    programs = [PRELUDE + derive("statement", 4) for _ in range(5 * ROUNDS)]
    assert 0.15 < share_accepted(programs) < 0.95


def test_built_ins_with_any_arguments():
    rng, programs = random.Random(2), []
    for _ in range(12 * ROUNDS):
        builtin = rng.choice(
            [each for each in BUILTINS.values() if each.name not in ("fit", "approx")]
        )
        count = min(builtin.usage.count(",") + 1, 3)
        arguments = [rng.choice(VALUES) for _ in range(count)]
        if (
            rng.random() < 0.4
        ):  # as most built-ins want them, so that more calls get past the checks
            arguments = [rng.choice(PROCESSES), *rng.choices(["1", "2", ".5"], k=count - 1)]
        if builtin.options and rng.random() < 0.3:
            arguments.append(rng.choice(builtin.options) + rng.choice(VALUES))
        call = f"{builtin.name}({', '.join(arguments)})"
        other = f"{call} {rng.choice(['==', '~', '~~', '<', '.', '*'])} {rng.choice(VALUES)}"
        statement = rng.choice([call, call, call, f"explain({call})", f"assert {other}"])
        programs.append(PRELUDE + statement)
    assert 0.1 < share_accepted(programs) < 0.95


def kind_of(piece):
    return piece.isdigit(), piece.isalnum(), piece.isspace(), piece.startswith("#")


def test_mutations_of_the_examples():
    rng, programs = random.Random(3), []
    names = ("3p2m", "equivalence", "minimality", "reduction")
    examples = [(ROOT / "examples" / f"{name}.ccc").read_text("utf-8") for name in names]
    examples[0] = examples[0].replace("k = 5", "k = 1")  # to fit the limits
    assert share_accepted(examples) == 1
    for _ in range(2 * ROUNDS):
        pieces = re.findall(r"#.*|\w+|\s+|.", rng.choice(examples))
        for _ in range(rng.randint(1, 2)):
            odd = ["", rng.choice(pieces), rng.choice(VALUES), chr(rng.randrange(0x3000)), "\ud800"]
            place = rng.randrange(len(pieces))
            if rng.random() < 0.5:  # a piece of the same kind, which often leaves a valid program
                odd = [piece for piece in pieces if kind_of(piece) == kind_of(pieces[place])]
            pieces[place] = rng.choice(odd)
        programs.append("".join(pieces))
    assert 0.1 < share_accepted(programs) < 0.95


@pytest.mark.parametrize(
    ("pasted", "name"),
    [("3 − 1", "MINUS SIGN"), ("(1)·(2)", "MIDDLE DOT"), ("load(“a.tra”)", "QUOTATION MARK")],
)
def test_a_pasted_character_is_named(pasted, name):
    with pytest.raises(ccc.ParseError, match=f"{name}.*; write"):
        ccc.Interpreter().run(pasted)


def test_pasted_spaces_and_an_empty_model_are_no_error():
    assert ccc.Interpreter().run("\ufeff1\u00a0+\t2\u200b\r\n")[0].value == 3
    assert ccc.Interpreter().run("") == ccc.Interpreter().run("# nothing yet") == []
