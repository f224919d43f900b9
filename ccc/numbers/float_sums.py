"""Floats that are meant to have a certain sum, such as probabilities or a row of a generator.

Each float stands for its shortest decimal, and those decimals can miss the sum by what rounding
explains: `-(0.1 + 0.7)` is -0.7999999999999999. Such a gap is closed. A wider one is the user's.
"""

from collections.abc import Sequence
from numbers import Rational, Real

from flint import fmpq

from ccc.numbers.rationals import ZERO, rational

_BITS_BY_BYTES = {2: 11, 4: 24}
"""The precision of NumPy's short floats. Any other is taken as a double."""
_DOUBLE_BITS = 53
_OTHER_ROUNDINGS = 2
"""Besides one for each addition: the spelling as decimals, and a scaling of the whole."""
_SURPLUS = fmpq(1, 10**13)
"""A sum that falls short can be meant, but none that is too large. So this much more is allowed."""
_FAR = 1000


def roundoff(size_in_bytes: int) -> fmpq:
    """The largest relative error of one rounding to a float of this size."""
    return fmpq(1, 2 ** _BITS_BY_BYTES.get(size_in_bytes, _DOUBLE_BITS))


def balanced(given: Sequence[object], total: fmpq, what: str) -> list[fmpq]:
    """The numbers as rationals. If floats miss `total` by rounding alone, one entry makes it up."""
    numbers = [rational(value, what) for value in given]
    gap = sum(numbers, ZERO) - total
    if not gap:
        return numbers
    floats = [i for i, value in enumerate(given) if numbers[i] and _is_float(value)]
    if not floats:
        return numbers

    # The classical bound on a sum in floating point: one rounding for each term.
    positive = sum((numbers[i] for i in floats if numbers[i] > 0), ZERO)
    negative = sum((numbers[i] for i in floats if numbers[i] < 0), ZERO)
    scale = max(positive, -negative, total)
    unit = max(roundoff(getattr(given[i], "itemsize", 8)) for i in floats)
    slack = (len(floats) + _OTHER_ROUNDINGS) * unit * scale
    if -slack <= gap <= slack + _SURPLUS * scale:
        numbers[_entry_to_adjust(numbers, gap, slack)] -= gap
    return numbers


def _is_float(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, Rational)


def _entry_to_adjust(numbers: list[fmpq], gap: fmpq, slack: fmpq) -> int:
    """One long decimal among short ones was computed from them. Otherwise the largest can bear it."""
    long = [i for i, number in enumerate(numbers) if number and number.q * slack * _FAR > 1]
    if len(long) == 1 and abs(numbers[long[0]]) >= _FAR * abs(gap):
        return long[0]
    return max(range(len(numbers)), key=lambda i: abs(numbers[i]))
