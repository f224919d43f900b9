"""`sensitivity`, `solve`, `bounds` and `uncertain`, of a Python function of keyword arguments."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from ccc.api.process import Process, Record, term_of, to_python
from ccc.base.errors import InputError, check_choice
from ccc.calculus.terms import FaultTree, Term
from ccc.design import queries, variations
from ccc.design.queries import Query, Settings
from ccc.numbers import accuracy, balls, inexact, rationals, reals
from ccc.numbers.inexact import Inexact
from ccc.numbers.reals import Number

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ccc.workers.cluster import DaskClient

Function = Callable[..., Any]


@dataclass
class _Call:
    """A function with its present arguments."""

    function: Function
    arguments: dict[str, Any]
    gives_many: bool = False
    fits: dict[Hashable, Term] = field(default_factory=dict)

    @classmethod
    def of(cls, function: Function, arguments: Mapping[str, object]) -> _Call:
        """Defaults that are numbers count as arguments."""
        if not callable(function):
            raise InputError(
                "expected a function of keyword arguments, such as lambda rate: "
                f"ccc.exp(rate).cdf(100), not {type(function).__name__}"
            )
        signature = inspect.signature(function)
        try:
            signature.bind(**arguments)
        except TypeError as error:
            raise InputError(
                f"the function does not take these keyword arguments: {error}"
            ) from None
        named = [x for x in signature.parameters.values() if x.kind is not x.POSITIONAL_ONLY]
        defaults = {x.name: x.default for x in named if _is_number(x.default)}
        return cls(function, defaults | dict(arguments))

    @property
    def query(self) -> Query:
        numbers = {name: x for name, x in self.arguments.items() if _is_number(x)}
        finite = {name: x for name, x in numbers.items() if abs(x) != math.inf}
        return Query(self, {name: rationals.rational(x, name) for name, x in finite.items()})

    def __call__(self, settings: Settings) -> list[Number]:
        changed = {name: _like(self.arguments[name], x) for name, x in settings.items()}
        try:
            with variations.remembering(self.fits):
                result = self.function(**(self.arguments | changed))
        except (TypeError, ValueError, ArithmeticError) as error:
            if not changed or isinstance(error, InputError):
                raise
            raise InputError(f"the function raised {error!r}") from error  # as range(2.5) does
        self.gives_many = isinstance(result, list | tuple) or getattr(result, "ndim", 0) == 1
        return list(map(_number, result if self.gives_many else [result]))

    def shaped(self, rows: list[dict[str, Number]]) -> Any:
        return _told(rows if self.gives_many else rows[0])


def _is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def _like(present: object, value: fmpq) -> int | float | Fraction:
    if isinstance(present, Fraction):
        return rationals.to_fraction(value)
    if isinstance(present, Integral) and value.q == 1:
        return int(value.p)
    return rationals.to_float(value)


def _number(result: Any) -> Number:
    if not _is_number(result) or result != result:
        raise InputError(f"the function must give a number or a list of them, not {result!r:.60}")
    if isinstance(result, Decimal) and result.is_finite():  # it may have more digits than a double
        last_place = fmpq(10) ** (result.adjusted() + 1 - max(len(result.as_tuple().digits), 16))
        with balls.precision(inexact.BITS):
            return Inexact.of_ball(arb(rationals.rational(result), last_place))
    return rationals.rational(result) if isinstance(result, Integral | Fraction) else float(result)


def _told(result: object) -> Any:
    accuracy.tell(result)
    return _as_floats(result)


def _as_floats(result: object) -> Any:
    if isinstance(result, list):
        return list(map(_as_floats, result))
    if isinstance(result, dict):
        return {name: _as_floats(item) for name, item in result.items()}
    return reals.to_float(result) if isinstance(result, Number) else to_python(result)


def sensitivity(function: Function, /, **params: object) -> list[Record]:
    """The derivative of a result by each of its parameters.

    Parameters
    ----------
    function : callable
        From keyword arguments to a number. Where a float hides a small change, let it ask for
        `digits=30`.
    **params
        Its present arguments. Each number among them, or among its defaults, is varied.

    Returns
    -------
    list of dict
        For each that matters: the `param`, its `value`, the `derivative`, and the `elasticity`,
        which is the percent of change for one percent. The largest absolute elasticity is first.

    Warns
    -----
    CCCWarning
        If a parameter is left out since it must be whole, or a derivative has under six digits.

    Examples
    --------
    >>> def unreliability(a, b):
    ...     return ccc.minimum(ccc.maximum(ccc.exp(a), ccc.exp(a)), ccc.exp(b)).cdf(100)
    >>> for row in ccc.sensitivity(unreliability, a=1e-4, b=1e-7):
    ...     print(row["param"], round(row["elasticity"], 5))
    a 1.80746
    b 0.09173
    """
    from ccc.design import sensitivities

    rows: list[Record] = _told(sensitivities.table(_Call.of(function, params).query))
    return rows


def solve(
    function: Function,
    target: float | Fraction,
    name: str | None = None,
    /,
    *,
    between: Iterable[float | Fraction] | None = None,
    relation: str = "==",
    **params: object,
) -> float:
    """The value of one parameter at which a result meets a target.

    Parameters
    ----------
    function : callable
        From keyword arguments to a number.
    target : number
        What that number should be.
    name : str, optional
        The parameter to find. It may be left out if there is only one.
    between : pair of numbers, optional
        Where to search. By default, outward from its present value.
    relation : {"==", "<=", ">=", "<", ">"}, optional
        For a parameter that must be whole, an inequality asks for the first value that meets it.
    **params
        The present arguments of the function. With `between`, the one to find needs none.

    Returns
    -------
    float or int
        An int if the parameter must be whole.

    Raises
    ------
    InputError
        If the target cannot be met. The message has the nearest value.

    Examples
    --------
    >>> round(ccc.solve(lambda rate: ccc.exp(rate).sf(100), 0.99, rate=1e-3), 10)
    0.0001005034
    >>> ccc.solve(lambda n: ccc.erlang(n, 1).sf(5), 0.99, relation=">=", n=1)
    12
    """
    from ccc.design import targets

    check_choice("relation", relation, targets.RELATIONS)
    between = list(between) if isinstance(between, Iterable) else between
    ends = None if between is None else _two_ends(between)
    if name is None:
        name = _only_name(function, params)
    if ends is not None and name not in params:
        middle = (ends[0] + ends[1]) / 2
        are_whole = all(isinstance(end, Integral) for end in between or ())
        params[name] = int(middle.ceil()) if are_whole else rationals.to_float(middle)
    call, goal = _Call.of(function, params), rationals.rational(target, "the target")

    def sides(settings: Settings) -> list[Number]:
        return [queries.only(call(settings), "solve"), goal]

    found = targets.solution(Query(sides, call.query.params), name, relation, ends)
    return int(found.p) if isinstance(found, fmpq) and found.q == 1 else float(_told(found))


def _two_ends(between: object) -> tuple[fmpq, fmpq]:
    ends = list(between) if isinstance(between, Iterable) else []
    if len(ends) != 2:
        raise InputError("between= takes two numbers, as in between=(1e-6, 1e-3)")
    return rationals.rational(ends[0], "an end"), rationals.rational(ends[1], "an end")


def _only_name(function: Function, params: Mapping[str, object]) -> str:
    names = [name for name, value in params.items() if _is_number(value)]
    if not names and callable(function):
        names = [name for name in inspect.signature(function).parameters if name not in params]
    if len(names) != 1:
        raise InputError('name the parameter to find, as in solve(function, target, "rate")')
    return names[0]


def bounds(function: Function, /, level: float = 0.9, **arguments: object) -> Any:
    """Two-sided likelihood-ratio confidence bounds on a result, from all the fits that it uses.

    Parameters
    ----------
    function : callable
        From keyword arguments to a number, or to a list of them. Each process that it uses counts,
        whether it is an argument, is fitted inside it, or comes from around it. A number that was
        computed from a fit beforehand counts as certain.
    level : float, optional
        The confidence.
    **arguments
        Those of the function.

    Returns
    -------
    dict or list of dict
        The `lower` bound, the `value` and the `upper` bound, of each number.

    Raises
    ------
    InputError
        If it uses no family that was fitted to data, or uses a phase-type fit to data.

    Examples
    --------
    >>> life = ccc.fit([10, 20, 45, 80, 95], family="exponential")
    >>> found = ccc.bounds(lambda P: P.mean(), P=life)
    >>> round(found["lower"], 3), round(found["value"], 3), round(found["upper"], 3)
    (25.961, 50.0, 115.583)
    """
    from ccc.design import confidence_bounds

    call, chance = _Call.of(function, arguments), rationals.rational(level, "the level")
    return call.shaped(confidence_bounds.table(call.query, rationals.to_float(chance)))


def uncertain(
    function: Function,
    /,
    *,
    runs: int = 1024,
    seed: int = 1,
    executor: Executor | DaskClient | None = None,
    jobs: int | None = None,
    **params: object,
) -> Any:
    """The spread of a result whose parameters are drawn, as are the deviates of an Open-PSA tree.

    Parameters
    ----------
    function : callable
        From keyword arguments to a number, or to a list of them.
    runs : int, optional
        How many Sobol points are drawn. A power of 2 is best.
    seed : int, optional
        The same seed gives the same result.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where the draws are evaluated. By default here, and in local processes if that takes long.
    jobs : int, optional
        Asks for so many local processes.
    **params
        The arguments of the function. One that is a process, or a frozen distribution of
        `scipy.stats` on the positive numbers, is drawn. A loaded tree is passed as it is.

    Returns
    -------
    dict or list of dict
        The `mean`, `p5`, `median` and `p95` of each number.

    Raises
    ------
    InputError
        If nothing is drawn, or the function has no value at some draw.

    Examples
    --------
    >>> found = ccc.uncertain(lambda rate: ccc.exp(rate).mean(), rate=ccc.uniform(1, 2), runs=256)
    >>> round(found["mean"], 3), round(found["median"], 2)
    (0.693, 0.67)
    """
    from ccc.api.duration_constructors import duration
    from ccc.design import propagation
    from ccc.workers.dispatch import Workers

    laws: dict[str, Term] = {}
    for name, given in params.items():
        law = given if isinstance(given, Process) or not hasattr(given, "cdf") else duration(given)
        if isinstance(law, Process) and not isinstance(term_of(law), FaultTree):
            laws[name], params[name] = term_of(law), law.median()
    workers = None
    if executor is not None or jobs is not None:
        workers = Workers(
            executor, None if jobs is None else rationals.whole(jobs, "jobs", least=1)
        )
    call = _Call.of(function, params)
    return call.shaped(propagation.table(call.query, laws, runs, seed, workers))
