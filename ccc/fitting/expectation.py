"""The E-step for a row of phases, by whichever of two methods is less work."""

import math

from ccc.fitting import expectation_by_squaring, expectation_by_stepping
from ccc.fitting.weighted_sample import Expectation, Sample
from ccc.markov.rates import Doubles

_FEW_JUMPS = 2000
"""Up to here uniformization is quick, and the other kernel is not worth loading."""
_MOST_JUMPS = 1e6
"""Up to here uniformization steps in where squaring leaves the range of doubles."""


def expectation(sample: Sample, initial: Doubles, rates: Doubles) -> Expectation:
    if _is_stiff(sample, rates):
        found = expectation_by_squaring.expectation(sample, initial, rates)
        if math.isfinite(found.loglik) or _jumps(sample, rates) > _MOST_JUMPS:
            return found
    return expectation_by_stepping.expectation(sample, initial, rates)


def cost(sample: Sample, rates: Doubles) -> float:
    """Of one E-step, in operations."""
    method = expectation_by_squaring if _is_stiff(sample, rates) else expectation_by_stepping
    return float(method.cost(sample, rates))


def _is_stiff(sample: Sample, rates: Doubles) -> bool:
    jumps = _jumps(sample, rates)
    if not _FEW_JUMPS < jumps < math.inf:
        return False
    return jumps > _MOST_JUMPS or expectation_by_squaring.cost(
        sample, rates
    ) < expectation_by_stepping.cost(sample, rates)


def _jumps(sample: Sample, rates: Doubles) -> float:
    return float(rates.max()) * float(sample.times[-1])
