"""A basis of a Krylov space, in which the generator acts as a small Hessenberg matrix.

This is Arnoldi's process with randomized Gram-Schmidt (Balabanov and Grigori, "Randomized
Gram-Schmidt process with application to GMRES", 2022). Inner products are taken between short
sketches of the vectors, which halves the passes over the basis. A poor sketch could only slow the
method down, since no bound rests on orthogonality.
"""

from concurrent.futures import Executor
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ccc.markov.kernels import Kernel
from ccc.markov.rates import Doubles, Indices
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SKETCH = 1021
_STATES_PER_SHARE = 15_000
_MOST_SHARES = 2
"""More would wait for the memory. The count never depends on the machine, so results do not."""
_EXHAUSTED = 1e-13
"""What is left of a new vector, as a share of it, once the space holds all that can be reached."""
_SMALL_ROUNDINGS = 20
"""Allows for the rounding of the small exponential, as if it were a change in its matrix."""


class Basis(NamedTuple):
    """A·vectors[j] = Σ matrix[i, j]·vectors[i], up to a vector whose 1-norm is `defects[j]`."""

    vectors: Doubles
    matrix: Doubles
    defects: Doubles
    """Of all but the last, that is only rounding."""
    masses: Doubles
    """The 1-norm of each vector."""
    start: float
    """The first vector times this is the one that was given."""


class Arnoldi:
    def __init__(
        self, inflows: "csr_array[np.float64]", wear: Doubles, most: int, pool: Executor
    ) -> None:
        """The product of `inflows` with x is wrong by at most `wear`·|x|, in the 1-norm."""
        size, self._wear, self._pool = len(wear), wear, pool
        self._matrix = inflows.indptr.view(np.uint32), inflows.indices.view(np.uint32), inflows.data
        shares = min(_MOST_SHARES, 1 + size // _STATES_PER_SHARE)
        self._spans = list(pairwise(size * share // shares for share in range(shares + 1)))
        self._signs = np.random.default_rng(0).integers(0, 2, size, dtype=np.int8) * 2 - 1
        self._vectors = np.empty((most + 1, size))
        self._sums = np.empty((shares, 3, min(size, _SKETCH)))
        """For each share: its sketch, and the terms of its 1-norm and of its wear."""

    def basis(self, vector: Doubles) -> Basis:
        """It is valid until the next one is made."""
        most = len(self._vectors) - 1
        sketches = np.zeros((most + 1, self._sums.shape[2]))
        matrix = np.zeros((most + 1, most))
        masses, wears = np.zeros((2, most + 1))
        start = float(np.sqrt(np.einsum("i,i", vector, vector)))
        self._vectors[0] = vector
        for count in range(most + 1):
            factors, length, is_exhausted = np.zeros(count), start, False
            if count:
                sketch = self._on_each_share(_multiply, *self._matrix, count)[0]
                left = _orthogonalize.compiled(sketch, sketches[:count], factors)
                is_exhausted = left <= _EXHAUSTED * float(np.abs(factors).max())
                length = 1.0 if is_exhausted else left
                matrix[:count, count - 1], matrix[count, count - 1] = factors, length
            sums = self._on_each_share(_subtract, factors, length, self._wear)
            sketches[count], (masses[count], wears[count]) = sums[0], sums[1:].sum(axis=1)
            if is_exhausted:
                break

        changes = np.einsum("i,ij->j", masses, np.abs(matrix[:, :count]))
        defects = wears[:count] + UNIT_ROUNDOFF * (_SMALL_ROUNDINGS + np.arange(count)) * changes
        defects[-1] += matrix[count, count - 1] * masses[count]
        return Basis(self._vectors[:count], matrix[:count, :count], defects, masses[:count], start)

    def _on_each_share(self, kernel: Kernel[None], *arguments: object) -> Doubles:
        self._sums.fill(0)
        first, *others = (
            (*arguments, self._vectors, self._signs, *span, sums)
            for span, sums in zip(self._spans, self._sums, strict=True)
        )
        if not kernel.is_loaded:  # here, so that its progress shows
            kernel.compiled(*arguments, self._vectors, self._signs, 0, 0, self._sums[0])
        running = [self._pool.submit(kernel.compiled, *each) for each in others]
        kernel.compiled(*first)
        for each in running:
            each.result()
        return np.asarray(self._sums.sum(axis=0))


# The two passes work in blocks of the length of a sketch, which stay in the fastest cache.


@Kernel
def _multiply(
    starts: Indices,
    sources: Indices,
    rates: Doubles,
    count: int,
    vectors: Doubles,
    signs: Indices,
    low: int,
    high: int,
    sums: Doubles,
) -> None:
    """The next vector, as the product with the one before."""
    before, sketch = vectors[count - 1], sums[0]
    for first in range(low, high, len(sketch)):
        block = vectors[count, first : min(first + len(sketch), high)]
        ends, flips = starts[first:], signs[first:]
        for i in range(len(block)):
            total = 0.0
            for entry in range(ends[i], ends[i + 1]):
                total += rates[entry] * before[sources[entry]]
            block[i] = total
        for i in range(len(block)):
            sketch[i] += flips[i] * block[i]


@Kernel
def _subtract(
    factors: Doubles,
    length: float,
    wear: Doubles,
    vectors: Doubles,
    signs: Indices,
    low: int,
    high: int,
    sums: Doubles,
) -> None:
    """Takes the earlier vectors out of the next one, four at a time, and scales it."""
    count, sketch, mass, worn = len(factors), sums[0], sums[1], sums[2]
    for first in range(low, high, len(sketch)):
        block = vectors[count, first : min(first + len(sketch), high)]
        for j in range(count % 4):
            a, p = vectors[j, first:], factors[j]
            for i in range(len(block)):
                block[i] -= p * a[i]
        for j in range(count % 4, count, 4):
            a, b = vectors[j, first:], vectors[j + 1, first:]
            c, d = vectors[j + 2, first:], vectors[j + 3, first:]
            p, q, r, s = factors[j], factors[j + 1], factors[j + 2], factors[j + 3]
            for i in range(len(block)):
                block[i] -= (p * a[i] + q * b[i]) + (r * c[i] + s * d[i])
        flips, wears = signs[first:], wear[first:]
        for i in range(len(block)):
            block[i] /= length
        for i in range(len(block)):
            sketch[i] += flips[i] * block[i]
            mass[i] += abs(block[i])
            worn[i] += wears[i] * abs(block[i])


@Kernel
def _orthogonalize(sketch: Doubles, earlier: Doubles, factors: Doubles) -> float:
    """Finds the factor of each earlier sketch in it, and gives the length of the rest."""
    for _ in range(2):  # once leaves too much after a large cancellation
        for j in range(len(earlier)):
            other = earlier[j]
            share = np.dot(other, sketch)
            factors[j] += share
            for i in range(len(sketch)):
                sketch[i] -= share * other[i]
    return float(np.sqrt(np.dot(sketch, sketch)))
