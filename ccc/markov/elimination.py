"""Mean times and chances of absorption, by an elimination that never subtracts.

After Grassmann, Taksar and Heyman, "Regenerative analysis and steady state distributions for
Markov chains" (1985). Eliminating a state passes its rates on to its neighbours. Each pivot is then
the sum of the rates that leave, where Gauss would take a difference and lose a rare way out. So
the solution has nearly all its digits, however stiff the chain is.
"""

from typing import NamedTuple, TypeAlias, cast

import numpy as np
from scipy.sparse import csr_array, diags_array

from ccc.base import limits, reporting
from ccc.base.errors import LimitError
from ccc.markov.rates import Doubles, Indices, Mask, RateMatrix

_Sparse: TypeAlias = "csr_array[np.float64]"
_Matrix: TypeAlias = "Doubles | csr_array[np.float64]"

_BLOCK = 256
"""States that go at once from a dense matrix."""
_DENSE_FROM = 0.05
"""The share of entries from which dense products are faster than sparse ones."""
_BYTES_PER_ENTRY = 80
"""Of a sparse matrix, with the copies that a round makes and the factors that are kept."""


class TooEntangledError(LimitError):
    """Elimination would fill the matrix beyond the limit on memory."""


class _Round(NamedTuple):
    """Some states that were eliminated together. They count among those left before the round."""

    gone: Indices
    kept: Indices
    sojourns: _Matrix
    """The mean times in the gone states, from each of them, until a kept one or the end."""
    entering: _Matrix
    """The rates from the kept states to the gone ones."""
    onward: _Matrix
    """From each gone state, the chance of each kept one being the next."""


class Elimination:
    """Solves −A·x = b, where A is the generator among some states, all of which can be left.

    With a `leak`, each state has a further way out, at that rate.
    """

    def __init__(self, matrix: RateMatrix, states: Mask, leak: float = 0.0) -> None:
        whole = csr_array((matrix.doubles, matrix.targets, matrix.starts), (matrix.size,) * 2)
        rows = whole[np.flatnonzero(states)]
        rates = cast(_Sparse, rows[:, np.flatnonzero(states)])
        exits = cast(Doubles, rows @ (~states).astype(np.float64)) + leak
        self._rounds: list[_Round] = []
        with (
            reporting.task("eliminating states", len(exits)) as progress,
            np.errstate(all="ignore"),
        ):
            while len(exits) > _BLOCK and not _is_dense(rates):
                rates, exits = self._sparse_round(rates, exits)
                progress.done += len(self._rounds[-1].gone)
            dense = rates.toarray()
            while len(exits):
                dense, exits = self._dense_round(dense, exits)
                progress.done += len(self._rounds[-1].gone)

    def solve(self, right: Doubles) -> Doubles:
        """What each state gathers until the end, if each earns at the rate `right`."""
        gathered = []
        with np.errstate(all="ignore"):
            for each in self._rounds:
                gathered.append(each.sojourns @ right[each.gone])
                right = right[each.kept] + each.entering @ gathered[-1]
            solution = np.zeros(0)
            for each, meanwhile in zip(self._rounds[::-1], gathered[::-1], strict=True):
                wider = np.empty(len(each.gone) + len(each.kept))
                wider[each.kept] = solution
                wider[each.gone] = meanwhile + cast(Doubles, each.onward @ solution)
                solution = wider
        return solution

    def spent(self, start: Doubles) -> Doubles:
        """The mean time in each state until the end, from a start: the x of −x·A = start."""
        arrived = []
        with np.errstate(all="ignore"):
            for each in self._rounds:
                arrived.append(start[each.gone])
                start = start[each.kept] + arrived[-1] @ each.onward
            times = np.zeros(0)
            for each, directly in zip(self._rounds[::-1], arrived[::-1], strict=True):
                wider = np.empty(len(each.gone) + len(each.kept))
                wider[each.kept] = times
                entered = directly + times @ each.entering
                wider[each.gone] = cast(Doubles, entered @ each.sojourns)
                times = wider
        return times

    def _sparse_round(self, rates: _Sparse, exits: Doubles) -> tuple[_Sparse, Doubles]:
        """States that are not neighbours can go together, each by a division."""
        chosen = _cheap_strangers(rates)
        gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        leaving, staying = rates[gone][:, kept], rates[kept]
        sojourns = csr_array(diags_array(1 / (leaving.sum(axis=1) + exits[gone])))
        entering, onward = staying[:, gone], csr_array(sojourns @ leaving)
        self._rounds.append(_Round(gone, kept, sojourns, entering, onward))
        merged = csr_array(staying[:, kept] + entering @ onward)
        merged = csr_array(merged - diags_array(merged.diagonal()))  # a way back is no way out
        if merged.nnz * _BYTES_PER_ENTRY > 1e6 * limits.current().max_memory:
            raise TooEntangledError("the states of this chain are too entangled to eliminate")
        return merged, exits[kept] + entering @ (sojourns @ exits[gone])

    def _dense_round(self, rates: Doubles, exits: Doubles) -> tuple[Doubles, Doubles]:
        count = min(_BLOCK, len(exits))
        sojourns, onward, rest, later_exits = _without_first(count, rates, exits)
        states = np.arange(len(exits))
        entering = rates[count:, :count].copy()
        self._rounds.append(_Round(states[:count], states[count:], sojourns, entering, onward))
        return rest, later_exits


