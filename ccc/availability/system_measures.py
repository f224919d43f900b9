"""The measures of a system with repair. The language and the library both come here."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from flint import fmpq

from ccc.availability import diagram_sums
from ccc.availability.by_components import ByComponents
from ccc.availability.diagram_sums import Sum
from ccc.base import reporting
from ccc.base.errors import InputError, NoRouteError
from ccc.calculus import term_cache, terms
from ccc.calculus.terms import Term
from ccc.faulttrees.fault_tree import Kind, Node
from ccc.markov.transient.solver_options import Options
from ccc.numbers import formulas, inexact_arguments, rationals, reals
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Real
from ccc.questions import first_outage, measures, static_views
from ccc.questions.part_phases import PartPhases
from ccc.repair import systems

if TYPE_CHECKING:
    from ccc.availability.by_histories import ByHistories

T = TypeVar("T")
_SUMS = {"unavailability": diagram_sums.down, "availability": diagram_sums.up}
_BYTES_PER_SYSTEM = 1_000_000


class System:
    """Asks its components, and simulates where they have no answer."""

    def __init__(self, top: Node, phases: PartPhases) -> None:
        self.top, self._phases = top, phases
        self.is_symbolic = self._phases.field is not None

    @classmethod
    def of(cls, term: Term) -> "System":
        def compute() -> System:
            if term.has_repair:
                return cls(first_outage.system_of(term), PartPhases(term))
            lifetime = first_outage.without_repair(term)
            return cls(Node("the process", Kind.EVENT, lifetime=lifetime), PartPhases(term))

        return term_cache.cached("system", term, compute, lambda _: _BYTES_PER_SYSTEM)

    @cached_property
    def by_components(self) -> ByComponents:
        return ByComponents(self.top, self._phases)

    def of_component(self, event: Node) -> "System":
        """The one that an event of `by_components` stands for."""
        return System(self.by_components.nodes[event], self._phases)

    def ask(self, options: Options, question: "Callable[[ByComponents | ByHistories], T]") -> T:
        if options.method == "quadrature":
            raise InputError('the measures of repair take method="auto" or "simulation"')
        if options.method == "auto":
            try:
                return question(self.by_components)
            except NoRouteError as error:
                if self.is_symbolic:
                    raise InputError(f"this has no formula, since {error.message}") from None
                reporting.note(f"this is simulated, since {error.message}")
        from ccc.availability.by_histories import ByHistories

        systems.require_history(self.top, "history to simulate")
        if self.is_symbolic:
            raise InputError("simulation needs numbers, and this system has a symbolic rate")
        return question(ByHistories(self.top, options))

    def long_run(self, sums: Sequence[Sum], options: Options) -> list[Quantity]:
        return self.ask(options, lambda solver: [solver.long_run(each, options) for each in sums])


def either(name: str, time: T | None, over: T | None) -> tuple[T, bool]:
    """The one that is given, and whether that is `over`."""
    if time is not None and over is None:
        return time, False
    if time is None and over is not None:
        return over, True
    raise InputError(f"{name} takes either a time, such as inf, or over=")


def shares(
    name: str, term: Term, times: Sequence[Quantity], options: Options, *, is_average: bool = False
) -> Sequence[Quantity]:
    """`name` is "unavailability" or "availability"."""
    if not term.has_repair and not is_average:
        return measures.at_times("cdf" if name == "unavailability" else "sf", term, times, options)
    numbers = [time for time in times if not isinstance(time, Formula)]
    is_plain = options.method == "auto" and len(numbers) == len(times) and not is_average
    if is_plain and has_independent_events(term, numbers) and (tree := static_views.large(term)):
        pairs = measures.tails_of_tree(tree, partial(of_an_event, options=options), numbers)
        return [down if name == "unavailability" else up for down, up in pairs]
    return shares_of(System.of(term), name, times, options, is_average=is_average)


def has_independent_events(term: Term, times: Sequence[Number]) -> bool:
    """Whether it is a loaded tree whose events' own chances at these times decide its chance.

    Those of the long run are averages, which do not multiply if several events are periodic.
    """
    if not static_views.is_loaded(term):
        return False
    tested = sum(isinstance(x.lifetime, terms.Tested) for x in static_views.of(term).events)
    return tested <= 1 or not any(map(reals.is_infinite, times))


def of_an_event(lifetime: Term, times: Sequence[Number], options: Options) -> list[Number]:
    """Its chance of being down at each time."""
    if not lifetime.has_repair:
        return measures.at_numbers("cdf", lifetime, times, options)
    part = System(Node("an event", Kind.EVENT, lifetime=lifetime), PartPhases(lifetime))
    found = shares_of(part, "unavailability", times, options)
    return [chance for chance in found if not isinstance(chance, Formula)]


def shares_of(
    system: System,
    name: str,
    times: Sequence[Quantity],
    options: Options,
    *,
    is_average: bool = False,
) -> Sequence[Quantity]:
    formula = _SUMS[name]
    is_down = formula is diagram_sums.down

    def at(finite: Sequence[fmpq]) -> list[Number]:
        pairs = system.ask(options, lambda solver: solver.shares_at(finite))
        return [down if is_down else up for down, up in pairs]

    def over(ends: Sequence[fmpq]) -> list[Number]:
        return [
            system.ask(options, operator.methodcaller("average", formula, end))
            if end
            else at([end])[0]
            for end in ends
        ]

    def as_formula(time: Formula | fmpq) -> Quantity:
        if is_average or options.method != "auto":
            raise InputError(f"this {name} has no formula; give numbers, or ask at inf")
        try:
            return system.by_components.formula_at(formula, time)
        except NoRouteError as error:
            raise InputError(f"this has no formula, since {error.message}") from None

    if is_average and any(not isinstance(x, Formula) and reals.sign(x) < 0 for x in times):
        raise InputError("over= takes a time that is not negative")
    return _at_any_times(
        system,
        times,
        finite=over if is_average else at,
        symbolic=as_formula,
        before=ZERO if is_down else ONE,
        for_ever=lambda: system.long_run([formula], options)[0],
    )


def failures(term: Term, times: Sequence[Quantity], options: Options) -> Sequence[Quantity]:
    if not term.has_repair:
        return measures.at_times("cdf", term, times, options)
    system = System.of(term)
    systems.require_history(system.top, "count of failures")

    def as_formula(time: Formula | fmpq) -> Quantity:
        raise InputError("failures has no formula; give numbers, or ask for uptime and downtime")

    def for_ever() -> Quantity:
        (frequency,) = system.long_run([diagram_sums.returning], options)
        if not isinstance(frequency, Formula) and not reals.sign(frequency):
            raise InputError(
                "this system stops failing in the long run; give failures a large time"
            )
        return math.inf

    return _at_any_times(
        system,
        times,
        finite=lambda ends: system.ask(options, lambda solver: solver.failures(ends)),
        symbolic=as_formula,
        before=ZERO,
        for_ever=for_ever,
    )


def mean_period(name: str, term: Term, options: Options) -> Quantity:
    """`name` is "uptime" or "downtime": that share of the time, over how often it goes down."""
    if not term.has_repair:
        raise InputError(
            f"{name} needs a system with repair; mean gives the time until this one fails"
        )
    systems.require_history(System.of(term).top, name)
    side = "up" if name == "uptime" else "down"
    formula = diagram_sums.up if name == "uptime" else diagram_sums.down
    share, frequency = System.of(term).long_run([formula, diagram_sums.returning], options)
    if not isinstance(frequency, Formula) and not reals.sign(frequency):
        if not isinstance(frequency, fmpq):
            raise InputError(
                f"no failure of this system was found in the long run, so {name} is unknown"
            )
        if not isinstance(share, Formula) and not reals.sign(share):
            raise InputError(f"in the long run this system is never {side}, so it has no {name}")
        return math.inf
    if isinstance(share, Formula) or isinstance(frequency, Formula):
        return formulas.combine(lambda a, b: (a / b).factor(), share, frequency)
    return reals.divide(share, frequency)


def _at_any_times(
    system: System,
    times: Sequence[Quantity],
    *,
    finite: Callable[[Sequence[fmpq]], list[Number]],
    symbolic: Callable[[Formula | fmpq], Quantity],
    before: Number,
    for_ever: Callable[[], Quantity],
) -> list[Quantity]:
    """Gives each time to the function for its kind, and all the finite ones at once."""
    answers: dict[int, Quantity] = {}
    numbers: dict[int, Number] = {}
    for place, time in enumerate(times):
        if isinstance(time, Formula):
            answers[place] = symbolic(time)
        elif reals.sign(time) < 0:
            answers[place] = before
        elif reals.is_infinite(time):
            answers[place] = for_ever()
        elif system.is_symbolic:
            answers[place] = symbolic(formulas.from_sympy(formulas.to_sympy(time)))
        else:
            numbers[place] = reals.as_inexact(time) if isinstance(time, Real) else time
    if numbers:
        at = partial(_at_fractions, finite)
        found = inexact_arguments.across_times(at, list(numbers.values()), may_turn=True)
        answers |= dict(zip(numbers, found, strict=True))
    return [answers[place] for place in range(len(times))]


def _at_fractions(
    function: Callable[[Sequence[fmpq]], list[Number]], times: Sequence[Number]
) -> list[Number]:
    return function([max(ZERO, rationals.rational(time, "the time")) for time in times])
