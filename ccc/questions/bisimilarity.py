"""Decides strong and weak bisimilarity, and finds a witness that a person can check."""

from collections.abc import Callable
from dataclasses import dataclass

from ccc.calculus import printing
from ccc.calculus.terms import Term
from ccc.numbers import expsums, reals
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import from_exact
from ccc.phasetype import chain_algebra
from ccc.phasetype.representation import Representation
from ccc.questions import term_chains
from ccc.questions.inspection import as_process

_NAMED_STATES = 500
"""Up to this size a witness names states by their terms; beyond it, by their place in the quotient."""
_WIDEST_NAME = 120
_MOST_LISTED = 6

_Flow = dict[int, Exact]
"""Probability or rate, by state or by class."""


@dataclass
class _Side:
    chain: Representation
    name: Callable[[int], str]
    classes: list[int]

    def by_class(self, flow: _Flow) -> _Flow:
        return expsums.totals((self.classes[state], amount) for state, amount in flow.items())


def witness(p: Term, q: Term, *, weak: bool) -> dict[str, object] | None:
    """Follows both terms to two states whose rates into one class differ, if there are any.

    The difference may show at once, but only in a class that takes all the rest of the chain to
    describe. So while the totals agree, each side moves into a class that it favours. Those are
    not bisimilar either, and the walk ends where a total, or the rate into stop, differs.
    """
    sides = _sides(p, q, weak=weak)
    flows = [side.chain.initial for side in sides]
    paths: tuple[list[int], list[int]] = ([], [])
    visited = set()
    while True:
        left, right = (side.by_class(flow) for side, flow in zip(sides, flows, strict=True))
        gaps = {c: left.get(c, ZERO) - right.get(c, ZERO) for c in sorted({*left, *right})}
        differing = [c for c, gap in gaps.items() if gap != 0]
        if not differing:
            return None
        stop = sides[0].classes[-1]
        favoured = [
            next((s for s in flow if expsums.sign(gaps[side.classes[s]]) == direction), None)
            for side, flow, direction in zip(sides, flows, (1, -1), strict=True)
        ]
        if stop in differing or expsums.total(gaps.values()) != 0 or tuple(favoured) in visited:
            telling = stop if stop in differing else differing[0]
            amounts = left.get(telling, ZERO), right.get(telling, ZERO)
            return _record(sides, paths, flows, telling, amounts)
        visited.add(tuple(favoured))
        for i, (side, state) in enumerate(zip(sides, favoured, strict=True)):
            assert state is not None  # the totals agree, so each side has more of something
            paths[i].append(state)
            flows[i] = dict(side.chain.matrix.row(state))
        if weak:
            flows = _visible(sides, paths, flows)


def _visible(sides: list[_Side], paths: tuple[list[int], ...], flows: list[_Flow]) -> list[_Flow]:
    """Without the rates into the states' own classes, which weak bisimilarity does not compare."""
    own = [side.classes[path[-1]] for side, path in zip(sides, paths, strict=True)]
    return [
        {state: rate for state, rate in flow.items() if side.classes[state] not in own}
        for side, flow in zip(sides, flows, strict=True)
    ]


def _sides(p: Term, q: Term, *, weak: bool) -> list[_Side]:
    described = [_described(p, "left", weak=weak), _described(q, "right", weak=weak)]
    union, numberings = chain_algebra.side_by_side([ONE / 2] * 2, [chain for chain, _ in described])
    classes = chain_algebra.classes_of(union, weak=weak)
    return [
        _Side(chain, name, classes[numbers].tolist())
        for (chain, name), numbers in zip(described, numberings, strict=True)
    ]


def _described(term: Term, side: str, *, weak: bool) -> tuple[Representation, Callable[[int], str]]:
    states: list[Term] = []
    if term_chains.states(term) <= _NAMED_STATES:
        system = term_chains.explore(term)
        chain, states, whole = system.chain, list(system.steps)[:-1], f"the {side} side"
        looping = [s for s in states if any(step.target is s for step in system.steps[s])]
        if looping and not weak:
            chain, states = system.chain_with_twins, states + looping
    else:
        chain = term_chains.quotient(term, weak=weak)
        whole = f"lump({side} side{', weak=true' if weak else ''})"

    def name(state: int) -> str:
        if state == chain.stop:
            return "stop"
        text = printing.short_text(as_process(states[state]), _WIDEST_NAME) if states else None
        return text or f"state {state + 1} of {whole}"

    return chain, name


def _record(
    sides: list[_Side],
    paths: tuple[list[int], list[int]],
    flows: list[_Flow],
    telling: int,
    amounts: tuple[Exact, Exact],
) -> dict[str, object]:
    routes = [[side.name(state) for state in path] for side, path in zip(sides, paths, strict=True)]
    members = dict.fromkeys(
        side.name(state)
        for side, flow in zip(sides, flows, strict=True)
        for state in flow
        if side.classes[state] == telling
    )
    target = next(iter(members))
    target = target if target == "stop" else f"the class of {target}"
    values = [from_exact(amount) for amount in amounts]
    left, right = reals.spell_apart(*values)
    if not routes[0]:
        reason = f"the left side starts in {target} with probability {left}, the right with {right}"
    else:
        reason = f"{routes[0][-1]} has rate {left} into {target}, but {routes[1][-1]} has {right}"
    if len(routes[0]) > 1:
        reason += f"; they are reached by {_path(routes[0])} and by {_path(routes[1])}"
    return {
        "reason": reason,
        "left": routes[0],
        "right": routes[1],
        "into": list(members),
        "rates": values,
    }


def _path(names: list[str]) -> str:
    if len(names) > _MOST_LISTED:
        names = [*names[:2], f"... ({len(names) - 4} more)", *names[-2:]]
    return " -> ".join(names)
