"""Whether a process can finish at once, later, or never. Its rates do not matter for that."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import product
from typing import TypeAlias

from ccc.base import walks
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import terms
from ccc.calculus.stages import FINISHED, Plan, Stage
from ccc.calculus.terms import Term
from ccc.numbers import expsums


class Finish(IntEnum):
    AT_ONCE = 0
    LATER = 1
    NEVER = 2


Outcomes: TypeAlias = frozenset[Finish]
ONLY_AT_ONCE, ONLY_LATER, ONLY_NEVER = (frozenset([finish]) for finish in Finish)


def of(term: Term, known: dict[Term, Outcomes] | None = None) -> Outcomes:
    """Exactly those that are possible; with a gate or a bounded duration in the term, perhaps more."""
    return ONLY_LATER if type(term) is terms.Delay else fold(term, _rule, known)


def has_finished(term: Term) -> bool | None:
    """True if that is certain at every time, False if it is impossible, and else None."""
    return {ONLY_AT_ONCE: True, ONLY_NEVER: False}.get(of(term))


def _rule(term: Term) -> Folding[Term, Outcomes]:
    operands: list[Outcomes] = yield from values_of(term.operands)
    match term:
        case terms.Delay() | terms.Erlang() | terms.SymbolicErlang() | terms.Duration():
            return ONLY_LATER
        case terms.Foreign():
            return ONLY_LATER
        case terms.Stop():
            return ONLY_AT_ONCE
        case terms.Never():
            return ONLY_NEVER
        case terms.Disabling(ending) | terms.SymbolicDisabling(ending):
            onward = frozenset(max(Finish.LATER, finish) for finish in operands[0])
            return onward | ONLY_LATER if ending else onward
        case terms.Series(form) | terms.Cox(form):
            return ONLY_LATER if expsums.total(form.initial) == 1 else ONLY_LATER | ONLY_AT_ONCE
        case terms.Explicit(chain):
            possible = (
                chain.stop in chain.initial,
                chain.hopeful[:-1].any(),
                not chain.hopeful.all(),
            )
            return frozenset(finish for finish in Finish if possible[finish])
        case terms.Derived():
            return (yield term.source)
        case terms.Mixture():
            return frozenset().union(*operands)
        case terms.Excess():
            return operands[0] | ONLY_AT_ONCE if Finish.LATER in operands[0] else operands[0]
        case terms.Scaled() | terms.Crews():
            return operands[0]
        case terms.Renewed():  # it can be up again whenever the rest of a system is down
            return (
                operands[0] if operands[0] == ONLY_NEVER else operands[0] | ONLY_LATER | ONLY_NEVER
            )
        case terms.Remaining():
            return operands[0] - ONLY_AT_ONCE
        case terms.Race():
            return frozenset(min(pair) for pair in product(*operands))
        case terms.Sequence() | terms.Parallel():
            return frozenset(max(pair) for pair in product(*operands))
        case terms.Priority():
            return _of_priority(term, *operands)
        case terms.Combination():
            return _of_combination(term, operands)
        case terms.Gate("atleast", needed):  # between the k-th of the earliest and of the latest
            soonest, latest = (sorted(map(end, operands))[int(needed.p) - 1] for end in (min, max))
            return frozenset(finish for finish in Finish if soonest <= finish <= latest)
        case terms.Staged():
            return _of_plan(term.plan, operands)
    return frozenset(Finish)


def _of_priority(term: Term, left: Outcomes, right: Outcomes) -> Outcomes:
    outcomes = set()
    for first, second in product(left, right):
        if first <= second:
            outcomes.add(second if isinstance(term, terms.InOrder) else first)
        if first > second or first == second == Finish.LATER:
            outcomes.add(Finish.NEVER)
    return frozenset(outcomes)


def _of_combination(term: terms.Combination, events: list[Outcomes]) -> Outcomes:
    def branch(event: int, low: Outcomes, high: Outcomes) -> Outcomes:
        """It finishes without the event, or with the event and the rest."""
        if events[event] == ONLY_AT_ONCE:
            return high
        return frozenset(min(a, max(b, c)) for a, b, c in product(low, events[event], high))

    return term.diagram.values(ONLY_NEVER, ONLY_AT_ONCE, branch)[term.diagram.root]


def wins(racers: Sequence[Outcomes]) -> Iterator[tuple[int, Finish]]:
    """Each racer that can win, by its place, and when. The leftmost wins a tie."""
    takes_time = ONLY_AT_ONCE not in racers
    for place, outcomes in enumerate(racers):
        if Finish.AT_ONCE in outcomes and ONLY_AT_ONCE not in racers[:place]:
            yield place, Finish.AT_ONCE
        if Finish.LATER in outcomes and takes_time:
            yield place, Finish.LATER


def ways_on(stage: Stage, operands: Sequence[Outcomes]) -> list[tuple[int, Finish]]:
    """Each stage that can follow, and when."""
    if not stage.racers:
        return [(following, Finish.AT_ONCE) for following in stage.nexts]
    racers = [operands[racer] for racer in stage.racers]
    return [(stage.nexts[place], finish) for place, finish in wins(racers)]


def reachable(plan: Plan, operands: Sequence[Outcomes]) -> list[int]:
    """The stages that can be entered, and `FINISHED` if it can."""

    def following(index: int) -> list[int]:
        ways = [] if index == FINISHED else ways_on(plan.stages[index], operands)
        return [target for target, _ in ways]

    return list(walks.reach([0], following))


def _of_plan(plan: Plan, operands: list[Outcomes]) -> Outcomes:
    def following(place: tuple[int, Finish]) -> list[tuple[int, Finish]]:
        index, so_far = place
        ways = [] if index == FINISHED else ways_on(plan.stages[index], operands)
        return [(target, max(so_far, finish)) for target, finish in ways]

    places = walks.reach([(0, Finish.AT_ONCE)], following)
    outcomes = {so_far for index, so_far in places if index == FINISHED}
    entered = {index for index, _ in places} - {FINISHED}
    before: dict[int, list[int]] = {}
    for index in entered:
        stage = plan.stages[index]
        if stage.racers and all(Finish.NEVER in operands[racer] for racer in stage.racers):
            outcomes.add(Finish.NEVER)
        for target, _ in ways_on(stage, operands):
            before.setdefault(target, []).append(index)
    hopeful = walks.reach([FINISHED], lambda index: before.get(index, ()))
    return frozenset(outcomes if entered <= hopeful.keys() else outcomes | ONLY_NEVER)
