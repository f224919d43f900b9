"""Which components of a fault tree matter most, and its minimal cut sets."""

import itertools
import math
from functools import cache, partial
from typing import TypeAlias

from flint import arb, fmpq

from ccc.base.decision_diagram import Diagram
from ccc.base.errors import InputError
from ccc.calculus import outcomes, shape, terms
from ccc.calculus.terms import Term
from ccc.faulttrees import independent_parts, static_trees, term_to_tree
from ccc.faulttrees.fault_tree import Kind, Node, below
from ccc.markov.transient.solver_options import AUTO, Options
from ccc.numbers import balls, inexact, reals
from ccc.numbers.inexact import Inexact, Source
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Real
from ccc.questions import first_outage, measures, term_views

Row: TypeAlias = dict[str, str | Number]
_BITS = 60
_MOST_BITS = 8192
"""A difference that still cancels at this precision is only bounded."""
_CANCELLED = Source("ball arithmetic", inexact.Kind.BOUND, warns_from=1e-9)


class NoRankingError(InputError):
    """The components of this tree have no importance to compute."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


def _static_top(term: Term) -> Node:
    shape.require_numbers(term)
    if term.has_repair:
        from ccc.repair import systems

        return systems.as_static(first_outage.system_of(term))
    if term.contains_repair and term.has_events:
        term = first_outage.without_repair(term)
    tree = term_to_tree.tree_of(term, to_the_leaves=True)
    if not isinstance(term, terms.FaultTree):
        for node in tree.nodes:
            node.lifetime = term_views.for_distribution(first_outage.without_repair(node.lifetime))
    top = independent_parts.components(tree, term_views.LIFETIMES)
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
        has_failed = outcomes.has_finished(node.lifetime) if node.kind is Kind.EVENT else None
        if has_failed is not None:
            known[node] = has_failed
    diagram, events = static_trees.diagram_of(top, known)
    possible = ([events[i] for i in cut] for cut in static_trees.minimal_cut_sets(diagram))
    return [[event.name for event in cut] for cut in possible]


def importance(term: Term, time: Number, options: Options = AUTO) -> list[Row]:
    """Of a term without repair."""
    diagram, events = static_trees.diagram_of(_static_top(term))
    chances = [measures.at_numbers("cdf", x.lifetime, [time], options)[0] for x in events]
    return ranked(diagram, [event.name for event in events], chances)


def ranked(diagram: Diagram, names: list[str], chances: list[Number]) -> list[Row]:
    """Of independent components, each of which is down with its chance."""
    total, *conditional = _tree_chances(diagram, chances)
    if reals.sign(total) == 0:
        raise NoRankingError("the top event cannot have happened by then")
    columns = names, chances, conditional[: len(names)], conditional[len(names) :]
    return in_order(
        [
            row_of(name, chance, birnbaum, reals.multiply(birnbaum, chance), without, total)
            for name, chance, birnbaum, without in zip(*columns, strict=True)
        ]
    )


def in_order(rows: list[Row]) -> list[Row]:
    """By criticality."""
    return sorted(rows, key=_rank)


def _tree_chances(diagram: Diagram, chances: list[Number]) -> list[Number]:
    """That of the top event, then Birnbaum's measure of each component, then the top without each."""

    @cache
    def at_precision(bits: int) -> list[arb]:
        with balls.precision(bits):
            return _all_chances(diagram, list(map(_centre, chances)))

    @cache
    def are_zero() -> list[bool]:
        """Which vanish depends only on which components are certain, and halves are exact."""
        is_certain = [isinstance(x, fmpq) and x in (0, 1) for x in chances]
        halves = [x if known else fmpq(1, 2) for x, known in zip(chances, is_certain, strict=True)]
        with balls.precision(len(chances) + 64):
            return [x.is_zero() for x in _all_chances(diagram, list(map(reals.ball, halves)))]

    def is_settled(place: int, ball: arb) -> bool:
        return ball.rel_accuracy_bits() >= _BITS or are_zero()[place]

    for bits in balls.rising_precisions(_BITS):
        found = at_precision(bits)
        if bits >= _MOST_BITS or all(itertools.starmap(is_settled, enumerate(found))):
            break
    errors = _Errors([chance for chance in chances if isinstance(chance, Inexact)])

    def number(place: int, ball: arb) -> Number:
        if not ball > 0 and are_zero()[place]:
            return ZERO
        if errors.sources or not is_settled(place, ball):
            return errors.applied(ball)
        return Real(lambda: at_precision(balls.current_precision())[place], nonzero=True)

    return list(itertools.starmap(number, enumerate(found)))


