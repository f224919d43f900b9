"""What a route is: it says whether it can answer a question, at what price, and gives the answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from ccc.calculus import shape
from ccc.calculus.terms import Term
from ccc.markov.transient.solver_options import Options
from ccc.numbers import inexact_arguments, rationals, reals
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.rationals import ONE
from ccc.numbers.reals import Number
from ccc.phasetype import certified_functions, estimated_functions
from ccc.phasetype.certified_functions import Form
from ccc.phasetype.estimated_functions import Estimated

_PROBES_PER_QUANTILE = 25


class Kind(Enum):
    """The sorts of question, each with the names that it goes by."""

    TIMES = ("cdf", "sf", "pdf", "hazard", "logcdf", "logsf")
    QUANTILES = ("quantile", "isf")
    MOMENTS = ("mean", "var", "std", "moment")
    EXPANSION = ("reduce", "canonical", "degree")
    STATES = ("mlts", "matrix", "lump")
    DRAWS = ("sample",)


KINDS = {name: kind for kind in Kind for name in kind.value}
MEASURES = (Kind.TIMES, Kind.QUANTILES, Kind.MOMENTS)


class Views(NamedTuple):
    """The ways to rewrite a term without gates or events."""

    plain: Callable[[Term], Term]
    with_loops: Callable[[Term], Term]
    with_states: Callable[[Term], Term]
    for_draws: Callable[[Term], Term]


@dataclass(frozen=True)
class Subject:
    """The term that a question is about, with some ways to read it without gates or events.

    A route computes on one of those views. So no route ever sees an event, and none can reduce,
    lump or cache a subterm as if its events were its own.
    """

    term: Term
    views: Views

    @cached_property
    def plain(self) -> Term:
        """It has the same distribution, and each loop that has a chain is that chain."""
        return self.views.plain(self.term)

    @cached_property
    def with_loops(self) -> Term:
        """As `plain`, but with the loops as they are."""
        return self.views.with_loops(self.term)

    @cached_property
    def with_states(self) -> Term:
        """It has the same transitions, which can cost a whole state space."""
        return self.views.with_states(self.term)

    @cached_property
    def for_draws(self) -> Term:
        """As `plain`, but no tree has been given a state space."""
        return self.views.for_draws(self.term)

    def of(self, part: Term) -> "Subject":
        return replace(self, term=part)


@dataclass(frozen=True)
class Question:
    name: str
    """One of `KINDS`. To be answered, a mean is "moment" of order 1, and a deviation is "var"."""
    subject: Subject
    points: Sequence[Quantity] = ()
    """The times or probabilities; or the order of a moment, or the size of a sample."""
    options: Options = field(default_factory=Options)
    wants_digits: bool = False
    """Whether more digits are asked for than doubles hold."""
    seed: int | None = None

    @property
    def kind(self) -> Kind:
        return KINDS[self.name]

    @cached_property
    def is_symbolic(self) -> bool:
        has_formula = any(isinstance(point, Formula) for point in self.points)
        return has_formula or shape.is_symbolic(self.subject.term)

    @property
    def numbers(self) -> list[Number]:
        """The points of a question that is not symbolic."""
        return [point for point in self.points if not isinstance(point, Formula)]

    @property
    def whole_number(self) -> int:
        """The order of a moment, or the size of a sample."""
        return rationals.whole(self.points[0], "this")

    @property
    def evaluations(self) -> int | None:
        """About how many times are looked at, as a power of 2. None for a moment."""
        if self.kind is Kind.MOMENTS:
            return None
        each = _PROBES_PER_QUANTILE if self.kind is Kind.QUANTILES else 1
        return 1 << (each * len(self.points) - 1).bit_length()


class Route(ABC):
    """One way to an answer. The planner asks each in turn, and knows none by its name."""

    name: str
    """As it reads after "by"."""
    methods: tuple[str, ...] = ()
    """The values of `method=` that ask for it."""
    merit = ""
    """Why it is taken, when it beats a less exact route at its price."""
    takes_durations = False
    """Whether it takes terms that are not phase-type. Otherwise it is never asked about one."""
    has_table = True
    """Whether `explain` lists the parts of the term."""
    cuts_only_pointwise = False
    """Whether it leaves whole all but minima, maxima, mixtures and static trees."""

    @abstractmethod
    def accepts(self, question: Question) -> bool:
        """Whether it can answer at all."""

    @abstractmethod
    def seconds(self, question: Question, budget: float) -> float:
        """The predicted time of the answer. It may say inf as soon as that is over the budget."""

    @abstractmethod
    def answer(self, question: Question) -> Sequence[Quantity]:
        """One for each time or probability, or one moment, or the draws."""

    def claim(self, question: Question) -> str | None:
        """A reason to take it without asking the price of any later route."""
        return None

    def remarks(self, question: Question) -> list[str]:
        """Further lines for `explain`."""
        return []

    def treatment(self, part: Term, *, has_operands: bool, is_whole: bool) -> tuple[str, str]:
        """For `explain`: the route of one part, and the reason."""
        return self.name, "it is solved whole" if is_whole else "as part of the whole"


class CertifyingRoute(Route):
    """A route whose functions of time and quantiles have any number of digits."""

    @abstractmethod
    def form(self, subject: Subject) -> Form: ...

    def answer(self, question: Question) -> Sequence[Quantity]:
        form = self.form(question.subject)
        function = certified_functions.BY_NAME[question.name]
        return [function(form, point) for point in question.numbers]


class EstimatingRoute(Route):
    """A route that works in doubles, and gives each value with its error."""

    @abstractmethod
    def distribution(self, question: Question) -> Estimated: ...

    @abstractmethod
    def moment(self, question: Question) -> Number: ...

    def answer(self, question: Question) -> Sequence[Quantity]:
        if question.kind is Kind.MOMENTS:
            return [self.moment(question)]
        distribution = self.distribution(question)
        if question.kind is Kind.TIMES:

            def at(times: Sequence[Number]) -> list[Number]:
                doubles = list(map(reals.to_nonzero_float, times))
                return estimated_functions.function_of_time(question.name, distribution, doubles)

            times = list(map(inexact_arguments.for_doubles, question.numbers))
            return inexact_arguments.across(at, times)
        levels = [(p, reals.subtract(ONE, p)) for p in question.numbers]
        if question.name == "isf":
            levels = [(below, above) for above, below in levels]
        return estimated_functions.quantiles(distribution, levels)


def by_raw_moments(question: Question, moment: Callable[[int], Number]) -> Number:
    """The answer to a question on moments, where E[X²] − E[X]² loses no digit that is claimed."""
    if question.name != "var":
        return moment(question.whole_number)
    second = moment(2)
    return (
        second if reals.is_infinite(second) else reals.subtract(second, reals.power(moment(1), 2))
    )
