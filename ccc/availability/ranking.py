"""Which components, and which cut sets, matter most to the unavailability of any term."""

from typing import NamedTuple

from flint import fmpq

from ccc.availability import diagram_sums, system_measures
from ccc.availability.components import Component, Constant, State
from ccc.availability.system_measures import System
from ccc.base.errors import InputError, NoRouteError
from ccc.calculus import shape
from ccc.calculus.terms import Term
from ccc.faulttrees.fault_tree import Kind, Node
from ccc.faulttrees.static.static_tree import StaticTree
from ccc.markov.transient.solver_options import AUTO, Options
from ccc.numbers import reals
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.questions import cut_sets, static_views
from ccc.questions import importance as of_trees
from ccc.questions.importance import Row
from ccc.questions.static_views import NoRankingError
from ccc.repair import schedules, systems

_ALWAYS_UP, _ALWAYS_DOWN = (Constant(State(down, 1 - down, ZERO)) for down in (fmpq(0), ONE))


class _Snapshot(NamedTuple):
    """The independent components of a term at one time."""

    tree: StaticTree
    chances: list[Number]
    system: System | None = None
    """If the components are those of a system, and not the events of the term's own tree."""
    is_periodic: bool = False
    """Whether the chances are averages over components that vary together."""


def _snapshot(term: Term, time: Number, options: Options) -> _Snapshot:
    shape.require_numbers(term)
    if not term.has_repair or system_measures.has_independent_events(term, [time]):
        tree = static_views.of(term)
        lifetimes = dict.fromkeys(event.lifetime for event in tree.events)
        known = {x: system_measures.of_an_event(x, [time], options)[0] for x in lifetimes}
        return _Snapshot(tree, [known[event.lifetime] for event in tree.events])
    system = System.of(term)
    tree = StaticTree(system.by_components.static_top)
    parts = list(map(system.of_component, tree.events))
    chances = [
        _number(system_measures.shares_of(part, "unavailability", [time], options)[0])
        for part in parts
    ]
    is_periodic = reals.is_infinite(time) and sum(map(_is_periodic, parts)) > 1
    return _Snapshot(tree, chances, system, is_periodic)


def importance(term: Term, time: Number, options: Options) -> list[Row]:
    tree, chances, system, is_periodic = _snapshot(term, time, options)
    if not (system and is_periodic):
        return of_trees.ranked(tree, chances)
    try:
        return _over_their_period(system, dict(zip(tree.events, chances, strict=True)), options)
    except NoRouteError as error:
        raise NoRankingError(f"parts of it are periodic together, and {error.message}") from None


def likeliest_cut_sets(
    term: Term, time: Number | None, largest: int | None, top: int | None
) -> list[cut_sets.Row]:
    if time is None and not static_views.is_timeless(term):
        raise InputError("the probability of these cut sets depends on the time; give it as at=")
    tree, chances, system, is_periodic = _snapshot(term, ZERO if time is None else time, AUTO)
    if is_periodic:
        raise InputError("parts of this system are periodic together; give a finite time as at=")
    if system is None:
        return cut_sets.likeliest(static_views.without_constants(term), chances, largest, top)
    nodes = system.by_components.nodes
    constants = static_views.constants_among(
        [x for x in tree.events if nodes[x].kind is Kind.EVENT]
    )
    return cut_sets.likeliest(StaticTree(tree.top, constants), chances, largest, top)


def _is_periodic(part: System) -> bool:
    try:
        return any(component.is_periodic for component in part.by_components.components)
    except NoRouteError:
        return any(map(_may_keep_a_beat, systems.parts_of(part.top)))


def _may_keep_a_beat(part: Node) -> bool:
    life = systems.life_of(part)
    has_fixed_times = any(getattr(x, "family", "") == "fixed" for x in shape.general_nodes(life))
    return has_fixed_times or schedules.rhythm_of(part.lifetime) is not None


def _over_their_period(system: System, chances: dict[Node, Number], options: Options) -> list[Row]:
    """Averages do not multiply, so the system is averaged with each component always up, and down."""

    def share(forced: dict[int, Component]) -> Number:
        return _number(system.by_components.long_run(diagram_sums.down, options, forced))

    total = share({})
    if not reals.sign(total):
        raise NoRankingError("this system is never down in the long run")
    rows = []
    for place, event in enumerate(system.by_components.events):
        if event.is_switch:
            continue
        without, certain = share({place: _ALWAYS_UP}), share({place: _ALWAYS_DOWN})
        birnbaum, caused = reals.subtract(certain, without), reals.subtract(total, without)
        rows.append(of_trees.row_of(event.name, chances[event], birnbaum, caused, without, total))
    return of_trees.in_order(rows)


def _number(value: Quantity) -> Number:
    assert not isinstance(value, Formula)
    return value
