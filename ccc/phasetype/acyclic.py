"""Exact results on an acyclic representation, each by one pass over its states."""

from flint import fmpq

from ccc import limits, reporting
from ccc.errors import InputError
from ccc.markov.rates import RateMatrix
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


def dual(chain: Representation) -> Representation:
    """The time reversal (Pulungan 2009, Theorem 2.18), weighted by the mean sojourns −α·A⁻¹."""
    if not chain.is_rational:
        raise InputError("the dual needs rational probabilities, and excess makes them irrational")
    visits: dict[int, Exact] = dict(chain.initial)
    sojourn: dict[int, fmpq] = {}
    for state in chain.forward_order():
        time = visits[state] / chain.total_rates[state]
        assert isinstance(time, fmpq)
        sojourn[state] = time
        for target, rate in chain.matrix.row(state):
            visits[target] = visits.get(target, ZERO) + rate * time

    def mirrored(state: int) -> int:
        return len(chain) - 1 - state

    initial = {chain.stop: chain.initial.get(chain.stop, ZERO)}
    transitions = []
    for state, time in sojourn.items():
        if state in chain.initial:
            transitions.append((mirrored(state), chain.stop, chain.initial[state] / time))
        for target, rate in chain.matrix.row(state):
            if target == chain.stop:
                initial[mirrored(state)] = rate * time
            else:
                backward = rate * time / sojourn[target]
                transitions.append((mirrored(target), mirrored(state), backward))
    return Representation(initial, RateMatrix.of(chain.matrix.size, transitions))
