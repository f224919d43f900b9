"""Other parameters for the fits and the random deviates inside a term.

While a variation is in force, each term that a query takes from a name, a fit or a file has its
estimates replaced. Equal terms are one object, so two mentions of one fit change together.
"""

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import TypeAlias

from ccc.base import walks
from ccc.base.context import setting
from ccc.base.walks import Folding, values_of
from ccc.calculus import copies, terms
from ccc.calculus.terms import Term

Variation: TypeAlias = Callable[[Term], Term]
"""From a fit or an uncertain tree to what stands in its place, which may be itself."""

_ESTIMATES = (terms.Fitted, terms.FittedDuration, terms.UncertainTree)
_IN_FORCE: ContextVar[tuple[Variation, ...]] = ContextVar("variations", default=())
"""One question may stand inside another. The outermost comes first."""
_FITS: ContextVar[dict[Hashable, Term] | None] = ContextVar("fits", default=None)


def in_force(variation: Variation) -> AbstractContextManager[object]:
    return setting(_IN_FORCE, (*_IN_FORCE.get(), variation))


def are_in_force() -> bool:
    return bool(_IN_FORCE.get())


def noting(met: dict[Term, None]) -> AbstractContextManager[object]:
    """Changes nothing, and enters each estimate that a query uses."""
    return in_force(lambda estimate: met.setdefault(estimate) or estimate)


def applied(term: Term) -> Term:
    for variation in _IN_FORCE.get() if term.has_estimates else ():
        term = _varied(term, variation)
    return term


def _varied(term: Term, variation: Variation) -> Term:
    def rule(node: Term) -> Folding[Term, Term]:
        if isinstance(node, _ESTIMATES):
            return variation(node)
        if not node.has_estimates:
            return node
        parts = yield from values_of(node.parts)
        return node if parts == list(node.parts) else copies.with_parts(node, parts)

    return walks.fold(term, rule)


def remembering(fits: dict[Hashable, Term]) -> AbstractContextManager[object]:
    """For a Python function that fits the same data each time that it is called."""
    return setting(_FITS, fits)


def remembered(key: Callable[[], Hashable], fit: Callable[[], Term]) -> Term:
    fits = _FITS.get()
    if fits is None:
        return fit()
    if (known := key()) not in fits:
        fits[known] = fit()
    return fits[known]
