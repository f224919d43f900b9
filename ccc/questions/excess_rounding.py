"""An `excess` whose exact start does not exist, as a chain that starts in a rounded one.

`excess(P, r)` starts in α·e^(Ar). With a cycle in P that has no exact form, and after many shifts
it has none that fits in memory. Every probability, density and moment is linear in that start, with
coefficients that are not negative. So if each entry is right within a share, so are they all.
"""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from flint import arb, fmpq

from ccc.base.errors import LimitError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, shape, sizes, term_cache, terms
from ccc.calculus.terms import Term
from ccc.numbers import balls, inexact, reals
from ccc.numbers.expsums import Exact
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.rationals import ONE, to_float
from ccc.numbers.reals import Number
from ccc.questions import term_views
from ccc.questions.first_outage import without_repair
from ccc.routes.closed_form import expansion_price
from ccc.routes.state_space import composition

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation

_CERTIFIED_STATES = 60
"""Up to so many, the start comes from a matrix exponential in ball arithmetic."""
_BITS = 90
_LEAST = fmpq(1, 2**5000)
"""A fraction for a smaller chance would slow down all arithmetic on the chain."""
_LONG_LEFT, _TRACE = 400, 1e-150
"""Mean sojourns that have passed, and what is then left in a state, beside the likeliest one."""
_FAR_TAIL = 1000
"""Minus the logarithm of a chance beyond the range of doubles."""
_METHOD = "rounding the start of an excess"


class Rounded(NamedTuple):
    term: Term
    share: float = 0.0
    """The most relative error that this gives a probability, a density or a moment."""
    kind: Kind = Kind.BOUND

    def widened(self, value: Number) -> Number:
        """A measure of the rounded term, as one of the original.

        A hazard rate is a quotient of two such, and a logarithm is at least log 2 in size unless it
        comes from the other tail. So three times the share holds for them all.
        """
        is_exact_zero = isinstance(value, fmpq) and value == 0
        if not self.share or is_exact_zero or reals.is_infinite(value):
            return value
        source = Source(_METHOD, self.kind, warns_from=1e-9)
        return inexact.widened(reals.as_inexact(value), 3 * self.share, source)


def rounded(term: Term, *, for_solver: bool = False) -> Rounded:
    """An `excess` that is too large or too far out stays, for the route by structure."""
    given, term = term, without_repair(term)
    nodes = shape.subterms(term, through_sources=True)
    has_excess = any(isinstance(node, terms.Excess) for node in nodes)
    if not has_excess or term.has_durations or shape.is_symbolic(term):
        return Rounded(given)

    def compute() -> Rounded:
        every = shape.is_acyclic(term) and _is_too_shifted(term, for_solver=for_solver)
        return fold(term, partial(_rule, every, for_solver, False))

    return term_cache.cached(f"rounded, {for_solver}", term, compute, lambda _: 1000)


def _is_too_shifted(term: Term, *, for_solver: bool) -> bool:
    """Whether it needs a chain, and its exact one would be too long to hold."""
    view = term_views.for_distribution(term)
    needs_chain = for_solver or not expansion_price.has_solvable_chains(view)
    return needs_chain and expansion_price.has_heavy_shifts(view)


def _rule(every: bool, for_solver: bool, in_a_loop: bool, term: Term) -> Folding[Term, Rounded]:
    if isinstance(term, terms.Loop) and term.plan.is_cyclic:
        return _of_loop(term, for_solver)
    parts: list[Rounded] = yield from values_of(term.parts)
    share = sum(part.share for part in parts)  # each mention is a copy, with an error of its own
    kind = max((part.kind for part in parts), key=list(Kind).index, default=Kind.BOUND)
    if isinstance(term, terms.Derived):
        return parts[0] if share else Rounded(term)
    term = term.with_operands([part.term for part in parts]) if share else term
    if not isinstance(term, terms.Excess) or (shape.is_acyclic(term) and not every):
        return Rounded(term, share, kind)

    is_expandable = (
        sizes.lumped(term_views.for_distribution(term.process)) <= composition.LARGE_CHAIN
    )
    if shape.has_cyclic_shift(term.process) or not (for_solver or is_expandable):
        return Rounded(term, share, kind)
    started = _started(
        composition.for_measures(term_views.subject(term.process)),
        term.allowance,
        loosely=for_solver,
        without_left=in_a_loop,
    )
    if started is None:
        return Rounded(term, share, kind)
    return Rounded(
        started.term, share + started.share, max(kind, started.kind, key=list(Kind).index)
    )


