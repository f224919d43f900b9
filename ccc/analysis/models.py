"""From the model of a chain to a process, and back."""

from collections.abc import Sequence

import numpy as np

from ccc import reporting
from ccc.calculus import build, chains
from ccc.calculus.terms import Term
from ccc.errors import InputError
from ccc.markov.model import Model
from ccc.markov.transient.problem import Solution
from ccc.numbers import expsums, reals
from ccc.numbers.formulas import Formula, Quantity
from ccc.phasetype.representation import Representation


def time_to(model: Model, label: str) -> Term:
    """The label becomes stop, and the states that cannot reach it become one that never finishes."""
    matrix, goal = model.matrix, model.states_in(label)
    absorbed = matrix.renumbered(np.arange(matrix.size), matrix.size, ~goal)
    hopeful = absorbed.reachable(np.flatnonzero(goal).tolist(), backward=True) & ~goal
    count = int(hopeful.sum())
    numbers = np.where(hopeful, np.cumsum(hopeful) - 1, count + goal)
    initial = expsums.totals((int(numbers[state]), p) for state, p in model.initial.items())
    return build.explicit(
        Representation(initial, matrix.renumbered(numbers, count + 2, hopeful)).trimmed()
    )


def of_term(term: Term) -> Model:
    chain = chains.chain_of(term)
    return Model(chain.matrix, chain.initial, {"done": np.arange(chain.matrix.size) == chain.stop})


def doubles(times: Sequence[Quantity]) -> list[float]:
    numbers = [time for time in times if not isinstance(time, Formula)]
    if len(numbers) < len(times):
        raise InputError("a solver needs times that are numbers")
    return [reals.to_float(time) for time in numbers]


def note_bound(solution: Solution, *, always: bool = False) -> None:
    """`always` is for a caller who was promised significant digits, and gets an absolute bound."""
    if solution.is_bound:
        (reporting.caveat if always else reporting.note)(
            f'by "{solution.stats.method}": each state probability is a lower bound, '
            f"and together they lack at most {solution.error:.2g}"
        )
