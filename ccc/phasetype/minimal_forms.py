"""Smaller representations that use rates which are not poles (Pulungan 2009, Section 5.1).

Every acyclic representation has the poles among its rates (Lemma 5.1), and has an ordered
bidiagonal form on its rates (Theorem 3.2). So the smallest is found by adding rates to the poles
until no initial probability is negative, as He and Zhang do in "An algorithm for computing minimal
Coxian representations" (2008).
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import reduce
from itertools import combinations_with_replacement, count, islice

from flint import fmpq

from ccc.base import reporting
from ccc.numbers import expsums, reals
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import Number, from_exact
from ccc.phasetype.bidiagonal import Bidiagonal
from ccc.phasetype.state_removal import remove_states

EFFORT = 100_000
"""Operations on initial probabilities that a search for two or more rates may spend."""
_IRRATIONAL_COST = 50
_MOST_TRIAL_RATES = 24


def with_rate(form: Bidiagonal, rate: fmpq) -> Bidiagonal:
    """The same distribution with one more state: the inverse of `removal.without_state`."""
    place = bisect_right(form.rates, rate)
    initial: list[Exact] = []
    carried: Exact = ZERO
    for weight, slower in zip(form.initial[:place], form.rates, strict=False):
        passed = weight * (slower / rate)
        initial.append(weight - passed + carried)
        carried = passed
    rates = (*form.rates[:place], rate, *form.rates[place:])
    return Bidiagonal((*initial, carried, *form.initial[place:]), rates, form.never)


def sufficient_rates(form: Bidiagonal) -> Iterator[tuple[Number, Number]]:
    """Closed intervals that hold exactly the rates x for which `with_rate` has no negative entry.

    With x placed after state k, entry j ≤ k becomes βⱼ − (βⱼλⱼ − βⱼ₋₁λⱼ₋₁)/x. Its sign is that of
    a linear function of x, so each entry is one bound. Later entries stay as they are.
    """
    signs = [expsums.sign(weight) for weight in form.initial]
    last_negative = max((j for j, sign in enumerate(signs) if sign < 0), default=-1)
    low: Number = ZERO
    high: Number = math.inf
    before: Exact = ZERO
    for k, (weight, rate) in enumerate(zip(form.initial, form.rates, strict=True)):
        change, before = weight * rate - before, weight * rate
        if signs[k] == 0 and expsums.sign(change) > 0:
            return
        if signs[k] > 0:
            low = reals.larger(low, reals.divide(from_exact(change), from_exact(weight)))
        elif signs[k] < 0:
            high = reals.smaller(high, reals.divide(from_exact(change), from_exact(weight)))
        if reals.compare(reals.larger(low, rate), high) > 0:
            return
        if k > last_negative:
            faster = form.rates[k + 1] if k + 1 < len(form) else math.inf
            interval = reals.larger(low, rate), reals.smaller(high, faster)
            if reals.compare(*interval) <= 0:
                yield interval


def with_one_more_rate(form: Bidiagonal) -> Bidiagonal | None:
    """A form with no negative entry and one more rate, if there is one whose rate is rational."""
    for low, high in sufficient_rates(form):
        rate = _short_rational(low, high)
        if rate is not None and (candidate := with_rate(form, rate)).is_stochastic:
            return candidate
    return None


def with_few_more_rates(form: Bidiagonal, fewer_than: int) -> Bidiagonal | None:
    """A search within `EFFORT`: the last added rate is solved for, the others come from a grid."""
    grid = _trial_rates(form)

    def trials() -> Iterator[tuple[fmpq, ...]]:
        for chosen in range(1, fewer_than - len(form) - 1):
            if chosen <= 2:
                yield from combinations_with_replacement(grid, chosen)
            else:
                yield from ((rate,) * chosen for rate in grid)

    spent = 0
    with reporting.task("searching for a smaller representation", EFFORT) as progress:
        for rates in trials():
            cost = (len(rates) + 1) * (len(form) + len(rates))
            progress.done = spent = spent + cost * (1 if form.is_rational else _IRRATIONAL_COST)
            if spent > EFFORT:
                break
            found = with_one_more_rate(reduce(with_rate, rates, form))
            if found is not None:
                return remove_states(found)
    return None


def _trial_rates(form: Bidiagonal) -> list[fmpq]:
    """A rate mends only entries of slower states, so the grid rises from the last negative one."""
    lowest = max(r for r, x in zip(form.rates, form.initial, strict=True) if expsums.sign(x) < 0)
    rising = (reals.rounded(lowest * fmpq(6, 5) ** i, 3) for i in count(1))
    faster = sorted({rate for rate in form.rates if rate > lowest})
    return sorted({*faster[:_MOST_TRIAL_RATES], *islice(rising, _MOST_TRIAL_RATES)})


def _short_rational(low: Number, high: Number) -> fmpq | None:
    if reals.compare(low, high) == 0:
        return next((end for end in (low, high) if isinstance(end, fmpq)), None)
    high = reals.smaller(high, reals.add(low, low))
    middle = reals.divide(reals.add(low, high), fmpq(2))
    candidates = (reals.rounded(middle, digits) for digits in count(1))
    return next(x for x in candidates if reals.compare(low, x) <= 0 <= reals.compare(high, x))
