"""Between a table of equations, whose bodies end in calls, and the loop that it defines."""

from collections.abc import Callable
from functools import lru_cache, partial

from ccc.base import walks
from ccc.base.errors import InputError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, outcomes, term_cache, terms
from ccc.calculus.outcomes import Finish, Outcomes
from ccc.calculus.stages import FINISHED, Plan, Stage
from ccc.calculus.terms import STOP, Term
from ccc.numbers.rationals import ONE

_CERTAIN = (ONE,)
_UNKNOWN = Stage(())
"""Holds the place of a call until its body is known."""
_BYTES_PER_STAGE = 600


class TimelessError(InputError):
    """A loop that goes round for ever in no time, through the call of this `name`."""

    def __init__(self, name: str = "") -> None:
        super().__init__("this loop can never let time pass, and has no way out")
        self.name = name


def tabulated(start: str, body_of: Callable[[str], Term]) -> Term:
    """The process that a call stands for. Only the bodies that can be reached are asked for."""
    table = _Table()
    table.stage_of(terms.Call(start))
    first_body = body_of(start)
    if not first_body.has_calls:
        return first_body
    for name, index in table.calls:  # which grows meanwhile
        body = body_of(name) if index else first_body
        table.stages[index] = Stage((table.stage_of(body),), (), _CERTAIN, name)
    plan = Plan(table.stages)
    _require_time(plan, table.outcomes)
    return terms.Loop(plan, tuple(table.racers))


class _Table:
    """Numbers the stages of some bodies. Stages that are alike become one."""

    def __init__(self) -> None:
        self.stages: list[Stage] = []
        self.calls: list[tuple[str, int]] = []
        self.racers: dict[Term, int] = {}
        self.outcomes: list[Outcomes] = []
        """Of each racer."""
        self._of_terms: dict[Term, int] = {STOP: FINISHED}
        self._of_stages: dict[Stage, int] = {}
        self._known_outcomes: dict[Term, Outcomes] = {}

    def stage_of(self, term: Term) -> int:
        return fold(term, self._rule, self._of_terms)

    def _rule(self, term: Term) -> Folding[Term, int]:
        if isinstance(term, terms.Call):
            return self._call(term)
        if isinstance(term, terms.Mixture) and term.has_calls:
            return self._number(
                Stage(tuple((yield from values_of(term.branches))), (), term.weights)
            )
        racers, sequels = _as_race(term)
        numbers = tuple(map(self._racer, racers))
        nexts = [FINISHED] * len(racers)  # what cannot happen is never looked at
        for place in _winners(tuple([self.outcomes[number] for number in numbers])):
            sequel = sequels[place]
            nexts[place] = self._call(sequel) if isinstance(sequel, terms.Call) else (yield sequel)
        return self._number(Stage(tuple(nexts), numbers))

    def _call(self, call: terms.Call) -> int:
        number = self._of_terms.setdefault(call, len(self.stages))
        if number == len(self.stages):
            self.calls.append((call.name, number))
            self.stages.append(_UNKNOWN)
        return number

    def _racer(self, term: Term) -> int:
        number = self.racers.setdefault(term, len(self.racers))
        if number == len(self.outcomes):
            self.outcomes.append(outcomes.of(term, self._known_outcomes))
        return number

    def _number(self, stage: Stage) -> int:
        number = self._of_stages.setdefault(stage, len(self.stages))
        if number == len(self.stages):
            self.stages.append(stage)
        return number


@lru_cache(1000)
def _winners(racers: tuple[Outcomes, ...]) -> list[int]:
    return sorted({place for place, _ in outcomes.wins(racers)})


def _as_race(term: Term) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """What runs now, and what follows each if it finishes first."""
    if not term.has_calls:
        return (term,), (STOP,)
    match term:
        case terms.First(racers, sequels):
            return racers, sequels
        case terms.Sequence(left, right):
            return (left,), (right,)
        case terms.Disabling(ending, onward, rest) | terms.SymbolicDisabling(ending, onward, rest):
            if not ending:
                return (build.delay(onward),), (rest,)
            return (build.delay(ending), build.delay(onward)), (STOP, rest)
    raise terms.out_of_place(term)


