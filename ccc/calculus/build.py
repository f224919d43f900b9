"""Builds terms from what a user gave, and refuses what has no meaning."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import TYPE_CHECKING

from flint import fmpq

from ccc.base.errors import InputError
from ccc.calculus import shape, terms
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.numbers import float_sums, formulas
from ccc.numbers.formulas import Formula
from ccc.numbers.rationals import ONE, ZERO, brief, rational, rounding_hint, whole
from ccc.phasetype.bidiagonal import Bidiagonal

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation


def positive(value: object, what: str = "a rate") -> fmpq:
    number = rational(value, what)
    if number <= 0:
        raise InputError(f"{what} must be positive, not {brief(number)}")
    return number


def non_negative(value: object, what: str) -> fmpq:
    number = rational(value, what)
    if number < 0:
        raise InputError(f"{what} must not be negative, and this is {brief(number)}")
    return number


def rate_of(value: object, what: str = "a rate") -> Formula | fmpq:
    """A positive rational, or a formula that is positive whatever its symbols are."""
    if isinstance(value, fmpq):
        return positive(value, what)
    if isinstance(value, Formula) or formulas.is_sympy(value):
        value = formulas.as_rate(value, what)
    return value if isinstance(value, Formula) else positive(value, what)


def rate_of_ending(value: object) -> Formula | fmpq:
    if isinstance(value, Formula) or (formulas.is_sympy(value) and value != 0):
        return rate_of(value)
    return non_negative(value, "the rate of ending")


def delay(rate: object) -> Term:
    if isinstance(rate, fmpq) and rate > 0:
        return terms.Delay(rate)
    return erlang(1, rate_of(rate))


def delay_or_never(rate: fmpq) -> Term:
    """In a fault tree, a rate may be 0."""
    return delay(rate) if rate else NEVER


def exponential(rate: object, mean: object) -> Term:
    if (rate is None) == (mean is None):
        raise InputError("exp takes either a rate or mean=")
    return delay(rate) if mean is None else erlang(1, mean=mean)


def erlang(phases: object, rate: object = None, mean: object = None) -> Term:
    count = whole(phases, "the number of phases", least=1)
    if (rate is None) == (mean is None):
        raise InputError("erlang takes either a rate or mean=")
    if mean is None:
        each = rate_of(rate)
    else:
        time = rate_of(mean, "a mean")
        each = count / time if isinstance(time, fmpq) else Formula(count / time.expression)
    if isinstance(each, Formula):
        return terms.SymbolicErlang(count, each)
    return terms.Erlang(count, each) if count > 1 else terms.Delay(each)


def disabling(ending: object, onward: object, rest: Term) -> Term:
    _starts_late(rest, "inside a disabling")
    m, r = rate_of_ending(ending), rate_of(onward)
    if isinstance(m, fmpq) and isinstance(r, fmpq):
        return terms.Disabling(m, r, rest)
    return terms.SymbolicDisabling(m, r, rest)


def chained(operator: Callable[[Term, Term], Term], operands: Iterable[Term]) -> Term:
    """The operands under one operator, associated to the left."""
    operands = list(operands)
    if not operands:
        raise InputError("this needs at least one process")
    for later in operands[1:] if operator is terms.Sequence else ():
        _starts_late(later, "after another process")
    return reduce(operator, operands)


def hypoexponential(rates: Iterable[object]) -> Term:
    delays = [delay(rate) for rate in rates]
    if not delays:
        raise InputError("hypo needs at least one rate")
    return chained(terms.Sequence, delays)


def mixture(branches: Iterable[tuple[object, Term]]) -> Term:
    branches = list(branches)
    chances = _probabilities([weight for weight, _ in branches], "a weight")
    weighted = [(chance, branch) for chance, (_, branch) in zip(chances, branches, strict=True)]
    total = sum(chances, ZERO)
    if total != 1:
        raise InputError(
            f"the weights of a mixture must sum to 1, and these sum to {brief(total)}"
            + rounding_hint(total - 1)
        )
    weights, taken = zip(*(pair for pair in weighted if pair[0]), strict=True)
    return terms.Mixture(weights, taken) if len(taken) > 1 else staying_down(taken[0])


def first(pairs: Iterable[tuple[Term, Term]]) -> Term:
    """Of racers with their sequels. One that is `never` cannot win, and is left out."""
    pairs = list(pairs)
    if not pairs:
        raise InputError("first needs at least one racer, as in first(P: A, Q: B)")
    for _, sequel in pairs:
        _starts_late(sequel, "after a colon")
    running = [pair for pair in pairs if pair[0] is not NEVER]
    if len(running) <= 1:
        return terms.Sequence(*running[0]) if running else NEVER
    racers, sequels = zip(*running, strict=True)
    return terms.First(racers, sequels)


def excess(process: Term, allowance: object) -> Term:
    if process.has_events:
        raise InputError(f"the event {shape.events_in(process)[-1].name} cannot stand under excess")
    time = non_negative(allowance, "the allowance of excess")
    return terms.Excess(process, time) if time else staying_down(process)


def staying_down(process: Term) -> Term:
    """The same duration, after which nothing is repaired."""
    return terms.Sequence(process, STOP) if process.has_repair else process


def event(name: str, origin: str, process: Term) -> Term:
    return terms.Event(name, origin, process)


def at_least(count: object, inputs: Iterable[Term]) -> Term:
    inputs, needed = tuple(inputs), whole(count, "the count of atleast", least=1)
    if needed > len(inputs):
        raise InputError(
            f"atleast needs {brief(fmpq(needed))} of its processes, and has {len(inputs)}"
        )
    return terms.Gate("atleast", fmpq(needed), inputs)


def priority(name: str, inputs: Iterable[Term]) -> Term:
    inputs = tuple(inputs)
    if any(each.has_repair for each in inputs):
        raise InputError(
            f"{name} cannot take a part that is repaired, since its failures have no one order; "
            "P.stop is the time to the first failure of P"
        )
    return _gate(name, ZERO, inputs)


def spare(inputs: Iterable[Term], dormancy: object) -> Term:
    inputs = tuple(inputs)
    for waiting in inputs[1:]:
        _starts_late(waiting, "as a spare")
    return _gate("spare", non_negative(dormancy, "the dormancy"), inputs)


def _gate(name: str, parameter: fmpq, inputs: tuple[Term, ...]) -> Term:
    if not inputs:
        raise InputError(f"{name} needs at least one process")
    return terms.Gate(name, parameter, inputs)


def _starts_late(term: Term, where: str) -> None:
    if term.has_events:
        name = shape.events_in(term)[-1].name
        raise InputError(f"the event {name} counts from time 0, but {where} it would start later")


def bidiagonal(initial: Iterable[object], rates: Iterable[object]) -> Term:
    start, phases = _initial_vector(initial), tuple(map(positive, rates))
    if len(start) != len(phases):
        raise InputError(f"there are {len(start)} initial probabilities but {len(phases)} rates")
    return series(Bidiagonal(start, phases))


def series(form: Bidiagonal, kind: type[terms.Series | terms.Cox] = terms.Series) -> Term:
    """A form as a term: in a mixture with `never`, if it has a chance of that."""
    if isinstance(form.never, fmpq) and form.never:
        if form.never == 1:
            return NEVER
        given = Bidiagonal(tuple(x / (1 - form.never) for x in form.initial), form.rates)
        return mixture([(form.never, NEVER), (1 - form.never, series(given, kind))])
    if form.never != 0:
        from ccc.phasetype.representation import Representation

        return explicit(Representation.from_bidiagonal(form))
    entered = form.trimmed()
    return kind(entered) if len(entered) else STOP


def phase_type(initial: Iterable[object], generator: Iterable[Iterable[object]]) -> Term:
    from ccc.phasetype.representation import Representation

    rows = [float_sums.balanced(list(row), ZERO, "a rate") for row in generator]
    chain = Representation.from_generator(_initial_vector(initial), rows)
    return explicit(chain)


def explicit(chain: "Representation") -> Term:
    if len(chain) == 1 and not chain.can_stop:
        return NEVER
    return terms.Explicit(chain) if len(chain) else STOP


def _probabilities(given: list[object], what: str) -> tuple[fmpq, ...]:
    return tuple(non_negative(chance, what) for chance in float_sums.balanced(given, ONE, what))


def _initial_vector(initial: Iterable[object]) -> tuple[fmpq, ...]:
    vector = _probabilities(list(initial), "an initial probability")
    if not vector:
        raise InputError("the initial vector is empty")
    total = sum(vector, ZERO)
    if total > 1:
        raise InputError(
            f"the initial probabilities sum to {brief(total)}, which is more than 1"
            + rounding_hint(total - 1)
        )
    return vector
