"""As a duration, a system with repair ends when it is first down. This rewrites it as that time.

It comes before all else, so that no route, law or cache ever meets a part that comes back up.
"""

from collections import Counter
from contextlib import suppress
from typing import TYPE_CHECKING

from ccc.base import walks
from ccc.base.errors import InputError, NoRouteError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, copies, loops, shape, term_cache, terms
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.faulttrees.fault_tree import STATIC, Kind, Node, Tree, below, is_or
from ccc.numbers.formulas import from_sympy
from ccc.questions import term_views

if TYPE_CHECKING:
    from ccc.questions.part_phases import PartPhases
    from ccc.repair.system_chains import SystemChain


def without_repair(term: Term) -> Term:
    if not term.contains_repair:
        return term

    def compute() -> Term:
        _check_events(term)
        return fold(term, _rule)

    def weight(view: Term) -> int:
        return 1000 + sum(40 * len(chain.matrix) for chain in shape.given_chains(view))

    return term_cache.cached("first outage", term, compute, weight)


def system_of(term: Term) -> Node:
    """The top of its graph. No life or repair in that has any repair of its own."""
    from ccc.repair import systems

    top = systems.system_of(term, _static_top)
    for part in systems.parts_of(top):
        lifetime = part.lifetime
        if isinstance(lifetime, terms.Renewed):
            part.lifetime = lifetime.with_operands(list(map(without_repair, lifetime.operands)))
        elif not isinstance(lifetime, terms.Profile):
            part.lifetime = without_repair(lifetime)
    return top


def _static_top(tree: Tree) -> Node:
    from ccc.faulttrees import independent_parts

    if tree.is_static:
        return tree.copy().top
    top = independent_parts.components(tree, term_views.LIFETIMES)
    if top is None or any(node.kind not in STATIC for node in below(top)):
        raise InputError(
            "this tree has repair, and a dynamic gate or a dependency in it shares an event with "
            "the rest; CCC does not model the two together"
        )
    return top


def _is_system(term: Term) -> bool:
    """An event is the first outage of its process, and can be shared as that."""
    return term.has_repair and not isinstance(term, terms.Event)


def _check_events(term: Term) -> None:
    """An event inside a system is lost in its chain, so it may stand nowhere else."""
    from ccc.repair import systems

    def inside(node: Term) -> tuple[Term, ...]:
        return node.parts if node.has_events and not _is_system(node) else ()

    mentions, hidden = Counter([term]), Counter[terms.Event]()
    for node in reversed(walks.bottom_up([term], inside)):
        times = 1 if isinstance(node, terms.Event) else mentions[node]
        for part in inside(node):
            mentions[part] += times
        for event in copies.shared_events(node) if _is_system(node) else ():
            hidden[event] += times
    for event, times in hidden.items():
        if times + mentions[event] > 1:
            raise systems.tied_error(event.name)


def _rule(term: Term) -> Folding[Term, Term]:
    if not term.contains_repair:
        return term
    if _is_system(term):
        return _of_system(term)
    if isinstance(term, terms.Copy):
        return copies.with_parts(term, [without_repair(term.source)])
    if isinstance(term, terms.Sequence) and term.right is STOP:
        return (yield term.left)
    return copies.with_parts(term, (yield from values_of(term.parts)))


def _of_system(term: Term) -> Term:
    """Systems in series are solved one by one."""
    from ccc.questions.part_phases import PartPhases
    from ccc.repair import systems

    top, phases = system_of(term), PartPhases(term)
    systems.require_history(top, "time to failure")
    pieces = systems.in_series(top)
    outages = [_of_piece(piece, phases) for piece in pieces]
    if len(pieces) > 1 and any(isinstance(x, terms.Entangled) for x in outages):
        with suppress(NoRouteError):  # tests have their exact route only in one chain with the rest
            return _by_its_chain(top, phases)
    return build.chained(terms.Race, outages)


def _of_piece(top: Node, phases: "PartPhases") -> Term:
    from ccc.repair import renewing_loops, systems
    from ccc.repair.histories import Simulated

    if not systems.has_repair(top) or _is_untouched_until_it_fails(top):
        return systems.term_of_lives(top)
    try:
        return _by_its_chain(top, phases)
    except NoRouteError as error:
        return renewing_loops.of(top) or Simulated.of(top, error.message).term


def _is_untouched_until_it_fails(top: Node) -> bool:
    """Whether any failure takes it down, and no test changes a part that has not failed."""
    for node in below(top):
        is_series = node.kind is Kind.CREWS or is_or(node)
        if node.kind is not Kind.EVENT and not is_series:
            return False
        if isinstance(node.lifetime, terms.Tested | terms.Inspected):
            life = node.lifetime.life
            if not isinstance(life, terms.Delay | terms.Never) and not _is_symbolic_delay(life):
                return False
    return True


def _is_symbolic_delay(term: Term) -> bool:
    return isinstance(term, terms.SymbolicErlang) and term.phases == 1


def _by_its_chain(top: Node, phases: "PartPhases") -> Term:
    from ccc.phasetype.representation import Representation
    from ccc.repair.histories import Simulated
    from ccc.repair.periodic_form import PeriodicForm
    from ccc.repair.system_chains import SystemChain

    chain = SystemChain(top, phases.of, until_down=True)
    if chain.schedule is not None:
        if phases.field is not None:
            raise NoRouteError("it is tested at fixed times")
        chain.require_an_end()
        return Simulated.of(top, "it is tested at fixed times", PeriodicForm(chain)).term
    if phases.field is not None:
        return _as_a_loop(chain)
    return build.explicit(Representation(chain.start, chain.matrix))


def _as_a_loop(chain: "SystemChain") -> Term:
    """Unlike a matrix, that can have symbols in it."""

    def call(state: int) -> Term:
        return STOP if state == len(chain) - 1 else terms.Call(f"S_{state + 1}")

    def body_of(name: str) -> Term:
        if name == "S":
            return build.mixture((chance, call(state)) for state, chance in chain.start.items())
        row = chain.rows[int(name.removeprefix("S_")) - 1]
        races = [(build.delay(from_sympy(x.expression())), call(j)) for j, x in row.items()]
        return build.first(races) if races else NEVER

    return loops.tabulated("S", body_of)
