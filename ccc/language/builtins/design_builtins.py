"""Built-ins that take a query, and evaluate it again with other params or other fits."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from flint import fmpq

from ccc.base.errors import InputError
from ccc.language import replays, values
from ccc.language.builtins.builtin_table import ProcessValue, Rational, builtin
from ccc.language.replays import Replay
from ccc.language.values import Value
from ccc.numbers import rationals
from ccc.numbers.reals import Number

_TOPIC = "Design questions"
_MODEL = "param a = 1e-4; "


def _range(value: Value) -> tuple[fmpq, fmpq]:
    ends = [replays.as_rational(values.number(end)) for end in values.items(value)]
    if len(ends) != 2:
        raise InputError("between= takes two numbers, as in between=[1e-6, 1e-3]")
    return ends[0], ends[1]


HeldQuery = Annotated[Replay, lambda value: value]


@builtin(_TOPIC, "sensitivity(query)", f'{_MODEL}sensitivity(mean((a)))[1]["elasticity"]')
def sensitivity(query: HeldQuery) -> Value:
    """A row for each `param` that matters, with its `value`, the `derivative` of the query by it,
    and the `elasticity`: the percent of change for one percent. The largest comes first."""
    from ccc.design import sensitivities

    return sensitivities.table(query.query)


@builtin(_TOPIC, "solve(query == v, name)", f"{_MODEL}solve(mean((a) || (a)) == 6000, a)")
def solve(
    target: HeldQuery,
    name: Annotated[str | None, values.text] = None,
    *,
    between: Annotated[tuple[fmpq, fmpq] | None, _range] = None,
) -> Number:
    """The value of a `param` that meets a target, sought `between=[a, b]` or outward from its
    present value. For a count, `<=` or `>=` asks for the first one that meets it."""
    from ccc.design import targets

    if target.relation not in targets.RELATIONS:
        raise InputError("solve takes a target, as in solve(cdf(S, 100) == 1e-5, rate)")
    query = target.query
    if name is None and len(query.params) != 1:
        raise InputError("name the param to find, as in solve(cdf(S, 100) == 1e-5, rate)")
    return targets.solution(query, name or next(iter(query.params)), target.relation, between)


@builtin(
    _TOPIC,
    "bounds(query, level=0.9)",
    'round(bounds(mean(fit([10, 20, 45, 80, 95], family="exponential")))["lower"], 3)',
)
def bounds(query: HeldQuery, level: Rational = fmpq(9, 10)) -> Value:  # noqa: B008 (it is immutable)
    """The `lower` bound, the `value` and the `upper` bound of a query: two-sided likelihood-ratio
    confidence bounds, from the data of all the fitted families in it."""
    from ccc.design import confidence_bounds

    return _shaped(query, confidence_bounds.table(query.query, rationals.to_float(level)))


@builtin(
    _TOPIC,
    "uncertain(query, name=P, ...)",
    f'{_MODEL}round(uncertain(mean((a)), a=uniform(1, 2), runs=64)["mean"], 1)',
)
def uncertain(
    query: HeldQuery,
    *,
    runs: Annotated[int, values.whole] = 1024,
    seed: Annotated[int, values.whole] = 1,
    **laws: ProcessValue,
) -> Value:
    """The `mean`, `p5`, `median` and `p95` of a query when the named params are drawn from these
    distributions, and the deviates of an Open-PSA tree from theirs."""
    from ccc.design import propagation

    return _shaped(query, propagation.table(query.query, laws, runs, seed, None))


def _shaped(query: Replay, rows: Sequence[Mapping[str, Number]]) -> Value:
    """A record for a number, and a table for a list."""
    if isinstance(query.latest, values.Column):
        heading, arguments = query.latest.headings[0], query.latest.arguments
        return [{heading: x, **row} for x, row in zip(arguments, rows, strict=True)]
    return rows if isinstance(query.latest, list) else rows[0]
