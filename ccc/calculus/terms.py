"""The terms of the calculus (Pulungan 2009, Definition 6.2), and those that CCC adds.

Terms are immutable and shared: building one twice gives the same object. So equality is identity,
and `P2 = P1 || P1; P3 = P2 || P2; …` costs what it looks like. Walk them with `ccc.base.walks`.

`Term` is a closed union. A rule that every operator needs matches on it and ends in `assert_never`,
so mypy names each such rule when an operator is added.
"""

from __future__ import annotations

import threading
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, cast
from weakref import WeakValueDictionary

from flint import fmpq

from ccc.base import reporting
from ccc.base.decision_diagram import Diagram
from ccc.base.frozen import Frozen
from ccc.base.walks import bottom_up
from ccc.calculus.stages import FINISHED, Plan, Stage
from ccc.numbers import expsums
from ccc.numbers.formulas import Formula
from ccc.phasetype.bidiagonal import Bidiagonal, cox_stages

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation


class _Shared(type):
    """Returns the living term with the same fields, if there is one."""

    living: ClassVar[WeakValueDictionary[object, object]] = WeakValueDictionary()
    lock = threading.RLock()

    def __call__(cls, *values: object) -> Any:
        key = (cls, *map(_identity, values))
        with _Shared.lock:
            term = _Shared.living.get(key)
            if term is None:
                term = _Shared.living[key] = super().__call__(*values)
        return term


def _identity(value: object) -> object:
    """Python's own types only: a key is hashed once more as its term dies, even at exit."""
    if isinstance(value, str):
        return value
    if isinstance(value, BaseTerm):
        return id(value)  # valid while the parent lives, and it keeps nothing alive
    if isinstance(value, fmpq):
        return expsums.key(value)
    if isinstance(value, tuple):
        return tuple([id(x) if isinstance(x, BaseTerm) else _identity(x) for x in value])
    return None if callable(value) else getattr(value, "fingerprint", value)


class BaseTerm(Frozen, metaclass=_Shared):
    """What all terms have. In annotations, use the union `Term` at the end of this module."""

    has_events: ClassVar[bool] = False
    has_gates: ClassVar[bool] = False
    """Whether it must be rewritten for the routes: it has gates, trees or events."""
    has_loops: ClassVar[bool] = False
    has_durations: ClassVar[bool] = False
    """Whether something in it is not phase-type, so that it has no chain."""
    has_calls: ClassVar[bool] = False
    """Whether it is the unfinished body of a `rec`, or a part of one."""
    has_repair: ClassVar[bool] = False
    """Whether it is a system that can come back up."""
    contains_repair: ClassVar[bool] = False
    """Whether such a system stands anywhere in it, if only for the time to its first failure."""
    has_estimates: ClassVar[bool] = False
    """Whether a fit, or a tree with random deviates, stands anywhere in it."""
    keeps_repair: ClassVar[bool] = False
    """Whether this operator comes back up when its operands do."""

    def __post_init__(self) -> None:
        for part in self.parts:
            if part.has_gates:
                vars(self).update(has_gates=True, has_events=self.has_events or part.has_events)
            if part.has_loops:
                vars(self)["has_loops"] = True
            if part.has_durations:
                vars(self)["has_durations"] = True
            if part.has_calls:
                vars(self)["has_calls"] = True
            if part.has_estimates:
                vars(self)["has_estimates"] = True
            if part.contains_repair:
                vars(self)["contains_repair"] = True
            if part.has_repair and self.keeps_repair:
                vars(self)["has_repair"] = True

    @property
    @abstractmethod
    def operands(self) -> tuple[Term, ...]:
        """Its subterms, in the order of its fields."""

    @property
    def parts(self) -> tuple[Term, ...]:
        """The terms that it holds: its operands, or the source that it was derived from."""
        return (self.source,) if isinstance(self, Derived) else self.operands

    def __reduce__(self) -> tuple[object, ...]:
        """Pickles as a flat list, so that depth is no trouble and the copy is shared again."""
        nodes = bottom_up([cast(Term, self)], lambda node: node.parts)
        places = {node: _Place(i) for i, node in enumerate(nodes)}
        return _rebuilt, (
            [(type(node), _mapped(node._fields, BaseTerm, places.get)) for node in nodes],
        )

    @property
    def _fields(self) -> tuple[object, ...]:
        return tuple(getattr(self, name) for name in self.field_names)

    def with_operands(self, operands: list[Term]) -> Term:
        if not operands:
            return cast(Term, self)
        supply = iter(operands)
        return cast(Term, type(self)(*_mapped(self._fields, BaseTerm, lambda _: next(supply))))


