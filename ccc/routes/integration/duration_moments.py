"""Moments of terms with durations. Sequences and mixtures keep exact and certified ones so."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
from flint import arb, fmpq

from ccc.base import limits
from ccc.base.errors import LimitError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import durations, shape, terms
from ccc.calculus.terms import Term
from ccc.durations import moments, semi_markov
from ccc.durations.moments import Estimate, MomentAlgebra, Moments
from ccc.durations.parts import FINE, Part
from ccc.numbers import reals
from ccc.numbers.inexact import Inexact
from ccc.numbers.rationals import ONE, ZERO, power
from ccc.numbers.reals import Number, Real
from ccc.quadrature import log_rows
from ccc.routes.closed_form import exact_moments, expansion_price
from ccc.routes.integration import duration_parts, stage_ways
from ccc.routes.integration.integrated_distribution import QUADRATURE

_WORTH_A_CLOSED_FORM = 0.5
"""Seconds."""
_DEEPEST_RECIPE = 20
"""Operators over certified numbers. Beyond so many they become intervals, which nest no calls."""
_STEPS_PER_PRODUCT = 30
_VARIANCE = -1
"""Stands where the order of a moment would."""
_Key = tuple[Term, int]


class TermMoments:
    def __init__(self, *, is_forced: bool) -> None:
        self._manner = duration_parts.Manner(is_forced, loop_care=FINE)
        self._known: dict[_Key, Number] = {}
        self._depths: dict[Term, int] = {}

    def moment(self, term: Term, order: int) -> Number:
        if not isinstance(shape.bare(term), terms.Leaf):
            limits.check_steps(_STEPS_PER_PRODUCT * order**2 * 10, "this moment")
        with np.errstate(all="ignore"):
            return fold((term, order), self._rule, self._known)

    def variance(self, term: Term) -> Number:
        return self.moment(term, _VARIANCE)

    def _rule(self, key: _Key) -> Folding[_Key, Number]:
        term, order = shape.bare(key[0]), key[1]
        if order == 0:
            return ONE
        if isinstance(term, terms.Duration):
            return _from_raw(partial(_of_family, term), order)
        if self._has_closed_form(term):
            return _from_raw(partial(_of_phase_type, term), order)
        found: Number
        if isinstance(term, terms.Sequence):
            found = yield from _of_sequence(term, order)
        elif isinstance(term, terms.Mixture):
            found = yield from _of_mixture(term, order)
        elif isinstance(term, terms.Staged):
            return (yield from self._of_stages(term, order))
        else:
            return _number(_integrated(self._part(term), order))
        depth = 1 + max(self._depths.get(operand, 0) for operand in term.operands)
        self._depths[term] = depth % _DEEPEST_RECIPE
        return _settled(found) if depth == _DEEPEST_RECIPE else found

    def _part(self, term: Term) -> Part:
        return duration_parts.part_of(term, math.inf, self._manner)

    def _has_closed_form(self, term: Term) -> bool:
        if term.has_durations or term.has_loops or (self._manner.is_forced and term.operands):
            return False
        if not expansion_price.has_solvable_chains(term):
            return False
        parts = exact_moments.expanded_parts(term)
        return expansion_price.seconds(parts, None, _WORTH_A_CLOSED_FORM) < math.inf

    def _of_stages(self, term: terms.AnyStaged, order: int) -> Folding[_Key, Number]:
        """A linear system over the moments of single steps, which is solved by removing stages."""
        orders = [*range(1, max(order, 1) + 1), *[_VARIANCE] * (order == _VARIANCE)]
        errors: dict[Part | int, float] = {}

        def joined(source: Part | int, estimates: Sequence[Estimate]) -> Moments:
            errors[source] = max(estimate.error for estimate in estimates)
            logs = [estimate.log for estimate in estimates]
            variance = logs.pop() if order == _VARIANCE else -math.inf
            return Moments(np.array([0, *logs]), variance)

        alone = {}
        for stage in term.plan.stages:
            if len(stage.racers) == 1:
                (place,) = stage.racers
                found = yield from values_of((term.operands[place], n) for n in orders)
                alone[place] = joined(place, list(map(_estimate, found)))

        @cache
        def winning(part: Part) -> Moments:
            return joined(part, [_integrated(part, n) for n in orders])

        def solved(ways: stage_ways.Ways[Moments]) -> tuple[float, float]:
            """The logarithms of what is asked for, and of the mean."""
            whole = semi_markov.time_to_end(ways, algebra)
            return float(whole.variance if order == _VARIANCE else whole.raw[order]), whole.raw[1]

        algebra = MomentAlgebra(max(order, 1))
        stages = stage_ways.StageWays(term.plan, lambda place: self._part(term.operands[place]))
        ways = stages.ways(algebra.instant, alone.__getitem__, winning)
        log, log_mean = solved(ways)
        error = 2 * stages.error + 4 * log_rows.EPSILON * len(ways) * (1 + abs(log))
        if stages.doubtful:  # their errors count only as far as these ways do
            own = max(errors.pop(outcome.duration, 0) for outcome in stages.doubtful.values())
            effect = abs(solved(stages.at_most(ways))[0] - solved(stages.at_least(ways))[0])
            error += min(2 * stages.doubtful_error + own, 2 * effect)
        error = len(orders) * (error + max(errors.values(), default=0))
        if order == _VARIANCE and math.isfinite(log):  # it takes differences of means
            error *= 1 + 2 * math.exp(min(log_mean - log / 2, 600))
        return _number(Estimate(log, error))


def _integrated(part: Part, order: int) -> Estimate:
    return moments.variance(part) if order == _VARIANCE else moments.moment(part, order)


def _number(estimate: Estimate) -> Number:
    if math.isinf(estimate.log):
        return ZERO if estimate.log < 0 else math.inf
    if not estimate.error < 0.1:
        raise LimitError("this moment lies too far out in the tail to integrate")
    return Inexact.of_logarithm(estimate.log, estimate.error, -math.inf, QUADRATURE)


def _estimate(number: Number) -> Estimate:
    if reals.is_infinite(number):
        return Estimate(math.inf, 0)
    error = number.relative_error if isinstance(number, Inexact) else 0
    return Estimate(log_rows.of(number), error)


def _settled(number: Number) -> Number:
    if not isinstance(number, Real):
        return number
    interval = reals.as_inexact(number)
    return Inexact(interval.value, interval.low, interval.high, frozenset([QUADRATURE]))


def _from_raw(raw: Callable[[int], Number], order: int) -> Number:
    if order != _VARIANCE:
        return raw(order)
    second = raw(2)
    return second if reals.is_infinite(second) else reals.subtract(second, reals.power(raw(1), 2))


def _of_sequence(term: terms.Sequence, order: int) -> Folding[_Key, Number]:
    counts = shape.flattened(term)
    own = yield from values_of((operand, order) for operand in counts)
    if any(map(reals.is_infinite, own)):
        return math.inf
    if order in (1, _VARIANCE):
        return reals.total(list(map(reals.multiply, own, map(fmpq, counts.values()))))
    joins = sum(2 * count.bit_length() for count in counts.values())
    limits.check_steps(_STEPS_PER_PRODUCT * order**2 * joins, "this moment")
    rows: list[list[Number]] = []
    for operand, copies in counts.items():
        row = yield from values_of((operand, n) for n in range(order + 1))
        rows.append(shape.combined(_of_sum, [row], [copies]))
    while len(rows) > 1:  # in pairs, which keeps the recipes of certified numbers shallow
        odd_one = rows[-1:] if len(rows) % 2 else []
        rows = [*map(_of_sum, rows[::2], rows[1::2]), *odd_one]
    return rows[0][order]


def _of_sum(x: list[Number], y: list[Number]) -> list[Number]:
    """The binomial theorem."""

    def product(n: int, k: int) -> Number:
        return reals.multiply(fmpq(math.comb(n, k)), reals.multiply(x[k], y[n - k]))

    return [reals.total([product(n, k) for k in range(n + 1)]) for n in range(len(x))]


def _of_mixture(term: terms.Mixture, order: int) -> Folding[_Key, Number]:
    def average(numbers: Sequence[Number]) -> Number:
        return reals.total(list(map(reals.multiply, term.weights, numbers)))

    own = yield from values_of((branch, order) for branch in term.branches)
    if any(map(reals.is_infinite, own)):
        return math.inf
    if order != _VARIANCE:
        return average(own)
    means = yield from values_of((branch, 1) for branch in term.branches)
    mean = average(means)
    apart = [reals.power(reals.absolute(reals.subtract(each, mean)), 2) for each in means]
    return reals.add(average(own), average(apart))


def _of_phase_type(term: Term, order: int) -> Number:
    if exact_moments.moment(term, 0) != 1:
        return math.inf
    return reals.from_exact(exact_moments.moment(term, order))


def _of_family(term: terms.Duration, n: int) -> Number:
    limits.check_steps(_STEPS_PER_PRODUCT * n**2, "this moment")
    return reals.multiply(power(term.unit, n), _of_unscaled(term.family, term.parameters, n))


def _rising(start: fmpq, count: int) -> fmpq:
    return math.prod((start + i for i in range(count)), start=ONE)


def _of_unscaled(family: str, parameters: tuple[fmpq, ...], n: int) -> Number:
    match family, parameters:
        case "weibull", (shape_, scale):
            if (n / shape_).q == 1 and n / shape_ <= 1000:
                return power(scale, n) * math.factorial(int(n / shape_))
            return Real(lambda: arb(scale) ** n * arb.gamma_fmpq(1 + n / shape_), nonzero=True)
        case "lognormal", (mu, sigma):
            exponent = n * mu + (n * sigma) ** 2 / 2
            return Real(lambda: arb(exponent).exp(), nonzero=True) if exponent else ONE
        case "gamma", (shape_, rate):
            return _rising(shape_, n) / power(rate, n)
        case "uniform", (low, high):
            return (power(high, n + 1) - power(low, n + 1)) / ((n + 1) * (high - low))
        case "triangular", (low, mode, high):
            rise, fall = _of_beta(low, mode, 2 * ONE, ONE, n), _of_beta(mode, high, ONE, 2 * ONE, n)
            return ((mode - low) * rise + (high - mode) * fall) / (high - low)
        case "pert", (low, mode, high):
            return _of_beta(low, high, *durations.pert_shapes(low, mode, high), n)
    return power(parameters[0], n)


def _of_beta(low: fmpq, high: fmpq, alpha: fmpq, beta: fmpq, n: int) -> fmpq:
    total, standard = ZERO, ONE
    for k in range(n + 1):
        total += math.comb(n, k) * power(low, n - k) * power(high - low, k) * standard
        standard *= (alpha + k) / (alpha + beta + k)
    return total
