import json
from fractions import Fraction
from pathlib import Path

import pytest
from scipy import sparse

import ccc

ROOT = Path(__file__).parent.parent


def value(source, **parameters):
    """The value of the last printing statement."""
    return ccc.Interpreter(parameters=parameters).run(source)[-1].value


def results(source, **chains):
    """Those of a program in which some chains have names."""
    interpreter = ccc.Interpreter()
    interpreter._names.update(chains)
    return interpreter.run(source)


def result(source, digits=None, **chains):
    """The last line of `--json`."""
    return json.loads(results(source, **chains)[-1].json(digits))


def close(expected, digits=12):
    """Equal to so many significant digits, however small the numbers are."""
    return pytest.approx(expected, rel=10.0**-digits, abs=0)


def three_p_two_m(k):
    cpu, mem, bus = (ccc.erlang(k, mean=m) for m in (5, 3, 7))
    return ccc.minimum(ccc.maximum(cpu, cpu, cpu), ccc.maximum(mem, mem), bus)


def pool(count, failing=Fraction(1, 10**5), repair=Fraction(1, 10)):
    """Components that fail and are repaired, each by itself. With five down, no more fail."""

    def successors(down):
        for i in range(count):
            if i in down:
                yield down - {i}, (10 + i) * repair
            elif len(down) < 5:
                yield down | {i}, (10 + i) * failing

    return ccc.Chain.from_successors(frozenset(), successors, {"down": lambda s: len(s) == 5})


def walk(length, up, down):
    """The time that a random walk from 0 takes to get so far."""
    rates = sparse.diags_array([[up] * length, [down] * length], offsets=[1, -1], dtype=float)
    return ccc.Chain(rates, labels={"end": [length]}).time_to("end")


def own_members(kind):
    """The names in a class, and in those of its bases that are CCC's."""
    return [
        name for base in kind.__mro__ if base.__module__.startswith("ccc") for name in vars(base)
    ]