class Leaf(BaseTerm):
    """A term without operands."""

    @property
    def operands(self) -> tuple[Term, ...]:
        return ()


class Gated(BaseTerm):
    """A gate, a tree, an event or a `scale`. These are rewritten before any route sees them."""


class Symbolic(BaseTerm):
    """A term with a symbol in a rate of its own. Only formulas measure these."""


class General(BaseTerm):
    """No finite chain with exact rates has its distribution. It is integrated, or simulated."""

    has_durations = True


class Inner(BaseTerm):
    """No process in its own right, but a state or a call inside one. No route ever sees these."""


class _Place(int):
    """Stands for a subterm in a pickle."""


def _mapped(value: object, kind: type, replace: Callable[[Any], object]) -> Any:
    if type(value) is tuple:
        return tuple(_mapped(item, kind, replace) for item in value)
    return replace(value) if isinstance(value, kind) else value


def _rebuilt(nodes: list[tuple[type[Term], tuple[object, ...]]]) -> Term:
    built: list[Term] = []
    for kind, values in nodes:
        built.append(kind(*_mapped(values, _Place, built.__getitem__)))
    return built[-1]


class Stop(Leaf):
    """The process that has finished."""


class Never(Leaf):
    """The process that does nothing, and so never finishes."""


class Delay(Leaf):
    """(λ)"""

    rate: fmpq


class Erlang(Leaf):
    """(λ).(λ). … .(λ), at least twice, in one node."""

    phases: int
    rate: fmpq


class Disabling(BaseTerm):
    """(μ) ◁ (λ) P"""

    ending: fmpq
    onward: fmpq
    rest: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.rest,)


class SymbolicErlang(Leaf, Symbolic):
    """One or more delays of a rate that has symbols in it."""

    phases: int
    rate: Formula


class SymbolicDisabling(Symbolic):
    """A disabling with symbols in at least one of its rates."""

    ending: Formula | fmpq
    onward: Formula | fmpq
    rest: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.rest,)


class Binary(BaseTerm):
    left: Term
    right: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.left, self.right)


class Sequence(Binary):
    """P . Q"""


class Race(Binary):
    """P + Q"""

    keeps_repair = True


class Parallel(Binary):
    """P ‖ Q"""

    keeps_repair = True


class Mixture(BaseTerm):
    """Starts as one of its branches, each with its positive weight."""

    weights: tuple[fmpq, ...]
    branches: tuple[Term, ...]

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.branches


class Staged(BaseTerm):
    """A process that goes through the stages of its `plan`, whose racers are its operands."""

    @property
    @abstractmethod
    def plan(self) -> Plan: ...


class First(Staged):
    """`first(P: A, Q: B, …)`: a race of two or more, which goes on as the sequel of its winner."""

    racers: tuple[Term, ...]
    sequels: tuple[Term, ...]

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.racers + self.sequels

    @cached_property
    def plan(self) -> Plan:
        """The race, and then a stage for each distinct sequel."""
        count = len(self.racers)
        numbers: dict[Term, int] = {STOP: FINISHED}
        later: list[Stage] = []
        for place, sequel in enumerate(self.sequels):
            if sequel not in numbers:
                later.append(Stage((FINISHED,), (count + place,)))
                numbers[sequel] = len(later)
        race = Stage(tuple(numbers[sequel] for sequel in self.sequels), tuple(range(count)))
        return Plan([race, *later])


class Loop(Staged):
    """A finished `rec`: its table of equations, as stages over racers that have no calls."""

    table: Plan
    racers: tuple[Term, ...]
    has_loops = True

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.racers

    @property
    def plan(self) -> Plan:
        return self.table

    @property
    def name(self) -> str:
        """That of the call with which it starts."""
        return self.table.stages[0].name


