"""Random durations of a term, drawn by its structure, a whole array at a time."""

from itertools import groupby
from typing import assert_never

import numpy as np
from flint import fmpq

from ccc.base import limits
from ccc.base.errors import LimitError
from ccc.base.walks import Walk
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.markov.rates import Doubles, Indices
from ccc.numbers.expsums import approximate
from ccc.numbers.rationals import brief, to_float
from ccc.phasetype.bidiagonal import Bidiagonal
from ccc.phasetype.representation import Representation
from ccc.routes.draws import chain_draws

_COMBINE = {terms.Sequence: np.add, terms.Race: np.minimum, terms.Parallel: np.maximum}


def _scale(rate: fmpq) -> float:
    scale = to_float(1 / rate)
    if scale < np.finfo(float).tiny:
        raise LimitError(f"delays of rate {brief(rate)} are too short for a double")
    return scale


def draw(term: Term, count: int, random: np.random.Generator) -> Walk[Doubles]:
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
            times[going_on] += yield draw(rest, int(going_on.sum()), random)
        case terms.Binary(left, right):
            times = yield draw(left, count, random)
            times = _COMBINE[type(term)](times, (yield draw(right, count, random)))
        case terms.Mixture(weights, branches):
            chosen = _choose(np.array([to_float(weight) for weight in weights]), count, random)
            times = np.zeros(count)
            for index, branch in enumerate(branches):
                here = chosen == index
                times[here] = yield draw(branch, int(here.sum()), random)
        case terms.Combination(diagram, inputs):
            limits.check_memory(8 * count * (len(diagram.nodes) + len(inputs)), "this sample")
            drawn = []
            for each in inputs:
                drawn.append((yield draw(each, count, random)))  # noqa: PERF401
            times = diagram.values(
                np.full(count, np.inf),
                np.zeros(count),
                lambda i, low, high: np.where(low < drawn[i], low, np.maximum(drawn[i], high)),
            )[diagram.root]
        case terms.Priority(left, right):
            first, second = (yield draw(left, count, random)), (yield draw(right, count, random))
            times = np.where(
                first <= second, second if isinstance(term, terms.InOrder) else first, np.inf
            )
        case terms.First(racers, sequels):
            limits.check_memory(8 * count * len(racers), "this sample")
            ends = np.empty((len(racers), count))
            for place, racer in enumerate(racers):
                ends[place] = yield draw(racer, count, random)
            times, winners = ends.min(axis=0), ends.argmin(axis=0)  # the leftmost wins a tie
            for place, sequel in enumerate(sequels):
                here = winners == place
                times[here] += yield draw(sequel, int(here.sum()), random)
        case terms.Excess(process, allowance):
            times = np.maximum((yield draw(process, count, random)) - to_float(allowance), 0)
        case terms.Series(form) | terms.Cox(form):
            times = _through_row(form, count, random)
        case terms.Explicit(chain):
            times = _through_chain(chain, count, random)
        case terms.Derived():
            times = yield draw(term.source, count, random)
        case terms.Gated() | terms.Symbolic() | terms.Loop() | terms.Inner():
            raise terms.out_of_place(term)
        case _:
            assert_never(term)
    return times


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
