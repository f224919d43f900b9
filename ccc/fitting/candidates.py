"""The most likely process of a given family and order, with short exact parameters."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import fmpq

from ccc.base import limits
from ccc.base.errors import LimitError
from ccc.calculus import build, term_cache
from ccc.calculus.terms import STOP, Term
from ccc.fitting import acyclic_em, erlang_mixtures, expectation_by_squaring, hypererlang_em
from ccc.fitting.expectation import logliks
from ccc.fitting.hypererlang_em import HyperErlang
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles
from ccc.numbers import rationals, reals
from ccc.phasetype.bidiagonal import Bidiagonal

_ROUNDING_LOSS = 1e-7
"""The log-likelihood that rounding may cost, for each unit of weight."""
_DROPPING_LOSS = 0.01
"""The log-likelihood that any one observation may lose when tiny chances are dropped."""
_STEPS_PER_SQUARED_PHASE = 400

_Scorer = Callable[[Sample, Doubles, Doubles], Doubles]
"""The log-likelihood of one observation in each row of a sample, given chances and rates."""


@dataclass(frozen=True, eq=False)
class Candidate:
    term: Term
    order: int
    parameters: int
    loglik: float
    converged: bool
    survival: Callable[[Doubles], Doubles]
    narrowness: float = 0
    """What a mixture adds to its BIC: the logarithm of the shape of each branch.

    A branch of k phases has √k times as many places in which to meet a chance cluster of times.
    """


def acyclic(sample: Sample, order: int) -> Candidate:
    _check_order(order)
    unit = sample.scale
    scaled = sample.in_units_of(unit)
    # Lifetimes of one shape and different scales share one climb.
    key, climbing = f"fit {order} {scaled.digest}", partial(acyclic_em.best, scaled, order)
    climb = term_cache.cached(key, STOP, climbing, lambda found: 1000 + 40 * len(found.history))

    initial, rates, loglik = _rounded(climb.initial, climb.rates / unit, logliks, sample)
    term = build.series(Bidiagonal(tuple(initial), tuple(rates)))
    survival = partial(expectation_by_squaring.survival, doubles(initial), doubles(rates))
    return Candidate(term, order, 2 * order - 1, loglik, climb.converged, survival)


def hyper_erlang(sample: Sample, order: int) -> Candidate:
    _check_order(order)
    scaled = sample.in_units_of(sample.scale).condensed()
    return _of_hyper_erlang(hypererlang_em.best(scaled, order, 4)[0], sample)


def mixtures_of_erlangs(sample: Sample) -> Iterator[Candidate]:
    """With one branch, two, and so on, each of the order that suits it best."""
    scaled = sample.in_units_of(sample.scale).condensed()
    for found in erlang_mixtures.mixtures(scaled):
        yield _of_hyper_erlang(found, sample)


def doubles(values: Sequence[fmpq]) -> Doubles:
    return np.array([rationals.to_float(value) for value in values])


def _check_order(order: int) -> None:
    limits.check_steps(order**2 * _STEPS_PER_SQUARED_PHASE, f"a fit of order {order:,}")


def _of_hyper_erlang(found: HyperErlang, sample: Sample) -> Candidate:
    """`found` is in units of the sample's scale."""

    def scored(sample: Sample, weights: Doubles, rates: Doubles) -> Doubles:
        return replace(found, weights=weights, rates=rates).logliks(sample)

    weights, rates, loglik = _rounded(found.weights, found.rates / sample.scale, scored, sample)
    branches = (
        build.erlang(int(shape), rate) for shape, rate in zip(found.shapes, rates, strict=True)
    )
    term = build.mixture(zip(weights, branches, strict=True))
    final = replace(found, weights=doubles(weights), rates=doubles(rates))
    order = int(found.shapes.sum())
    narrowness = float(np.log(found.shapes).sum()) if len(found.shapes) > 1 else 0
    return Candidate(
        term, order, found.parameters, loglik, found.converged, final.survival, narrowness
    )


def _rounded(
    chances: Doubles, rates: Doubles, scored: _Scorer, sample: Sample
) -> tuple[list[fmpq], list[fmpq], float]:
    """The shortest decimals that are as likely, since long rationals make exact composition slow."""
    condensed = sample.condensed()
    with np.errstate(all="ignore"):
        unrounded = scored(condensed, chances, rates)
        if not np.isfinite(unrounded).all():
            raise LimitError("the times span too many orders of magnitude for a fit of this order")

        # A tiny chance stays if an observation depends on it, however little weight that has.
        for exponent in range(8, 330, 4):
            kept = np.where(chances > 10.0**-exponent, chances, 0)
            if np.all(scored(condensed, kept, rates) >= unrounded - _DROPPING_LOSS):
                break

        for digits in range(5, 17, 2):
            exact_rates = [reals.rounded(float(rate), digits) for rate in rates]
            exact = [reals.rounded(float(chance), digits) for chance in kept]
            exact[int(chances.argmax())] += 1 - sum(exact, fmpq(0))
            losses = unrounded - scored(condensed, doubles(exact), doubles(exact_rates))
            if losses @ condensed.row_weights <= _ROUNDING_LOSS * sample.size:
                break
        loglik = float(scored(sample, doubles(exact), doubles(exact_rates)) @ sample.row_weights)
    if not math.isfinite(loglik):
        raise LimitError("the times span too many orders of magnitude for a fit of this order")
    return exact, exact_rates, loglik
