"""Probabilities and rewards of a labelled chain at the time `inf`."""

import math
from collections.abc import Callable, Sequence

from ccc.base import reporting
from ccc.markov.labelled_chain import Reward
from ccc.markov.long_run import LongRun
from ccc.markov.rates import Mask
from ccc.markov.transient.solver_options import Options
from ccc.numbers import reals
from ccc.numbers.formulas import Quantity
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number


def is_forever(time: Quantity) -> bool:
    return isinstance(time, float) and time == math.inf


def at_each(
    at_finite: Callable[[Sequence[Quantity]], list[Number]],
    in_the_long_run: Callable[[], Number],
    options: Options,
    times: Sequence[Quantity],
) -> list[Number]:
    """For a list of times, some of which may be `inf`."""
    finite = [time for time in times if not is_forever(time)]
    if len(finite) == len(times):
        return at_finite(times)
    answers = iter(at_finite(finite) if finite else [])
    limit = in_the_long_run()
    if options.is_given:
        reporting.note(
            "method= and tolerance= are for finite times; the long run has its own solver"
        )
    if isinstance(limit, Inexact) and limit.error > (options.tolerance or math.inf):
        reporting.caveat("the error of the long-run value may exceed the tolerance")
    return [limit if is_forever(time) else next(answers) for time in times]


def probability(long_run: LongRun, states: Mask) -> Number:
    """One near 1 comes from its complement, so that 1 minus it keeps its digits."""
    inside = long_run.average(Reward.of_states(states))
    if not isinstance(inside, Inexact) or inside.value <= 0.5:
        return inside
    return reals.complement(long_run.average(Reward.of_states(~states)))