def _all_chances(diagram: Diagram, q: list[arb]) -> list[arb]:
    total, birnbaum = _sensitivities(diagram, q)
    return [total, *birnbaum, *(total - p * b for p, b in zip(q, birnbaum, strict=True))]


def _rank(row: Row) -> tuple[fmpq, fmpq]:
    """Criticalities that agree but for rounding are tied."""
    criticality, birnbaum = row["criticality"], row["birnbaum"]
    assert not isinstance(criticality, str) and not isinstance(birnbaum, str)  # noqa: PT018
    return -reals.rounded(criticality, 12), -reals.rounded(birnbaum, 17)


def _centre(chance: Number) -> arb:
    """Its computed value. Near 1, that comes from the chance of surviving, with all its digits."""
    if not isinstance(chance, Inexact):
        return reals.ball(chance)
    if chance.complement is not None:
        return 1 - _centre(chance.complement())
    return chance.value if chance.value > 0 else chance.high


class _Errors:
    """What the errors of the components' probabilities do to a probability of the whole tree.

    That is a sum of positive terms, each with the chance of a component or of its survival at most
    once. So their relative errors add up, and so do their absolute ones; the smaller sum holds.
    """

    def __init__(self, chances: list[Inexact]) -> None:
        self.sources = frozenset(source for each in chances for source in each.sources)
        tails = [(each, reals.as_inexact(reals.subtract(ONE, each))) for each in chances]
        self._share = sum(max(x.relative_error for x in pair) for pair in tails)
        self._amount = sum((min(x.error for x in pair) for pair in tails), arb(0))

    def applied(self, chance: arb) -> Inexact:
        with balls.precision(inexact.BITS):
            error = self._amount.upper()
            if self._share < 1:
                error = min(error, (abs(chance) * arb(self._share).expm1()).upper())
            low, high = max(arb(0), (chance - error).lower()), (chance + error).upper()
        value = chance.mid() if chance > 0 else arb(0)
        return Inexact(value, low, high, self.sources or frozenset([_CANCELLED]))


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


def row_of(
    name: str, q: Number, birnbaum: Number, caused: Number, without: Number, total: Number
) -> Row:
    """The `total` would be less by what the component has `caused`, and so be that `without` it."""
    measured = {
        "probability": q,
        "birnbaum": birnbaum,
        "criticality": reals.divide(caused, total),
        "risk_achievement": reals.divide(reals.add(without, birnbaum), total),
        "risk_reduction": _ratio(total, without),
    }
    return {"event": name} | {heading: _decimal(value) for heading, value in measured.items()}


def _ratio(total: Number, without: Number) -> Number:
    if isinstance(without, Inexact) and reals.sign(without) == 0:
        least = reals.as_inexact(reals.divide(total, Inexact.of_ball(without.high)))
        return Inexact(arb.pos_inf(), least.low, arb.pos_inf(), least.sources | without.sources)
    return reals.divide(total, without) if reals.sign(without) else math.inf


def _decimal(value: Number) -> Number:
    """The table holds no fractions, so that a column reads as one kind of number."""
    if isinstance(value, fmpq):
        return Real(partial(arb, value), nonzero=True) if value else 0.0
    return value
