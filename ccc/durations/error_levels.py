"""The error of a distribution, as a function of how deep in a tail a value lies.

A value e^−x lies at the level x. An array of errors has, for each of `LEVELS`, an estimate of the
absolute error of that logarithm, which is the relative error of the value. Errors of 1 and more
mean that nothing is known so deep.
"""

import numpy as np
from numpy.typing import ArrayLike

from ccc.markov.rates import Doubles
from ccc.quadrature.log_rows import EPSILON

LEVELS = np.concatenate([[0, 2, 4], np.arange(8, 520, 8), [600, 680], np.logspace(3, 250, 90)])
ROUNDING = 2 * EPSILON * (1 + LEVELS)
"""That of one formula on logarithms."""


def at(errors: Doubles, levels: ArrayLike) -> Doubles:
    found: Doubles = np.interp(np.asarray(levels), LEVELS, errors, right=1e250)
    return found


def floor(level: float) -> Doubles:
    """Of an absolute error of e^−level."""
    errors: Doubles = np.exp(np.minimum(LEVELS - level, 600))
    return errors


def of_places(errors: Doubles, levels: Doubles) -> Doubles:
    """Of a function that has each error at its level. That reaches higher levels by its weight."""
    weights = np.exp(np.minimum(LEVELS[:, None] - levels, 0))
    largest: Doubles = (weights * errors).max(axis=1, initial=0)
    return largest


def weighted(errors: Doubles, log_weight: float) -> Doubles:
    """Of a distribution that is one branch of a mixture."""
    levels = LEVELS + log_weight
    shifted: Doubles = at(errors, levels.clip(0)) * np.exp(levels.clip(max=0))
    return shifted


def conditioned(errors: Doubles, log_chance: float) -> Doubles:
    """Of a distribution, given an event of this chance."""
    return at(errors, LEVELS - log_chance) + at(errors, -log_chance)


def deepest_known(errors: Doubles) -> float:
    """The level down to which values have some digits."""
    first_unknown = int(np.searchsorted(np.maximum.accumulate(errors), 0.1))
    return float(LEVELS[max(0, first_unknown - 1)])


def credible(errors: Doubles, log_chance: float) -> float:
    """The chance, or about the most that it can be if it lies far deeper than any digits.

    A relative error cannot say how wrong such a chance is, since that is beyond any double.
    """
    hopeless = LEVELS[errors >= np.maximum(1, LEVELS)]
    return max(log_chance, -float(hopeless.min(initial=np.inf)))
