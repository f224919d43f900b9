"""Which components of a static tree matter most."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

from flint import arb, fmpq

from ccc.faulttrees.static.static_tree import StaticTree
from ccc.numbers import balls, reals
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number, Real
from ccc.questions import tree_chances
from ccc.questions.static_views import NoRankingError

Row: TypeAlias = dict[str, str | Number]
_BITS = 60


def ranked(tree: StaticTree, chances: Sequence[Number]) -> list[Row]:
    """Each of its events is down with its chance."""
    total, birnbaums, withouts = tree_chances.influences(tree, chances)
    if reals.sign(total) == 0:
        raise NoRankingError("the top event cannot have happened by then")
    columns = tree.events, chances, birnbaums, withouts
    return in_order(
        [
            row_of(event.name, chance, birnbaum, reals.multiply(birnbaum, chance), without, total)
            for event, chance, birnbaum, without in zip(*columns, strict=True)
            if not event.is_switch
        ]
    )


def in_order(rows: list[Row]) -> list[Row]:
    """By criticality."""
    return sorted(rows, key=_rank)


def _rank(row: Row) -> tuple[tuple[int, float], ...]:
    numbers = row["criticality"], row["birnbaum"]
    return tuple(largest_first(each) for each in numbers if not isinstance(each, str))


def largest_first(number: Number) -> tuple[int, float]:
    """A key for sorting, under which numbers that agree but for rounding are tied."""
    value = reals.settled(number, _BITS).mid()
    sign = (value > 0) - (value < 0)
    with balls.precision(_BITS):
        return -sign, -sign * round(float(abs(value).log()), 12) if sign else 0


def row_of(
    name: str, q: Number, birnbaum: Number, caused: Number, without: Number, total: Number
) -> Row:
    """The `total` would be less by what the component has `caused`, and so be that `without` it."""
    measured = {
        "probability": q,
        "birnbaum": birnbaum,
        "criticality": reals.divide(caused, total),
        "risk_achievement": reals.divide(reals.add(without, birnbaum), total),
        "risk_reduction": _ratio(total, without),
    }
    return {"event": name} | {heading: decimal(value) for heading, value in measured.items()}


def _ratio(total: Number, without: Number) -> Number:
    if isinstance(without, Inexact) and reals.sign(without) == 0:
        least = reals.as_inexact(reals.divide(total, Inexact.of_ball(without.high)))
        return Inexact(arb.pos_inf(), least.low, arb.pos_inf(), least.sources | without.sources)
    return reals.divide(total, without) if reals.sign(without) else math.inf


def decimal(value: Number) -> Number:
    """The table holds no fractions, so that a column reads as one kind of number."""
    if isinstance(value, fmpq):
        return Real(partial(arb, value), nonzero=True) if value else 0.0
    return value
