"""Random durations of the named families, and of what remains of a process at an age."""

from collections.abc import Callable

import numpy as np

from ccc.base import limits
from ccc.base.walks import Walk
from ccc.calculus import durations, terms
from ccc.markov.rates import Doubles
from ccc.numbers.rationals import to_float
from ccc.routes.draws.chain_draws import DRAWS_PER_STEP

_FEWEST_TRIALS, _MOST_TRIALS = 1000, 1 << 20


def of_family(term: terms.Duration, count: int, random: np.random.Generator) -> Doubles:
    numbers = list(map(to_float, term.parameters))
    times = [to_float(number * term.unit) for number in term.parameters]
    match term.family:
        case "weibull":
            return times[1] * random.standard_exponential(count) ** (1 / numbers[0])
        case "lognormal":
            return to_float(term.unit) * np.exp(random.normal(numbers[0], numbers[1], count))
        case "gamma":
            return random.gamma(numbers[0], to_float(term.unit / term.parameters[1]), count)
        case "uniform":
            return random.uniform(times[0], times[1], count)
        case "triangular":
            return random.triangular(times[0], times[1], times[2], count)
        case "pert":
            alpha, beta = map(to_float, durations.pert_shapes(*term.parameters))
            return times[0] + (times[2] - times[0]) * random.beta(alpha, beta, count)
    return np.full(count, times[0])


def beyond(
    term: terms.Duration, age: float, count: int, random: np.random.Generator
) -> Doubles | None:
    """By inverting the tail, however rare that age is. None for a family that has no such formula."""
    from scipy import special

    numbers, unit = list(map(to_float, term.parameters)), to_float(term.unit)
    further = random.standard_exponential(count)
    match term.family:
        case "weibull" if age:
            hazard = np.float64(age / unit / numbers[1]) ** numbers[0]
            if hazard > 1:  # a difference of two times would lose the digits of a short rest
                return age * np.expm1(np.log1p(further / hazard) / numbers[0])
            return unit * numbers[1] * (hazard + further) ** (1 / numbers[0]) - age
        case "lognormal":
            running = special.log_ndtr((numbers[0] - np.log(age / unit)) / numbers[1])
            late = -special.ndtri_exp(running - further)
            lives: Doubles = unit * np.exp(numbers[0] + numbers[1] * late)
            return np.maximum(lives - age, 0)
        case "gamma" if (
            running := special.gammaincc(numbers[0], numbers[1] * age / unit)
        ) > 1e-280:
            late = special.gammainccinv(numbers[0], running * np.exp(-further))
            return np.maximum(unit * late / numbers[1] - age, 0)
    return None


def by_rejection(draw: Callable[[int], Walk[Doubles]], age: float, count: int) -> Walk[Doubles]:
    """Draws until so many are longer than the age, and gives what is left of those."""
    kept: list[Doubles] = []
    found = tried = 0
    while found < count:
        expected = (count - found) * (tried + 1) / (found + 1)
        limits.check_steps(
            (tried + expected) // DRAWS_PER_STEP, "drawing what remains at so rare an age"
        )
        size = int(min(max(1.1 * expected, _FEWEST_TRIALS), _MOST_TRIALS))
        times = yield draw(size)
        kept.append(times[times > age] - age)
        found, tried = found + len(kept[-1]), tried + size
    return np.concatenate(kept)[:count]
