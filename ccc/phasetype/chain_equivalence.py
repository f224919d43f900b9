"""Whether two chains, which may have cycles, have the same distribution."""

from flint import fmpq

from ccc.base import limits, reporting
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype import chain_algebra
from ccc.phasetype.representation import Representation


def equivalent(p: Representation, q: Representation) -> bool:
    """The difference of the survival functions solves a linear equation of order n, for n states.

    So it is zero throughout if its first n derivatives are at time 0. Lumping comes first, since
    what the chains share then cancels.
    """
    halves = [ONE / 2, ONE / 2]
    both, numberings = chain_algebra.side_by_side(halves, [p, q])
    classes = chain_algebra.classes_of(both, weak=True)
    signed = [
        (int(classes[numbers[state]]), chance * sign)
        for chain, numbers, sign in zip((p, q), numberings, (ONE, -ONE), strict=True)
        for state, chance in chain.initial.items()
    ]
    lumped = chain_algebra.lumped(both, weak=True)
    vector = _running(expsums.totals(signed), lumped)
    rows: dict[int, list[tuple[int, Exact]]] = {}
    steps = 0
    for _ in reporting.tracked(range(len(lumped)), "comparing derivatives"):
        if not vector or expsums.total(vector.values()) != 0:
            break
        for state in vector.keys() - rows.keys():
            rows[state] = [*lumped.matrix.row(state), (state, -lumped.matrix.exit_rate(state))]
        flows = ((j, x * rate) for state, x in vector.items() for j, rate in rows[state])
        vector = _running(expsums.totals(flows), lumped)
        steps += sum(_cost(x) for x in vector.values())
        limits.check_steps(steps, "comparing these chains")
    return expsums.total(vector.values()) == ZERO


def _running(vector: dict[int, Exact], chain: Representation) -> dict[int, Exact]:
    return {state: x for state, x in vector.items() if x != 0 and state != chain.stop}


def _cost(entry: Exact) -> int:
    """In steps, for the few products and sums that gave it."""
    return 10 + entry.height_bits() // 100 if isinstance(entry, fmpq) else 1000
