"""Any program gives results or a `CCCError`. CCC_EXAMPLES=3000 makes a longer run."""

import contextlib
import os
import random
import re

import pytest
from lark import Lark

import ccc
from ccc.language import tokens
from ccc.language.builtins import BUILTINS
from tests.support import ROOT

ROUNDS = int(os.environ.get("CCC_EXAMPLES", "60"))
SMALL = ccc.Limits(
    max_states=300, max_memory=30, max_steps=300_000, max_length=300, max_digits=3000
)
PRELUDE = "symbol a; event E = (1); P = erl(2, 3) || (1); xs = [1, 2]; f(x) = x; N = pand(P, P); "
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


def survives(source):
    try:
        with contextlib.suppress(ccc.CCCError):
            for result in ccc.Interpreter(limits=SMALL, files=False).stream(source):
                for render in (result.text, result.json, result.csv, lambda r=result: r.value):
                    with contextlib.suppress(ccc.CCCError):
                        render()
    except Exception as error:
        pytest.fail(f"{source.removeprefix(PRELUDE)!r} raises {error!r}")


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

    for _ in range(5 * ROUNDS):
        survives(PRELUDE + derive("statement", 4))


def test_built_ins_with_any_arguments():
    rng = random.Random(2)
    for _ in range(12 * ROUNDS):
        builtin = rng.choice(
            [each for each in BUILTINS.values() if each.name not in ("fit", "approx")]
        )
        count = min(builtin.usage.count(",") + 1, 3)
        arguments = [rng.choice(VALUES) for _ in range(count)]
        if builtin.options and rng.random() < 0.3:
            arguments.append(rng.choice(builtin.options) + rng.choice(VALUES))
        call = f"{builtin.name}({', '.join(arguments)})"
        other = f"{call} {rng.choice(['==', '~', '~~', '<', '.', '*'])} {rng.choice(VALUES)}"
        survives(PRELUDE + rng.choice([call, call, call, f"explain({call})", f"assert {other}"]))


def test_mutations_of_the_examples():
    rng = random.Random(3)
    names = ("3p2m", "equivalence", "minimality", "reduction")
    examples = [(ROOT / "examples" / f"{name}.ccc").read_text("utf-8") for name in names]
    for _ in range(2 * ROUNDS):
        pieces = re.findall(r"#.*|\w+|\s+|.", rng.choice(examples))
        for _ in range(rng.randint(1, 2)):
            odd = ["", rng.choice(pieces), rng.choice(VALUES), chr(rng.randrange(0x3000)), "\ud800"]
            pieces[rng.randrange(len(pieces))] = rng.choice(odd)
        survives("".join(pieces))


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
