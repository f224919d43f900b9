"""Exact results on an acyclic representation, each by one pass over its states."""

from flint import fmpq

from ccc.base import limits, reporting
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.exppoly import ExpPoly
from ccc.phasetype.representation import Representation


def closed_form(chain: Representation) -> ClosedForm:
    """Backward: a state of total rate q survives by staying, or by moving on and surviving there."""
    survival = {chain.stop: ExpPoly()}
    weight = 0
    for state in reporting.tracked(chain.forward_order()[::-1], "solving the chain"):
        onward = ExpPoly.total(survival[j] * rate for j, rate in chain.matrix.row(state))
        staying = ExpPoly.exponential(chain.total_rates[state])
        survival[state] = staying + staying.convolve(onward)
        weight += survival[state].weight
        limits.check_memory(weight, "the closed form of this chain")
    return ClosedForm(ExpPoly.total(survival[state] * p for state, p in chain.initial.items()))


def distribution_at(chain: Representation, time: fmpq) -> dict[int, Exact]:
    """α·e^(A·time), and the rest on `stop`. Forward: a state holds what flowed in and stayed."""
    inflow: dict[int, list[ExpPoly]] = {}
    distribution: dict[int, Exact] = {}
    for state in reporting.tracked(chain.forward_order(), "solving the chain"):
        staying = ExpPoly.exponential(chain.total_rates[state])
        arrived = staying.convolve(ExpPoly.total(inflow.pop(state, [])))
        present = staying * chain.initial.get(state, ZERO) + arrived
        distribution[state] = present.at(time)
        for target, rate in chain.matrix.row(state):
            if target != chain.stop:
                inflow.setdefault(target, []).append(present * rate)
    distribution[chain.stop] = ONE - expsums.total(distribution.values())
    return distribution
