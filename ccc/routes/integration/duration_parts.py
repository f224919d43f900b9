"""Each operator as a part of the package `durations`."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple, assert_never

import numpy as np
from flint import fmpq

from ccc.base import reporting
from ccc.base.errors import InputError, NoRouteError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import durations, scipy_durations, shape, term_cache, terms
from ccc.calculus.terms import Term
from ccc.durations import (
    atoms,
    conditionals,
    error_levels,
    families,
    pointwise,
    repetitions,
    semi_markov,
    sums,
)
from ccc.durations.anchored_times import log_of
from ccc.durations.parts import COARSE, Care, Part, PeriodicError
from ccc.durations.support import Time
from ccc.numbers.rationals import brief, to_float, to_fraction
from ccc.quadrature import log_rows
from ccc.routes.integration import stage_ways
from ccc.routes.integration.phase_type_leaves import PhaseType

_BYTES_PER_PART = 30_000
_MOST_COPIES = 10**12
_Key = tuple[Term, Time]
"""A term, and the horizon up to which its part must be right."""


class Manner(NamedTuple):
    is_forced: bool
    """Whether phase-type subterms are integrated too, as far as they are made of operators."""
    loop_care: Care = COARSE
    lists_all_breaks: bool = True
    """If not, a part may be periodic, and can then only be evaluated."""


def part_of(term: Term, horizon: Time, manner: Manner) -> Part:
    """Of a term without gates. Parts keep their tables, and are cached for other questions."""
    with reporting.task("integrating"):
        try:
            return fold(_key(term, horizon), partial(_cached, manner))
        except PeriodicError:
            return part_of(term, horizon, manner._replace(lists_all_breaks=True))


def _is_whole(term: Term, *, is_forced: bool) -> bool:
    """Whether it is phase-type, and is left to the routes for those."""
    if isinstance(term, terms.Series | terms.Cox | terms.Explicit):
        return True
    return bool(term.operands) and not (is_forced or term.has_durations or term.has_loops)


def _key(term: Term, horizon: Time) -> _Key:
    """Only a loop has use for a horizon."""
    return shape.bare(term), horizon if term.has_loops else math.inf


def _cached(manner: Manner, key: _Key) -> Folding[_Key, Part]:
    term, horizon = key
    kind = f"integrated until {horizon}, {manner if term.has_loops else manner.is_forced}"
    part: Part | None = term_cache.current().get(kind, term)
    if part is None:
        if _is_whole(term, is_forced=manner.is_forced):
            part = PhaseType(term)
        else:
            part = yield from _rule(term, horizon, manner)
        term_cache.current().put(kind, term, part, _BYTES_PER_PART)
    return part


def _rule(term: Term, horizon: Time, manner: Manner) -> Folding[_Key, Part]:
    def parts_of(operands: Sequence[Term], until: Time = horizon) -> Folding[_Key, list[Part]]:
        return values_of(_key(operand, until) for operand in operands)

    match term:
        case terms.Stop():
            return atoms.STOP
        case terms.Never():
            return atoms.NEVER
        case terms.Delay(rate):
            return families.Exponential(log_rows.of(rate))
        case terms.Erlang(phases, rate):
            return families.Gamma(to_float(fmpq(phases)), log_rows.of(rate))
        case terms.Duration():
            return _of_family(term)
        case terms.Foreign():
            return _of_scipy(term)
        case terms.Disabling(ending, onward, rest):
            (later,) = yield from parts_of([rest])
            ways = [(log_rows.of(ending), atoms.STOP), (log_rows.of(onward), later)]
            first = families.Exponential(log_rows.of(ending + onward))
            return sums.added(first, pointwise.mixture(ways))
        case terms.Binary():
            counts = _operands(term)
            return _of_binary(term, (yield from parts_of(list(counts))), list(counts.values()))
        case terms.Mixture(weights, branches):
            found = yield from parts_of(branches)
            return pointwise.mixture(list(zip(map(log_rows.of, weights), found, strict=True)))
        case terms.Combination(diagram, inputs):
            found = yield from parts_of(inputs)
            if diagram.root < 2:
                return atoms.STOP if diagram.root else atoms.NEVER
            return pointwise.without_density_as_atoms(pointwise.Combination(diagram, found))
        case terms.Excess(process, allowance):
            (inner,) = yield from parts_of([process], horizon + to_fraction(allowance))
            if inner.support.end <= to_fraction(allowance):
                return pointwise.mixture(
                    list(zip(inner.ends, (atoms.STOP, atoms.NEVER), strict=True))
                )
            return pointwise.without_density_as_atoms(
                pointwise.Excess(inner, to_fraction(allowance))
            )
        case terms.Remaining(process, age):
            (inner,) = yield from parts_of([process], math.inf)
            left = conditionals.remaining(inner, to_fraction(age))
            if left is None:
                raise InputError(f"the process of remaining is always over by the age {brief(age)}")
            return left
        case terms.InOrder(left_term, right_term):
            earlier, later = yield from parts_of([left_term, right_term], math.inf)
            return conditionals.priority(later, earlier, other_first=True)
        case terms.Ahead(left_term, right_term):
            earlier, later = yield from parts_of([left_term, right_term], math.inf)
            return conditionals.priority(earlier, later, other_first=False)
        case terms.Staged():
            racing = stage_ways.in_races(term)
            found = []
            for place, operand in enumerate(term.operands):
                found += yield from parts_of([operand], math.inf if place in racing else horizon)
            algebra = repetitions.PartAlgebra(
                horizon, manner.loop_care, lists_all_breaks=manner.lists_all_breaks
            )
            return _of_stages(term, found, algebra)
        case terms.Series() | terms.Cox() | terms.Explicit() | terms.Derived() | terms.Entangled():
            raise terms.out_of_place(term)
        case terms.Gated() | terms.Symbolic() | terms.Inner():
            raise terms.out_of_place(term)
    assert_never(term)


def _operands(term: terms.AnyBinary) -> dict[Term, int]:
    """In a sequence, the phase-type ones become one, which spares convolutions."""
    counts = shape.flattened(term)
    plain = [x for x in counts if not (x.has_durations or x.has_loops)]
    is_worth_it = sum(counts[x] for x in plain) > 1
    if isinstance(term, terms.Sequence) and term.has_durations and is_worth_it:
        counts[shape.combined(terms.Sequence, plain, [counts.pop(x) for x in plain])] = 1
    if max(counts.values()) > _MOST_COPIES:
        raise NoRouteError(f"quadrature takes at most {_MOST_COPIES:.0e} copies of one process")
    return counts


def _of_binary(term: terms.AnyBinary, parts: list[Part], copies: list[int]) -> Part:
    if isinstance(term, terms.Sequence):
        pairs = zip(parts, copies, strict=True)
        return sums.total([shape.combined(sums.added, [part], [n]) for part, n in pairs])
    extreme = pointwise.Extreme(parts, copies, is_maximum=isinstance(term, terms.Parallel))
    return pointwise.without_density_as_atoms(extreme)


def _of_stages(
    term: terms.AnyStaged, operands: list[Part], algebra: repetitions.PartAlgebra
) -> Part:
    stages = stage_ways.StageWays(term.plan, operands.__getitem__)
    ways = stages.ways(algebra.instant, alone=operands.__getitem__, winning=lambda part: part)
    whole = semi_markov.time_to_end(ways, algebra)
    # An error in a chance of going round again acts once for each time that a tail is e times rarer.
    gain = 2 * (1 + error_levels.LEVELS * term.plan.is_cyclic)
    errors = gain * stages.error
    if stages.doubtful:
        errors += np.minimum(gain * stages.doubtful_error, error_levels.floor(-stages.doubt(ways)))
    return whole.with_errors(errors)


def _of_family(term: terms.Duration) -> Part:
    unit = to_fraction(term.unit)
    numbers: list[Fraction] = list(map(to_fraction, term.parameters))
    times = [number * unit for number in numbers]
    match term.family:
        case "weibull":
            return families.Weibull(float(numbers[0]), log_of(times[1]))
        case "lognormal":
            return families.Lognormal(float(numbers[0]) + log_of(unit), float(numbers[1]))
        case "gamma":
            return families.Gamma(float(numbers[0]), log_of(numbers[1] / unit))
        case "uniform":
            return families.Uniform(*times)
        case "triangular":
            return families.Triangular(*times)
        case "pert":
            alpha, beta = map(to_float, durations.pert_shapes(*term.parameters))
            return families.Beta(times[0], times[2], alpha, beta)
    return atoms.fixed(times[0])


def _of_scipy(term: terms.Foreign) -> Part:
    from ccc.durations.scipy_leaves import ByScipy

    given = scipy_durations.inside(term)
    return ByScipy(given.log_density, given.bounds, given.median, to_fraction(term.unit))
