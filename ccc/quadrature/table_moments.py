"""Moments and masses by quadrature on the table of a part."""

import math
from collections.abc import Callable

import numpy as np

from ccc.markov.rates import Doubles
from ccc.numbers import logarithms
from ccc.numbers.logarithms import Logs
from ccc.quadrature.chebyshev_table import Panels
from ccc.quadrature.convolution_integrals import NODES, WEIGHTS
from ccc.quadrature.distribution_part import Part
from ccc.quadrature.log_rows import CDF, PDF, SF

_NEGLIGIBLE = 45
_GRADED = 0.5 ** np.arange(1, 25)
"""Pieces shrink towards the end of an integral, where a steep density has all its weight."""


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
        before, result = result, float(logarithms.total(summands))
        if result == before or abs(result - before) < 1e-14 * (1 + abs(result)):
            break
    return result


def mass_before(part: Part, time: float) -> float:
    """The logarithm of ∫ f over (0, t], which is F(t) − F(0) without the subtraction."""
    panels = part.tabulated(time)
    edges = np.union1d(panels.edges[panels.edges < time], time * (1 - _GRADED))
    return _integral(np.append(edges, time), lambda t: panels.at(t)[PDF])


def mass_after(part: Part, time: float) -> float:
    """The logarithm of ∫ f over (t, ∞), which is S(t) − S(∞) without the subtraction."""
    end = 2 * time + 2 * _NEGLIGIBLE * part.slowest
    panels = part.tabulated(end)
    later = panels.edges[(panels.edges > time) & (panels.edges < end)]
    edges = np.union1d(later, time * (1 + _GRADED))
    return _integral(np.concatenate([[time], edges, [end]]), lambda t: panels.at(t)[PDF])