def _of_loop(loop: terms.Loop, for_solver: bool) -> Rounded:
    """An irrational start would make its total rates irrational, so every excess in it is rounded.

    Each is entered again and again. That acts as a change of the rates, to which a chain responds
    about twice for each state (the Markov chain tree theorem), and by the logarithm of a far tail.
    """
    known: dict[Term, Rounded] = {}
    racers = [fold(racer, partial(_rule, True, for_solver, True), known) for racer in loop.racers]
    if any(isinstance(x, terms.Excess) for racer in racers for x in shape.subterms(racer.term)):
        raise LimitError(
            "an excess inside this loop is too large to expand, or starts with a chance that is "
            "beyond the range of doubles"
        )
    share = max((racer.share for racer in racers), default=0.0)
    if not share:
        return Rounded(loop)
    loop_again = loop.with_operands([racer.term for racer in racers])
    states = sizes.lumped(term_views.with_loops(loop_again))
    return Rounded(loop_again, share * (2 * states + _FAR_TAIL), Kind.ESTIMATE)


def _started(
    chain: "Representation", time: fmpq, *, loosely: bool, without_left: bool
) -> Rounded | None:
    """None if a chance is too small to round, unless that may be done `loosely`, as for a solver.

    If `without_left`, it drops the fast states that have long been left, whose chances would
    become rates that no double holds.
    """
    from ccc.phasetype.representation import Representation

    if not chain.hopeful[:-1].any():
        return Rounded(build.explicit(chain), 2.0**-_BITS)
    reachable = chain.matrix.reachable(chain.initial)
    is_certified = len(chain) <= _CERTIFIED_STATES
    chances = _certified(chain, time) if is_certified else _estimated(chain, time, loosely=loosely)
    if chances is None:
        return None
    start: dict[int, fmpq] = {}
    share = 2.0**-_BITS
    likeliest_running = max(chance.low for chance in chances[:-1])
    for state in map(int, reachable.nonzero()[0]):
        chance = chances[state]
        is_fast = state != chain.stop and chain.total_rates[state] * time > _LONG_LEFT
        if without_left and is_fast and chance.high < likeliest_running * _TRACE:
            continue
        is_known = chance.relative_error < 1e-6 and chance.low > _LEAST
        if not (is_known or loosely):
            return None
        start[state] = balls.midpoint(chance.value) if is_known else fmpq(1, 10**300)
        share = max(share, chance.relative_error if is_known else 0)
    # The likeliest state makes up the sum, which the errors of all the others can move.
    likeliest = max(start, key=start.__getitem__)
    missing = ONE - sum(start.values(), fmpq(0))
    share += abs(to_float(missing / start[likeliest]))
    start[likeliest] += missing
    exact: dict[int, Exact] = dict(start)
    term = build.explicit(Representation(exact, chain.matrix).trimmed())
    return Rounded(term, share, Kind.BOUND if is_certified else Kind.ESTIMATE)


def _certified(chain: "Representation", time: fmpq) -> list[Inexact]:
    from ccc.phasetype.matrixform import MatrixForm

    form = MatrixForm(chain)
    reachable = chain.matrix.reachable(chain.initial)
    for bits in balls.rising_precisions(_BITS):
        with balls.precision(bits):
            row = form.probabilities(arb(time))
        is_settled = (
            x.rel_accuracy_bits() >= _BITS or x < _LEAST
            for x, counts in zip(row, reachable, strict=True)
            if counts
        )
        if all(is_settled):
            break
    return [Inexact.of_ball(chance) for chance in row]


def _estimated(chain: "Representation", time: fmpq, *, loosely: bool) -> list[Inexact] | None:
    import numpy as np

    from ccc.markov.relative.evolution import Evolution, TooFarError
    from ccc.markov.relative.relative_solver import UNIFORMIZATION, start_vector
    from ccc.markov.transient.solver_space import WholeSpace

    initial = start_vector(chain.initial, chain.matrix.size)
    try:
        logs, errors, dropped = Evolution(WholeSpace(chain.matrix), initial).snapshot(
            to_float(time)
        )
    except TooFarError:
        if loosely:
            raise
        return None
    floor = float(np.log(dropped)) if dropped else -np.inf
    return [
        Inexact.of_logarithm(log, error + 1e-15 * min(-log, 1e4), floor, UNIFORMIZATION)
        for log, error in zip(logs.tolist(), errors.tolist(), strict=True)
    ]
