"""Moments by quadrature and quantiles by bisection, both on the table of a part."""

import math
from collections.abc import Callable

import numpy as np

from ccc.markov.rates import Doubles
from ccc.phasetype.numeric import logs
from ccc.phasetype.numeric.logs import CDF, SF, Logs
from ccc.phasetype.numeric.part import Part
from ccc.phasetype.numeric.quadrature import NODES, WEIGHTS
from ccc.phasetype.numeric.table import Panels

LATEST = 1e120
_NEGLIGIBLE = 45


def moment(part: Part, order: int) -> float:
    """The logarithm of n·∫ t^(n−1)·S(t) dt, for a part that surely finishes."""
    panels = _beyond_moment(part, order)
    return _integral(
        panels.edges, lambda t: math.log(order) + (order - 1) * np.log(t) + panels.at(t)[SF]
    )


def variance(part: Part) -> float:
    """The logarithm of 2·∫ |t − μ|·(F before μ, S after it) dt, where nothing cancels."""
    mean, panels = math.exp(moment(part, 1)), _beyond_moment(part, 2)

    def integrand(t: Doubles) -> Logs:
        values = panels.at(t)
        weighted: Logs = np.where(t < mean, values[CDF], values[SF]) + np.log(2 * np.abs(t - mean))
        return weighted

    return _integral(np.union1d(panels.edges, mean), integrand)


def _beyond_moment(part: Part, order: int) -> Panels:
    end = order * part.slowest or 1.0
    while True:
        panels = part.tabulated(end)
        edges = panels.edges[1 : np.searchsorted(panels.edges, end) + 1]
        heights = order * np.log(edges) + panels.at(edges)[SF]
        if not heights[-1] > heights.max() - _NEGLIGIBLE:
            return Panels(np.append(0, edges), panels.coefficients, panels.powers, panels.roughness)
        end = 2 * edges[-1]


def _integral(edges: Doubles, integrand: Callable[[Doubles], Logs]) -> float:
    """Gauss-Legendre rules on ever more equal pieces of each panel, until two results agree."""
    result = math.nan
    for doublings in range(1, 12):
        cuts = np.linspace(edges[:-1], edges[1:], 2**doublings + 1)
        low, width = cuts[:-1].reshape(-1, 1), np.diff(cuts, axis=0).reshape(-1, 1)
        summands = integrand((low + width * NODES).ravel()) + np.log(width * WEIGHTS).ravel()
        before, result = result, float(logs.total(summands))
        if result == before or abs(result - before) < 1e-14 * (1 + abs(result)):
            break
    return result


def crossings(part: Part, row: int, levels: Logs) -> Doubles:
    """When log F rises, or log S falls, to each level; inf if that is not by `LATEST`."""
    sign = 1 if row == CDF else -1
    end = part.slowest or 1.0
    while end < LATEST and np.any(
        sign * (part.tabulated(end).at(np.array([end]))[row] - levels) < 0
    ):
        end *= 4
    panels = part.tabulated(end)
    # Positive doubles are in the order of their bits, so this halves the ratio down to the last one.
    low, high = (np.full(len(levels), bound).view(np.int64) for bound in (1e-300, end))
    while np.any(high - low > 1):
        middle = low + (high - low) // 2
        early = sign * (panels.at(middle.view(np.float64))[row] - levels) < 0
        low, high = np.where(early, middle, low), np.where(early, high, middle)
    return np.where(high.view(np.float64) >= LATEST, np.inf, high.view(np.float64))