class Call(Leaf, Inner):
    """A call in the body of a `rec`. It is met only where a loop is made or printed."""

    name: str
    has_calls = True


class Excess(BaseTerm):
    """max(P − r, 0), for r > 0: P, started where it is after r."""

    process: Term
    allowance: fmpq

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.process,)


class Duration(Leaf, General):
    """`unit` times a duration of a named family, such as "weibull" or "fixed"."""

    family: str
    parameters: tuple[fmpq, ...]
    unit: fmpq


class Approximable(Duration):
    """A lifetime in a file. Where only a chain can answer, its `fit` stands in for it."""

    fit: Callable[[Duration], Term]


class FittedDuration(Duration):
    """A duration with a report on the fit that gave it, as `Fitted` is for a phase-type one."""

    report: tuple[tuple[str, object], ...]
    has_estimates = True


class Foreign(Leaf, General):
    """`unit` times a distribution of SciPy's, which no text of the language stands for."""

    text: str
    distribution: object
    unit: fmpq


class Remaining(General):
    """P − age, given that P is longer than that."""

    process: Term
    age: fmpq

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.process,)


class Scaled(Gated):
    """`scale(P, factor)`. The factor goes into the rates and times of P once its gates are solved."""

    process: Term
    factor: fmpq
    has_gates = keeps_repair = True

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.process,)


class Series(Leaf):
    """`bidiagonal(...)`, whose first phase can be entered."""

    form: Bidiagonal


class Explicit(Leaf):
    """`ph(...)`, all of whose states can be reached."""

    chain: Representation


class Cox(Leaf):
    """The Cox term of a rational ordered bidiagonal form. It is written out only on demand."""

    form: Bidiagonal

    @cached_property
    def body(self) -> Term:
        """Lemma 6.11, inside a mixture if there is mass at zero."""
        entered, stages = cox_stages(self.form)
        term: Term = Delay(stages[-1][0])
        for ending, onward in reporting.tracked(stages[-2::-1], "writing the Cox term"):
            term = Disabling(ending, onward, term)
        return term if entered == 1 else Mixture((1 - entered, entered), (STOP, term))


class Derived(Leaf):
    """What a transformation such as `reduce` made of `source`, which has the same distribution.

    Measures go to the source. `call` is the text of the transformation, with {} for the source:
    that is how the term prints if its entries are irrational.
    """

    call: str
    source: Term
    states: int
    is_rational: bool
    can_stop: bool
    build: Callable[[Term], Term]

    @cached_property
    def body(self) -> Term:
        return self.build(self.source)


class Fitted(Derived):
    """A process with a report on the fit that gave it. In all else it is its source."""

    report: tuple[tuple[str, object], ...]
    has_estimates = True


STOP = Stop()
NEVER = Never()


class Event(Gated):
    """One shared instant. `origin` keeps events of the same name apart."""

    name: str
    origin: str
    process: Term
    has_events = has_gates = keeps_repair = True

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.process,)


class Gate(Gated):
    """`atleast` with its count, `spare` with its dormancy, `pand` or `por`."""

    name: str
    parameter: fmpq
    inputs: tuple[Term, ...]
    has_gates = keeps_repair = True

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.inputs


class Copy(Gate):
    """Its one input, with events of its own at every mention. `call` is the text that loads it.

    To the terms around it, it is a gate without events. So it may stand anywhere, and it is
    solved by itself.
    """

    call: str

    def __post_init__(self) -> None:
        """Unlike other terms, it does not take on the events of its parts."""
        for flag in ("has_loops", "has_durations", "has_repair", "contains_repair"):
            vars(self)[flag] = getattr(self.source, flag)

    @property
    def source(self) -> Term:
        return self.inputs[0]

    def with_operands(self, operands: list[Term]) -> Term:
        """Itself: a rule that rewrites a term without events does not hold for what is inside."""
        return self


