"""Arithmetic on logarithms of positive numbers. Zero is −inf."""

import math
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ccc.numbers import balls, reals
from ccc.numbers.reals import Number

Logs: TypeAlias = NDArray[np.float64]
"""Usually three rows, with a column for each time."""
CDF, SF, PDF = range(3)
EPSILON = 2.0**-53
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
_SMALL_FACTORIALS = np.array([math.log(k**k / math.factorial(k) / math.exp(k)) for k in range(16)])


def of(value: Number) -> float:
    """Of the absolute value, which may be far beyond the range of doubles."""
    if isinstance(value, fmpq) and value == 0:
        return -math.inf
    ball = reals.settled(value, balls.DOUBLE_BITS)
    with balls.precision(64):
        return float(abs(ball).log())


def total(summands: Logs, axis: int = 0) -> Logs:
    top = np.maximum(summands.max(axis=axis, keepdims=True), -1e308)
    result: Logs = np.log(np.exp(summands - top).sum(axis=axis)) + top.squeeze(axis)
    return result


def balanced(values: Logs) -> Logs:
    """Takes the larger tail from the smaller, which knows its distance from 1 to more digits."""
    tails = values[:2]
    smaller = tails.min(axis=0)
    values[:2] = np.where(tails > smaller, np.log1p(-np.exp(smaller)), tails)
    return values


def poisson(count: Any, mean: Any) -> Logs:
    """In the saddle-point form, where no large terms cancel."""
    k = np.maximum(count, 1).astype(np.float64)
    stirling = np.polyval(_STIRLING[::-1], 1 / k**2) / k + np.log(2 * math.pi * k) / 2
    peak = np.where(k < 16, _SMALL_FACTORIALS[np.minimum(k, 15).astype(np.int64)], -stirling)
    ratio = mean / k
    values: Logs = np.where(count == 0, -mean, peak - k * (ratio - 1 - np.log(ratio)))
    return values
