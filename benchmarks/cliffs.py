"""Grows families of models by factors of two, and flags cliffs: python cliffs.py [WORD ...]

A step is flagged if its time jumps far more than its work, if another route would be over three
times as fast as the planner's, or if it would not notice Ctrl-C for over a second. Each run is a
fork of one warm process, with nothing cached.
"""

import math
import multiprocessing
import signal
import sys
import time
import warnings
from itertools import pairwise

from cliff_families import FAMILIES, WARM_UP
from harness import duration, heading, row

import ccc
from ccc.numbers.rationals import rational
from ccc.questions import planner
from ccc.routes.catalogue import ROUTES, SIMULATION

PATIENCE = 30
LONG_ENOUGH = 4
"""Seconds after which a family grows no further."""
NOISE = 2.5
NOTICEABLE = 1.0
"""Seconds. The planner spends about so much on an exact answer by design, and twice that on a mean."""


def forked(work, patience):
    """The seconds of the work, and the longest for which no signal handler could run."""

    def child(pipe):
        beats = [time.perf_counter()]
        signal.signal(signal.SIGALRM, lambda *_: beats.append(time.perf_counter()))
        signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
        try:
            work()
            refusal = None
        except ccc.CCCError as error:
            refusal = error.message
        signal.setitimer(signal.ITIMER_REAL, 0)
        beats.append(time.perf_counter())
        pipe.send((beats[-1] - beats[0], max(b - a for a, b in pairwise(beats)), refusal))

    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=child, args=(theirs,))
    process.start()
    found = ours.recv() if ours.poll(patience) else (math.inf, 0, None)
    process.kill()
    process.join()
    return found


def run(source):
    return [str(result) for result in ccc.Interpreter().run(source)]


def faster_route(source, seconds):
    """The name of a route that takes under a third of these seconds, if the query is a measure."""
    model, _, query = source.rpartition("; ")
    name, _, arguments = query.removesuffix(")").partition("(")
    if name not in ("cdf", "sf", "quantile", "mean") or seconds < NOTICEABLE * (
        1 + (name == "mean")
    ):
        return None
    points = [rational(x) for x in arguments.split(", ")[1:]] or [rational(1)]

    def by(route):
        term = ccc.parse(f"{model}; P")._term
        asked = planner.question("moment" if name == "mean" else name, term, points)
        is_able = route.takes_durations or not asked.subject.term.has_durations
        if not (is_able and route.accepts(asked)) or route is planner.plan(asked).route:
            raise ccc.InputError("it is no rival")
        return [ccc.numbers.reals.to_float(x) for x in route.answer(asked)]

    for route in (route for route in ROUTES if route is not SIMULATION):
        other, _, refusal = forked(lambda route=route: by(route), min(seconds, PATIENCE) / 3)
        if other < math.inf and not refusal:
            return f"{route.name} takes {duration(other)}"
    return None


def grown(family):
    """The largest size that was answered, its time, the largest jump, and the flags."""
    times, flags, size = [], [], family.first
    while size <= family.last and (not times or times[-1] < LONG_ENOUGH):
        source = f"n = {size}; {family.source}"
        seconds, deaf, refusal = forked(lambda source=source: run(source), PATIENCE)
        if refusal:
            flags += [f"{size:,}: refused after {duration(seconds)}"] * (seconds > LONG_ENOUGH)
            print(f"{family.name}, {size}: {refusal}", file=sys.stderr)
            break
        if times and seconds > max(NOTICEABLE * 2, NOISE * 2**family.power * times[-1]):
            flags.append(f"{size:,}: {duration(seconds)} after {duration(times[-1])}")
        if route := faster_route(source, seconds):
            flags.append(f"{size:,}: {duration(seconds)}, and {route}")
        if deaf > 1:
            flags.append(f"{size:,}: deaf for {duration(deaf)}")
        times.append(seconds)
        size *= 2
    return size // 2, times, flags


def main(words=()) -> None:
    warnings.simplefilter("ignore")
    run(WARM_UP)
    heading("Family", "Work", "Largest n", "Its time", "Flags")
    for family in FAMILIES:
        if not words or any(word in family.name for word in words):
            size, times, flags = grown(family)
            if words:
                print(*map(duration, times), sep=", ", file=sys.stderr)
            work = "n" if family.power == 1 else f"n^{family.power}"
            row(family.name, work, f"{size:,}", duration(times[-1]), "; ".join(flags))


if __name__ == "__main__":
    main(sys.argv[1:])
