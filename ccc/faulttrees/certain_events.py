"""Which processes are constants: over from the start, or never.

The rates do not matter for that. It is enough to know which of three outcomes each part can have.
"""

from enum import IntEnum
from itertools import product

from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import terms
from ccc.calculus.terms import Term


class _Finish(IntEnum):
    AT_ONCE = 0
    LATER = 1
    NEVER = 2


def has_finished(term: Term) -> bool | None:
    """True if that is certain at every time, False if it is impossible, and else None."""
    outcomes = fold(term, _outcomes)
    if outcomes == {_Finish.AT_ONCE}:
        return True
    return False if outcomes == {_Finish.NEVER} else None


def _outcomes(term: Term) -> Folding[Term, set[_Finish]]:
    """All that are possible, and perhaps more. The operands are independent."""
    operands = yield from values_of(term.operands)
    match term:
        case terms.Stop():
            return {_Finish.AT_ONCE}
        case terms.Never():
            return {_Finish.NEVER}
        case terms.Delay() | terms.Erlang():
            return {_Finish.LATER}
        case terms.Explicit() if not term.chain.can_stop:
            return {_Finish.NEVER}
        case terms.Derived():
            return set((yield term.source))
        case terms.Mixture():
            return set().union(*operands)
        case terms.Excess():
            process: set[_Finish] = operands[0]
            return process | {_Finish.AT_ONCE} if _Finish.LATER in process else process
        case terms.Race():
            return {min(pair) for pair in product(*operands)}
        case terms.Sequence() | terms.Parallel():
            return {max(pair) for pair in product(*operands)}
        case terms.Priority():
            return _of_priority(term, *operands)
        case terms.Combination():
            return _of_combination(term, list(operands))
    return set(_Finish)


def _of_priority(term: Term, left: set[_Finish], right: set[_Finish]) -> set[_Finish]:
    outcomes = set()
    for first, second in product(left, right):
        if first <= second:
            outcomes.add(second if isinstance(term, terms.InOrder) else first)
        if first > second or first == second == _Finish.LATER:
            outcomes.add(_Finish.NEVER)
    return outcomes


def _of_combination(term: terms.Combination, events: list[set[_Finish]]) -> set[_Finish]:
    def branch(event: int, low: set[_Finish], high: set[_Finish]) -> set[_Finish]:
        """It finishes without the event, or with the event and the rest."""
        if events[event] == {_Finish.AT_ONCE}:
            return high
        return {min(a, max(b, c)) for a, b, c in product(low, events[event], high)}

    return term.diagram.values({_Finish.NEVER}, {_Finish.AT_ONCE}, branch)[term.diagram.root]
