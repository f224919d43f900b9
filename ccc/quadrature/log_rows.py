"""log F, log S and log f, as three rows with a column for each time."""

import math

import numpy as np
from flint import fmpq

from ccc.numbers import balls, reals
from ccc.numbers.logarithms import Logs
from ccc.numbers.reals import Number

CDF, SF, PDF = range(3)
EPSILON = 2.0**-53


def of(value: Number) -> float:
    """Of the absolute value, which may be far beyond the range of doubles."""
    if isinstance(value, fmpq) and value == 0:
        return -math.inf
    ball = reals.settled(value, balls.DOUBLE_BITS)
    with balls.precision(64):
        return float(abs(ball).log())


def balanced(values: Logs) -> Logs:
    """Takes the larger tail from the smaller, which knows its distance from 1 to more digits."""
    tails = values[:2]
    smaller = tails.min(axis=0)
    values[:2] = np.where(tails > smaller, np.log1p(-np.exp(smaller)), tails)
    return values
