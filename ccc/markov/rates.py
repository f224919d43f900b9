"""A sparse matrix of exact rates, with no Python object for each state or transition."""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import rational

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Indices: TypeAlias = NDArray[np.int64]
Doubles: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

_COMPILED_SEARCH_FROM = 5000
"""States from which a search in Python takes longer than importing SciPy's."""


def indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, dtype=np.int64)


def stable_order(keys: Indices) -> Indices:
    """A stable argsort of keys that are not negative. NumPy sorts values several times faster."""
    width = len(keys).bit_length()
    if not len(keys) or int(keys.max()).bit_length() + width > 63:
        return np.argsort(keys, kind="stable")
    return np.sort(keys << width | np.arange(len(keys))) & ((1 << width) - 1)


class RateTable:
    """Exact numbers, each with a code. Chains have many transitions but, mostly, few rates."""

    def __init__(self) -> None:
        self._values: list[Exact | str | float] = []
        self._codes: dict[object, int] = {}
        self._doubles: Doubles = np.zeros(0)

    @classmethod
    def deferred(cls, spellings: Sequence[str | float], doubles: Doubles) -> "RateTable":
        """Valid numerals, or floats, with their nearest doubles; code i stands for the i-th.

        They become exact only when someone asks, which a solver never does. Equal numbers may
        have several codes here; `adopt` gives each one code in a new table.
        """
        table = cls()
        table._values, table._doubles = list(spellings), doubles
        return table

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, code: int) -> Exact:
        value = self._values[code]
        if isinstance(value, str | float):
            value = self._values[code] = rational(value)
        return value

    def code(self, value: Exact) -> int:
        code = self._codes.setdefault(expsums.key(value), len(self._values))
        if code == len(self._values):
            self._values.append(value)
        return code

    def codes(self, values: Iterable[Exact]) -> Indices:
        return indices(map(self.code, values))

    def adopt(self, other: "RateTable", codes: Indices) -> Indices:
        """Codes of another table, as codes of this one."""
        return other.mapped(self.code, codes)

    def mapped(self, function: Callable[[Exact], int], codes: Indices) -> Indices:
        """A function of the values behind some codes, called once for each value."""
        used = np.flatnonzero(np.bincount(codes, minlength=len(self)))
        results = np.zeros(len(self), dtype=np.int64)
        results[used] = indices(function(self[code]) for code in used.tolist())
        return results[codes]

    def combine(
        self, operation: Callable[[Exact, Exact], Exact], left: Indices, right: Indices
    ) -> Indices:
        """An exact operation on arrays of codes, done once for each distinct pair."""
        width = len(self)
        pairs, inverse = np.unique(left * width + right, return_inverse=True)
        operands = [divmod(pair, width) for pair in pairs.tolist()]
        return self.codes(operation(self[a], self[b]) for a, b in operands)[inverse]

    def sum_runs(self, keys: Indices, codes: Indices) -> tuple[Indices, Indices]:
        """Sums the values within each run of equal keys. Returns the keys once, and the sums."""
        codes = codes.copy()
        while True:
            repeats = np.flatnonzero(keys[1:] == keys[:-1]) + 1
            if not len(repeats):
                return keys, codes
            run_starts = np.arange(len(keys))
            run_starts[repeats] = 0
            ranks = repeats - np.maximum.accumulate(run_starts)[repeats]
            seconds = repeats[ranks % 2 == 1]  # adding in pairs halves every run
            codes[seconds - 1] = self.combine(operator.add, codes[seconds - 1], codes[seconds])
            keys, codes = np.delete(keys, seconds), np.delete(codes, seconds)

    def doubles(self) -> Doubles:
        later = [expsums.approximate(self[code]) for code in range(len(self._doubles), len(self))]
        self._doubles = np.concatenate([self._doubles, later])
        return self._doubles


