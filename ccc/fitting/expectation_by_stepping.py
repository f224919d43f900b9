"""The E-step for an ordered bidiagonal form, in time linear in the phases and the observations.

After Okamura, Dohi and Trivedi, "A refined EM algorithm for PH distributions" (2011): one pass
forward and one backward over the sorted times, each gap crossed by uniformization.
"""

import numpy as np

from ccc.base import limits
from ccc.fitting.weighted_sample import Expectation, Sample
from ccc.markov.kernels import Kernel
from ccc.markov.rates import Doubles, Indices, Mask

_LONGEST_GAP = 25.0
"""Mean jumps in one piece of a gap; Poisson weights then neither underflow nor need many terms."""


def cost(sample: Sample, rates: Doubles) -> float:
    """Of `expectation`, in operations."""
    terms = 10 * len(sample) + 2.5 * float(rates.max() * sample.times[-1])
    return 8 * (len(rates) + 6) * terms


def expectation(sample: Sample, initial: Doubles, rates: Doubles) -> Expectation:
    rate, size = float(rates.max()), len(rates)
    gaps = sample.gaps
    limits.check_memory(
        8 * (size + 5) * (len(gaps) + rate * sample.times[-1] / _LONGEST_GAP), "this fit"
    )
    pieces = 1 + (gaps * (rate / _LONGEST_GAP)).astype(np.int64)
    ends = np.cumsum(pieces) - 1
    weights, censored = np.zeros(ends[-1] + 1), np.ones(ends[-1] + 1, dtype=np.bool_)
    weights[ends], censored[ends] = sample.weights, sample.censored
    lengths = np.repeat(gaps / pieces, pieces)
    # Near time 0 a failure needs all its jumps within the gap, however unlikely that many are.
    jumps = (rate + size / np.maximum(np.cumsum(lengths), 1e-300)) * lengths
    terms = (jumps + 6.5 * np.sqrt(jumps) + np.where(jumps < 0.01, 4, 7)).astype(np.int64)

    starts, sojourns, departures = np.zeros((3, size))
    logliks = np.zeros(len(lengths))
    scratch = (
        np.empty((len(lengths) + 1, size)),
        np.empty((terms.max() + 2, size)),
        np.empty(terms.max() + 2),
    )
    arguments = initial, rates / rate, rate, lengths, terms, weights, censored, *scratch
    loglik = _passes.compiled(*arguments, starts, sojourns, departures, logliks)
    departures[-1] = sample.failures
    return Expectation(loglik, starts, sojourns, departures, logliks[ends])


@Kernel
def _passes(
    initial: Doubles,
    moving: Doubles,
    rate: float,
    lengths: Doubles,
    terms: Indices,
    weights: Doubles,
    censored: Mask,
    states: Doubles,
    powers: Doubles,
    poisson: Doubles,
    starts: Doubles,
    sojourns: Doubles,
    departures: Doubles,
    logliks: Doubles,
) -> float:
    """states[i] is the distribution over phases after piece i − 1, given that it is still running."""
    size, last = len(initial), len(initial) - 1
    staying = 1 - moving
    backward, ahead = np.zeros(size), np.zeros(size + 1)

    def expand(piece: int) -> None:
        mean = rate * lengths[piece]
        poisson[0] = np.exp(-mean)
        for j in range(size):
            powers[0, j] = states[piece, j]
        for k in range(terms[piece]):
            poisson[k + 1] = poisson[k] * mean / (k + 1)
            powers[k + 1, 0] = powers[k, 0] * staying[0]
            for j in range(1, size):
                powers[k + 1, j] = powers[k, j] * staying[j] + powers[k, j - 1] * moving[j - 1]

    loglik = logged = 0.0
    kept = np.empty(len(lengths))
    for j in range(size):
        states[0, j] = initial[j]
    for piece in range(len(lengths)):
        expand(piece)
        now = states[piece + 1]
        for j in range(size):
            now[j] = 0.0
        for k in range(terms[piece] + 1):
            for j in range(size):
                now[j] += poisson[k] * powers[k, j]
        total = 0.0
        for j in range(size):
            total += now[j]
        for j in range(size):
            now[j] = now[j] / total if now[j] > 1e-250 else 0.0
        kept[piece] = total
        logged += np.log(total)
        if weights[piece]:
            hazard = 1.0 if censored[piece] else now[last] * moving[last] * rate
            logliks[piece] = logged + np.log(hazard)
            loglik += weights[piece] * logliks[piece]

    for piece in range(len(lengths) - 1, -1, -1):
        if censored[piece]:
            for j in range(size):
                backward[j] += weights[piece]
        else:
            backward[last] += weights[piece] / states[piece + 1, last]
        expand(piece)
        for j in range(size):
            backward[j], ahead[j] = backward[j] / kept[piece], 0.0
        # The integral over the piece of the forward vector times the backward one, term by term.
        for k in range(terms[piece], -1, -1):
            if k < terms[piece]:
                for j in range(size):
                    sojourns[j] += powers[k, j] * ahead[j]
                    departures[j] += powers[k, j] * ahead[j + 1]
            for j in range(size):
                ahead[j] = (
                    staying[j] * ahead[j] + moving[j] * ahead[j + 1] + poisson[k] * backward[j]
                )
        for j in range(size):
            backward[j] = ahead[j]
    for j in range(size):
        starts[j] = initial[j] * backward[j]
        sojourns[j] /= rate
        departures[j] *= moving[j]
    return loglik
