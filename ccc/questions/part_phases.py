"""The phases of a life or a repair, as the chain of a system needs them."""

from functools import cache
from typing import TYPE_CHECKING

from flint import fmpq

from ccc.base import limits
from ccc.base.errors import NoRouteError
from ccc.calculus import mlts, printing, shape, terms
from ccc.calculus.terms import STOP, Term
from ccc.faulttrees.fault_tree import NoChainError
from ccc.numbers.formulas import to_sympy
from ccc.numbers.rationals import ONE
from ccc.questions import term_views
from ccc.repair.units import END, Phases

if TYPE_CHECKING:
    from ccc.numbers.ratfuns import Field

_IRRATIONAL = "a part of it starts with irrational chances"


class PartPhases:
    """For the parts of one system, which have no repair of their own by now."""

    def __init__(self, system: Term) -> None:
        self.field: Field | None = None
        """Of its symbols, if it has any. Then every rate is a function of those."""
        if shape.is_symbolic(system):
            from ccc.numbers import ratfuns

            nodes = shape.subterms(system, through_sources=True)
            symbolic = (node for node in nodes if isinstance(node, terms.Symbolic))
            self.field = ratfuns.Field({x for node in symbolic for x in shape.symbols_in(node)})
        self.of = cache(self._of)

    def _of(self, term: Term) -> Phases:
        if term.has_durations:
            raise NoRouteError(f"{printing.without_a_chain(term)} is not phase-type")
        if self.field is not None:
            return _with_symbols(term, self.field)
        plain = term_views.for_distribution(term)
        if isinstance(plain, terms.Delay | terms.Erlang):  # in order, since inspections count them
            count = plain.phases if isinstance(plain, terms.Erlang) else 1
            limits.check_states(count, "a part of this system would have")
            return Phases({0: ONE}, [[(plain.rate, target)] for target in [*range(1, count), END]])
        if any(isinstance(node, terms.Excess) for node in shape.subterms(plain)):
            raise NoRouteError(_IRRATIONAL)
        try:
            chain = term_views.LIFETIMES.smallest_chain(plain)
        except NoChainError:
            chain = term_views.LIFETIMES.smallest_chain(term_views.for_chain(term))
        if not chain.is_rational:
            raise NoRouteError(_IRRATIONAL)
        phases = [*range(len(chain)), END]
        start = {phases[state]: p for state, p in chain.initial.items() if isinstance(p, fmpq)}
        rows = map(chain.matrix.row, range(len(chain)))
        return Phases(start, [[(rate, phases[target]) for target, rate in row] for row in rows])


def _with_symbols(term: Term, field: "Field") -> Phases:
    system = mlts.explore(term_views.for_chain(term))
    phases = system.numbers | {STOP: END}
    start = {phases[state]: p for state, p in system.start.items() if isinstance(p, fmpq)}
    if len(start) < len(system.start):
        raise NoRouteError(_IRRATIONAL)
    moves = [
        [(field.of(to_sympy(step.rate)), phases[step.target]) for step in steps]
        for state, steps in system.steps.items()
        if state is not STOP
    ]
    return Phases(start, moves)
