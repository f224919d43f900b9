"""A continuous distribution of `scipy.stats` as a term: one of the named families, if it is that."""

import math
from typing import TYPE_CHECKING, Any, cast

from flint import fmpq

from ccc.base.errors import InputError
from ccc.calculus import build, durations, terms
from ccc.calculus.terms import Term
from ccc.numbers.rationals import ONE, ZERO, rational

if TYPE_CHECKING:
    import numpy as np

    from ccc.markov.rates import Doubles


class Given:
    """One interface to SciPy's two: its frozen distributions, and its newer random variables."""

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = self._distribution.support()
        return float(low), float(high)

    @property
    def median(self) -> float:
        return float(self._distribution.median())

    def log_density(self, times: "Doubles") -> "Doubles":
        logs: Doubles = self._distribution.logpdf(times)
        return logs

    def draws(self, count: int, random: "np.random.Generator") -> "Doubles":
        if hasattr(self._distribution, "rvs"):
            return cast("Doubles", self._distribution.rvs(size=count, random_state=random))
        return cast("Doubles", self._distribution.sample(count, rng=random))


def inside(term: terms.Foreign) -> Given:
    assert isinstance(term.distribution, Given)
    return term.distribution


def term_of(distribution: Any) -> Term:
    _check(distribution)
    if not hasattr(distribution, "dist"):
        return terms.Foreign(" ".join(str(distribution).split()), Given(distribution), ONE)

    family = distribution.dist
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, distribution.args, strict=False))
    given |= distribution.kwds
    *shapes, shift, scale = (given[name] for name in names)
    standard = family(*shapes)
    if shift < 0 or standard.support()[0] < 0:
        standard, shift, scale = distribution, 0, 1  # only as a whole does it keep clear of 0
    text = f"{family.name}({', '.join(map(str, shapes))})"
    if standard is distribution:
        text = f"{family.name}({', '.join(f'{name}={given[name]}' for name in names)})"
    unit = rational(scale, "the scale")
    is_scipys_own = type(family).__module__.startswith("scipy.") and standard is not distribution
    term = _named(family.name, shapes, unit) if is_scipys_own else None
    term = term or terms.Foreign(text, Given(standard), unit)
    return terms.Sequence(durations.fixed(shift), term) if shift else term


def _check(distribution: Any) -> None:
    if hasattr(distribution, "freeze"):
        raise InputError(f"give {distribution.name} its parameters, as in {distribution.name}(...)")
    if not (hasattr(distribution, "logpdf") and hasattr(distribution, "support")):
        kind = type(getattr(distribution, "dist", distribution)).__name__.removesuffix("_gen")
        raise InputError(f"expected a continuous distribution of scipy.stats, not {kind}")
    low, _ = distribution.support()
    if getattr(low, "ndim", 0):
        raise InputError("this stands for several distributions; give each parameter one number")
    if math.isnan(low):
        raise InputError("SciPy does not take the parameters of this distribution")
    if low < 0:
        raise InputError("this distribution can be negative; truncate it at 0")


def _named(name: str, shapes: list[object], scale: fmpq) -> Term | None:
    match name, shapes:
        case "expon", []:
            return build.delay(1 / scale)
        case "weibull_min", [shape]:
            return durations.weibull(shape, scale)
        case "gamma" | "erlang", [shape]:
            return durations.gamma(shape, 1 / scale)
        case "lognorm", [sigma]:
            return durations.scale(durations.lognormal(ZERO, sigma), scale)
        case "uniform", []:
            return durations.uniform(ZERO, scale)
        case "triang", [mode]:
            return durations.three_point("triangular", ZERO, rational(mode) * scale, scale)
    return None
