"""The attributes of a basic event in a Galileo file. Each is honoured, or refused by name."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from flint import arb, fmpq

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus import build, durations, term_cache, terms
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.faulttrees.fault_tree import Node
from ccc.formats import galileo_hints
from ccc.formats.galileo_tokens import Token
from ccc.numbers import accuracy
from ccc.numbers.rationals import ONE, ZERO

_HONOURED = ("lambda", "dorm", "phases", "prob", "interval", "repair", "res")
_NEUTRAL = {"cov": 1, "repl": 1}
"""Attributes that are not modelled, each with the value at which it does nothing."""
_WEIBULL, _LOGNORMAL = ("shape", "rate"), ("mean", "stddev")
_CLOSE_ENOUGH = 0.005


class Attributes(NamedTuple):
    """What the repair of an event needs to know of it."""

    place: Token
    life: Term
    chance: fmpq
    """That it has this life, and does not last for ever."""
    phases: int
    threshold: int
    """The phases that must be over for an inspection to act."""
    repair: fmpq


def fill(node: Node, attributes: list[Token], number: Callable[[Token], fmpq]) -> Attributes:
    """Gives it its dormancy, and its lifetime without repair."""
    given: dict[str, fmpq] = {}
    for token in attributes:
        key = token.word
        if token.value is None:
            raise token.error(
                f"expected an attribute of {node.name}, such as lambda=0.5; is a ; missing?"
            )
        if key not in (*_HONOURED, *_NEUTRAL, *_WEIBULL, *_LOGNORMAL):
            hint = galileo_hints.for_attribute(key, _HONOURED)
            raise token.error(f"CCC does not model the attribute {token.text}{hint}")
        if key in given:
            raise token.error(f"{node.name} has {key} twice")
        value = given[key] = number(token)
        if value != _NEUTRAL.get(key, value):
            raise token.error(f"CCC does not model {key}={token.value} of {node.name}")
        if (
            (value < 0 and key != "mean")
            or (key in ("prob", "res") and value > 1)
            or (key == "phases" and (value < 1 or value.q != 1))
        ):
            raise token.error(f"{key}={token.value} is out of range")
    shaped = tuple(key for key in (*_WEIBULL, *_LOGNORMAL) if key in given)
    if shaped:
        if shaped not in (_WEIBULL, _LOGNORMAL) or "lambda" in given or given.get("phases", 1) != 1:
            raise attributes[0].error(
                f"{node.name} needs just lambda=, or shape= and rate= (the scale) of a Weibull "
                "lifetime, or mean= and stddev= of the logarithm of a lognormal one"
            )
    elif "lambda" not in given and ("prob" not in given or given.get("phases", 1) != 1):
        raise attributes[0].error(f"{node.name} needs lambda= or prob=")
    if given.get("res") and ("lambda" not in given or given.get("phases", 1) != 1):
        raise attributes[0].error(
            f"CCC models res= only beside lambda= and one phase, unlike {node.name}"
        )
    phases = int(given.get("phases", ONE).p)
    lifetime: Term = STOP
    if shaped:
        try:
            lifetime = _lifetime(shaped, *(given[key] for key in shaped))
        except InputError as error:
            raise attributes[0].error(f"{node.name}: {error.message}") from None
    elif "lambda" in given:
        rate = given["lambda"] * (1 - given.get("res", ZERO))
        lifetime = build.erlang(phases, rate) if rate else NEVER
    chance = given.get("prob", ONE)
    node.lifetime = build.mixture([(chance, lifetime), (1 - chance, NEVER)])
    node.dormancy = given.get("dorm", ONE)
    threshold = min(int(given.get("interval", ZERO).ceil()) or phases, phases)
    return Attributes(attributes[0], lifetime, chance, phases, threshold, given.get("repair", ZERO))


def _lifetime(keys: tuple[str, ...], first: fmpq, second: fmpq) -> Term:
    """The `rate` of a Weibull lifetime is its scale, in Storm as in the public files."""
    life = (durations.weibull if keys == _WEIBULL else durations.lognormal)(first, second)
    if not isinstance(life, terms.Duration):
        return life
    return terms.Approximable(life.family, life.parameters, life.unit, fitted_lifetime)


def fitted_lifetime(life: terms.Duration) -> Term:
    from ccc.fitting import fit_reports, model_selection, target_distributions

    target = target_distributions.of_term(life)
    fit = partial(model_selection.fit, target, None, "acyclic", _CLOSE_ENOUGH)
    with reporting.collecting_notes():
        term = term_cache.cached("fitted lifetime", life, fit, lambda _: 10_000)
    report = fit_reports.report(term)
    reporting.caveat(
        f"lifetimes {target.name} were fitted by {report['order']} phases; "
        f"each distribution function is within {accuracy.error_text(arb(report['distance']))}, "
        "so probabilities below that can be far off"
    )
    return term


def check_dormant(node: Node, attributes: list[Token]) -> None:
    """For an event that starts out as a spare."""
    keys = [token.word for token in attributes]
    ages = any(key in keys for key in ("lambda", *_WEIBULL, *_LOGNORMAL))
    if not ages and node.dormancy != 1 and node.lifetime is not NEVER:
        raise attributes[0].error(
            f"CCC does not model prob= with a dorm= below 1 for the spare {node.name}"
        )
    if "dorm" not in keys and ages:
        reporting.caveat(
            "a spare without dorm= ages at its full rate, as in Storm; DFTCalc takes dorm=0"
        )