class RateMatrix:
    """Positive rates between distinct states, in compressed rows with ascending targets."""

    def __init__(
        self, size: int, sources: Indices, targets: Indices, codes: Indices, table: RateTable
    ) -> None:
        """Sums parallel transitions (Pulungan 2009, Definition 6.5), and drops self-loops."""
        moving = sources != targets
        keys = (sources * size + targets)[moving]
        order = stable_order(keys)
        keys, self.codes = table.sum_runs(keys[order], codes[moving][order])
        self.size = size
        self.table = table
        self.sources: Indices = keys // size
        self.targets: Indices = keys - self.sources * size
        self.starts: Indices = np.zeros(size + 1, dtype=np.int64)
        np.cumsum(np.bincount(self.sources, minlength=size), out=self.starts[1:])

    @classmethod
    def of(cls, size: int, transitions: Iterable[tuple[int, int, Exact]]) -> "RateMatrix":
        table = RateTable()
        coded = indices(
            x for source, target, rate in transitions for x in (source, target, table.code(rate))
        )
        return cls(size, coded[0::3], coded[1::3], coded[2::3], table)

    def __len__(self) -> int:
        return len(self.targets)

    @cached_property
    def fingerprint(self) -> object:
        """Equal exactly for equal matrices, whatever codes their tables gave out."""
        table = RateTable()
        codes = table.adopt(self.table, self.codes)
        used, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
        values = frozenset(
            (position, expsums.key(table[code]))
            for position, code in zip(first.tolist(), used.tolist(), strict=True)
        )
        return self.starts.tobytes(), self.targets.tobytes(), first[inverse].tobytes(), values

    def row(self, state: int) -> list[tuple[int, Exact]]:
        span = slice(self.starts[state], self.starts[state + 1])
        pairs = zip(self.targets[span].tolist(), self.codes[span].tolist(), strict=True)
        return [(target, self.table[code]) for target, code in pairs]

    def exit_rate(self, state: int) -> Exact:
        return expsums.total(rate for _, rate in self.row(state))

    @cached_property
    def doubles(self) -> Doubles:
        """The rate of each transition, rounded."""
        return self.table.doubles()[self.codes]

    def generator(self) -> "csr_array[np.float64]":
        """The generator Q in doubles: the rates, with minus their row sums on the diagonal."""
        from scipy.sparse import csr_array, diags_array

        rows = self.doubles, self.targets, self.starts
        rates = csr_array(rows, shape=(self.size, self.size), dtype=np.float64)
        return csr_array(rates - diags_array(rates.sum(axis=1)))

    @cached_property
    def is_rational(self) -> bool:
        return not self.table.mapped(lambda x: isinstance(x, expsums.ExpSum), self.codes).any()

    def renumbered(self, numbers: Indices, size: int, rows: Mask) -> "RateMatrix":
        """The chosen rows, with each state s called numbers[s]; states may merge."""
        kept = rows[self.sources]
        sources, targets = numbers[self.sources[kept]], numbers[self.targets[kept]]
        return RateMatrix(size, sources, targets, self.codes[kept], self.table)

    def reachable(self, origins: Iterable[int], *, backward: bool = False) -> Mask:
        """The states that can be reached from the origins, or that can reach them."""
        if self.size >= _COMPILED_SEARCH_FROM:
            mask = np.zeros(self.size, dtype=np.bool_)
            mask[self.by_distance(indices(origins), backward=backward)] = True
            return mask
        starts, neighbours = self.starts.tolist(), self.targets
        if backward:
            order = stable_order(self.targets)
            starts = np.searchsorted(self.targets[order], np.arange(self.size + 1)).tolist()
            neighbours = self.sources[order]
        seen = set(origins)
        frontier = list(seen)
        while frontier:
            state = frontier.pop()
            fresh = set(neighbours[starts[state] : starts[state + 1]].tolist()) - seen
            seen |= fresh
            frontier.extend(fresh)
        mask = np.zeros(self.size, dtype=np.bool_)
        mask[indices(seen)] = True
        return mask

    def by_distance(self, origins: Indices, *, backward: bool = False) -> Indices:
        """The origins, and then the states that they reach in one step, in two, and so on."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        # SciPy's search has one origin, so a further state leads to all of ours.
        tails, heads = (self.targets, self.sources) if backward else (self.sources, self.targets)
        tails = np.concatenate([tails, np.full(len(origins), self.size)])
        heads = np.concatenate([heads, origins])
        graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(self.size + 1,) * 2)
        found = breadth_first_order(graph, self.size, return_predecessors=False)
        return found[1:].astype(np.int64)

    @cached_property
    def topological_order(self) -> Indices | None:
        """The states, each before its successors; None if the chain has a cycle."""
        if np.all(self.sources < self.targets):
            return np.arange(self.size)
        waiting = np.bincount(self.targets, minlength=self.size).tolist()
        order = [state for state, count in enumerate(waiting) if not count]
        starts = self.starts.tolist()
        for state in order:
            for target in self.targets[starts[state] : starts[state + 1]].tolist():
                waiting[target] -= 1
                if not waiting[target]:
                    order.append(target)
        return indices(order) if len(order) == self.size else None
