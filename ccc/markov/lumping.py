"""The coarsest strong or weak bisimulation of a chain, on exact rates.

Rates can have thousands of digits, so refinement runs on their residues modulo a large prime.
Equal rates have equal residues, so it never splits too much. The result is then checked exactly,
and refined under another prime in the rare case that it splits too little.
"""

import random
from collections.abc import Iterator

import numpy as np
from flint import fmpq, fmpz

from ccc.markov.partition_refinement import refine
from ccc.markov.rates import Indices, Mask, RateMatrix, RateTable, stable_order
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact

_ALWAYS_LUMPED = 1000
"""States. So few may shrink to a chain that is solved exactly."""
_LEAST_SHRINKING = 3
_MOST_ROUNDS = 40
_DECIMALS = 10


def bisimulation(matrix: RateMatrix, labels: Indices, *, weak: bool = False) -> Indices:
    """A class for each state, where states with different labels stay apart.

    Strong: equal rates into every class (Pulungan 2009, Definition 6.14). Weak: into every class
    but their own (Definition 6.16). Classes are numbered in the order of their last states, which
    keeps a triangular matrix triangular.
    """
    classes = labels
    for prime in _primes():
        try:
            edges = _edges(matrix, prime, weak=weak)
        except ZeroDivisionError:  # the prime divides a denominator
            continue
        classes = refine(classes, *edges, prime)
        if _is_stable(matrix, classes, weak=weak):
            break
    ranks = np.cumsum(representatives(classes)) - 1
    last_of_own_class = _last_states(classes)[classes]
    return ranks[last_of_own_class]


def pays(matrix: RateMatrix, labels: Indices) -> bool:
    """Whether lumping is likely to save more than it costs. It never decides what is right.

    Each round mixes a number of each state with the flow into the numbers of its successors. States
    whose numbers come to differ are in different classes, which soon shows if most of them are.
    """
    if matrix.size <= _ALWAYS_LUMPED:
        return True
    rates = matrix.in_doubles()
    totals = np.asarray(rates @ np.ones(matrix.size)) + 1e-300
    marks, count = labels + np.log(totals), 0
    for _ in range(_MOST_ROUNDS):
        distinct, kinds = np.unique(marks.round(_DECIMALS), return_inverse=True)
        if len(distinct) == count or len(distinct) * _LEAST_SHRINKING > matrix.size:
            break
        count = len(distinct)
        numbers = np.random.default_rng(count).random(count)[kinds]
        marks = 1000 * numbers + np.asarray(rates @ numbers) / totals
    return len(distinct) * _LEAST_SHRINKING <= matrix.size


def representatives(classes: Indices) -> Mask:
    chosen = np.zeros(len(classes), dtype=np.bool_)
    chosen[_last_states(classes)] = True
    return chosen


def _last_states(classes: Indices) -> Indices:
    last = np.zeros(int(classes.max()) + 1, dtype=np.int64)
    np.maximum.at(last, classes, np.arange(len(classes)))
    return last


def _primes() -> Iterator[int]:
    """From 2⁶¹ − 1 downward, so that two residues add up within 63 bits."""
    return (n for n in range(2**61 - 1, 2, -2) if fmpz(n).is_prime())


def _edges(matrix: RateMatrix, prime: int, *, weak: bool) -> tuple[Indices, Indices, Indices]:
    generic: dict[fmpq, int] = {}
    draw = random.Random(prime)

    def residue(rate: Exact) -> int:
        total = 0
        for exponent, q in expsums.coefficients(rate).items():
            if q.q % prime == 0:
                raise ZeroDivisionError
            # Distinct exponentials are linearly independent, so any values may stand in for them.
            factor = generic.setdefault(exponent, draw.randrange(prime)) if exponent else 1
            total += factor * int(q.p % prime) * pow(int(q.q % prime), -1, prime)
        return total % prime

    weights = matrix.table.mapped(residue, matrix.codes)
    if not weak:
        return matrix.sources, matrix.targets, weights
    # With the generator's diagonal, a state's weight into its own class follows from the others.
    sources = np.concatenate([matrix.sources, matrix.sources])
    targets = np.concatenate([matrix.targets, matrix.sources])
    return sources, targets, np.concatenate([weights, -weights % prime])


def _is_stable(matrix: RateMatrix, classes: Indices, *, weak: bool) -> bool:
    """Whether each state has exactly the rates into classes that the last of its class has."""
    models = _last_states(classes)[classes]
    into = classes[matrix.targets]
    counted = (np.bincount(classes) > 1)[classes][matrix.sources]
    if weak:
        counted &= into != classes[matrix.sources]
    keys = (matrix.sources * matrix.size + into)[counted]
    order = stable_order(keys)
    table = RateTable()
    keys, codes = table.sum_runs(
        keys[order], table.adopt(matrix.table, matrix.codes[counted][order])
    )
    sources, into = np.divmod(keys, matrix.size)
    lengths = np.bincount(sources, minlength=matrix.size)
    if np.any(lengths != lengths[models]):
        return False
    starts = np.cumsum(lengths) - lengths
    twins = np.arange(len(keys)) + (starts[models] - starts)[sources]
    return bool(np.all(into == into[twins]) and np.all(codes == codes[twins]))
