"""A chain that has settled needs no more steps, however far the horizon is.

Repair is fast and failure is rare, so the states that can still be left soon hold their
probability in fixed proportions: the quasi-stationary distribution. From then on it drains as
e^(−ηt), where η is the flow into the absorbing states over the probability that is left. That is
a quotient of positive sums, so it keeps its digits even if η is 1e-30 of the other rates.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ccc.markov.rates import Doubles
from ccc.markov.relative.hubs import sums_by_group
from ccc.markov.relative.marching import March
from ccc.markov.relative.snapshots import RESOLVED, Checkpoint, Snapshot
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF
from ccc.markov.transient.transient_problem import Query

_AT_REST = 1e-12
"""How little the proportions may change, beyond rounding, while the time doubles."""


class Settled:
    """The chain from a checkpoint on. Each connected group of its states drains by itself."""

    def __init__(self, march: March, *, cumulative: bool) -> None:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        self._march, self._cumulative = march, cumulative
        matrix, chances = march.space.matrix, march.start.chances
        self._moving = march.support & (march.space.totals > 0)
        inner = self._moving[matrix.sources] & self._moving[matrix.targets]
        links = matrix.doubles[inner], (matrix.sources[inner], matrix.targets[inner])
        _, groups = connected_components(csr_array(links, shape=(matrix.size,) * 2))
        self._groups = groups.astype(np.int64)

        ending = self._moving[matrix.sources] & ~inner
        self._exit_groups = self._groups[matrix.sources[ending]]
        self._exit_targets = matrix.targets[ending]
        self._flows = chances[matrix.sources[ending]] * matrix.doubles[ending]
        masses = self._masses(chances)
        self._drains = sums_by_group(self._exit_groups, self._flows, len(masses)) / masses
        self.error = 0.0
        """Relative, of the proportions."""

    def _masses(self, chances: Doubles) -> Doubles:
        """Of each group, and never 0."""
        masses = sums_by_group(self._groups, chances, int(self._groups.max()) + 1)
        return np.maximum(masses, 1e-300)

    def follows(self, earlier: Checkpoint) -> bool:
        """Whether the chain has settled, judged by a checkpoint of at most half its age.

        Proportions can also stand still because two likely parts trade probability too slowly to
        show. So the chain is started again from its likeliest state alone, and must come to the
        same proportions.
        """
        march, now = self._march, self._march.start
        if not self._moving.any():
            return True
        noise = UNIT_ROUNDOFF * (50 + march.rate * now.time / 10)
        if self._disagreement(earlier.chances) > _AT_REST + noise:
            return False
        order = np.lexsort((now.chances, self._groups))
        likeliest = order[np.diff(self._groups[order], append=-1) != 0]
        restart = np.zeros(len(now.chances))
        restart[likeliest] = self._moving[likeliest]
        (again,) = march.run(restart / restart.sum(), [Query(now.time)])
        self.error = self._disagreement(again) + noise
        return self.error <= _AT_REST + 2 * noise

    def _disagreement(self, other: Doubles) -> float:
        """The largest relative difference between our proportions and those of another vector."""
        own = self._march.start.chances
        rescaled = other * (self._masses(own) / self._masses(other))[self._groups]
        larger = np.maximum(own, rescaled)
        counted = self._moving & (larger > RESOLVED)
        if np.any(other[counted] < RESOLVED / 1e10):  # it has drained too far to be compared
            return 1.0
        return float((np.abs(own - rescaled)[counted] / larger[counted]).max(initial=0))

    def at(self, times: Sequence[float]) -> Iterator[Snapshot]:
        return map(self._snapshot, times)

    def _snapshot(self, time: float) -> Snapshot:
        start, moving = self._march.start, self._moving
        duration = time - start.time
        decays = self._drains * duration
        lives = duration * _mean_of_decay(decays)
        errors = np.full(len(moving), start.error + 2 * self.error)
        if self._cumulative:
            spent = start.spent + start.chances * np.where(moving, lives[self._groups], duration)
            spent += self._arrivals(_mean_of_arrival(decays) * duration) * duration
            return Snapshot.of(spent, errors, self._dropped(duration))
        logs = np.log(start.chances + self._arrivals(lives))
        logs[moving] -= decays[self._groups[moving]]
        errors[moving] += decays[self._groups[moving]] * self.error
        return Snapshot(logs, errors, self._dropped(duration))

    def spent_for_ever(self) -> Doubles:
        """The expected time in each state that can be left, in a chain that is surely absorbed."""
        start = self._march.start
        later = start.chances / self._drains[self._groups]
        return start.spent + np.where(self._moving & (start.chances > 0), later, 0)

    def _arrivals(self, durations: Doubles) -> Doubles:
        """What each absorbing state gets if each group keeps its present flow for so long."""
        amounts = self._flows * durations[self._exit_groups]
        return sums_by_group(self._exit_targets, amounts, len(self._moving))

    def _dropped(self, duration: float) -> float:
        """States that were too unlikely to be compared may have gone on gaining at every step."""
        march = self._march
        if march.start.chances.min() > RESOLVED:
            return 0.0
        gained = RESOLVED * len(self._moving) * (1 + march.rate * duration)
        return march.start.dropped + gained


def _mean_of_decay(x: Doubles) -> Doubles:
    """(1 − e^(−x))/x"""
    return np.where(x > 0, -np.expm1(-x) / x, 1)


def _mean_of_arrival(x: Doubles) -> Doubles:
    """(x − 1 + e^(−x))/x², by its power series where that difference would cancel."""
    terms = 1 / np.cumprod(np.arange(2.0, 22.0))
    series = np.polynomial.polynomial.polyval(-np.minimum(x, 1), terms)
    return np.where(x < 1, series, (1 - _mean_of_decay(x)) / x)
