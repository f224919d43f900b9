"""Maximum likelihood over all acyclic distributions of an order: EM on the ordered bidiagonal form."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from ccc.base import reporting
from ccc.fitting import hypererlang_em
from ccc.fitting.expectation import cost, expectation
from ccc.fitting.weighted_sample import Sample
from ccc.markov.rates import Doubles
from ccc.markov.transient.stepper import cores

_GAIN = 1e-9
"""A climb has converged when a cycle gains less than this for each unit of weight."""
_MOST_JUMPS = 50_000
"""The fastest rate times the shortest time. No observation could tell a faster phase from none."""
_WORK = 1.5e9
"""Operations for each of the last climbs: a count, so that results do not depend on the clock."""
_FLOOR = 1e-30


@dataclass
class Climb:
    """A fit on its way up. `history` has the log-likelihood after each accepted step."""

    initial: Doubles
    rates: Doubles
    history: list[float] = field(default_factory=list)
    converged: bool = False
    reach: float = 4.0

    @property
    def loglik(self) -> float:
        return self.history[-1]

    def cycle(self, sample: Sample) -> None:
        """Two EM steps, and a leap along them (SQUAREM) that is kept only if it does better."""
        here = self.initial, self.rates
        start, once = _step(sample, *here)
        middle, twice = _step(sample, *once)
        if not (np.isfinite(middle) and np.isfinite(twice).all() and middle >= start):
            self.history = self.history or [start if np.isfinite(start) else -np.inf]
            self.converged = True
            return
        x, y, z = (np.log(np.concatenate(point).clip(_FLOOR)) for point in (here, once, twice))
        first, second = y - x, z - 2 * y + x
        matters = np.concatenate([np.sqrt(once[0]), np.ones(len(self.rates))])
        speed, bend = (float(np.linalg.norm(change * matters)) for change in (first, second))
        length = min(max(speed / max(bend, 1e-300), 1.0), self.reach)
        leap = np.clip(2 * length * first + length**2 * second, -3, 3)
        initial, rates = np.split(np.exp(x + leap), 2)
        leapt, after = _step(sample, initial / initial.sum(), np.minimum(rates, _fastest(sample)))
        accepted = leapt >= middle and bool(np.isfinite(after).all())
        if not accepted:
            self.reach = max(4.0, length / 4)
        elif length == self.reach:
            self.reach *= 2
        gained = max(leapt if accepted else middle, middle) - start
        self.history += [start, middle, leapt] if accepted else [start, middle]
        self.converged = gained < _GAIN * sample.size * (1 if accepted else 1e-3)
        self.initial, self.rates = _ordered(*(after if accepted else twice))


def _fastest(sample: Sample) -> float:
    return _MOST_JUMPS / float(sample.rough.times[0])


def _slowest(sample: Sample) -> float:
    return min(1e-12, 1e-3 / float(sample.rough.times[-1]))


def _step(
    sample: Sample, initial: Doubles, rates: Doubles
) -> tuple[float, tuple[Doubles, Doubles]]:
    """The log-likelihood here, and the next parameters."""
    with np.errstate(all="ignore"):
        found = expectation(sample, initial, rates)
        visited = found.sojourns > 1e-200
        faster = np.where(visited, found.departures / np.maximum(found.sojourns, 1e-200), rates)
        return found.loglik, (
            found.starts / found.starts.sum(),
            np.clip(faster, _slowest(sample), _fastest(sample)),
        )


def _ordered(initial: Doubles, rates: Doubles) -> tuple[Doubles, Doubles]:
    """The same distribution with ascending rates, by swapping neighbours (Cumani's identity)."""
    initial, rates = initial.copy(), rates.copy()
    while len(wrong := np.flatnonzero(rates[:-1] > rates[1:])):
        i = wrong[wrong % 2 == wrong[0] % 2]
        moved = initial[i + 1] * (1 - rates[i + 1] / rates[i])
        initial[i], initial[i + 1] = initial[i] + moved, initial[i + 1] - moved
        rates[i], rates[i + 1] = rates[i + 1], rates[i]
    return initial, rates


def _from_hyper_erlang(fit: hypererlang_em.HyperErlang) -> tuple[Doubles, Doubles]:
    """Each branch is put at the end of the row, and sorting carries its weight to where it belongs."""
    phases = [np.full(shape, rate) for shape, rate in zip(fit.shapes, fit.rates, strict=True)]
    order, initial = int(fit.shapes.sum()), 0.0
    for i, weight in enumerate(fit.weights):
        row = np.concatenate([*phases[:i], *phases[i + 1 :], phases[i]])
        start, rates = _ordered(np.eye(order)[order - len(phases[i])], row)
        initial = initial + weight * start
    return np.asarray(initial), rates


def _starts(sample: Sample, order: int) -> Iterator[tuple[Doubles, Doubles]]:
    even = np.full(order, 1 / order)
    for fit in hypererlang_em.best(sample.condensed(40), order, 4):
        initial, rates = _from_hyper_erlang(fit)
        yield initial, rates  # EM never leaves a zero, so this one stays within its family
        yield 0.98 * initial + 0.02 * even, rates
    if sample.is_wide:
        # Rates that span the data. The starts below lie within a few orders of magnitude.
        yield even, 1 / sample.quantiles((np.arange(order, 0, -1) - 0.5) / order)
        late, early = sample.quantiles(np.array([0.999, 0.5 / order]))
        yield even, 1 / np.geomspace(late, early, order)
    # With many phases, start from the data itself: each time enters where that much is left to go.
    for top, bottom in product((2.5, 4.4, 7), (0.05, 0.2)) if order > 8 else ():
        rates = np.linspace(bottom, 1, order) * top * order / sample.rough.times[-1]
        misses = np.log(np.outer(1 / sample.rough.times, _times_left(rates)))
        entered = np.bincount(np.abs(misses).argmin(axis=1), sample.rough.weights, order)
        yield 0.9 * entered / sample.size + 0.1 * even, rates
    # A climb from a hyper-Erlang fit misses optima in which one phase is far faster than the rest.
    random = np.random.default_rng(order)
    for spread in (1, 2, 4, 10, 30, 100, 300, 1000) if order > 1 else ():
        shapes = [np.geomspace(1, spread, order), np.append(np.ones(order - 1), spread)]
        for rates in shapes[: 2 if order <= 30 else 1] if order * spread <= 10_000 else ():
            initial = random.dirichlet(np.full(order, 2.0))
            yield initial, rates * (initial @ _times_left(rates)) / sample.scale


def _times_left(rates: Doubles) -> Doubles:
    return np.cumsum(1 / rates[::-1])[::-1]


def _cost(sample: Sample, climb: Climb) -> float:
    """Of one cycle, in operations, with what Python takes for it."""
    return 3 * (cost(sample, climb.rates) + 4e5)


def _climbed(sample: Sample, climb: Climb, work: float, stopping: list[bool]) -> None:
    while not climb.converged and not stopping and (work > 0 or not climb.history):
        work -= _cost(sample, climb)
        climb.cycle(sample)


def best(sample: Sample, order: int) -> Climb:
    """All starts climb a little, on all cores; each round the better third goes on for longer."""
    condensed = sample.condensed()
    climbs = [
        Climb(initial, np.minimum(rates, _fastest(sample)))
        for initial, rates in _starts(condensed, order)
    ]
    stopping: list[bool] = []
    rounds = [(_WORK / 50, 8), (_WORK / 8, 2), (_WORK, 1)]
    with (
        reporting.task(f"fitting at order {order}", 3) as progress,
        ThreadPoolExecutor(cores()) as pool,
    ):
        try:
            for work, survivors in rounds:
                work *= max(1, order / 12)
                running = [
                    pool.submit(copy_context().run, _climbed, condensed, c, work, stopping)
                    for c in climbs
                ]
                for each in running:
                    each.result()
                    progress.done += 1 / len(running)
                climbs = sorted(climbs, key=lambda climb: -climb.loglik)[:survivors]
        finally:
            stopping.append(True)
    return climbs[0]