def _is_dense(rates: _Sparse) -> bool:
    cells = rates.shape[0] ** 2
    return rates.nnz > _DENSE_FROM * cells and 24 * cells < 1e6 * limits.current().max_memory


def _cheap_strangers(rates: _Sparse) -> Mask:
    """States with few neighbours, so that they fill little in, and no two of them neighbours."""
    size = rates.shape[0]
    sources = np.repeat(np.arange(size), np.diff(rates.indptr))
    targets = rates.indices
    fill = np.diff(rates.indptr) * np.bincount(targets, minlength=size)
    ranks = np.empty(size, dtype=np.int64)
    ranks[np.lexsort((np.random.default_rng(0).random(size), fill))] = np.arange(size)
    undecided, chosen = (
        fill <= max(4 * fill.min(), np.quantile(fill, 0.2)),
        np.zeros(size, np.bool_),
    )
    while undecided.any():  # Luby's algorithm: who outranks all undecided neighbours is chosen
        open_edges = undecided[sources] & undecided[targets]
        sources, targets = sources[open_edges], targets[open_edges]
        winners = undecided.copy()
        winners[np.where(ranks[sources] > ranks[targets], sources, targets)] = False
        chosen |= winners
        undecided &= ~winners
        undecided[targets[winners[sources]]] = undecided[sources[winners[targets]]] = False
    return chosen


def _without_first(
    count: int, rates: Doubles, exits: Doubles
) -> tuple[Doubles, Doubles, Doubles, Doubles]:
    """Their sojourns and onward chances, and the rates and exits of the other states without them."""
    first, others = slice(count), slice(count, None)
    leaving, entering = rates[first, others], rates[others, first]
    sojourns = dense_inverse(rates[first, first], exits[first] + leaving.sum(axis=1))
    onward = sojourns @ leaving
    rest = entering @ onward
    rest += rates[others, others]
    return sojourns, onward, rest, exits[others] + entering @ (sojourns @ exits[first])


def dense_inverse(rates: Doubles, exits: Doubles) -> Doubles:
    """(−A)⁻¹, by halves. The diagonal of `rates` is never read."""
    if len(exits) == 1:
        return 1 / exits[:, None]
    half = len(exits) // 2
    early, onward, rest, later_exits = _without_first(half, rates, exits)
    late = dense_inverse(rest, later_exits)
    back = late @ rates[half:, :half] @ early
    return np.block([[early + onward @ back, onward @ late], [back, late]])
