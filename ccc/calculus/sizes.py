"""The size of a term's Markov chain, by formula and without building it."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple, TypeGuard, assert_never

from flint import fmpz_poly

from ccc.base import limits
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import outcomes, shape, terms
from ccc.calculus.stages import FINISHED, Plan, Stage
from ccc.calculus.terms import Term
from ccc.numbers import expsums

INSTEAD = "ask for cdf, mean, quantile or sample, which need no expansion"
"""The advice when a term is too large to expand."""

Expand = Callable[[Term], Term]
"""Writes a term with gates as its state space."""
_SURELY_FINISHING = (
    terms.Stop,
    terms.Delay,
    terms.Erlang,
    terms.Disabling,
    terms.Binary,
    terms.Symbolic,
    terms.Mixture,
    terms.Excess,
    terms.Series,
)


def _has_no_gates(term: Term) -> Term:
    raise terms.out_of_place(term)


def states(term: Term, expand: Expand = _has_no_gates) -> int:
    """The transient states of the absorbing CTMC: |Reach(P)|, without stop."""
    return fold(term, partial(_count, expand))[0]


def lumped(term: Term) -> float:
    """A rough bound on the states of a term without gates, once the order of copies is ignored."""

    def rule(node: Term) -> Folding[Term, float]:
        if isinstance(node, terms.Derived):
            return (yield node.source)
        if isinstance(node, terms.Staged):
            each = yield from values_of(node.operands)
            races = (stage.racers for stage in node.plan.stages if stage.racers)
            return min(sum(math.prod(each[i] for i in racers) for racers in races), 1e13)
        counts = shape.flattened(node) if isinstance(node, terms.Binary) else None
        inside = yield from values_of(counts or node.operands)
        pairs = list(zip(inside, counts.values() if counts else [1] * len(inside), strict=True))
        if isinstance(node, terms.Race | terms.Parallel | terms.Combination | terms.Priority):
            ways = (
                math.lgamma(n + k + 1) - math.lgamma(n + 1) - math.lgamma(k + 1) for n, k in pairs
            )
            return math.exp(min(sum(ways), 30))
        return min(1 + sum(n * min(k, 1e13) for n, k in pairs) if pairs else states(node), 1e13)

    return fold(term, rule)


def derivations(term: Term) -> int:
    """Roughly the most steps that one state has, before those with one target are summed."""

    def rule(node: Term) -> Folding[Term, int]:
        inside: list[int] = yield from values_of(node.operands)
        if isinstance(node, terms.Staged):
            return max(sum(inside[i] for i in stage.racers) for stage in node.plan.stages)
        return (
            sum(inside) if isinstance(node, terms.Race | terms.Parallel) else max(inside, default=1)
        )

    return fold(term, rule)


def can_stop(term: Term, expand: Expand = _has_no_gates) -> bool:
    return fold(term, partial(_count, expand))[1]


def _count(expand: Expand, term: Term) -> Folding[Term, tuple[int, bool]]:
    """The transient states, and whether stop can be reached."""
    if isinstance(term, terms.Derived):
        return term.states, term.can_stop
    if _is_plain_vote(term):
        inputs = yield from values_of(term.inputs)
        return _vote(int(term.parameter.p), [count for count, _ in inputs]), True
    if term.has_events or isinstance(term, terms.Gated):
        return (yield expand(term))
    operands: list[tuple[int, bool]] = yield from values_of(term.operands)
    counts, stops = [count for count, _ in operands], [stop for _, stop in operands]
    limits.check_bits(max(counts, default=0).bit_length(), "the number of states")
    match term:
        case terms.Stop():
            return 0, True
        case terms.Never() | terms.Delay():
            return 1, term is not terms.NEVER
        case terms.Disabling() | terms.SymbolicDisabling():
            return 1 + counts[0], bool(term.ending) or stops[0]
        case terms.Erlang() | terms.SymbolicErlang():
            return term.phases, True
        case terms.Sequence():
            return counts[0] + stops[0] * counts[1], all(stops)
        case terms.Race():
            return counts[0] * counts[1], any(stops)
        case terms.Parallel():
            return (counts[0] + stops[0]) * (counts[1] + stops[1]) - all(stops), all(stops)
        case terms.Series() | terms.Cox():
            return len(term.form), True
        case terms.Explicit():
            return len(term.chain), term.chain.can_stop
        case terms.Mixture() | terms.Excess():
            return sum(counts), any(stops)
        case terms.First() | terms.Loop():
            plain = [expand(each) if each.has_gates else each for each in term.operands]
            races, can_finish = _races(term.plan, plain)
            return sum(math.prod(counts[i] for i in race.racers) for race in races), can_finish
        case terms.Combination() | terms.Priority() | terms.Inner() | terms.General():
            raise terms.out_of_place(term)
    assert_never(term)


def _races(plan: Plan, operands: Iterable[Term]) -> tuple[list[Stage], bool]:
    """The races that can be entered, and whether the end can be reached."""
    known: dict[Term, outcomes.Outcomes] = {}
    entered = outcomes.reachable(plan, [outcomes.of(each, known) for each in operands])
    stages = [plan.stages[index] for index in entered if index != FINISHED]
    return [stage for stage in stages if stage.racers], FINISHED in entered


def _is_plain_vote(term: Term) -> TypeGuard[terms.Gate]:
    """`atleast` over independent inputs that surely finish."""
    return (
        isinstance(term, terms.Gate)
        and term.name == "atleast"
        and all(isinstance(x, _SURELY_FINISHING) for x in shape.subterms(term)[:-1])
    )


def _vote(needed: int, counts: list[int]) -> int:
    """Fewer than `needed` inputs have finished, and each of the others is in one of its states."""
    ways = fmpz_poly([1])
    for count in counts:
        ways = ways.mul_low(fmpz_poly([count, 1]), needed)
    return int(ways(1))


def check_gate(term: Term) -> None:
    if _is_plain_vote(term):
        limits.check_states(states(term), "the chain would have")


class _Tally(NamedTuple):
    states: int
    inner: int
    """Transitions between transient states."""
    exits: int
    """States with a transition to stop."""
    entries: int
    """Transient states that the process can start in."""
    instant: bool
    """Whether it can start in stop."""

    @property
    def can_stop(self) -> bool:
        return self.instant or self.exits > 0


def transitions(term: Term) -> int:
    """Of a term without gates: the nonzero entries of its rate matrix, those into stop included.

    With `first` or a loop it is only about that, since their transitions can fall together.
    """
    tally = fold(term, _tally)
    return tally.inner + tally.exits


def _tally(term: Term) -> Folding[Term, _Tally]:
    match term:
        case terms.Stop():
            return _Tally(0, 0, 0, 0, True)
        case terms.Never():
            return _Tally(1, 0, 0, 1, False)
        case terms.Delay():
            return _Tally(1, 0, 1, 1, False)
        case terms.Erlang(phases) | terms.SymbolicErlang(phases):
            return _Tally(phases, phases - 1, 1, 1, False)
        case terms.Disabling(ending, _, rest) | terms.SymbolicDisabling(ending, _, rest):
            p = yield rest
            ends = bool(ending) or p.instant
            return _Tally(p.states + 1, p.inner + p.entries, p.exits + ends, 1, False)
        case terms.Binary(left, right):
            p, q = yield from values_of([left, right])
            limits.check_bits(max(p.inner, q.inner).bit_length(), "the number of transitions")
            return _composed(term, p, q)
        case terms.Mixture(_, branches):
            n, inner, exits, entries, instant = zip(*(yield from values_of(branches)), strict=True)
            return _Tally(sum(n), sum(inner), sum(exits), sum(entries), any(instant))
        case terms.Excess(process):
            p = yield process
            return p._replace(entries=p.states, instant=p.can_stop)
        case terms.Series(form):
            entries_of_row = sum(weight != 0 for weight in form.initial)
            ends = expsums.total(form.initial) != 1
            return _Tally(len(form), len(form) - 1, 1, entries_of_row, ends)
        case terms.Cox(form):  # the dual swaps entries and exits
            p = yield terms.Series(form)
            return p._replace(exits=p.entries, entries=1)
        case terms.Explicit(chain):
            into_stop = int((chain.matrix.targets == chain.stop).sum())
            ends = chain.stop in chain.initial
            between = len(chain.matrix) - into_stop
            return _Tally(len(chain), between, into_stop, len(chain.initial) - ends, ends)
        case terms.Derived():
            return (yield term.body)
        case terms.First() | terms.Loop():
            return _staged(term, (yield from values_of(term.operands)))
        case terms.Gated() | terms.Combination() | terms.Priority() | terms.Inner():
            raise terms.out_of_place(term)
        case terms.General():
            raise terms.out_of_place(term)
    assert_never(term)


def _staged(term: terms.AnyStaged, tallies: list[_Tally]) -> _Tally:
    races, can_finish = _races(term.plan, term.operands)
    states = inner = 0
    for race in races:
        racers = [tallies[i] for i in race.racers]
        size = math.prod(racer.states for racer in racers)
        states += size
        inner += sum(size // p.states * (p.inner + p.exits) for p in racers if size)
    return _Tally(states, inner, int(can_finish), 1, instant=False)


def _composed(term: terms.AnyBinary, p: _Tally, q: _Tally) -> _Tally:
    both_instant = p.instant and q.instant
    if isinstance(term, terms.Sequence):
        if not p.can_stop:
            return p
        inner = p.inner + p.exits * q.entries + q.inner
        exits = q.exits + p.exits * q.instant
        entries = p.entries + p.instant * q.entries
        return _Tally(p.states + q.states, inner, exits, entries, both_instant)
    pairs = p.states * q.states
    inner = p.inner * q.states + q.inner * p.states
    if isinstance(term, terms.Race):
        exits = pairs - (p.states - p.exits) * (q.states - q.exits)
        return _Tally(pairs, inner, exits, p.entries * q.entries, p.instant or q.instant)
    inner += p.exits * q.states + q.exits * p.states + p.inner * q.can_stop + q.inner * p.can_stop
    entries = (p.entries + p.instant) * (q.entries + q.instant) - both_instant
    alone = p.states * q.can_stop + q.states * p.can_stop
    return _Tally(
        pairs + alone, inner, p.exits * q.can_stop + q.exits * p.can_stop, entries, both_instant
    )
