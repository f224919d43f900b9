"""The smallest equivalent that can be found for a term with cycles.

No method is known that finds the smallest of all. This takes the best of weak lumping, of reducing
the acyclic stretches first, and of an acyclic form where the poles are rational.
"""

from collections.abc import Callable
from contextlib import suppress

from ccc.base.errors import LimitError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, shape, sizes, terms
from ccc.calculus.terms import Term
from ccc.phasetype import chain_algebra, rational_poles
from ccc.phasetype.representation import Representation
from ccc.routes.closed_form import expansion_price, reduction
from ccc.routes.state_space import composition, loop_chains, stretches
from ccc.routes.state_space.networks import Network

_WORTH_REDUCING = 10.0
"""Seconds, for the closed form of one acyclic part."""


def reduced(term: Term, weakly_lumped: Callable[[], Representation]) -> Term:
    """Of a term without gates. The result has no more states than the chain that is given."""
    best = fold(term, _rule)
    if best.operands:
        best = _as_one_chain(best)
    with suppress(LimitError):  # then weak lumping has no answer to compare with
        lumped = weakly_lumped()
        if len(lumped) < sizes.states(best):
            return _shrunk(lumped)
    return best


def _rule(term: Term) -> Folding[Term, Term]:
    """From the inside out, so that products are made of parts that are already small."""
    if isinstance(term, terms.Derived):
        return (yield term.source)
    if not term.operands:
        is_cycle = isinstance(term, terms.Explicit) and not term.chain.is_acyclic
        return _as_one_chain(term) if is_cycle else term
    if shape.is_acyclic(term) and not term.has_loops:
        return _acyclic(term)
    term = term.with_operands((yield from values_of(term.operands)))
    if isinstance(term, terms.Loop):
        network = loop_chains.network_of(term)
        if not any(isinstance(node, terms.Excess) for node in shape.subterms(term)):
            stretches.shorten(network, term.plan.calls.values())
        return _shrunk(network.chain())
    return _acyclic(term) if shape.is_acyclic(term) else term


def _acyclic(term: Term) -> Term:
    size = expansion_price.size(term, _WORTH_REDUCING)
    return term if size is None or size.shifts > 1 else reduction.reduction(term).term


def _as_one_chain(term: Term) -> Term:
    return _shrunk(composition.quotient(term, weak=True))


def _shrunk(chain: Representation) -> Term:
    chain = chain_algebra.lumped(chain, weak=True)
    while chain.is_rational and not chain.is_acyclic:
        network = Network.of_chain(chain)
        stretches.shorten(network)
        shorter = chain_algebra.lumped(network.chain(), weak=True)
        if len(shorter) >= len(chain):
            break
        chain = shorter
    if chain.is_acyclic:
        smaller = _acyclic(build.explicit(chain))
        return smaller if sizes.states(smaller) <= len(chain) else build.explicit(chain)
    form = rational_poles.closed_form(chain)
    row = None if form is None else reduction.on_few_rates(form, most=len(chain))
    return build.explicit(chain) if row is None else build.series(row, terms.Cox)
