"""A row of phases whose rates lie far apart, by repeated squaring of its transition matrix.

The matrices over the times h, 2h, 4h, … are each the square of the one before, and any time is a
sum of those by its binary digits. So the work grows with the logarithm of the spread of the rates.
Nothing is subtracted and the diagonals are set directly, which keeps small entries accurate.
"""

import math
from typing import NamedTuple

import numpy as np

from ccc.base import limits
from ccc.fitting.weighted_sample import Expectation, Sample
from ccc.markov.kernels import Kernel
from ccc.markov.rates import Doubles, Indices, Mask

_BITS = 53
"""The binary digits of a double."""
_NEGLIGIBLE = 1e-280
"""Smaller entries count as 0, because arithmetic on subnormal doubles is slow."""
_LEAST_CHANCE = 1e-240
"""A smaller likelihood may lack the entries that counted as 0, and is not given."""


class _Ladder(NamedTuple):
    """The steps h, 2h, 4h, …, and each time as a whole number of one of them."""

    steps: Doubles
    counts: Indices
    rungs: Indices


def _ladder(times: Doubles, fastest: float) -> _Ladder:
    """The first step is so short that a second jump within it is below the rounding of doubles."""
    mantissas, exponents = np.frexp(times)
    shortest = min(int(exponents.min()), -math.frexp(fastest)[1]) - _BITS
    steps = np.ldexp(1.0, np.arange(shortest, exponents.max()))
    counts = np.ldexp(mantissas, _BITS).astype(np.int64)
    return _Ladder(steps, counts, exponents.astype(np.int64) - _BITS - shortest)


def survival(initial: Doubles, rates: Doubles, times: Doubles) -> Doubles:
    """The survival function at positive times, in any order."""
    steps, counts, rungs = _ladder(times, float(rates.max()))
    states = np.tile(initial, (len(times), 1))
    matrix = np.diag(rates[:-1] * steps[0], 1)
    for rung, step in enumerate(steps):
        with np.errstate(over="ignore"):
            np.fill_diagonal(matrix, np.exp(-rates * step))
        matrix[matrix < _NEGLIGIBLE] = 0
        digit = rung - rungs
        taken = np.flatnonzero((digit >= 0) & ((counts >> digit.clip(0, _BITS)) & 1 == 1))
        states[taken] = states[taken] @ matrix
        matrix = matrix @ matrix
    running: Doubles = states.sum(axis=1)
    return running


def cost(sample: Sample, rates: Doubles) -> float:
    """Of `expectation`, in operations."""
    size = len(rates)
    fastest = max(float(rates.max()), 1 / float(sample.times[0]))
    rungs = _BITS + math.log2(fastest) + math.log2(sample.times[-1])
    products = len(sample) * _BITS / 2 + rungs * size / 3
    return 2 * size * (size + 16) * products


def expectation(sample: Sample, initial: Doubles, rates: Doubles) -> Expectation:
    """The E-step. Its log-likelihood is not finite if it is beyond the range of doubles."""
    size = len(rates)
    ladder = _ladder(sample.times, float(rates.max()))
    limits.check_memory(16 * len(ladder.steps) * size**2, "this fit")
    starts, sojourns, departures = np.zeros((3, size))
    logliks = np.empty(len(sample))
    observations = sample.weights, sample.censored
    _passes.compiled(initial, rates, *ladder, *observations, starts, sojourns, departures, logliks)
    logliks -= rates.min() * sample.times
    departures[-1] = sample.failures
    return Expectation(float(logliks @ sample.weights), starts, sojourns, departures, logliks)


@Kernel
def _passes(
    initial: Doubles,
    rates: Doubles,
    steps: Doubles,
    counts: Indices,
    rungs: Indices,
    weights: Doubles,
    censored: Mask,
    starts: Doubles,
    sojourns: Doubles,
    departures: Doubles,
    logliks: Doubles,
) -> None:
    """The expected sojourns and departures are derivatives of the log-likelihood.

    slopes[k] is the derivative by matrices[k]. The decay at the slowest rate is left out of the
    matrices and of `logliks`, so that late times do not underflow.
    """
    size, last = len(rates), len(rates) - 1
    slowest = rates.min()
    matrices = np.zeros((len(steps), size, size))
    slopes = np.zeros((len(steps), size, size))

    for i in range(last):
        matrices[0, i, i + 1] = rates[i] * steps[0]
    for k in range(len(steps)):
        for i in range(size):
            matrices[k, i, i] = np.exp((slowest - rates[i]) * steps[k])
            for j in range(i, size):
                if matrices[k, i, j] < _NEGLIGIBLE:
                    matrices[k, i, j] = 0.0
        if k + 1 < len(steps):
            for i in range(size):
                for via in range(i, size):
                    for j in range(via, size):
                        matrices[k + 1, i, j] += matrices[k, i, via] * matrices[k, via, j]

    forward = np.empty((_BITS + 1, size))
    backward = np.empty(size)
    taken = np.empty(_BITS, dtype=np.int64)
    for time in range(len(counts)):
        # Forward: one step for each binary digit of the time that is 1.
        depth = 0
        for j in range(size):
            forward[0, j] = initial[j]
        for digit in range(_BITS):
            if (counts[time] >> digit) & 1:
                k = taken[depth] = rungs[time] + digit
                for j in range(size):
                    total = 0.0
                    for i in range(j + 1):
                        total += forward[depth, i] * matrices[k, i, j]
                    forward[depth + 1, j] = total
                depth += 1

        # A failure leaves from the last phase; a censored time may end in any.
        first = 0 if censored[time] else last
        chance = 0.0
        for j in range(first, size):
            chance += forward[depth, j]
        if chance < _LEAST_CHANCE:
            logliks[time] = -np.inf
            continue
        logliks[time] = np.log(chance) + (0.0 if censored[time] else np.log(rates[last]))

        for j in range(size):
            backward[j] = weights[time] / chance if j >= first else 0.0
        for back in range(depth - 1, -1, -1):
            k = taken[back]
            for i in range(size):
                total = 0.0
                for j in range(i, size):
                    slopes[k, i, j] += forward[back, i] * backward[j]
                    total += matrices[k, i, j] * backward[j]
                backward[i] = total
        for j in range(size):
            starts[j] += initial[j] * backward[j]

    # The chain rule, back through each squaring to the first step.
    for k in range(len(steps) - 2, -1, -1):
        for i in range(size):
            for via in range(i, size):
                total = 0.0
                for j in range(via, size):
                    total += slopes[k + 1, i, j] * matrices[k, via, j]
                    slopes[k, via, j] += slopes[k + 1, i, j] * matrices[k, i, via]
                slopes[k, i, via] += total
    for i in range(size):
        sojourns[i] = slopes[0, i, i] * steps[0]
    for i in range(last):
        departures[i] = slopes[0, i, i + 1] * matrices[0, i, i + 1]
