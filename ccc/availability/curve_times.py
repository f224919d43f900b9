"""The times at which a plot looks at the unavailability of a system."""

import math

from flint import fmpq

from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.numbers import rationals, reals
from ccc.questions import first_outage, measures
from ccc.repair import schedules, systems

_PERIODS, _REPAIRS, _CYCLES = 3, 8, 4
_MOST_TESTS = 200
_RIGHT_AFTER = 1 + fmpq(1, 10**9)


def _parts(term: Term) -> list[Term]:
    parts = systems.parts_of(first_outage.system_of(term))
    return list(dict.fromkeys(part.lifetime for part in parts))


def _median(term: Term) -> float:
    time = reals.to_float(measures.at_probabilities("quantile", term, [fmpq(1, 2)])[0])
    return time if time < math.inf else 0


def settling_time(term: Term) -> float:
    """About when its repaired parts have settled, or have shown their pattern."""
    times = [0.0]
    for part in _parts(term):
        if rhythm := schedules.rhythm_of(part):
            times.append(rationals.to_float(rhythm.first + (_PERIODS - 1) * rhythm.interval))
        elif isinstance(part, terms.Inspected):
            times.append(_REPAIRS * (_median(part.clock) + _median(part.repair)))
        elif isinstance(part, terms.Repairable):
            life, repair = _median(part.life), _median(part.repair)
            has_memory = not isinstance(part.life, terms.Delay)
            times.append(_CYCLES * (life + repair) if has_memory else _REPAIRS * min(life, repair))
    return max(times) or 1.0


def around_tests(term: Term, end: float) -> list[fmpq]:
    """Each test and a time right after it, which make the drop upright. None if they are too many."""
    last = rationals.rational(end)
    rhythms = {rhythm for part in _parts(term) if (rhythm := schedules.rhythm_of(part))}
    if sum(rhythm.count_before(last) for rhythm in rhythms) > _MOST_TESTS:
        return []
    tests = (time for rhythm in rhythms for time in rhythm.between(fmpq(0), last))
    return [time * factor for time in tests for factor in (1, _RIGHT_AFTER)]
