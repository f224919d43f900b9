"""The acyclic distribution of least order with given first two or three moments.

Bobbio, Horváth and Telek, "Matching three moments with minimal acyclic phase type distributions"
(2005), show that at each order two shapes reach all that can be reached: one delay and an Erlang
time of the other phases, of which either the one or the other may be skipped.
"""

from bisect import bisect_left
from typing import Any

from flint import fmpq, fmpq_poly

from ccc.base import limits
from ccc.base.errors import InputError
from ccc.numbers import balls, reals
from ccc.numbers.rationals import ONE, ZERO, brief
from ccc.phasetype.bidiagonal import Bidiagonal

DIGITS = 15
"""Parameters that are irrational are rounded to so many."""


def matching(m1: fmpq, m2: fmpq, m3: fmpq | None) -> Bidiagonal:
    if m1 <= 0:
        raise InputError("the mean of a duration is positive")
    if m2 <= m1**2:
        kind = "negative" if m2 < m1**2 else "zero, which no phase-type distribution has"
        raise InputError(f"m2 must exceed m1^2 = {brief(m1**2)}: the variance would be {kind}")
    if m3 is not None and m3 * m1 <= m2**2:
        raise InputError(
            f"m3 must exceed m2^2/m1 = {brief(m2**2 / m1)}, by the Cauchy-Schwarz inequality"
        )
    if m2 == 2 * m1**2 and m3 in (None, 6 * m1**3):
        return Bidiagonal((ONE,), (1 / m1,))
    variation = m2 / m1**2 - 1
    least = max(2, int((1 / variation).ceil()))  # no fewer phases have so little variance
    if m3 is None:
        return _two(m1, variation, least)
    series = [ONE, m1, m2 / 2, m3 / 6]
    most = least
    while _three(series, most) is None:
        limits.check_states(most, "a process with these moments has over")
        most *= 2
    orders = range(least, most + 1)
    found = _three(
        series, orders[bisect_left(orders, True, key=lambda n: _three(series, n) is not None)]
    )
    assert found is not None
    return _row(*found)


def _two(mean: fmpq, variation: fmpq, order: int) -> Bidiagonal:
    if variation >= fmpq(1, 2):
        return _row(1, mean / 2, 1, mean * variation, 1 / (2 * variation))
    root = reals.square_root((order * variation - 1) / (order - 1))
    each = (1 - (root if isinstance(root, fmpq) else reals.rounded(root, DIGITS))) * mean / order
    return _row(1, mean - (order - 1) * each, order - 1, each, ONE)


_Shape = tuple[int, fmpq, int, fmpq, fmpq]
"""k phases of mean x, always; j phases of mean y, with probability p."""


def _three(series: list[fmpq], order: int) -> _Shape | None:
    """Dividing the k phases out of the moment generating function must leave 1 − p + p·(1 − y·s)^(−j).

    Its coefficients g₁, g₂, g₃ are polynomials in x, and obey 3(j + 1)·g₁·g₃ = 2(j + 2)·g₂².
    """
    for k, j in ((1, order - 1), (order - 1, 1)):
        factor = [1, -k, k * (k - 1) // 2, -k * (k - 1) * (k - 2) // 6]
        g1, g2, g3 = (
            fmpq_poly([factor[i] * series[n - i] for i in range(n + 1)]) for n in (1, 2, 3)
        )
        for x, is_exact in _real_roots(3 * (j + 1) * g1 * g3 - 2 * (j + 2) * g2 * g2):
            if x <= 0 or g1(x) <= 0 or g2(x) <= 0:
                continue
            y = 2 * g2(x) / ((j + 1) * g1(x))
            p = g1(x) / (j * y)
            if p <= 1:
                x, y, p = (
                    value if is_exact else reals.rounded(value, DIGITS) for value in (x, y, p)
                )
                return k, x, j, y, p
    return None


def _real_roots(polynomial: fmpq_poly) -> list[tuple[fmpq, bool]]:
    roots = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            roots.append((-factor[0] / factor[1], True))
        else:
            # A tiny weight is what is left of a difference, so long moments need long roots.
            bits = max(coefficient.height_bits() for coefficient in factor.coeffs())
            with balls.precision(200 + 2 * bits):
                found: list[Any] = factor.complex_roots()  # pairs, unlike what FLINT declares
                roots += [(balls.midpoint(z.real), False) for z, _ in found if z.imag.is_zero()]
    return roots


def _row(k: int, x: fmpq, j: int, y: fmpq, p: fmpq) -> Bidiagonal:
    limits.check_states(k + j, "a process with these moments has")
    return Bidiagonal((p, *[ZERO] * (j - 1), 1 - p, *[ZERO] * (k - 1)), (1 / y,) * j + (1 / x,) * k)
