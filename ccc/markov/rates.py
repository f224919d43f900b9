"""A sparse matrix of exact rates, with no Python object for each state or transition."""

import hashlib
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
        repeats = np.flatnonzero(keys[1:] == keys[:-1]) + 1
        if not len(repeats):
            return keys, codes
        places = np.union1d(repeats - 1, repeats)  # mostly few, and all the work is on them
        terms, is_kept = codes[places], np.ones(len(keys), dtype=np.bool_)
        is_kept[repeats] = False
        while not (is_first := is_kept[places]).all():
            indexes = np.arange(len(places))
            ranks = indexes - np.maximum.accumulate(np.where(is_first, indexes, 0))
            seconds = np.flatnonzero(ranks % 2)  # adding in pairs halves every run
            terms[seconds - 1] = self.combine(operator.add, terms[seconds - 1], terms[seconds])
            places, terms = np.delete(places, seconds), np.delete(terms, seconds)
        sums = codes[is_kept]
        sums[places - np.searchsorted(repeats, places)] = terms
        return keys[is_kept], sums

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
        keys, moving = sources * size + targets, sources != targets
        if not moving.all():
            keys, codes = keys[moving], codes[moving]
        order = stable_order(keys)
        keys, self.codes = table.sum_runs(keys[order], codes[order])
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
        firsts = np.full(len(table), len(codes))
        np.minimum.at(firsts, codes, np.arange(len(codes)))
        values = frozenset(
            (first, expsums.key(table[x])) for x, first in enumerate(firsts.tolist())
        )
        digest = hashlib.sha256()
        for array in (self.starts, self.targets, firsts[codes]):
            digest.update(np.ascontiguousarray(array).data)
        return self.size, digest.digest(), values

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

        rates = self.in_doubles()
        return csr_array(rates - diags_array(rates.sum(axis=1)))

    def in_doubles(self) -> "csr_array[np.float64]":
        from scipy.sparse import csr_array

        rows = self.doubles, self.targets, self.starts
        return csr_array(rows, shape=(self.size, self.size), dtype=np.float64)

    @cached_property
    def is_rational(self) -> bool:
        return not self.table.mapped(lambda x: isinstance(x, expsums.ExpSum), self.codes).any()

    def renumbered(self, numbers: Indices, size: int, rows: Mask) -> "RateMatrix":
        """The chosen rows, with each state s called numbers[s]; states may merge."""
        kept = rows[self.sources]
        sources, targets = numbers[self.sources[kept]], numbers[self.targets[kept]]
        return RateMatrix(size, sources, targets, self.codes[kept], self.table)

    def reachable(
        self, origins: Iterable[int], *, backward: bool = False, ends: Mask | None = None
    ) -> Mask:
        """The states that can be reached from the origins, or that can reach them.

        No path leads on from one of the `ends`.
        """
        mask = np.zeros(self.size, dtype=np.bool_)
        if self.size >= _COMPILED_SEARCH_FROM:
            mask[self.by_distance(indices(origins), backward=backward, ends=ends)] = True
            return mask
        taken = slice(None) if ends is None else ~ends[self.sources]
        tails, heads = self.sources[taken], self.targets[taken]
        if backward:
            order = stable_order(heads)
            tails, heads = heads[order], tails[order]
        starts = np.searchsorted(tails, np.arange(self.size + 1)).tolist()
        seen = set(origins)
        frontier = list(seen)
        while frontier:
            state = frontier.pop()
            fresh = set(heads[starts[state] : starts[state + 1]].tolist()) - seen
            seen |= fresh
            frontier.extend(fresh)
        mask[indices(seen)] = True
        return mask

    def by_distance(
        self, origins: Indices, *, backward: bool = False, ends: Mask | None = None
    ) -> Indices:
        """The origins, and then the states that they reach in one step, in two, and so on."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        is_taken = np.ones(len(self), dtype=np.bool_) if ends is None else ~ends[self.sources]
        rows = is_taken, self.targets.astype(np.int32), self.starts.astype(np.int32)
        links = csr_array(rows, shape=(self.size, self.size))
        links.eliminate_zeros()
        links = links.T.tocsr() if backward else links
        # SciPy's search has one origin, so a further state leads to all of ours.
        heads = np.concatenate([links.indices, origins], dtype=np.int32, casting="same_kind")
        starts = np.append(links.indptr, np.int32(len(heads)))
        weights = np.broadcast_to(1.0, len(heads))
        graph = csr_array((weights, heads, starts), shape=(self.size + 1,) * 2)
        found = breadth_first_order(graph, self.size, return_predecessors=False)
        return found[1:].astype(np.int64)

    @cached_property
    def topological_order(self) -> Indices | None:
        """The states, each before its successors; None if the chain has a cycle."""
        if np.all(self.sources < self.targets):
            return np.arange(self.size)
        entering = np.bincount(self.targets, minlength=self.size)
        if entering.all():
            return None
        waiting, order = entering.tolist(), np.flatnonzero(entering == 0).tolist()
        starts = self.starts.tolist()
        for state in order:
            for target in self.targets[starts[state] : starts[state + 1]].tolist():
                waiting[target] -= 1
                if not waiting[target]:
                    order.append(target)
        return indices(order) if len(order) == self.size else None
