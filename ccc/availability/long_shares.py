"""Where the chain of a system is in the long run, if it has tests or symbols in it."""

from typing import TYPE_CHECKING

import numpy as np
from flint import arb, arb_mat

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.markov import closed_classes
from ccc.markov.closed_classes import Classes
from ccc.markov.rates import RateMatrix
from ccc.numbers.rationals import ONE
from ccc.repair.flows import Flow, block, visits
from ccc.repair.system_chains import SystemChain

if TYPE_CHECKING:
    from ccc.numbers.ratfuns import Field, RatFun


def _classes(rows: list[list[int]], origins: list[int]) -> Classes:
    pattern = RateMatrix.of(len(rows), ((i, j, ONE) for i, row in enumerate(rows) for j in row))
    return closed_classes.reached_from(pattern, origins)


def at_the_start_of_a_period(flow: Flow, size: int) -> arb_mat:
    """Of its first `size` columns, which are the states. The others are 0.

    In a closed class, the chances are in proportion to the visits between two to any one state.
    """
    start, period, states = flow.after_the_lead, flow.one_period, range(size)
    rows = [[j for j in states if not period[i, j].is_zero()] for i in states]
    classes = _classes(rows, [state for state in states if not start[0, state].is_zero()])
    transient = np.flatnonzero(classes.transient).tolist()
    result = arb_mat(1, start.ncols())
    for number in range(classes.number_of_classes):
        members = np.flatnonzero(classes.numbers == number).tolist()
        chance = sum(block(start, [0], members).entries(), arb(0))
        if transient:
            before = visits(block(start, [0], transient), block(period, transient, transient))
            chance += sum((before * block(period, transient, members)).entries(), arb(0))
        weights, others = [arb(1)], members[1:]
        if others:
            weights += visits(
                block(period, members[:1], others), block(period, others, others)
            ).entries()
        total = sum(weights, arb(0))
        for state, weight in zip(members, weights, strict=True):
            result[0, state] = chance * weight / total
    return result


def as_formulas(chain: SystemChain, field: "Field") -> "dict[int, RatFun]":
    """By the elimination of Grassmann, Taksar and Heyman, which never subtracts."""
    classes = _classes(list(map(list, chain.rows)), list(chain.start))
    if classes.number_of_classes > 1:
        raise InputError("this system can settle in several ways, and has no formula; give numbers")
    states = np.flatnonzero(classes.recurrent).tolist()
    rows = {state: dict(chain.rows[state]) for state in states}
    inflows: dict[int, dict[int, RatFun]] = {}
    for state in reporting.tracked(states[:0:-1], "removing states"):
        row = rows.pop(state)
        leaving = sum(row.values(), field.zero)
        inflows[state] = {i: x.pop(state) / leaving for i, x in rows.items() if state in x}
        for source, share in inflows[state].items():
            for target, rate in row.items():
                if target != source:
                    rows[source][target] = rows[source].get(target, field.zero) + share * rate
    weights = {states[0]: field.one}
    for state in states[1:]:
        weights[state] = sum((weights[i] * x for i, x in inflows[state].items()), field.zero)
    total = sum(weights.values(), field.zero)
    return {state: weight / total for state, weight in weights.items()}
