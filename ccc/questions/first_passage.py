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

DONE = "done"


def time_to(model: Model, goal: Mask, avoided: Mask | None = None) -> Term:
    return build.explicit(absorbing_chain(model, goal, avoided))


def absorbing_chain(model: Model, goal: Mask, avoided: Mask | None = None) -> Representation:
    """The goal becomes stop, and the states that cannot reach it become one that never finishes.

    Nothing leads on from an `avoided` state. One that is also in the goal counts as the goal.
    """
    matrix = model.matrix
    ends = goal if avoided is None else goal | avoided
    reached = matrix.reachable(model.initial, ends=ends)
    hopeful = matrix.reachable(np.flatnonzero(goal).tolist(), backward=True, ends=ends)
    kept = reached & hopeful & ~goal
    count = int(kept.sum())
    stop = count + bool((reached & ~hopeful).any())
    numbers = np.where(kept, np.cumsum(kept) - 1, np.where(goal, stop, count))
    initial = expsums.totals((int(numbers[state]), p) for state, p in model.initial.items())
    return Representation(initial, matrix.renumbered(numbers, stop + 1, kept))


def until_absorbed(model: Model, goal: Mask) -> Model | None:
    """If the goal is never left, the chain that `time_to` would solve for it."""
    from ccc.phasetype import chain_algebra

    matrix = model.matrix
    if np.any(goal[matrix.sources] & ~goal[matrix.targets]):
        return None
    return _as_model(chain_algebra.lumped_if_it_pays(absorbing_chain(model, goal)))


def of_term(term: Term) -> Model:
    return _as_model(term_chains.chain_of(term))


def _as_model(chain: Representation) -> Model:
    return Model(chain.matrix, chain.initial, {DONE: np.arange(chain.matrix.size) == chain.stop})


def numbers(times: Sequence[Quantity]) -> list[Number]:
    listed = [time for time in times if not isinstance(time, Formula)]
    if len(listed) < len(times):
        raise InputError("a solver needs times that are numbers")
    return listed
