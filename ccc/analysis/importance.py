"""Which components of a fault tree matter most, and its minimal cut sets."""

import math
from typing import Any

from flint import arb

from ccc.analysis import measures
from ccc.calculus import constants, shape, terms, views
from ccc.calculus.terms import Term
from ccc.calculus.trees import parts, static, translate
from ccc.calculus.trees.tree import Kind, Node, below
from ccc.errors import InputError
from ccc.markov.transient.options import Options
from ccc.numbers import balls, reals
from ccc.numbers.rationals import ONE
from ccc.numbers.reals import Number
from ccc.phasetype.diagram import Diagram

_BITS = 60
_ENOUGH_TO_BE_ZERO = 2048


class NoRankingError(InputError):
    """The components of this tree have no importance to compute."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


def _components(term: Term) -> tuple[Diagram, list[Node]]:
    return static.diagram_of(_static_top(term))


def _static_top(term: Term) -> Node:
    shape.require_numbers(term)
    tree = translate.tree_of(term, to_the_leaves=True)
    if not isinstance(term, terms.FaultTree):
        for node in tree.nodes:
            node.lifetime = views.for_distribution(node.lifetime)
    top = parts.components(tree)
    if top is None or any(node.kind is Kind.CHOICE for node in below(top)):
        raise NoRankingError(
            "the top event is no static function of independent components, "
            "since dynamic gates or dependencies tie them together"
        )
    return top


def cut_sets(term: Term) -> list[list[str]]:
    """An event that has failed from the start, or that cannot fail, is no part of any."""
    top = _static_top(term)
    known = {}
    for node in below(top):
        has_failed = constants.has_finished(node.lifetime) if node.kind is Kind.EVENT else None
        if has_failed is not None:
            known[node] = has_failed
    diagram, events = static.diagram_of(top, known)
    possible = ([events[i] for i in cut] for cut in static.minimal_cut_sets(diagram))
    return [[event.name for event in cut] for cut in possible]


def importance(term: Term, time: Number) -> list[dict[str, Any]]:
    """Sorted by criticality. Only what is exactly zero is still uncertain at the last precision."""
    diagram, events = _components(term)
    chances: list[Any] = [
        measures.at_times("cdf", x.lifetime, [time], Options())[0] for x in events
    ]
    for bits in balls.rising_precisions(_BITS):
        with balls.precision(bits):
            q = list(map(_ball, chances))
            total, birnbaum = _sensitivities(diagram, q)
            without = [total - p * b for p, b in zip(q, birnbaum, strict=True)]
            settled = all(x.rel_accuracy_bits() >= _BITS for x in (total, *birnbaum, *without))
            if settled or bits >= _ENOUGH_TO_BE_ZERO:
                if not total > 0:
                    raise NoRankingError("the top event cannot have happened by then")
                rows = [
                    _row(x.name, q[i], birnbaum[i], without[i], total) for i, x in enumerate(events)
                ]
                break
    return sorted(rows, key=lambda row: (-float(f"{row['criticality']:.11e}"), -row["birnbaum"]))


def _ball(chance: Number) -> arb:
    """A double near 1 has lost the digits of the chance of surviving, which others depend on."""
    is_near_one = isinstance(chance, reals.Chance)
    return 1 - reals.ball(reals.subtract(ONE, chance)) if is_near_one else reals.ball(chance)


def _sensitivities(diagram: Diagram, q: list[arb]) -> tuple[arb, list[arb]]:
    """The chance of the top event, and its derivative by each q: Birnbaum's measure, in one pass."""
    chance = diagram.values(arb(0), arb(1), lambda i, low, high: low + q[i] * (high - low))
    birnbaum, reached = [arb(0)] * len(q), [arb(0)] * len(chance)
    reached[diagram.root] = arb(1)
    for node, (i, low, high) in reversed(list(enumerate(diagram.nodes, start=2))):
        birnbaum[i] += reached[node] * (chance[high] - chance[low])
        reached[high] += reached[node] * q[i]
        reached[low] += reached[node] * (1 - q[i])
    return chance[diagram.root], birnbaum


def _row(name: str, q: arb, birnbaum: arb, without: arb, total: arb) -> dict[str, Any]:
    birnbaum = birnbaum if birnbaum > 0 else arb(0)
    return {
        "event": name,
        "probability": float(q),
        "birnbaum": float(birnbaum),
        "criticality": float(birnbaum * q / total),
        "risk_achievement": float((without + birnbaum) / total),
        "risk_reduction": float(total / without) if without > 0 else math.inf,
    }
