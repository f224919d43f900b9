"""`uncertain`: the mean and the quantiles of a query whose params are drawn.

The draws are one scrambled Sobol sequence. Its eighths are Sobol sets too, and their spread gives
the sampling error. They partly cancel each other's errors, so that is on the safe side.
"""

import math
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq

from ccc.base import limits, reporting
from ccc.base.errors import InputError
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.design import draw_batches, variations
from ccc.design.draw_batches import Draw
from ccc.design.queries import Query
from ccc.fitting import target_distributions
from ccc.markov.rates import Doubles
from ccc.numbers import rationals, reals
from ccc.numbers.inexact import Inexact, Kind, Source
from ccc.numbers.reals import Number
from ccc.questions import measures

if TYPE_CHECKING:
    from ccc.workers.dispatch import Workers

_BLOCKS = 8
_STUDENT = 2.365
"""The 97.5% quantile of Student's t with 7 degrees of freedom."""
_QUANTILES = {"p5": 0.05, "median": 0.5, "p95": 0.95}
_MOST_DIMENSIONS = 21_201
"""Of SciPy's Sobol sequence."""
_BITS = 30
_DIGITS = 12
_LEAST_DOUBLE = 3e-308
_LOPSIDED = 0.25
_BYTES_PER_DRAW = 200


def table(
    query: Query, laws: Mapping[str, Term], runs: object, seed: object, workers: "Workers | None"
) -> list[dict[str, Number]]:
    """A row for each number of the query."""
    count = rationals.whole(runs, "runs=", least=_BLOCKS)
    entropy = rationals.whole(seed, "seed=", least=0)
    met: dict[Term, None] = {}
    with variations.noting(met):
        size = len(query.evaluate({}))
    for name in laws:
        query.check_name(name)
    trees = {x.digest: x.deviates for x in met if isinstance(x, terms.UncertainTree)}
    if not laws and not trees:
        raise InputError(
            "nothing here is uncertain; give a param a distribution, as in "
            "uncertain(query, rate=uniform(1e-4, 2e-4))"
        )
    found = draw_batches.evaluated(query, _draws(laws, trees, count, entropy), workers)
    if any(len(each.values) != size for each in found):
        raise InputError("the query does not have the same number of values at every draw")
    values, errors = (np.array([each[field] for each in found]) for field in (0, 1))
    source = Source(f"{count:,} Sobol points", Kind.CONFIDENCE)
    return [_summary(values[:, item], errors[:, item], source) for item in range(size)]


def _draws(laws: Mapping[str, Term], trees: Mapping[str, int], count: int, seed: int) -> list[Draw]:
    from scipy.stats import qmc

    dimensions = len(laws) + sum(trees.values())
    if dimensions > _MOST_DIMENSIONS:
        raise InputError(f"at most {_MOST_DIMENSIONS:,} things can be drawn, not {dimensions:,}")
    limits.check_memory(_BYTES_PER_DRAW * count * (dimensions + 2), f"{count:,} draws")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # best with a power of 2
        sobol = qmc.Sobol(dimensions, bits=_BITS, rng=np.random.default_rng(seed))
        columns = iter(sobol.random(count).T + 2.0 ** -(_BITS + 1))  # so that no level is 0
    drawn = {name: _quantiles(name, laws[name], next(columns)) for name in sorted(laws)}
    levels = {x: np.array([next(columns) for _ in range(n)]).T.tolist() for x, n in trees.items()}
    return [
        Draw({x: drawn[x][run] for x in drawn}, {x: tuple(levels[x][run]) for x in levels})
        for run in range(count)
    ]


def _quantiles(name: str, law: Term, levels: Doubles) -> list[fmpq]:
    """Short decimals, since those keep the exact routes quick."""
    found: list[Number]
    try:
        found = target_distributions.of_term(law).quantile(levels).tolist()
    except InputError:  # it is no named distribution
        found = measures.at_probabilities("quantile", law, levels.tolist())
    if any(map(reals.is_infinite, found)):
        raise InputError(f"the distribution of {name} may never finish, so a draw of it is inf")
    return [reals.rounded(value, _DIGITS) for value in found]


def _doubt_a_rare_mean(sizes: Doubles, errors: Doubles) -> None:
    """If rare values make the mean, the draws say little of it, and their spread hides that."""
    if sizes.max() < _LEAST_DOUBLE and (sizes + errors).any():
        sign = "every draw is too small for a double"
    elif sizes.max() > _LOPSIDED * sizes.sum() and len(sizes) >= _BLOCKS**2:
        sign = "one draw makes much of the mean"
    else:
        return
    reporting.caveat(f"{sign}, so the mean and its error may be far too small; ask for more runs=")


def _summary(values: Doubles, errors: Doubles, source: Source) -> dict[str, Number]:
    blocks = np.array_split(values, _BLOCKS)
    unit = float(np.abs(values).max()) or 1.0  # so that no square underflows
    rounding = 1e-11 * np.abs(values) + errors + _LEAST_DOUBLE * (values != 0)
    _doubt_a_rare_mean(np.abs(values), errors)

    def margin(estimates: list[float]) -> float:
        return _STUDENT * float(np.std(estimates, ddof=1)) / math.sqrt(_BLOCKS)

    def at(level: float, side: int = 0) -> float:
        if side and not 0 < level < 1:
            return side * math.inf
        return float(np.quantile(values + side * rounding, level, method="hazen"))

    mean = float(values.mean())
    spread = unit * margin([block.mean() / unit for block in blocks]) + float(rounding.mean())
    row: dict[str, Number] = {"mean": Inexact.between(mean, mean - spread, mean + spread, source)}
    for name, level in _QUANTILES.items():
        # Woodruff's interval: the error of the share below the quantile, turned into one of the value.
        shares = [float(np.mean(block <= at(level))) for block in blocks]
        reach = margin(shares) + 0.5 / len(values)
        row[name] = Inexact.between(at(level), at(level - reach, -1), at(level + reach, 1), source)
    return {name: reals.unless_exact(x) if isinstance(x, Inexact) else x for name, x in row.items()}
