"""Functions of time of a term, from the transient solution of a Markov chain."""

import math
from collections.abc import Sequence

from ccc import reporting
from ccc.calculus import sizes
from ccc.calculus.chains import chain_of
from ccc.calculus.reduction import reduction
from ccc.calculus.terms import Term
from ccc.errors import InputError
from ccc.markov.transient import standard
from ccc.numbers import reals
from ccc.numbers.reals import Number

_UNREDUCED_STATES = 5000
"""Up to this size the term's own chain is solved; beyond it, that of the reduced process."""


def at_times(name: str, term: Term, times: Sequence[Number], tolerance: float) -> list[Number]:
    doubles = [reals.to_float(time) for time in times]
    if not all(0 <= time < math.inf for time in doubles):
        raise InputError("uniformization needs times that are finite and not negative")
    small = term if sizes.states(term) <= _UNREDUCED_STATES else reduction(term).term
    chain = chain_of(small)
    rows, error = standard.solve(chain.matrix, chain.initial_doubles(), doubles, tolerance)
    reporting.note(
        f"each state probability is a lower bound; together they lack {error:.2g} at most"
    )
    ending = chain.matrix.targets == chain.stop
    finished, running = rows[:, -1], rows[:, :-1].sum(axis=1)
    density = rows[:, chain.matrix.sources[ending]] @ chain.matrix.doubles[ending]
    if name in ("cdf", "sf", "pdf"):
        return list({"cdf": finished, "sf": running, "pdf": density}[name].tolist())
    tail = finished if name == "logcdf" else running
    if (tail <= error).any():
        raise InputError(f"{name} needs a probability that is below the tolerance of this method")
    return list((density / tail).tolist()) if name == "hazard" else [math.log(x) for x in tail]
