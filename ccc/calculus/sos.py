"""The structural operational semantics: Table 6.1 of Pulungan (2009), rule for rule.

The thesis starts every process in one state. Here a process may start in a distribution over
states, so a rule that enters a process splits its transition by that distribution.

Rules (6) and (7) are CCC's own. With F = first(P₁: A₁, …, Pₙ: Aₙ), and rec X = B:

    (6.a)  if Pᵢ –λ→ Pᵢ′ ≠ stop,  then F –λ→ F with Pᵢ′ for Pᵢ
    (6.b)  if Pᵢ –λ→ stop,        then F –λ→ Aᵢ
    (7)    if B –λ→ B′,           then X –λ→ B′
"""

import math
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple, assert_never

from flint import fmpq

from ccc.base import limits
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, terms, timeless
from ccc.calculus.stages import FINISHED
from ccc.calculus.terms import STOP, Disabling, Parallel, Race, Sequence, Term
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO

Distribution = dict[Term, Exact]
BYTES_PER_STEP = 500


class Step(NamedTuple):
    """A transition. Its label spells its derivation, which keeps (λ) + (λ) at two transitions."""

    rate: Any
    """Exact, or a formula."""
    label: str
    target: Term

    def inside(self, side: str, target: Term) -> "Step":
        return Step(self.rate, f"{side}.{self.label}" if self.label else side, target)


