"""Random durations of a term, drawn by its structure, a whole array at a time."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import assert_never

import numpy as np
from flint import fmpq

from ccc.base import limits, walks
from ccc.base.errors import LimitError
from ccc.base.walks import Walk
from ccc.calculus import scipy_durations, terms
from ccc.calculus.terms import Term
from ccc.faulttrees.fault_tree import Part
from ccc.markov.rates import Doubles, Indices
from ccc.numbers.expsums import approximate
from ccc.numbers.rationals import brief, to_float
from ccc.phasetype.bidiagonal import Bidiagonal
from ccc.phasetype.representation import Representation
from ccc.repair.histories import Simulated
from ccc.routes.draws import chain_draws, duration_draws, loop_draws, tree_draws

_COMBINE = {terms.Sequence: np.add, terms.Race: np.minimum, terms.Parallel: np.maximum}


def _scale(rate: fmpq) -> float:
    scale = to_float(1 / rate)
    if scale < np.finfo(float).tiny:
        raise LimitError(f"delays of rate {brief(rate)} are too short for a double")
    return scale


class Drawer:
    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._trees: dict[Part, tree_draws.Failures] = {}

    def times(self, term: Term, count: int, until: float = math.inf) -> Doubles:
        """One that is later than `until` may be given as any other such time."""
        with np.errstate(all="ignore"):
            return walks.run(self._draw(term, count, until))

    def by_number(self, durations: Sequence[Term], number: int, count: int) -> Doubles:
        return self.times(durations[number], count)

    def _draw(self, term: Term, count: int, until: float) -> Walk[Doubles]:
        random = self._random

        def draw(part: Term, size: int, later: float = 0) -> Walk[Doubles]:
            return self._draw(part, size, until + later)

        if count == 0:
            return np.zeros(0)
        match term:
            case terms.Stop():
                times = np.zeros(count)
            case terms.Never():
                times = np.full(count, np.inf)
            case terms.Delay(rate):
                times = random.exponential(_scale(rate), count)
            case terms.Erlang(phases, rate):
                times = random.gamma(to_float(fmpq(phases)), _scale(rate), count)
            case terms.Disabling(ending, onward, rest):
                times = random.exponential(_scale(ending + onward), count)
                going_on = random.random(count) < to_float(onward / (ending + onward))
                times[going_on] += yield draw(rest, int(going_on.sum()))
            case terms.Binary(left, right):
                times = yield draw(left, count)
                times = _COMBINE[type(term)](times, (yield draw(right, count)))
            case terms.Mixture(weights, branches):
                chosen = _choose(np.array([to_float(weight) for weight in weights]), count, random)
                times = np.zeros(count)
                for index, branch in enumerate(branches):
                    here = chosen == index
                    times[here] = yield draw(branch, int(here.sum()))
            case terms.Combination(diagram, inputs):
                limits.check_memory(8 * count * (len(diagram.nodes) + len(inputs)), "this sample")
                drawn = []
                for each in inputs:
                    drawn.append((yield draw(each, count)))  # noqa: PERF401
                times = diagram.values(
                    np.full(count, np.inf),
                    np.zeros(count),
                    lambda i, low, high: np.where(low < drawn[i], low, np.maximum(drawn[i], high)),
                )[diagram.root]
            case terms.Priority(left, right):
                first, second = (yield draw(left, count)), (yield draw(right, count))
                times = np.where(
                    first <= second, second if isinstance(term, terms.InOrder) else first, np.inf
                )
            case terms.First(racers, sequels):
                limits.check_memory(8 * count * len(racers), "this sample")
                ends = np.empty((len(racers), count))
                for place, racer in enumerate(racers):
                    ends[place] = yield draw(racer, count)
                times, winners = ends.min(axis=0), ends.argmin(axis=0)  # the leftmost wins a tie
                for place, sequel in enumerate(sequels):
                    here = winners == place
                    times[here] += yield draw(sequel, int(here.sum()))
            case terms.Excess(process, allowance):
                times = np.maximum(
                    (yield draw(process, count, to_float(allowance))) - to_float(allowance), 0
                )
            case terms.Series(form) | terms.Cox(form):
                times = _through_row(form, count, random)
            case terms.Explicit(chain):
                times = _through_chain(chain, count, random)
            case terms.Derived():
                times = yield draw(term.source, count)
            case terms.Duration():
                times = duration_draws.of_family(term, count, random)
            case terms.Foreign():
                times = to_float(term.unit) * scipy_durations.inside(term).draws(count, random)
            case terms.Remaining(process, age):
                times = yield from self._remaining(process, to_float(age), count, until)
            case terms.Loop():
                times = yield from loop_draws.times_to_end(term, count, until, draw, random)
            case terms.Entangled(Simulated() as system, durations):
                times = system.first_outages(count, until, partial(self.by_number, durations))
            case terms.Entangled():
                times = yield from self._of_tree(term, count, until)
            case terms.Gated() | terms.Symbolic() | terms.Inner():
                raise terms.out_of_place(term)
            case _:
                assert_never(term)
        return times

    def _remaining(self, process: Term, age: float, count: int, until: float) -> Walk[Doubles]:
        if isinstance(process, terms.Duration):
            times = duration_draws.beyond(process, age, count, self._random)
            if times is not None:
                return times
        draw = partial(self._draw, process, until=until + age)
        return (yield from duration_draws.by_rejection(draw, age, count))

    def _of_tree(self, term: terms.Entangled, count: int, until: float) -> Walk[Doubles]:
        part = term.part
        assert isinstance(part, Part)
        limits.check_memory(8 * count * len(part.nodes), "this sample")
        lives = []
        for event, lifetime in zip(part.events, term.lifetimes, strict=True):
            speed = max(1.0, to_float(event.dormancy))
            lives.append((yield self._draw(lifetime, count, speed * until)))
        if not part.ordered:
            return tree_draws.by_formulas(part, lives)
        if part not in self._trees:
            self._trees[part] = tree_draws.Failures(part)
        return self._trees[part].times(lives, self._random)


def _choose(weights: Doubles, count: int, random: np.random.Generator) -> Indices:
    """Indices by weight. What the weights leave over goes to one index more."""
    return np.searchsorted(np.cumsum(weights), random.random(count), side="right")


def _through_row(form: Bidiagonal, count: int, random: np.random.Generator) -> Doubles:
    first = _choose(np.array([approximate(weight) for weight in form.initial]), count, random)
    times, end = np.zeros(count), 0
    for rate, run in groupby(form.rates):
        length = len(list(run))
        end += length
        times += random.gamma(np.clip(end - first, 0, length), _scale(rate))
    return times


def _through_chain(chain: Representation, count: int, random: np.random.Generator) -> Doubles:
    states = np.minimum(_choose(chain.initial_doubles(), count, random), max(chain.initial))
    return chain_draws.times_to_stop(chain, states, random)
