"""Axes on which the distribution functions of one family are straight lines."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ccc.pictures.curves import Curve, Plot


def _normal_quantile(share: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(share)


SCALES: dict[str, Callable[[float], float]] = {
    "weibull": lambda share: math.log(-math.log1p(-share)),
    "lognormal": _normal_quantile,
}
_SHARES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999)
_MOST_DECADES = 9


def plot(kind: str, curves: Sequence[Curve], start: float, end: float) -> Plot:
    """The curves hold distribution functions. The scale reaches down to the lowest point."""
    least = min((min(x.values, default=1) for x in curves if x.is_points), default=0.001)
    decades = min(_MOST_DECADES, max(2, math.ceil(-math.log10(least))))
    shares = [10.0**-k for k in range(decades, 2, -1)] + list(_SHARES)
    scale = SCALES[kind]

    def height(share: float) -> float:
        return scale(share) - scale(shares[0]) if 0 < share < 1 else math.nan

    return Plot(
        [replace(curve, values=list(map(height, curve.values))) for curve in curves],
        f"share failed, on {'Weibull' if kind == 'weibull' else kind} paper",
        start,
        end,
        marks=[(height(share), f"{100 * share:g}%") for share in shares],
    )