class FaultTree(Leaf, Gated):
    """A tree from a file, which prints as the `call` that loads it. Its events are its own."""

    call: str
    tree: object
    """A `faulttrees.fault_tree.Tree`, whose structure the calculus never looks into."""
    has_gates = True

    def __post_init__(self) -> None:
        for flag in ("has_durations", "has_repair", "contains_repair"):
            vars(self)[flag] = any(getattr(each, flag) for each in self.lifetimes)
        if getattr(self.tree, "has_negation", False):  # a further failure can bring it back up
            vars(self).update(has_repair=True, contains_repair=True)

    @property
    def lifetimes(self) -> tuple[Term, ...]:
        """Of its nodes."""
        return tuple(node.lifetime for node in getattr(self.tree, "nodes", ()))


class UncertainTree(FaultTree):
    """One whose file has random deviates. In `tree`, each of them is its mean."""

    digest: str
    """Of its files. Trees from the same files share their draws."""
    deviates: int
    drawn: Callable[[tuple[float, ...]], object]
    """Gives the tree in which each deviate is its quantile at a level."""
    has_estimates = True


class Renewed(Gated):
    """A part that comes back up, as new."""

    life: Term
    has_gates = has_repair = contains_repair = True


class Repairable(Renewed):
    """Its repair starts when it fails, or as soon as a crew is free."""

    repair: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.life, self.repair)


class Tested(Renewed, General):
    """It is renewed right after the times `first`, `first + interval`, and so on."""

    interval: fmpq
    first: fmpq

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.life,)


class Inspected(Renewed):
    """An event of a Galileo file, under the inspection of this `name`, which comes after each `clock`.

    Its life is `early`, of `threshold` phases, and then `late`. If an inspection finds any of its
    events past that threshold, it renews them all; one that has failed, after its `repair`.
    """

    early: Term
    late: Term
    repair: Term
    clock: Term
    threshold: int
    name: str

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.life, self.early, self.late, self.repair, self.clock)


class Profile(Leaf, Gated, General):
    """An event of an Open-PSA file, of which only the chance of being down at each time is known."""

    name: str
    expression: object
    """A `profiles.Expression`."""
    has_gates = has_repair = contains_repair = True


class Crews(Gated):
    """`crews(system, count)`"""

    system: Term
    count: fmpq
    has_gates = keeps_repair = True

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.system,)


class Combination(BaseTerm):
    """A Boolean function of independent processes. Only solving a tree makes this and the next two."""

    diagram: Diagram
    inputs: tuple[Term, ...]

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.inputs


class Entangled(General):
    """A part of a tree, or a system with repair, that neither a formula nor a chain solves."""

    part: object
    """A `faulttrees.fault_tree.Part`, or a `repair.histories.Simulated`."""
    lifetimes: tuple[Term, ...]
    """Of its basic events."""

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.lifetimes


class Priority(BaseTerm):
    """Of independent processes: never, if `right` finishes before `left`."""

    left: Term
    right: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.left, self.right)


class InOrder(Priority):
    """Otherwise it finishes with `right`."""


class Ahead(Priority):
    """Otherwise it finishes with `left`."""


class Phase(Leaf, Inner):
    """A state inside a `Series` or an `Explicit`."""

    of: Series | Explicit
    index: int


class Branch(Inner):
    """A state inside a mixture. The index keeps equal states of different branches apart."""

    index: int
    state: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.state,)


class Racing(Leaf, Inner):
    """A state inside a `First` or a `Loop`: the number of a stage, and the states of its racers."""

    scope: AnyStaged
    stage: int
    states: tuple[Term, ...]


Term: TypeAlias = (
    Stop
    | Never
    | Delay
    | Erlang
    | Disabling
    | Sequence
    | Race
    | Parallel
    | Mixture
    | First
    | Loop
    | Call
    | Excess
    | Duration
    | Foreign
    | Remaining
    | Scaled
    | Series
    | Explicit
    | Cox
    | Derived
    | SymbolicErlang
    | SymbolicDisabling
    | Event
    | Gate
    | FaultTree
    | Repairable
    | Tested
    | Inspected
    | Profile
    | Crews
    | Combination
    | Entangled
    | InOrder
    | Ahead
    | Phase
    | Branch
    | Racing
)
AnyBinary: TypeAlias = Sequence | Race | Parallel
AnyStaged: TypeAlias = First | Loop


def out_of_place(term: Term) -> AssertionError:
    """For a term that an earlier step should have rewritten or refused."""
    return AssertionError(f"a term of the kind {type(term).__name__} cannot stand here")
