"""Arrays of positive numbers, held as their logarithms so that none underflows. Zero is −inf."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Logs: TypeAlias = NDArray[np.float64]

_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
"""The series of log k! beyond Stirling's formula, in 1/k². From k = 16 on it fills a double."""
_SMALL_FACTORIALS = np.array([math.log(k**k / math.factorial(k) / math.exp(k)) for k in range(16)])


def total(summands: Logs, axis: int = 0) -> Logs:
    """The logarithm of a sum, from those of its terms."""
    top = summands.max(axis=axis, keepdims=True).clip(-1e308, 1e308)
    result: Logs = np.log(np.exp(summands - top).sum(axis=axis)) + top.squeeze(axis)
    return result


def poisson(count: ArrayLike, mean: ArrayLike) -> Logs:
    """Poisson probabilities in the saddle-point form, where no large terms cancel."""
    k = np.maximum(count, 1).astype(np.float64)
    stirling = np.polyval(_STIRLING[::-1], 1 / k**2) / k + np.log(2 * math.pi * k) / 2
    peak = np.where(k < 16, _SMALL_FACTORIALS[np.minimum(k, 15).astype(np.int64)], -stirling)
    ratio = np.divide(mean, k)
    positive = peak - k * (ratio - 1 - np.log(ratio))
    return np.where(np.equal(count, 0), np.negative(mean), positive)
