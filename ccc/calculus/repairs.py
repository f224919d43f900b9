"""Builds the parts that come back up, and refuses what has no meaning."""

from flint import fmpq

from ccc.base import walks
from ccc.calculus import build, outcomes, terms
from ccc.calculus.durations import ParameterError, read, refuse_events
from ccc.calculus.terms import Term
from ccc.numbers import rationals


def repairable(life: Term, repair: Term) -> Term:
    refuse_events(life, "repairable", "Life")
    refuse_events(repair, "repairable", "Repair")
    if outcomes.has_finished(life) and outcomes.has_finished(repair):
        raise ParameterError.at("Repair", "a life and its repair cannot both take no time")
    return terms.Repairable(life, repair)


def tested(life: Term, interval: object, first: object = None) -> Term:
    refuse_events(life, "tested", "Life")
    period = read("interval", interval, build.positive)
    if first is None:
        return terms.Tested(life, period, period)
    start = read("first", first, lambda value, _: build.non_negative(value, "the first test"))
    return terms.Tested(life, period, start)


def crews(system: Term, count: object) -> Term:
    number = read("n", count, lambda value, _: _crew_count(value))
    inside = walks.bottom_up([system], lambda node: node.operands if _passes_on(node) else ())
    if any(isinstance(node, terms.Crews) for node in inside):
        raise ParameterError.at(
            "S", "this has crews of its own already, and crews cannot be nested"
        )
    if not system.has_repair:
        raise ParameterError.at(
            "S", "nothing in this system is repaired, so it has no use for crews"
        )
    return terms.Crews(system, number)


def _crew_count(value: object) -> fmpq:
    return rationals.ONE * rationals.whole(value, "the number of crews", least=1)


def _passes_on(term: Term) -> bool:
    return term.has_repair and not isinstance(term, terms.Renewed)
