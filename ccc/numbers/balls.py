"""Ball arithmetic at a precision that rises until the digits asked for are certain."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, ctx, fmpq, fmpz

from ccc.base import limits

DOUBLE_BITS = 60
"""Relative accuracy that settles a double, up to its last bit."""

_LOCK = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """FLINT's precision is global to the process: take turns, and put it back."""
    with _LOCK:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def current_precision() -> int:
    return int(ctx.prec)


def rising_precisions(wanted_bits: int) -> Iterator[int]:
    """Powers of two, from somewhat above the accuracy wanted up to the limit on digits."""
    bits = 1 << (wanted_bits + 32).bit_length()
    while True:
        yield bits
        limits.check_bits(bits, "the numbers in this computation")
        bits *= 2


def bits_for(digits: int) -> int:
    return math.ceil((digits + 4) * math.log2(10))


def midpoint(ball: arb) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    limits.check_bits(abs(int(exponent)), "this number")
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def spell(ball: arb, digits: int, *, towards: int = 0) -> str:
    """The centre of a ball to so many significant digits, in the style of `%g` at any exponent.

    It is rounded to the nearest, or up if `towards` is 1, or down if that is -1.
    """
    centre, radius, exponent = ball.mid().mid_rad_10exp(digits + 10)
    if centre == 0:
        return "0"
    length = len(str(abs(centre)))
    surplus = fmpz(10) ** max(0, length - digits)
    if not towards:
        rounded = str((2 * abs(centre) + surplus) // (2 * surplus))
    elif (towards > 0) == (centre > 0):
        rounded = str((abs(centre) + radius + surplus - 1) // surplus)
    else:
        rounded = str((abs(centre) - radius) // surplus)
    point = exponent + max(0, length - digits) + len(rounded)
    figures = rounded.rstrip("0")
    if not -4 < point <= max(digits, 6 if towards else 0):
        text = f"{figures[0]}.{figures[1:]}".rstrip(".") + f"e{point - 1}"
    elif point <= 0:
        text = "0." + "0" * int(-point) + figures
    else:
        padded = figures.ljust(int(point), "0")
        text = f"{padded[: int(point)]}.{padded[int(point) :]}".rstrip(".")
    return "-" + text if centre < 0 else text
