"""Bounds on the unreliability of a tree that has too many states, from its likely ones."""

import math
from collections.abc import Callable, Sequence

from ccc.base.errors import LimitError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.faulttrees import independent_parts, term_to_tree
from ccc.faulttrees.fault_tree import NoChainError, Truncation
from ccc.numbers import balls, inexact, reals
from ccc.numbers.inexact import Inexact, Source
from ccc.numbers.reals import Number
from ccc.questions import term_views

_SOURCE = Source("exploring the likely states", inexact.Kind.BOUND, warns_from=1e-9)


def between(
    term: Term, times: Sequence[Number], measure: Callable[[Term], Sequence[Number]]
) -> list[Number] | None:
    """`measure` gives the cdf or the sf of a term at the times. None if there are no such bounds."""
    horizon = max(map(reals.to_float, times), default=0)
    is_tree = term.has_events or isinstance(term, terms.Gate | terms.FaultTree)
    if term.has_durations or not is_tree or not 0 < horizon < math.inf:
        return None
    truncation = Truncation(horizon, {})
    try:
        tree = term_to_tree.tree_of(term).copy()
        for node in tree.nodes:
            node.lifetime = term_views.for_distribution(node.lifetime)
        latest = independent_parts.solve(tree, term_views.LIFETIMES._replace(truncation=truncation))
        ends = measure(latest), measure(_replaced(latest, truncation.earliest))
    except (LimitError, NoChainError):
        return None
    return list(map(_spanning, *ends))


def _replaced(term: Term, replacements: dict[Term, Term]) -> Term:
    """Only under static gates, where an earlier failure can only make the whole fail earlier."""

    def rule(node: Term) -> Folding[Term, Term]:
        if not isinstance(node, terms.Race | terms.Parallel | terms.Combination):
            return node
        return node.with_operands((yield from values_of(node.operands)))

    return fold(term, rule, dict(replacements))


def _spanning(one: Number, other: Number) -> Number:
    first, second = reals.as_inexact(one), reals.as_inexact(other)
    low, high = min(first.low, second.low), max(first.high, second.high)
    with balls.precision(inexact.BITS):
        middle = ((low + high) / 2).mid()
    return reals.unless_exact(
        Inexact(middle, low, high, first.sources | second.sources | {_SOURCE})
    )
