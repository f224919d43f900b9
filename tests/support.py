from pathlib import Path

import pytest

import ccc

ROOT = Path(__file__).parent.parent


def value(source, **parameters):
    """The value of the last printing statement."""
    return ccc.Interpreter(parameters=parameters).run(source)[-1].value


def close(expected, digits=12):
    """Equal to so many significant digits, however small the numbers are."""
    return pytest.approx(expected, rel=10.0**-digits, abs=0)


def three_p_two_m(k):
    cpu, mem, bus = (ccc.erlang(k, mean=m) for m in (5, 3, 7))
    return ccc.minimum(ccc.maximum(cpu, cpu, cpu), ccc.maximum(mem, mem), bus)
