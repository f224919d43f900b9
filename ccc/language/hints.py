"""What a newcomer most likely meant, where the language reads it otherwise."""

import re
from collections.abc import Sequence

from ccc.calculus.terms import Delay, Term
from ccc.language import syntax
from ccc.language.values import Located

E_TO_THE = "exp(rate) is a delay, and not a power of e; e^(-x) is sf(exp(1), x)"
_HABITS = {
    r"\s*(for|while)\b": "there are no loop statements; make a list, as in "
    "[mean(erlang(k, 1)) for k in 1..5], or a process that repeats with rec",
    r"\s*def\b": "a function is written f(x) = 2 * x",
    r"\s*(if|elif|else)\b.*:": "a choice is written if(condition, a, b)",
    r"\s*(from\s+\w+\s+)?import\s+[^\s\"]": 'this is no Python; import "file.ccc" reads a model',
    r".*\*\*": "a power is written x^2",
    r".*&&": "write and between conditions; P || Q ends when both have",
}
OTHER_NAMES = {
    "mttf": "mean",
    "reliability": "sf",
    "unreliability": "cdf",
    "standby": "spare",
    "range": "a..b, with both ends included",
    "print": "the expression alone on its line",
    "maximum": "max",
    "minimum": "min",
    "sequence": "con",
    "median": "quantile(P, 0.5)",
    "percentile": "quantile(P, p), for a p from 0 to 1",
    "normal": "gamma(m^2/s^2, m/s^2), of mean m and deviation s, since no time is negative",
    "minimize": 'solve(sensitivity(query)[1]["derivative"] == 0, name), if it has one param',
}
OTHER_NAMES["maximize"] = OTHER_NAMES["minimize"]
OTHER_KEYWORDS = {
    ("gamma", "scale"): "the rate is 1/scale",
    ("gamma", "mean"): "the rate is shape/mean",
    ("lognormal", "median"): "mu is log(median)",
    ("lognormal", "mean"): "mu is log(mean) - sigma^2/2",
    ("weibull", "beta"): "that is its shape",
    ("weibull", "eta"): "that is its scale",
}
_LONGEST_QUOTE = 70


def on_habits(line: str) -> str:
    """For a line that could not be parsed."""
    code = re.sub(r'"[^"]*"|#.*|//.*', '""', line[:1000])
    return next((f"; {hint}" for habit, hint in _HABITS.items() if re.match(habit, code)), "")


def on_arithmetic(symbol: str, operands: Sequence[Located], process: Located) -> str:
    """For a process among the operands of `*`, `/`, `-` or `^`."""
    if isinstance(process.value, Delay) and process.span.text.startswith("exp"):
        return f"; {E_TO_THE}"
    name = process.span.text if process.span.text.isidentifier() else "P"
    others = [x.span.text for x in operands if not isinstance(x.value, Term | list)]
    number = others[0] if len(others) == 1 and len(others[0]) < 20 else "n"
    hint = {
        "*": f"{number} times as long is scale({name}, {number}), and {number} in a row is "
        f"con([{name} for i in 1..{number}])",
        "/": f"{number} times as fast is scale({name}, 1/{number})",
        "^": f"{number} in parallel is max([{name} for i in 1..{number}])",
        "-": f"the time by which it overruns {number} is excess({name}, {number}), and what is left "
        f"at that age is remaining({name}, {number})",
    }.get(symbol, f"a number that describes it is mean({name})")
    naming = "; to name a number, leave out its outer parentheses"
    return f"; {hint}{naming * isinstance(process.value, Delay)}"


def on_brackets(statement: syntax.Node) -> str | None:
    """People read `A + B || C` both ways."""
    if not any(sign in statement.span.text for sign in ("||", "‖", "∥")):
        return None
    for node in syntax.parts(statement):
        if _is_operation(node, "||") and any(_is_operation(x, "+") for x in syntax.children(node)):
            texts = (
                f"({x.span.text})" if _is_operation(x, "+") else x.span.text
                for x in syntax.children(node)
            )
            reading = " ".join(" || ".join(texts).split())
            if len(reading) > _LONGEST_QUOTE or "#" in reading or "//" in reading:
                reading = "(A + B) || C, and not A + (B || C)"
            return f"+ binds more tightly than ||, so line {node.span.line} has {reading}"
    return None


def _is_operation(node: syntax.Node, symbol: str) -> bool:
    return isinstance(node, syntax.Operation) and node.operators[0] == symbol
