"""Which components of a system with repair matter most to its unavailability."""

from flint import fmpq

from ccc.availability import diagram_sums, system_measures
from ccc.availability.components import Component, Constant, State
from ccc.availability.system_measures import System
from ccc.base.errors import NoRouteError
from ccc.calculus import shape
from ccc.calculus.terms import Term
from ccc.faulttrees.fault_tree import Node
from ccc.markov.transient.solver_options import Options
from ccc.numbers import reals
from ccc.numbers.formulas import Formula, Quantity
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number
from ccc.questions import importance as of_trees
from ccc.questions.importance import NoRankingError, Row
from ccc.repair import schedules, systems

_ALWAYS_UP, _ALWAYS_DOWN = (Constant(State(down, 1 - down, ZERO)) for down in (fmpq(0), ONE))


def importance(term: Term, time: Number, options: Options) -> list[Row]:
    """Of any term. Without repair, its unavailability is its cdf."""
    if not term.has_repair:
        return of_trees.importance(term, time, options)
    shape.require_numbers(term)
    system = System.of(term)
    solver, parts = system.by_components, system.of_each_component()
    names = [event.name for event in solver.events]
    chances = [
        _number(system_measures.shares_of(part, "unavailability", [time], options)[0])
        for part in parts
    ]
    if reals.is_infinite(time) and sum(map(_is_periodic, parts)) > 1:
        try:
            return _over_their_period(system, names, chances, options)
        except NoRouteError as error:
            raise NoRankingError(
                f"parts of it are periodic together, and {error.message}"
            ) from None
    return of_trees.ranked(solver.diagram, names, chances)


def _is_periodic(part: System) -> bool:
    try:
        return any(component.is_periodic for component in part.by_components.components)
    except NoRouteError:
        return any(map(_may_keep_a_beat, systems.parts_of(part.top)))


def _may_keep_a_beat(part: Node) -> bool:
    life = systems.life_of(part)
    has_fixed_times = any(getattr(x, "family", "") == "fixed" for x in shape.general_nodes(life))
    return has_fixed_times or schedules.rhythm_of(part.lifetime) is not None


def _over_their_period(
    system: System, names: list[str], chances: list[Number], options: Options
) -> list[Row]:
    """Averages do not multiply, so the system is averaged with each component always up, and down."""

    def share(forced: dict[int, Component]) -> Number:
        return _number(system.by_components.long_run(diagram_sums.down, options, forced))

    total = share({})
    if not reals.sign(total):
        raise NoRankingError("this system is never down in the long run")
    rows = []
    for place, (name, chance) in enumerate(zip(names, chances, strict=True)):
        without, certain = share({place: _ALWAYS_UP}), share({place: _ALWAYS_DOWN})
        birnbaum, caused = reals.subtract(certain, without), reals.subtract(total, without)
        rows.append(of_trees.row_of(name, chance, birnbaum, caused, without, total))
    return of_trees.in_order(rows)


def _number(value: Quantity) -> Number:
    assert not isinstance(value, Formula)
    return value
