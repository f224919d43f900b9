"""Picks the best way to solve a component."""

from functools import partial

from ccc.availability import lattice_parts, simple_parts
from ccc.availability.components import Component
from ccc.availability.profile_parts import Profiled
from ccc.calculus import terms
from ccc.faulttrees.fault_tree import Kind, Node
from ccc.questions import term_views
from ccc.questions.part_phases import PartPhases
from ccc.repair import systems
from ccc.repair.schedules import Rhythm


def component_of(top: Node, phases: PartPhases) -> Component:
    """Raises `NoRouteError` if it can only be simulated."""
    if isinstance(top.lifetime, terms.Profile):
        return Profiled(top.lifetime)
    systems.require_history(top, "time at which a spare takes over")
    if not systems.has_repair(top):
        return simple_parts.Unrepaired(systems.term_of_lives(top))
    part = top.lifetime if top.kind is Kind.EVENT else None
    if isinstance(part, terms.Tested):
        return simple_parts.Tested(part.life, Rhythm(part.first, part.interval))
    if not isinstance(part, terms.Repairable):
        return _as_a_chain(top, phases)

    life, repair = (
        term_views.for_distribution(x) if isinstance(x, terms.Scaled) else x for x in part.operands
    )
    failing, mending = simple_parts.rate_of(life), simple_parts.rate_of(repair)
    if failing is not None and mending is not None:
        return simple_parts.Exponential(failing, mending)
    lives, repairs = lattice_parts.atoms_of(life), lattice_parts.atoms_of(repair)
    if lives and repairs and lattice_parts.make_a_lattice(lives, repairs):
        return lattice_parts.Lattice(lives, repairs)
    from ccc.availability.renewal_parts import Renewal

    return Renewal(life, repair, partial(_as_a_chain, top, phases))


def _as_a_chain(top: Node, phases: PartPhases) -> Component:
    from ccc.availability import chain_components
    from ccc.repair.system_chains import SystemChain

    chain = SystemChain(top, phases.of, until_down=False)
    if phases.field is not None:
        return chain_components.SymbolicChain(chain, phases.field)
    if chain.schedule is not None:
        return chain_components.TestedChain(chain)
    return chain_components.Chain(chain)
