"""Random times until a chain finishes: jump by jump, or in strides where that would take too long."""

import numpy as np

from ccc.base import limits, reporting
from ccc.markov.rates import Doubles, Indices, Mask
from ccc.phasetype.representation import Representation

DRAWS_PER_STEP = 100
"""Array arithmetic is cheap: so many draws count as one step against the limit."""
_FEWEST_DRAWS = 1000
"""A smaller array costs as much as this."""
_PATIENCE = 2_000_000
"""Draws after which the rest of the way is priced."""
_PRODUCTS_PER_DRAW = 1000
"""Multiplications in a matrix product that take as long as one jump of one run."""
_WORTH_JUMPING = 4_000_000
"""Draws, or a tenth of a second."""


def times_to_stop(chain: Representation, states: Indices, random: np.random.Generator) -> Doubles:
    """For runs that start in these states. One that never finishes has inf."""
    matrix = chain.matrix
    totals = np.bincount(matrix.sources, matrix.doubles, minlength=matrix.size).astype(np.float64)
    # Row s of the jump probabilities covers one unit of this cumulative sum, from before[s] on.
    cumulative = np.cumsum(matrix.doubles / totals[matrix.sources])
    before = np.concatenate([[0], cumulative])[matrix.starts]
    moving = chain.hopeful & (np.arange(matrix.size) != chain.stop)
    times, running = np.zeros(len(states)), np.flatnonzero(moving[states])
    draws, is_priced = 0, chain.is_acyclic
    while len(running):
        if draws > _PATIENCE and not is_priced:
            is_priced = True
            if _should_stride(chain, moving, totals, len(running)):
                times[running] += _in_strides(chain, moving, totals, states[running], random)
                states[running] = chain.stop  # the time says whether it finished
                break
        draws += max(len(running), _FEWEST_DRAWS)
        limits.check_steps(draws // DRAWS_PER_STEP, "sampling")
        here = states[running]
        times[running] += random.exponential(size=len(running)) / totals[here]
        jumps = np.searchsorted(cumulative, before[here] + random.random(len(running)), "right")
        states[running] = matrix.targets[np.minimum(jumps, matrix.starts[here + 1] - 1)]
        running = running[moving[states[running]]]
    return np.where(states == chain.stop, times, np.inf)


def _should_stride(chain: Representation, moving: Mask, totals: Doubles, count: int) -> bool:
    """A sample that neither way can draw is refused here, at once."""
    from ccc.markov.elimination import Elimination, TooEntangledError

    try:
        elimination = Elimination(chain.matrix, moving)
    except TooEntangledError:
        return False
    size = int(moving.sum())
    draws = float(elimination.solve(totals[moving]).max()) * max(count, _FEWEST_DRAWS)
    levels = np.log2(4 * totals[moving].max() * elimination.solve(np.ones(size)).max())
    fits = 8 * size**2 * (levels + 4) < 1e6 * limits.current().max_memory
    if fits and draws > max(_WORTH_JUMPING, levels * size**3 / _PRODUCTS_PER_DRAW):
        return True
    advice = "ask for quantile, or raise --max-memory so that the chain can be squared"
    limits.check_steps(min(draws, 1e300) // DRAWS_PER_STEP, "sampling", advice)
    return False


def _in_strides(
    chain: Representation,
    moving: Mask,
    totals: Doubles,
    starts: Indices,
    random: np.random.Generator,
) -> Doubles:
    """Draws the number of steps of the uniformized chain bit by bit, and then their time.

    The longest stride is repeated until the run ends within one. Each shorter stride then tells in
    which half of what is left it ends.
    """
    rate, size = float(totals[moving].max()), int(moving.sum())
    strides = _strides(chain, moving, totals, rate)
    states, steps = (np.cumsum(moving) - 1)[starts], np.ones(len(starts))
    running = np.arange(len(starts))
    while len(running):
        reached = _one_of(strides[-1], states[running], random)
        running, reached = running[reached < size], reached[reached < size]
        states[running] = reached
        steps[running] += 2.0 ** (len(strides) - 1)
    for level in reversed(range(len(strides) - 1)):
        stride = strides[level]
        ending = np.append(stride[:size, size:].sum(axis=1), [1, 1])
        reached = _one_of(stride * ending, states, random)
        is_later = reached < size
        states[is_later] = reached[is_later]
        steps[is_later] += 2.0**level
    has_finished = _one_of(strides[0][:, size:], states, random) == 0
    return np.where(has_finished, random.gamma(steps) / rate, np.inf)


def _strides(chain: Representation, moving: Mask, totals: Doubles, rate: float) -> list[Doubles]:
    """The chances of 1, 2, 4, … steps. The last two states are stop, and being lost for ever."""
    matrix, size = chain.matrix, int(moving.sum())
    numbers = np.where(moving, np.cumsum(moving) - 1, size + 1)
    numbers[chain.stop] = size
    kept = moving[matrix.sources]
    step = np.diag(np.append(1 - totals[moving] / rate, [1, 1]))
    places = numbers[matrix.sources[kept]], numbers[matrix.targets[kept]]
    np.add.at(step, places, matrix.doubles[kept] / rate)
    strides = [step]
    with reporting.task("squaring the matrix") as progress:
        while strides[-1][:, size:].sum(axis=1).min() < 0.5:
            square = strides[-1] @ strides[-1]
            strides.append(square / square.sum(axis=1, keepdims=True))  # or probability would leak
            progress.done += 1
            limits.check_memory(step.nbytes * len(strides), "squaring this matrix")
    return strides


def _one_of(weights: Doubles, rows: Indices, random: np.random.Generator) -> Indices:
    """For each of some rows a column, in proportion to the weights in that row."""
    sums = weights.cumsum(axis=1)
    shares = np.divide(sums, sums[:, -1:], out=np.ones_like(sums), where=sums[:, -1:] > 0)
    ladder = (shares + 2 * np.arange(len(weights))[:, None]).ravel()
    found = np.searchsorted(ladder, 2 * rows + random.random(len(rows)), "right")
    columns: Indices = np.minimum(found - rows * weights.shape[1], weights.shape[1] - 1)
    return columns
