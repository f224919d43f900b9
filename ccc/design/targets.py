"""`solve`: the value of a param at which one number of a query meets another."""

import math
from fractions import Fraction
from functools import cache

from flint import arb, fmpq

from ccc.base import reporting
from ccc.base.errors import CCCError, InputError
from ccc.design import queries
from ccc.design.queries import Query
from ccc.design.target_search import Search
from ccc.numbers import balls, inexact, rationals, reals
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.reals import Number

RELATIONS = ("==", "<=", ">=", "<", ">")
_NARROWEST = 1e-15
_WIDEST = 0.5
"""The half-widths, relative to the root, between which a bracket that is certain is sought."""
_LONGEST_DENOMINATOR = 10**6
_ODD_STEP = 0.0012345671
"""From a whole number to a value near it that is no simple fraction."""


class _Equation:
    """The query has two numbers: what is computed, and its target."""

    def __init__(self, query: Query, name: str) -> None:
        self.name = name
        self.sides = cache(lambda x: query.at({name: rationals.rational(x)}))

    def gap(self, x: float | Fraction) -> arb:
        left, right = self.sides(x)
        if reals.is_infinite(left) or reals.is_infinite(right):
            return arb(reals.compare(left, right)) * 1e300
        with balls.precision(queries.BITS):
            return queries.reading(left) - queries.reading(right)

    def in_doubles(self, x: float) -> float:
        """The gap, on a scale on which it neither overflows nor underflows."""
        gap, target = self.gap(x).mid(), self.sides(x)[1]
        size = arb(1) if reals.is_infinite(target) else _size(self, x)
        scaled = float((gap / size if size != 0 else gap).asinh())
        return scaled or math.ulp(0) * ((gap > 0) - (gap < 0))

    def told(self, x: float) -> str:
        return f"{reals.spell(self.sides(x)[0], 6)} at {self.name} = {x:.6g}"


def solution(query: Query, name: str, relation: str, between: tuple[fmpq, fmpq] | None) -> Number:
    """For an inequality it is the border; of a param that must be whole, the first value inside."""
    query.evaluate({})
    query.check_name(name)
    equation, start = _Equation(query, name), rationals.to_float(query.params[name])
    search = Search(equation.in_doubles, is_whole=_must_be_whole(equation, start))
    with reporting.task(f"solving for {name}"):
        if between is None:
            search.outward(start)
        else:
            search.within(*_range(between, is_whole=search.is_whole))
        if not search.tried:
            raise next(iter(search.refusals.values()))
        search.into_the_dip()
        bracket = search.bracket(start)
        if bracket is None:
            raise _cannot_be_met(equation, search, relation, is_confined=between is not None)
        if search.is_whole:
            return _whole_solution(equation, search, relation, *bracket)
        return _enclosed(equation, _root(search, *bracket))


def _range(between: tuple[fmpq, fmpq], *, is_whole: bool) -> tuple[float, float]:
    low, high = map(rationals.to_float, sorted(between))
    if is_whole:
        low, high = math.ceil(low), math.floor(high)
    if low > high or between[0] == between[1]:
        raise InputError("between= needs two different ends, with a value of the param in between")
    return low, high


def _must_be_whole(equation: _Equation, start: float) -> bool:
    if start != round(start):
        return False
    for side in (1, -1):
        try:
            beside = equation.sides(start + side * _ODD_STEP)
        except CCCError as error:
            if not isinstance(error, InputError):  # a rec that counts down runs away
                return True
        else:
            # As with tests whose intervals no longer have a short common period.
            is_noisy = any(map(queries.is_simulated, beside))
            if is_noisy and not any(map(queries.is_simulated, equation.sides(start))):
                reporting.note(f"{equation.name} is kept whole, since other values are simulated")
                return True
            return False
    return True


def _cannot_be_met(
    equation: _Equation, search: Search, relation: str, *, is_confined: bool
) -> InputError:
    closest, low, high = search.closest(), min(search.tried), max(search.tried)
    span = f"for {equation.name} from {low:.6g} to {high:.6g}"
    if relation != "==" and (search.tried[closest] < 0) == relation.startswith("<"):
        return InputError(f"the target is met at every value tried {span}, so no border was found")
    message = f"the target cannot be met {span}; the nearest is {equation.told(closest)}"
    limits = [error for error in search.refusals.values() if not isinstance(error, InputError)]
    if limits:
        message += f". The search stopped at a limit: {limits[0].message}"
    elif is_confined:
        message += ". Widen between=, or leave it out"
    return InputError(message)


