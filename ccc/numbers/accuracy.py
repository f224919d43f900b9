"""How the error of inexact numbers is told: in the digits that they show, and in one note."""

import math
import re

from flint import arb

from ccc.base import reporting
from ccc.numbers import balls, inexact
from ccc.numbers.inexact import Inexact, Kind

_DIGITS_OF_AN_ERROR = 2
_ROUGHEST_WITH_MARGIN = 0.5
_WIDEST_BETWEEN = 10
"""The ratio of its ends from which only the upper one of an interval is told."""
_MOST_DIGITS = 45
"""No interval is narrower than the precision of its ends."""


def holds_digits(number: Inexact, digits: int) -> bool:
    """Whether every number in its interval rounds to the same so many significant digits."""
    if not (number.low.is_finite() and number.high.is_finite()):
        return False
    return balls.spell(number.low, digits) == balls.spell(number.high, digits)


def supported(number: Inexact, most: int) -> str | None:
    """As many of those digits as it holds; None if there is not one."""
    for digits in range(min(most, _MOST_DIGITS), 0, -1):
        if holds_digits(number, digits):
            return balls.spell(number.low, digits)
    return None


def most_digits(number: Inexact) -> int:
    """For a reader who is also given the error: those of a double, or more if it has them."""
    size = min(1.0, max(number.relative_error, 10.0**-_MOST_DIGITS))
    return max(17, math.ceil(-math.log10(size)))


def text(number: Inexact, most: int) -> str:
    """Its supported digits, or else what is known of it, such as "below 1e-10"."""
    if number.kind is Kind.CONFIDENCE and number.relative_error < _ROUGHEST_WITH_MARGIN:
        return _with_margin(number, most)
    digits = supported(number, most)
    if digits is not None:
        return digits
    has_low, has_high = number.low.is_finite(), number.high.is_finite()
    is_wide = number.low >= 0 and number.low * _WIDEST_BETWEEN <= number.high
    if has_high and (is_wide or not has_low):
        return f"below {_outward(number.high, upward=True)}"
    if has_high:
        low, high = _outward(number.low, upward=False), _outward(number.high, upward=True)
        return f"between {low} and {high}"
    return (
        f"above {_outward(number.low, upward=False)}" if has_low and number.low != 0 else "unknown"
    )


def _with_margin(number: Inexact, most: int) -> str:
    """Such as 0.12514 +/- 0.00066. The few digits that it holds would tell too little."""
    digits = min(most, _DIGITS_OF_AN_ERROR + math.floor(-math.log10(number.relative_error + 1e-45)))
    shown = balls.spell(number.value, max(digits, 1))
    with balls.precision(inexact.BITS):
        return f"{shown} +/- {error_text(number.distance_from(arb(shown)))}"


def error_text(error: arb) -> str:
    """An error in two digits, rounded up so that it stays a bound."""
    if not error.is_finite():
        return "inf"
    return re.sub(r"e-(\d)$", r"e-0\1", _outward(error, upward=True))


def _outward(end: arb, *, upward: bool) -> str:
    return balls.spell(end, _DIGITS_OF_AN_ERROR, towards=1 if upward else -1)


def note(result: object) -> str | None:
    """One sentence on where its inexact numbers came from, and on the largest of their errors."""
    numbers = inexact_in(result)
    sources = sorted({source for number in numbers for source in number.sources})
    if not sources:
        return None
    methods = " and by ".join(dict.fromkeys(source.method for source in sources))
    provisos = "".join(dict.fromkeys(f", {x.proviso}" for x in sources if x.proviso))
    if inexact.weakest_kind(sources) is Kind.CONFIDENCE:
        return f"by {methods}, with {_confidence_clause(numbers)}{provisos}"
    absolute = list(numbers)
    relative: list[float] = []
    if any(source.is_relative for source in sources):
        relative = [x.relative_error for x in numbers if x.relative_error < 1]
        absolute = [x for x in numbers if not x.relative_error < 1]

    is_bound = inexact.weakest_kind(sources) is Kind.BOUND
    clauses = []
    if relative:
        size = error_text(arb(max(relative)))
        clauses.append(
            f"a relative error of at most {size}"
            if is_bound
            else f"an estimated relative error below {size}"
        )
    if absolute:
        error = max(x.error for x in absolute)
        size = error_text(error)
        clause = f"an error of at most {size}" if is_bound else f"an estimated error below {size}"
        clause = clause if error.is_finite() else "an error too large to state"
        clauses.append(f"{clause} where no digit is known" if relative else clause)

    return f"by {methods}, with {' and '.join(clauses)}{provisos}"


def _confidence_clause(numbers: list[Inexact]) -> str:
    if len(numbers) > 1:
        widest = max(number.error for number in numbers)
        size = f"of at most +/- {error_text(widest)}" if widest.is_finite() else "for each value"
        return f"95% confidence intervals {size}"
    (number,) = numbers
    digits = min(12, max(2, 2 - math.floor(math.log10(min(number.relative_error, 1) + 1e-45))))
    low, high = (
        balls.spell(end, digits, towards=side) if end.is_finite() else str(float(end))
        for end, side in ((number.low, -1), (number.high, 1))
    )
    return f"a 95% confidence interval from {low} to {high}"


def inexact_in(value: object) -> list[Inexact]:
    """Those in a result of any shape. Lists may be shared, so each is searched once."""
    found, seen, waiting = [], set(), [value]
    while waiting:
        item = waiting.pop()
        if isinstance(item, Inexact):
            found.append(item)
        elif isinstance(item, list | dict) and id(item) not in seen:
            seen.add(id(item))
            waiting.extend(item.values() if isinstance(item, dict) else item)
    return found


def tell(result: object, digits: int | None = None) -> None:
    """For a result that leaves as bare floats: a warning, if it is worse than its method promises.

    It is also one if the result lacks some of the `digits` that were asked for.
    """
    remark = note(result)
    if remark is None:
        return

    def is_poor(number: Inexact) -> bool:
        allowed = min(source.warns_from for source in number.sources)
        if digits is not None:
            allowed = min(allowed, 10.0**-digits)
        return number.relative_error > allowed

    if any(map(is_poor, inexact_in(result))):
        reporting.caveat(remark)
    else:
        reporting.note(remark)