def _require_time(plan: Plan, racers: list[Outcomes]) -> None:
    """From each stage there must be a way to the end, or to a race that may take time."""
    before: dict[int, list[int]] = {}
    sound = [FINISHED]
    instant = {number for number, each in enumerate(racers) if each == outcomes.ONLY_AT_ONCE}
    for index, stage in enumerate(plan.stages):
        if stage.racers and instant.isdisjoint(stage.racers):
            sound.append(index)
            continue
        for following, finish in outcomes.ways_on(stage, racers):
            assert finish is Finish.AT_ONCE
            before.setdefault(following, []).append(index)
    found = walks.reach(sound, lambda index: before.get(index, ()))
    if len(found) <= len(plan.stages):
        stuck = [stage.name for index, stage in enumerate(plan.stages) if index not in found]
        raise TimelessError([name for name in stuck if name][-1])


def stage_terms(term: terms.AnyStaged) -> dict[int, Term]:
    """Each stage as a term that may end in calls. That of a call is the call itself."""

    def compute() -> dict[int, Term]:
        known: dict[int, Term] = {FINISHED: STOP}
        for index in range(len(term.plan.stages)):
            fold(index, partial(_stage_term, term.plan, term.operands), known)
        return known

    return term_cache.cached("stages", term, compute, lambda known: _BYTES_PER_STAGE * len(known))


def _stage_term(plan: Plan, racers: tuple[Term, ...], index: int) -> Folding[int, Term]:
    stage = plan.stages[index]
    if stage.name:
        return terms.Call(stage.name)
    sequels = yield from values_of(stage.nexts)
    if not stage.racers:
        return terms.Mixture(stage.weights, tuple(sequels))
    return _race([racers[number] for number in stage.racers], sequels)


def _race(racers: list[Term], sequels: list[Term]) -> Term:
    if len(racers) > 1:
        return terms.First(tuple(racers), tuple(sequels))
    return racers[0] if sequels[0] is STOP else terms.Sequence(racers[0], sequels[0])


def equations(loop: terms.Loop) -> dict[str, Term]:
    """The body of each call. The loop is the first."""

    def compute() -> dict[str, Term]:
        known, stages = stage_terms(loop), loop.plan.stages
        return {name: known[stages[index].nexts[0]] for name, index in loop.plan.calls.items()}

    return term_cache.cached("equations", loop, compute, lambda found: 100 * len(found))


def substituted(term: Term, meaning: Callable[[str], Term]) -> Term:
    """With each call replaced by what its name means, in which the same is done."""

    def rule(node: Term) -> Folding[Term, Term]:
        if isinstance(node, terms.Call):
            return (yield meaning(node.name))
        if not node.has_calls:
            return node
        return node.with_operands((yield from values_of(node.operands)))

    return fold(term, rule)


def inlined(loop: terms.Loop) -> Term:
    """A table without a cycle, as a term without calls."""
    return substituted(terms.Call(loop.name), equations(loop).__getitem__)


def going_on(scope: terms.AnyStaged, index: int, racers: list[Term]) -> Term:
    """The process that is in this stage, and whose racers have come so far."""
    known = stage_terms(scope)
    rest = _race(racers, [known[following] for following in scope.plan.stages[index].nexts])
    if not isinstance(scope, terms.Loop):
        return rest
    bodies = equations(scope)
    rest = next((terms.Call(name) for name, body in bodies.items() if body is rest), rest)

    def started_at(name: str) -> Term:
        compute = partial(tabulated, name, bodies.__getitem__)
        weight = _BYTES_PER_STAGE * len(known)
        return term_cache.cached(f"started at {name}", scope, compute, lambda _: weight)

    return substituted(rest, started_at)
