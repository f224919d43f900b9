"""From the model of a chain to a process, and back."""

from collections.abc import Sequence

import numpy as np

from ccc.base.errors import InputError
from ccc.calculus import build
from ccc.calculus.terms import Term
from ccc.markov.labelled_chain import Model
from ccc.markov.rates import Mask
from ccc.numbers import expsums
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.reals import Number
from ccc.phasetype.representation import Representation
from ccc.questions import term_chains


def time_to(model: Model, goal: Mask, avoided: Mask | None = None) -> Term:
    """The goal becomes stop, and the states that cannot reach it become one that never finishes.

    Nothing leads on from an `avoided` state. One that is also in the goal counts as the goal.
    """
    matrix = model.matrix
    ends = goal if avoided is None else goal | avoided
    absorbed = matrix.renumbered(np.arange(matrix.size), matrix.size, ~ends)
    hopeful = absorbed.reachable(np.flatnonzero(goal).tolist(), backward=True) & ~goal
    count = int(hopeful.sum())
    numbers = np.where(hopeful, np.cumsum(hopeful) - 1, count + goal)
    initial = expsums.totals((int(numbers[state]), p) for state, p in model.initial.items())
    return build.explicit(
        Representation(initial, matrix.renumbered(numbers, count + 2, hopeful)).trimmed()
    )


def of_term(term: Term) -> Model:
    chain = term_chains.chain_of(term)
    return Model(chain.matrix, chain.initial, {"done": np.arange(chain.matrix.size) == chain.stop})


def numbers(times: Sequence[Quantity]) -> list[Number]:
    listed = [time for time in times if not isinstance(time, Formula)]
    if len(listed) < len(times):
        raise InputError("a solver needs times that are numbers")
    return listed
