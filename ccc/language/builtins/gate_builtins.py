"""Built-ins for fault trees."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from flint import fmpq

from ccc.api.conversions import route_options_in
from ccc.calculus import build
from ccc.calculus.terms import Term
from ccc.language import values
from ccc.language.builtins.builtin_table import (
    NumberValue,
    ProcessValue,
    Rational,
    RouteOption,
    builtin,
)
from ccc.language.values import Value
from ccc.numbers.rationals import ZERO, whole
from ccc.numbers.reals import Number

_TOPIC = "Fault trees"
_TREE = "event A = (1); event B = (2); T = (A + B) || (A + (3)); "
Count = Annotated[int | None, lambda value: whole(values.exact(value), "this", least=1)]
OptionalNumber = Annotated[Number | None, values.number]


@builtin(_TOPIC, "atleast(k, P1, ...)", "mean(atleast(2, (1), (1), (1), (1)))")
def atleast(k: Rational, *processes: ProcessValue) -> Term:
    """Finishes with the k-th of them."""
    return build.at_least(k, processes)


@builtin(_TOPIC, "pand(P, Q, ...)", "cdf(pand((1), (2)), inf)")
def pand(*processes: ProcessValue) -> Term:
    """Finishes with the last, if they finish from left to right; ties count. Otherwise never."""
    return build.priority("pand", processes)


@builtin(_TOPIC, "por(P, Q, ...)", "cdf(por((1), (2)), inf)")
def por(*processes: ProcessValue) -> Term:
    """Finishes with the first of them, unless another finishes before it. Otherwise never."""
    return build.priority("por", processes)


@builtin(_TOPIC, "spare(P, S1, ..., dormancy=0)", "mean(spare((1), (1), dormancy=1/2))")
def spare(*processes: ProcessValue, dormancy: Rational = ZERO) -> Term:
    """P, and then each spare that is left. A waiting spare ages at `dormancy` times its speed."""
    return build.spare(processes, dormancy)


@builtin(_TOPIC, "importance(P, t)", _TREE + "importance(T, 1)")
def importance(
    P: ProcessValue, t: NumberValue, **options: RouteOption
) -> Sequence[Mapping[str, Value]]:
    """Birnbaum, criticality, risk achievement and risk reduction of each component at time t.
    With repair, they go by the unavailability."""
    from ccc.availability import ranking

    return ranking.importance(P, t, route_options_in(**options))


@builtin(_TOPIC, "cutsets(P)", _TREE + "cutsets(T)")
def cutsets(
    P: ProcessValue, *, size: Count = None, top: Count = None, at: OptionalNumber = None
) -> Sequence[Value]:
    """The minimal sets of components whose failure is that of P, smallest first; with `size`, those
    of at most so many. With `top` or `at`, a table of the most probable at that time."""
    from ccc.availability import ranking
    from ccc.questions import cut_sets

    if top is None and at is None:
        return cut_sets.listed(P, size)
    return ranking.likeliest_cut_sets(P, at, size, top)


@builtin(_TOPIC, "cutset_counts(P)", _TREE + "cutset_counts(T)")
def cutset_counts(P: ProcessValue) -> list[fmpq]:
    """How many minimal cut sets there are of size 1, 2, and so on, without listing them."""
    from ccc.questions import cut_sets

    return list(map(fmpq, cut_sets.counts(P)))
