"""Which route answers a question about a term."""

from typing import TYPE_CHECKING

from ccc.calculus import cache, terms
from ccc.calculus.closed import closed_form
from ccc.calculus.terms import Term
from ccc.phasetype.functions import Form

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation

_SMALL_CYCLIC = 150
"""Up to so many states, a matrix exponential in ball arithmetic takes about a second."""
_CLOSED_FORM_WORK = 1_000_000
"""For the closed form of a given chain: its transitions times the degree that it can have."""


def has_closed_form(term: Term) -> bool:
    """Whether the term is acyclic, and no chain in it is too large for a backward pass."""
    return all(chain.is_acyclic and _is_affordable(chain) for chain in terms.given_chains(term))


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


def exact_form(term: Term) -> Form | None:
    """What gives the functions of time to any number of digits; None if only a solver can answer."""
    if has_closed_form(term):
        return closed_form(term)
    from ccc.calculus import chains
    from ccc.phasetype.matrixform import MatrixForm

    chain = chains.for_measures(term)
    if len(chain) > _SMALL_CYCLIC:
        return None
    return cache.cached(
        "matrix form", term, lambda: MatrixForm(chain), lambda _: 4000 * len(chain) ** 2
    )
