"""Takes a chain to any time by the cheapest method that keeps small probabilities right."""

import math
from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from ccc.base import limits
from ccc.base.errors import LimitError
from ccc.markov.rates import Doubles
from ccc.markov.relative import squaring_in_doubles
from ccc.markov.relative.marching import March
from ccc.markov.relative.settling import Settled
from ccc.markov.relative.snapshots import Checkpoint, Measured, Snapshot
from ccc.markov.relative.squaring_in_doubles import Doubling
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF, WholeSpace
from ccc.numbers import logarithms

_FIRST_LEG = 1000
"""Steps. A shorter leg would be mostly the tail of its Poisson distribution."""
_LEGS_PER_RUN = 8
"""A leg is tried, in the hope that the chain settles, if going all the way costs so many of it."""
_LONGEST_WAIT = 30_000
"""Steps. If squaring can be had, waiting longer for the chain to settle would cost digits."""
_STEPS_PER_SECOND = 1e6
"""Turns the limit on steps into a predicted time: 100 s by default."""
_PROMISED_STATES = 100_000
"""A larger chain gets a tenth of that time, since a solver with a tolerance may be far quicker."""
_ROW_BYTES = 100_000_000
"""Many times are solved in batches whose rows take about this much."""


class TooFarError(LimitError):
    """No method reaches this time with relative accuracy within the limits."""


