"""Random times until a loop ends. All the runs that are in one stage take its step together."""

from collections.abc import Callable

import numpy as np

from ccc.base import limits, walks
from ccc.base.walks import Walk
from ccc.calculus import outcomes, terms
from ccc.calculus.stages import FINISHED, Stage
from ccc.calculus.terms import Term
from ccc.markov.rates import Doubles, Indices
from ccc.numbers.rationals import to_float
from ccc.routes.draws.chain_draws import DRAWS_PER_STEP

_FEWEST_DRAWS = 2000
"""A smaller array costs as much as this."""
_PATIENCE = 3_000_000
"""Draws after which the rest of the way is priced."""
_ADVICE = "ask for fewer runs="
Draw = Callable[[Term, int], Walk[Doubles]]


def times_to_end(
    loop: terms.Loop, count: int, until: float, draw: Draw, random: np.random.Generator
) -> Walk[Doubles]:
    """A run that is still going after `until` is given up there."""
    hopeful = _hopeful(loop)
    times = np.zeros(count)
    waiting = {0: [np.arange(count)]}
    draws, ended, priced = 0, 0, _PATIENCE
    while waiting:
        index = min(waiting) if len(waiting) < 50 else next(iter(waiting))
        runs = np.concatenate(waiting.pop(index))
        if index not in hopeful:
            times[runs] = np.inf
            ended += len(runs)
            continue
        stage = loop.plan.stages[index]
        if stage.racers:
            lengths, winners = yield from _race(loop, stage, len(runs), draw)
            times[runs] = lengths = lengths + times[runs]
            winners[(lengths > until) | (lengths == np.inf)] = len(stage.nexts)
        else:
            winners = _choice(stage, len(runs), random)
        ended += len(runs)
        for place, following in enumerate(stage.nexts):
            if following != FINISHED and len(going := runs[winners == place]):
                waiting.setdefault(following, []).append(going)
                ended -= len(going)

        draws += max(len(runs), _FEWEST_DRAWS) * max(len(stage.racers), 1)
        if draws > priced:
            priced *= 2
            progress = max((ended + 1) / count, float(np.minimum(times / until, 1).mean()))
            limits.check_steps(draws / progress // DRAWS_PER_STEP, "simulating this loop", _ADVICE)
    return times


def _hopeful(loop: terms.Loop) -> set[int]:
    """The stages from which the end may be reached."""
    racers = [outcomes.of(racer) for racer in loop.racers]
    before: dict[int, list[int]] = {}
    for index, stage in enumerate(loop.plan.stages):
        for following, _ in outcomes.ways_on(stage, racers):
            before.setdefault(following, []).append(index)
    return set(walks.reach([FINISHED], lambda index: before.get(index, ())))


def _race(loop: terms.Loop, stage: Stage, count: int, draw: Draw) -> Walk[tuple[Doubles, Indices]]:
    best = yield draw(loop.racers[stage.racers[0]], count)
    winners = np.zeros(count, dtype=np.int64)
    for place, racer in enumerate(stage.racers[1:], start=1):
        times = yield draw(loop.racers[racer], count)
        winners[times < best] = place  # the leftmost wins a tie
        best = np.minimum(best, times)
    return best, winners


def _choice(stage: Stage, count: int, random: np.random.Generator) -> Indices:
    if len(stage.weights) == 1:
        return np.zeros(count, dtype=np.int64)
    ladder = np.cumsum(list(map(to_float, stage.weights[:-1])))
    return np.searchsorted(ladder, random.random(count), side="right")
