"""The terms of the calculus (Pulungan 2009, Definition 6.2), and those that CCC adds.

Terms are immutable and shared: building one twice gives the same object. So equality is identity,
and `P2 = P1 || P1; P3 = P2 || P2; …` costs what it looks like. Walk them with `ccc.base.walks`.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar
from weakref import WeakValueDictionary

from flint import fmpq

from ccc.base import reporting
from ccc.base.decision_diagram import Diagram
from ccc.base.walks import bottom_up
from ccc.numbers import expsums
from ccc.numbers.formulas import Formula
from ccc.phasetype.bidiagonal import Bidiagonal, cox_stages

if TYPE_CHECKING:
    from ccc.faulttrees.fault_tree import Tree
    from ccc.phasetype.representation import Representation


class _Shared(type):
    """Returns the living term with the same fields, if there is one."""

    living: ClassVar[WeakValueDictionary[object, Any]] = WeakValueDictionary()
    lock = threading.RLock()

    def __call__(cls, *values: Any) -> Any:
        key = (cls, *map(_identity, values))
        with _Shared.lock:
            term = _Shared.living.get(key)
            if term is None:
                term = _Shared.living[key] = super().__call__(*values)
        return term


def _identity(value: object) -> object:
    """Python's own types only: a key is hashed once more as its term dies, even at exit."""
    if isinstance(value, Term):
        return id(value)  # valid while the parent lives, and it keeps nothing alive
    if isinstance(value, fmpq):
        return expsums.key(value)
    if isinstance(value, tuple):
        return tuple(map(_identity, value))
    return None if callable(value) else getattr(value, "fingerprint", value)


@dataclass(frozen=True, eq=False, repr=False)
class Term(metaclass=_Shared):
    has_events: ClassVar[bool] = False
    has_gates: ClassVar[bool] = False
    """Whether it must go through `views` first: it has gates, trees or events."""

    def __post_init__(self) -> None:
        for part in self.parts:
            if part.has_gates:
                vars(self).update(has_gates=True, has_events=self.has_events or part.has_events)

    @property
    def operands(self) -> tuple["Term", ...]:
        return ()

    @property
    def parts(self) -> tuple["Term", ...]:
        """The terms that it holds: its operands, or the source that it was derived from."""
        return (self.source,) if isinstance(self, Derived) else self.operands

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles as a flat list, so that depth is no trouble and the copy is shared again."""
        nodes = bottom_up([self], lambda node: node.parts)
        places = {node: _Place(i) for i, node in enumerate(nodes)}
        return _rebuilt, (
            [(type(node), _mapped(node._fields, Term, places.get)) for node in nodes],
        )

    @property
    def _fields(self) -> tuple[object, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    def with_operands(self, operands: "list[Term]") -> "Term":
        if not operands:
            return self
        supply = iter(operands)
        return type(self)(*_mapped(self._fields, Term, lambda _: next(supply)))


class _Place(int):
    """Stands for a subterm in a pickle."""


def _mapped(value: Any, kind: type, replace: Callable[[Any], object]) -> Any:
    if type(value) is tuple:
        return tuple(_mapped(item, kind, replace) for item in value)
    return replace(value) if isinstance(value, kind) else value


def _rebuilt(nodes: list[tuple[type[Term], tuple[object, ...]]]) -> Term:
    built: list[Term] = []
    for kind, values in nodes:
        built.append(kind(*_mapped(values, _Place, built.__getitem__)))
    return built[-1]


@dataclass(frozen=True, eq=False, repr=False)
class Stop(Term):
    """The process that has finished."""


@dataclass(frozen=True, eq=False, repr=False)
class Never(Term):
    """The process that does nothing, and so never finishes."""


@dataclass(frozen=True, eq=False, repr=False)
class Delay(Term):
    """(λ)"""

    rate: fmpq


@dataclass(frozen=True, eq=False, repr=False)
class Erlang(Term):
    """(λ).(λ). … .(λ), at least twice, in one node."""

    phases: int
    rate: fmpq


@dataclass(frozen=True, eq=False, repr=False)
class Disabling(Term):
    """(μ) ◁ (λ) P"""

    ending: fmpq
    onward: fmpq
    rest: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.rest,)


@dataclass(frozen=True, eq=False, repr=False)
class SymbolicErlang(Term):
    """One or more delays of a rate that has symbols in it."""

    phases: int
    rate: Formula


@dataclass(frozen=True, eq=False, repr=False)
class SymbolicDisabling(Term):
    """A disabling with symbols in at least one of its rates."""

    ending: Formula | fmpq
    onward: Formula | fmpq
    rest: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.rest,)


@dataclass(frozen=True, eq=False, repr=False)
class Binary(Term):
    left: Term
    right: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.left, self.right)


class Sequence(Binary):
    """P . Q"""


class Race(Binary):
    """P + Q"""


class Parallel(Binary):
    """P ‖ Q"""


@dataclass(frozen=True, eq=False, repr=False)
class Mixture(Term):
    """Starts as one of its branches, each with its positive weight."""

    weights: tuple[fmpq, ...]
    branches: tuple[Term, ...]

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.branches


@dataclass(frozen=True, eq=False, repr=False)
class Excess(Term):
    """max(P − r, 0), for r > 0: P, started where it is after r."""

    process: Term
    allowance: fmpq

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.process,)


@dataclass(frozen=True, eq=False, repr=False)
class Series(Term):
    """`bidiagonal(...)`, whose first phase can be entered."""

    form: Bidiagonal


@dataclass(frozen=True, eq=False, repr=False)
class Explicit(Term):
    """`ph(...)`, all of whose states can be reached."""

    chain: "Representation"


@dataclass(frozen=True, eq=False, repr=False)
class Cox(Term):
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


@dataclass(frozen=True, eq=False, repr=False)
class Derived(Term):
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


@dataclass(frozen=True, eq=False, repr=False)
class Fitted(Derived):
    """A process with a report on the fit that gave it. In all else it is its source."""

    report: tuple[tuple[str, object], ...]


STOP = Stop()
NEVER = Never()


@dataclass(frozen=True, eq=False, repr=False)
class Event(Term):
    """One shared instant. `origin` keeps events of the same name apart."""

    name: str
    origin: str
    process: Term
    has_events = has_gates = True

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.process,)


@dataclass(frozen=True, eq=False, repr=False)
class Gate(Term):
    """`atleast` with its count, `spare` with its dormancy, `pand` or `por`."""

    name: str
    parameter: fmpq
    inputs: tuple[Term, ...]
    has_gates = True

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.inputs


@dataclass(frozen=True, eq=False, repr=False)
class FaultTree(Term):
    """A tree from a file, which prints as the `call` that loads it. Its events are its own."""

    call: str
    tree: "Tree"
    has_gates = True


@dataclass(frozen=True, eq=False, repr=False)
class Combination(Term):
    """A Boolean function of independent processes. Only solving a tree makes this and the next."""

    diagram: Diagram
    inputs: tuple[Term, ...]

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.inputs


@dataclass(frozen=True, eq=False, repr=False)
class Priority(Term):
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


@dataclass(frozen=True, eq=False, repr=False)
class Phase(Term):
    """A state inside a `Series` or an `Explicit`."""

    of: Series | Explicit
    index: int


@dataclass(frozen=True, eq=False, repr=False)
class Branch(Term):
    """A state inside a mixture. The index keeps equal states of different branches apart."""

    index: int
    state: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.state,)