class Evolution:
    """The probabilities of the states over time or, if `cumulative`, the time spent in them.

    It keeps checkpoints, so a search that asks for one time after another does not start anew.
    """

    def __init__(self, space: WholeSpace, initial: Doubles, *, cumulative: bool = False) -> None:
        self._cumulative = cumulative
        self.patience = math.inf
        """Seconds that a caller may set, below those that the limits allow."""
        self._size = space.size
        self._reachable = space.matrix.reachable(np.flatnonzero(initial).tolist())
        if not self._reachable.all():
            numbers = np.cumsum(self._reachable) - 1
            count = int(self._reachable.sum())
            space = WholeSpace(space.matrix.renumbered(numbers, count, self._reachable))
        self._space = space
        start = Checkpoint(0.0, initial[self._reachable], np.zeros(space.size), UNIT_ROUNDOFF, 0.0)
        self._checkpoints = [start]
        self._onward: Settled | Doubling | None = None
        """What serves for all times after the last checkpoint."""

    def measure(self, weights: Doubles, times: Sequence[float]) -> Measured:
        """Σ weight·probability, for each row of weights that are not negative, at each time."""
        weights = weights[:, self._reachable]
        logs, errors, floors = np.zeros((3, len(weights), len(times)))
        order = sorted(range(len(times)), key=times.__getitem__)
        with np.errstate(all="ignore"):
            log_weights = np.log(weights)
            for i, snapshot in zip(order, self._snapshots(sorted(times)), strict=True):
                terms = log_weights + snapshot.logs
                logs[:, i] = logarithms.total(terms, axis=1)
                shares = np.nan_to_num(np.exp(terms - logs[:, i, None]))
                sizes = np.where(shares > 0, np.abs(log_weights) + np.abs(snapshot.logs), 0)
                each = snapshot.errors + UNIT_ROUNDOFF * (4 + 3 * sizes)
                errors[:, i] = np.where(shares > 0, shares * each, 0).sum(axis=1)
                dropped = min(snapshot.dropped, 1) * (times[i] if self._cumulative else 1)
                floors[:, i] = np.log(dropped) + log_weights.max(axis=1)
        return Measured(logs, errors, floors)

    def snapshot(self, time: float) -> Snapshot:
        """Of all states."""
        with np.errstate(all="ignore"):
            (found,) = self._snapshots([time])
        logs = self._of_all_states(found.logs, -np.inf)
        return Snapshot(logs, self._of_all_states(found.errors, 0), found.dropped)

    def square_from(self, time: float) -> None:
        """For a small chain that is asked for many times, none of which should cost digits."""
        with np.errstate(all="ignore"):
            ((_, reached),) = self._march(self._checkpoints[0]).to([time])
            self._checkpoints.append(reached)
            march = self._march(reached)
            kind = Doubling if march.rate else Settled
            self._onward = kind(march, cumulative=self._cumulative)

    def spent_for_ever(self) -> tuple[Doubles, float]:
        """The expected time in each state before sure absorption, and its relative error."""
        with np.errstate(all="ignore"):
            self._prepare(math.inf)
            assert isinstance(self._onward, Settled)
            spent = self._of_all_states(self._onward.spent_for_ever(), 0)
        return spent, self._checkpoints[-1].error + 2 * self._onward.error

    def _of_all_states(self, values: Doubles, unreachable: float) -> Doubles:
        whole = np.full(self._size, unreachable, dtype=np.float64)
        whole[self._reachable] = values
        return whole

    def _snapshots(self, times: list[float]) -> Iterator[Snapshot]:
        """For ascending times."""
        self._prepare(max(times, default=0.0))
        batch = max(1, _ROW_BYTES // (16 * self._space.size))
        for first in range(0, len(times), batch):
            chosen = times[first : first + batch]
            starts = [self._checkpoint_before(time) for time in chosen]
            for _, group in groupby(zip(starts, chosen, strict=True), lambda pair: id(pair[0])):
                (start, *_), later = zip(*group, strict=True)
                yield from self._after(start, later)

    def _checkpoint_before(self, time: float) -> Checkpoint | None:
        """None for time 0."""
        place = bisect_left(self._checkpoints, time, key=lambda checkpoint: checkpoint.time)
        return self._checkpoints[place - 1] if place else None

    def _after(self, start: Checkpoint | None, times: Sequence[float]) -> Iterator[Snapshot]:
        if start is None:
            first = self._checkpoints[0]
            values = first.spent if self._cumulative else first.chances
            yield from [Snapshot.of(values, first.error, 0.0)] * len(times)
        elif start is self._checkpoints[-1] and self._onward is not None:
            yield from self._onward.at(times)
        else:
            for snapshot, reached in self._march(start).to(times):  # noqa: B007 (the last is kept)
                yield snapshot
            self._keep(reached)

    def _keep(self, checkpoint: Checkpoint) -> None:
        known = [each.time for each in self._checkpoints]
        has_room = 16 * self._space.size * len(known) < _ROW_BYTES
        if checkpoint.time not in known and (has_room or checkpoint.time > known[-1]):
            insort(self._checkpoints, checkpoint, key=lambda each: each.time)

    def _march(self, start: Checkpoint) -> March:
        return March(self._space, start, cumulative=self._cumulative)

    def _prepare(self, horizon: float) -> None:
        """Goes ahead in legs that double the time, until the rest of the way is settled or cheap."""
        budget = limits.current().max_steps / _STEPS_PER_SECOND
        budget /= 1 if self._space.size <= _PROMISED_STATES else 10
        budget = min(budget, self.patience)
        while self._onward is None and horizon > self._checkpoints[-1].time:
            march = self._march(self._checkpoints[-1])
            now = march.start.time
            self._onward = self._settled(march, horizon)
            if self._onward is not None:
                return
            stepping = march.seconds(horizon - now)
            squaring = squaring_in_doubles.seconds(
                march, horizon - now, cumulative=self._cumulative
            )
            leg = max(now, _FIRST_LEG / march.rate)
            is_worth_a_leg = march.seconds(leg) * _LEGS_PER_RUN <= min(stepping, squaring, budget)
            if squaring <= budget and march.rate * now > _LONGEST_WAIT:
                is_worth_a_leg = False
            if not is_worth_a_leg and min(stepping, squaring) > budget:
                raise TooFarError(
                    "this chain is too large and too stiff to be followed so far. Raise the limit "
                    "with --max-steps (in Python, ccc.Limits(max_steps=...))"
                )
            if not is_worth_a_leg and stepping <= squaring:
                return
            if not is_worth_a_leg and march.rate * now >= _FIRST_LEG / 2:
                self._onward = Doubling(march, cumulative=self._cumulative)
                return
            ((_, reached),) = march.to([min(now + leg, horizon)])
            self._checkpoints.append(reached)

    def _settled(self, march: March, horizon: float) -> Settled | None:
        """The test can cost as much as the way so far, so it is made only if more lies ahead."""
        now = march.start.time
        if march.rate == 0:
            return Settled(march, cumulative=self._cumulative)
        earlier = [each for each in self._checkpoints if 0 < each.time <= now / 2]
        if not earlier or horizon < 2 * now or march.rate * now < _FIRST_LEG:
            return None
        settled = Settled(march, cumulative=self._cumulative)
        return settled if settled.follows(earlier[-1]) else None