def _whole_solution(
    equation: _Equation, search: Search, relation: str, low: float, high: float
) -> fmpq:
    while high - low > 1 and search.at(low):
        middle = (low + high) // 2
        is_as_low = search.at(middle) and (search.at(middle) > 0) == (search.at(low) > 0)
        low, high = (middle, high) if is_as_low else (low, middle)
    for x in (low, high):
        if search.at(x) == 0 and "=" in relation:
            return fmpq(int(x))
    if relation == "==":
        raise InputError(
            f"{equation.name} must be whole, and the target lies between {equation.told(low)} and "
            f"{equation.told(high)}; ask with <= or >= for the first value that meets it"
        )
    beside = [low, high] if low < high else [low + 1, low - 1]
    for x in beside:
        if search.at(x) and (search.at(x) < 0) == relation.startswith("<"):
            return fmpq(int(x))
    raise InputError(f"the target cannot be passed; the nearest is {equation.told(low)}")


def _root(search: Search, low: float, high: float) -> float:
    from scipy.optimize import brentq

    if low == high:
        return low
    while min(abs(low), abs(high)) * 4 < max(abs(low), abs(high)) and low * high > 0:
        middle = search.middle(low, high)
        low, high = (middle, high) if search.at(middle) * search.at(low) > 0 else (low, middle)
    if low < 0 < high and search.at(0.0) == 0:
        return 0.0
    return float(brentq(search.at, low, high, xtol=1e-300, rtol=1e-15, maxiter=300, disp=False))


def _enclosed(equation: _Equation, root: float) -> Number:
    """Between two values at which the sign of the gap is certain. A short fraction is exact."""
    short = Fraction(f"{root:.12g}"), Fraction(root).limit_denominator(_LONGEST_DENOMINATOR)
    for guess in short if all(isinstance(x, fmpq) for x in equation.sides(root)) else ():
        if math.isclose(guess, root, rel_tol=1e-13) and len(set(equation.sides(guess))) == 1:
            return rationals.rational(guess)

    share = _NARROWEST
    while share < _WIDEST:
        ends = [root + side * share * (abs(root) or 1e-15) for side in (-1, 1)]
        try:
            before, after = map(equation.gap, ends)
        except InputError:  # at the end of the param's range
            break
        if before * after < 0:
            _check_no_jump(equation, root, ends)
            sources = [
                s for x in ends for y in equation.sides(x) for s in reals.as_inexact(y).sources
            ]
            is_certified = all(map(queries.is_certified, equation.sides(root)))
            kind = Kind.BOUND if is_certified else Kind.ESTIMATE
            search = Source("a search for the root", kind, warns_from=1e-6)
            with balls.precision(inexact.BITS):
                low, high = (arb(rationals.rational(x)) for x in ends)
                return Inexact(arb(root), low.lower(), high.upper(), frozenset([search, *sources]))
        share *= 8
    if not equation.gap(root).contains(0):
        raise InputError(f"the target cannot be met; the nearest is {equation.told(root)}")
    reporting.caveat(
        "the query equals the target here only to within its error, and is not seen to cross it; "
        f"other values of {equation.name} may do as well, or none may meet it exactly"
    )
    return rationals.rational(root)


def _check_no_jump(equation: _Equation, root: float, ends: list[float]) -> None:
    """Where the gap is continuous, it is far larger a thousand times as far from the root."""

    def rise(low: float, high: float) -> arb:
        return abs(equation.gap(high).mid() - equation.gap(low).mid())

    wider = [root + 1000 * (end - root) for end in ends]
    if abs(wider[0] - root) > 1e-6 * abs(root):
        return
    try:
        is_a_jump = rise(*wider) < 2 * rise(*ends) and rise(*ends) > 1e-9 * _size(equation, root)
    except InputError:
        return
    if is_a_jump:
        before, after = (reals.spell(equation.sides(x)[0], 6) for x in ends)
        raise InputError(
            f"the target cannot be met: the query jumps past it, from {before} to {after}, "
            f"at {equation.name} = {root:.12g}"
        )


def _size(equation: _Equation, x: float) -> arb:
    return abs(reals.settled(equation.sides(x)[1], 53).mid())
