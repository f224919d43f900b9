"""The mean time in each state in doubles, with an error that goes with the size of each.

Elimination serves a small or thin chain, and any other on which iteration proves too little.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ccc.base.errors import LimitError
from ccc.markov.closed_classes import Classes
from ccc.markov.elimination import TooEntangledError
from ccc.markov.occupation import eliminated_times, iteration
from ccc.markov.occupation.enclosures import Enclosures
from ccc.markov.occupation.residual_bounds import Bounded
from ccc.markov.rates import Doubles, Mask, RateMatrix
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact

MOST_ELIMINATED = 2000
"""States that even a dense matrix eliminates in the time that loading a kernel takes."""
WIDEST_BAND = 16
"""If no transition skips more states, elimination makes few new ones."""


def start_of(initial: Mapping[int, Exact], size: int) -> Doubles:
    start = np.zeros(size)
    start[list(initial)] = [expsums.approximate(chance) for chance in initial.values()]
    return start


def spent(matrix: RateMatrix, states: Mask, start: Doubles) -> Enclosures:
    """The time in each state until the `states` are left. The start must reach them all.

    Both arrays are over the whole chain.
    """
    eliminated = partial(eliminated_times.spent, matrix, states, start)
    return _best(matrix, states, eliminated, partial(iteration.spent, matrix, states, start))


def proportions(matrix: RateMatrix, classes: Classes) -> Enclosures:
    """Within each closed class, times in proportion to the shares of its states."""
    eliminated = partial(eliminated_times.proportions, matrix, classes)
    iterated = partial(iteration.proportions, matrix, classes)
    return _best(matrix, classes.recurrent, eliminated, iterated)


def _best(
    matrix: RateMatrix,
    states: Mask,
    eliminated: Callable[[], Enclosures],
    iterated: Callable[[], Bounded | None],
) -> Enclosures:
    if matrix.doubles.min(initial=1) < eliminated_times.LOST:
        raise eliminated_times.OutOfRangeError
    if states.sum() <= MOST_ELIMINATED or _is_thin(matrix, states):
        return eliminated()
    found = iterated()
    if found is not None and iteration.is_accurate(found):
        return found.times
    try:
        return eliminated()
    except (TooEntangledError, eliminated_times.OutOfRangeError) as error:
        if found is not None:
            return found.times
        if not isinstance(error, TooEntangledError):
            raise
    raise LimitError(
        "this chain passes between its parts too rarely for an iteration to prove a digit, and "
        "eliminating its states would exceed the limit on memory. Raise that with --max-memory "
        "(in Python, ccc.Limits(max_memory=...)), or lump the chain first"
    )


def _is_thin(matrix: RateMatrix, states: Mask) -> bool:
    far = np.abs(matrix.sources - matrix.targets) > WIDEST_BAND
    if not states.all():
        far &= states[matrix.sources] & states[matrix.targets]
    return not far.any()