class Semantics:
    """Derives transitions and initial distributions, each once for each subterm."""

    def __init__(self, after: Callable[[Term, fmpq], Distribution]) -> None:
        """`after` gives where a process is at some time, which takes all of its states."""
        self._after = after
        self._steps: dict[Term, list[Step]] = {}
        self._starts: dict[Term, Distribution] = {}
        self._destinations: dict[Term, dict[int, dict[int, Exact]]] = {}

    def steps(self, state: Term) -> list[Step]:
        return fold(state, self._derive, self._steps)

    def start(self, term: Term) -> Distribution:
        """The states that a term can start in. A term of the thesis starts as itself."""
        return fold(term, self._begin, self._starts)

    def _derive(self, state: Term) -> Folding[Term, list[Step]]:
        match state:
            case terms.Stop() | terms.Never():
                return []
            case terms.Delay(rate):  # (1)
                return [Step(rate, "", STOP)]
            case Disabling(ending, onward, rest) | terms.SymbolicDisabling(ending, onward, rest):
                ends = [Step(ending, "<|l", STOP)] if ending else []  # (2.a)
                return ends + self._enter(Step(onward, "<|r", rest))  # (2.b)
            case Sequence(p, q):
                steps = []
                for step in (yield p):
                    if step.target is not STOP:  # (3.a)
                        steps.append(step._replace(target=Sequence(step.target, q)))
                    else:  # (3.b)
                        steps += self._enter(step._replace(target=q))
                return steps
            case Race(p, q):
                left = [s.inside("+l", _race(s.target, q)) for s in (yield p)]  # (4.a), (4.c)
                right = [s.inside("+r", _race(p, s.target)) for s in (yield q)]  # (4.b), (4.d)
                return left + right
            case Parallel(p, q):
                left = [s.inside("||l", _parallel(s.target, q)) for s in (yield p)]  # (5.a)
                right = [s.inside("||r", _parallel(p, s.target)) for s in (yield q)]  # (5.b)
                return left + right
            case terms.Erlang(phases, each) | terms.SymbolicErlang(phases, each):
                return [Step(each, "", build.erlang(phases - 1, each) if phases > 1 else STOP)]
            case terms.Branch(index, inner):
                return [s._replace(target=_branch(index, s.target)) for s in (yield inner)]
            case terms.Phase(of, i):
                moves = (
                    [(i + 1, of.form.rates[i])]
                    if isinstance(of, terms.Series)
                    else of.chain.matrix.row(i)
                )
                return [Step(rate, "", _phase(of, j)) for j, rate in moves]
            case terms.Racing(_, _, racers):
                return self._race(state, (yield from values_of(racers)))
            case terms.Staged() | terms.Call():
                raise terms.out_of_place(state)  # by (7), these are their first stage
            case terms.Mixture() | terms.Excess() | terms.Series() | terms.Explicit():
                raise terms.out_of_place(state)  # these are no states, but start in some
            case terms.Combination() | terms.Priority() | terms.General():
                states = state.operands
                return [
                    step._replace(target=_gate(state, [*states[:i], step.target, *states[i + 1 :]]))
                    for i, own in enumerate((yield from values_of(states)))
                    for step in own
                ]
            case terms.Cox() | terms.Derived() | terms.Gated():
                raise terms.out_of_place(state)
        assert_never(state)

    def _race(self, state: terms.Racing, moves: list[list[Step]]) -> list[Step]:
        scope, racers = state.scope, state.states
        steps = []
        for place, following in enumerate(scope.plan.stages[state.stage].nexts):
            for step in moves[place]:
                if len(racers) > 1:
                    step = step.inside(f"first{place + 1}", step.target)
                if step.target is not STOP:  # (6.a)
                    moved = (*racers[:place], step.target, *racers[place + 1 :])
                    steps.append(step._replace(target=terms.Racing(scope, state.stage, moved)))
                else:  # (6.b)
                    begun = self._stage_start(scope, following)
                    steps += [Step(step.rate * p, step.label, s) for s, p in begun.items()]
        return steps

    def _stage_start(self, scope: terms.AnyStaged, index: int) -> Distribution:
        """The states in which a stage starts. By (7) a call starts as its body does."""
        if index == FINISHED:
            return {STOP: ONE}
        begun: Distribution = {}
        for key, weight in self._destinations[scope][index].items():
            if key == FINISHED:
                begun[STOP] = weight
                continue
            number = key - len(scope.plan.stages)
            starts = [self._starts[scope.operands[i]] for i in scope.plan.stages[number].racers]
            running = [[pair for pair in start.items() if pair[0] is not STOP] for start in starts]
            limits.check_states(math.prod(map(len, running)), "this process can start in")
            for pairs in product(*running):
                states, chances = zip(*pairs, strict=True)
                begun[terms.Racing(scope, number, states)] = math.prod(chances, start=weight)
        return begun

    def _begin_stages(self, scope: terms.AnyStaged, starts: list[Distribution]) -> Distribution:
        """A key past the last stage stands for time passing in the stage that is so far past."""
        stages = scope.plan.stages
        instants = [start.get(STOP, ZERO) for start in starts]
        choices = {}
        for index, stage in enumerate(stages):
            own = [instants[racer] for racer in stage.racers]
            choices[index] = stage.at_once(own)
            if own and all(instant != 1 for instant in own):
                choices[index].append((len(stages) + index, ONE))
        self._destinations[scope] = timeless.destinations(choices)
        return self._stage_start(scope, 0)

    def _enter(self, step: Step) -> list[Step]:
        begun = self.start(step.target)
        return [Step(step.rate * p, step.label, state) for state, p in begun.items()]

    def _begin(self, term: Term) -> Folding[Term, Distribution]:
        outcomes: list[tuple[Term, Exact]] = []
        match term:
            case Sequence(p, q):
                for state, chance in (yield p).items():
                    if state is not STOP:
                        outcomes.append((Sequence(state, q), chance))
                    else:
                        outcomes += [(later, chance * r) for later, r in (yield q).items()]
            case Race(p, q) | Parallel(p, q):
                pair = _race if isinstance(term, Race) else _parallel
                left, right = yield from values_of([p, q])
                limits.check_states(len(left) * len(right), "this process can start in")
                outcomes = [(pair(a, b), x * y) for a, x in left.items() for b, y in right.items()]
            case terms.Mixture(weights, branches):
                for index, (weight, branch) in enumerate(zip(weights, branches, strict=True)):
                    outcomes += [(_branch(index, s), weight * x) for s, x in (yield branch).items()]
            case terms.Series(form):
                chances = [*form.initial, ONE - expsums.total(form.initial)]
                outcomes = [(_phase(term, i), chance) for i, chance in enumerate(chances)]
            case terms.Explicit(chain):
                outcomes = [(_phase(term, i), chance) for i, chance in chain.initial.items()]
            case terms.Excess(process, allowance):
                return self._after(process, allowance)
            case terms.First() | terms.Loop():
                return self._begin_stages(term, (yield from values_of(term.operands)))
            case terms.Cox() | terms.Derived():
                return (yield term.body)
            case terms.Stop() | terms.Never() | terms.Delay() | terms.Erlang() | Disabling():
                return {term: ONE}
            case terms.Symbolic() | terms.Inner():
                return {term: ONE}
            case terms.Combination() | terms.Priority() | terms.General():
                starts = yield from values_of(term.operands)
                limits.check_states(math.prod(map(len, starts)), "this process can start in")
                for pairs in product(*(start.items() for start in starts)):
                    states, each = zip(*pairs, strict=True)
                    outcomes.append((_gate(term, list(states)), math.prod(each, start=ONE)))
            case terms.Gated():
                raise terms.out_of_place(term)
            case _:
                assert_never(term)
        return expsums.totals((state, chance) for state, chance in outcomes if chance != 0)


def _race(p: Term, q: Term) -> Term:
    return STOP if p is STOP or q is STOP else Race(p, q)


def _parallel(p: Term, q: Term) -> Term:
    """Equation 6.1: stop ‖ stop is stop."""
    return STOP if p is STOP and q is STOP else Parallel(p, q)


def _gate(gate: Term, states: list[Term]) -> Term:
    """A solved gate whose inputs are in these states. Only formulas need its steps."""
    done = [state is STOP for state in states]
    if isinstance(gate, terms.Combination):
        truths = gate.diagram.values(False, True, lambda i, low, high: high if done[i] else low)
        return STOP if truths[gate.diagram.root] else gate.with_operands(states)
    if all(done) or (done[0] and isinstance(gate, terms.Ahead)):
        return STOP
    return terms.NEVER if done[1] else gate.with_operands(states)


def _branch(index: int, state: Term) -> Term:
    return STOP if state is STOP else terms.Branch(index, state)


def _phase(of: terms.Series | terms.Explicit, index: int) -> Term:
    size = len(of.form) if isinstance(of, terms.Series) else len(of.chain)
    return terms.Phase(of, index) if index < size else STOP
