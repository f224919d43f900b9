"""A basis of a Krylov space, in which the generator acts as a small Hessenberg matrix.

This is Arnoldi's process with randomized Gram-Schmidt (Balabanov and Grigori, "Randomized
Gram-Schmidt process with application to GMRES", 2022). Inner products are taken between short
sketches of the vectors, which halves the passes over the basis. A poor sketch could only slow the
method down, since no bound rests on orthogonality.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from ccc.markov.rates import Doubles
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF

if TYPE_CHECKING:
    from scipy.sparse import csr_array

T = TypeVar("T")

_SKETCH = 1021
_STATES_PER_SHARE = 25_000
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
        self._size, self._most, self._pool = len(wear), most, pool
        self._width = min(self._size, _SKETCH)
        blocks = -(-self._size // self._width)
        shares = min(_MOST_SHARES, 1 + self._size // _STATES_PER_SHARE)
        cuts = [blocks * share // shares * self._width for share in range(shares + 1)]
        self._spans = [slice(*ends) for ends in pairwise(cuts)]
        self._parts = [inflows[span] for span in self._spans] if shares > 1 else [inflows]
        # Every vector is padded with zeros to a whole number of sketches.
        self._wear = np.pad(wear, (0, cuts[-1] - self._size))
        self._signs = np.random.default_rng(0).integers(0, 2, cuts[-1]) * 2.0 - 1
        self._vectors = np.zeros((most + 1, cuts[-1]))
        self._scratch = np.zeros(cuts[-1])

    def basis(self, vector: Doubles) -> Basis:
        """It is valid until the next one is made."""
        sketches = np.zeros((self._most + 1, self._width))
        matrix = np.zeros((self._most + 1, self._most))
        masses, wears = np.zeros((2, self._most + 1))
        start = float(np.sqrt(np.einsum("i,i", vector, vector)))
        self._vectors[0, : self._size] = vector
        for count in range(self._most + 1):
            factors, length, is_exhausted = np.zeros(0), start, False
            if count:
                sketch = np.sum(self._on_each_share(self._multiply, count), axis=0)
                factors, left = _orthogonalized(sketch, sketches[:count])
                is_exhausted = left <= _EXHAUSTED * float(np.abs(factors).max())
                length = 1.0 if is_exhausted else left
                matrix[: count + 1, count - 1] = [*factors, length]
            found = self._on_each_share(self._subtract, factors, length)
            sketches[count], masses[count], wears[count] = map(sum, zip(*found, strict=True))
            if is_exhausted:
                break

        roundings = _SMALL_ROUNDINGS + np.arange(count)
        defects = wears[:count] + UNIT_ROUNDOFF * roundings * (masses @ np.abs(matrix[:, :count]))
        defects[-1] += matrix[count, count - 1] * masses[count]
        vectors = self._vectors[:count, : self._size]
        return Basis(vectors, matrix[:count, :count], defects, masses[:count], start)

    def _on_each_share(self, work: Callable[..., T], *arguments: object) -> list[T]:
        others = [self._pool.submit(work, i, *arguments) for i in range(1, len(self._spans))]
        return [work(0, *arguments), *(each.result() for each in others)]

    def _multiply(self, share: int, count: int) -> Doubles:
        product = self._parts[share] @ self._vectors[count - 1, : self._size]
        self._vectors[count, self._spans[share]][: len(product)] = product
        return self._sketch(count, self._spans[share])

    def _subtract(
        self, share: int, factors: Doubles, length: float
    ) -> tuple[Doubles, float, float]:
        """Without BLAS, whose own threads would spin against ours."""
        count, span = len(factors), self._spans[share]
        scratch, newest = self._scratch[span], self._vectors[count, span]
        weights = np.append(-factors, 1) / length
        newest[:] = np.einsum("j,js->s", weights, self._vectors[: count + 1, span], out=scratch)
        np.abs(scratch, out=scratch)
        wear = float(np.einsum("s,s", scratch, self._wear[span]))
        return self._sketch(count, span), float(scratch.sum()), wear

    def _sketch(self, count: int, span: slice) -> Doubles:
        blocks = (x[span].reshape(-1, self._width) for x in (self._signs, self._vectors[count]))
        sketch: Doubles = np.einsum("bs,bs->s", *blocks)
        return sketch


def _orthogonalized(sketch: Doubles, earlier: Doubles) -> tuple[Doubles, float]:
    """The factor of each earlier sketch in it, by Gram-Schmidt twice, and the length of the rest."""
    factors = np.zeros(len(earlier))
    for _ in range(2):
        shares = np.einsum("js,s->j", earlier, sketch)
        sketch = sketch - np.einsum("j,js->s", shares, earlier)
        factors += shares
    return factors, float(np.sqrt(np.einsum("s,s", sketch, sketch)))
