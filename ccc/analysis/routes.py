"""Which route answers a question about a term."""

from functools import partial
from typing import TYPE_CHECKING, Any

from ccc.calculus import cache, spectrum, terms, views
from ccc.calculus.closed import closed_form
from ccc.calculus.terms import Term
from ccc.phasetype.functions import Form
from ccc.walks import Folding, fold, values_of

if TYPE_CHECKING:
    from ccc.phasetype.pointwise import Pointwise
    from ccc.phasetype.representation import Representation

_POINTWISE = terms.Race | terms.Parallel | terms.Mixture | terms.Combination
_SMALL_PART, _COMPACT_FOR_TIMES, COMPACT_FOR_MOMENTS = 20, 500, 5000
"""Numbers of distinct poles. A moment is worth more of them, since it then comes out exact."""
_SMALL_CYCLIC = 150
"""Up to so many states, a matrix exponential in ball arithmetic takes about a second."""
_CLOSED_FORM_WORK = 1_000_000
"""For the closed form of a given chain: its transitions times the degree that it can have."""


def has_closed_form(term: Term) -> bool:
    return cache.cached("has a closed form", term, partial(_has_closed_form, term), lambda _: 200)


def _has_closed_form(term: Term) -> bool:
    """Whether the term is acyclic, and no chain in it is too large for a backward pass."""
    if not all(chain.is_acyclic for chain in terms.given_chains(term)):
        return False
    view = views.for_distribution(term)
    return all(map(_is_affordable, terms.given_chains(view))) and not spectrum.has_heavy_shifts(
        view
    )


def is_small(term: Term, most_poles: int) -> bool:
    """Whether it has a closed form with at most so many distinct poles, as far as can be foreseen."""
    return has_closed_form(term) and spectrum.is_compact(views.for_distribution(term), most_poles)


def _is_affordable(chain: "Representation") -> bool:
    if len(chain.matrix) * len(chain) <= _CLOSED_FORM_WORK:
        return True
    from ccc.phasetype import algebra

    def work() -> int:
        small = algebra.lumped(chain, weak=True)
        least = len(small.matrix) * len(set(small.total_rates))
        return (
            least
            if least > _CLOSED_FORM_WORK
            else len(small.matrix) * sum(small.core_series().values())
        )

    return cache.cached("work", terms.Explicit(chain), work, lambda _: 100) <= _CLOSED_FORM_WORK


def pointwise_form(term: Term, most_poles: int) -> "Pointwise | None":
    """For a minimum, maximum, mixture or static tree whose closed form would be too large."""
    view = views.for_distribution(term)
    while isinstance(view, terms.Derived):
        view = view.source
    if not isinstance(view, _POINTWISE) or spectrum.is_compact(view, most_poles):
        return None
    from ccc.phasetype import pointwise

    steps: list[Any] = []

    def rule(node: Term) -> Folding[Term, int]:
        if not isinstance(node, _POINTWISE) or (
            node is not view and spectrum.is_compact(node, _SMALL_PART)
        ):
            steps.append(closed_form(node))
        elif isinstance(node, terms.Binary):
            counts = terms.flattened(node)
            join = pointwise.minimum if isinstance(node, terms.Race) else pointwise.maximum
            steps.append(
                (partial(join, copies=list(counts.values())), (yield from values_of(counts)))
            )
        elif isinstance(node, terms.Mixture):
            steps.append(
                (
                    partial(pointwise.mixture, weights=node.weights),
                    (yield from values_of(node.branches)),
                )
            )
        else:
            steps.append(
                (
                    partial(pointwise.combination, diagram=node.diagram),
                    (yield from values_of(node.inputs)),
                )
            )
        return len(steps) - 1

    root: Term = view
    fold(root, rule)
    return pointwise.Pointwise(steps)


def exact_form(term: Term) -> Form | None:
    """What gives the functions of time to any number of digits; None if only a solver can answer."""
    if has_closed_form(term):
        return pointwise_form(term, _COMPACT_FOR_TIMES) or closed_form(term)
    from ccc.calculus import chains
    from ccc.phasetype.matrixform import MatrixForm

    chain = chains.for_measures(term)
    if len(chain) > _SMALL_CYCLIC:
        return None
    return cache.cached(
        "matrix form", term, lambda: MatrixForm(chain), lambda _: 4000 * len(chain) ** 2
    )
