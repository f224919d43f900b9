"""Observations as a curve beside those of processes."""

import numpy as np

from ccc.base import reporting
from ccc.fitting import empirical
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles
from ccc.pictures.curves import Curve

_MOST_POINTS = 2000


def _drops(data: Sample, alive: float) -> empirical.Drops:
    """`alive` is the first process's chance of lasting until the first unit is watched."""
    if data.first_age:
        reporting.note(
            f"no unit was watched before the age {data.first_age:g}, so the data are drawn from "
            "the first curve's value there"
        )
    starts, ends, after = empirical.drops(data)
    return empirical.Drops(
        np.append(0, starts), np.append(data.first_age, ends), np.append(1, after) * alive
    )


def steps(data: Sample, alive: float, kind: str, start: float, end: float) -> Curve:
    """The empirical estimate as steps; for a density or hazard, its slope over some bins."""
    _, times, survival = _drops(data, alive)
    last = data.rough.times[-1]
    if last > times[-1]:
        times, survival = np.append(times, last), np.append(survival, survival[-1])
    if kind not in ("cdf", "sf"):
        edges = np.linspace(times[0], min(end, times[-1]), 2 + int(2 * len(times) ** (1 / 3)))
        if len(data.intervals.weights):  # a bin must not divide an interval
            edges = times[np.searchsorted(times, edges).clip(max=len(times) - 1)]
    elif len(times) < _MOST_POINTS:
        edges = times
    else:
        edges = np.quantile(times, np.linspace(0, 1, _MOST_POINTS))
    edges = np.unique(edges.clip(start, end))
    heights = survival[(np.searchsorted(times, edges, side="right") - 1).clip(0)]
    if kind in ("pdf", "hazard") and len(edges) > 1:
        at_risk = np.maximum((heights[1:] + heights[:-1]) / 2, 1e-300) if kind == "hazard" else 1
        heights = np.pad(-np.diff(heights) / np.diff(edges) / at_risk, (0, 1), mode="edge")
    return Curve(
        "data", edges.tolist(), (1 - heights if kind == "cdf" else heights).tolist(), is_step=True
    )


def points(data: Sample, alive: float) -> tuple[Doubles, Doubles]:
    """Times and shares that have failed, for probability paper.

    A failure at a known time stands halfway up its step. The end of an interval stands at the top.
    """
    drops = _drops(data, alive)
    is_exact = drops.ends <= np.nextafter(drops.starts, np.inf)
    failed = 1 - np.where(is_exact, (drops.before + drops.after) / 2, drops.after)
    is_shown = (drops.after < drops.before - 1e-6 / data.size) & (failed < 1 - 1e-9)
    shown = 1 + np.flatnonzero(is_shown[1:] & (drops.ends[1:] > 0))
    if len(shown) > _MOST_POINTS:  # the tails keep all their points
        ranks = np.geomspace(1, len(shown) / 2, _MOST_POINTS // 2).astype(np.int64)
        shown = shown[np.unique([ranks - 1, len(shown) - ranks])]
    return drops.ends[shown], failed[shown]
