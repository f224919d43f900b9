"""The structural operational semantics: Table 6.1 of Pulungan (2009), rule for rule.

The thesis starts every process in one state. Here a process may start in a distribution over
states, so a rule that enters a process splits its transition by that distribution.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, assert_never

from flint import fmpq

from ccc.base import limits
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, terms
from ccc.calculus.terms import STOP, Disabling, Parallel, Race, Sequence, Term
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE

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
            case terms.Mixture() | terms.Excess() | terms.Series() | terms.Explicit():
                raise terms.out_of_place(state)  # these are no states, but start in some
            case (
                terms.Cox()
                | terms.Derived()
                | terms.Gated()
                | terms.Combination()
                | terms.Priority()
            ):
                raise terms.out_of_place(state)
        assert_never(state)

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
            case terms.Cox() | terms.Derived():
                return (yield term.body)
            case terms.Stop() | terms.Never() | terms.Delay() | terms.Erlang() | Disabling():
                return {term: ONE}
            case terms.Symbolic() | terms.Phase() | terms.Branch():
                return {term: ONE}
            case terms.Gated() | terms.Combination() | terms.Priority():
                raise terms.out_of_place(term)
            case _:
                assert_never(term)
        return expsums.totals((state, chance) for state, chance in outcomes if chance != 0)


def _race(p: Term, q: Term) -> Term:
    return STOP if p is STOP or q is STOP else Race(p, q)


def _parallel(p: Term, q: Term) -> Term:
    """Equation 6.1: stop ‖ stop is stop."""
    return STOP if p is STOP and q is STOP else Parallel(p, q)


def _branch(index: int, state: Term) -> Term:
    return STOP if state is STOP else terms.Branch(index, state)


def _phase(of: terms.Series | terms.Explicit, index: int) -> Term:
    size = len(of.form) if isinstance(of, terms.Series) else len(of.chain)
    return terms.Phase(of, index) if index < size else STOP
