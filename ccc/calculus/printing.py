"""A term as text that parses back to it."""

import sys
from collections.abc import Iterable, Iterator
from typing import assert_never

from flint import fmpq

from ccc.base import limits
from ccc.base.errors import InputError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import copies, loop_text, shape, terms
from ccc.calculus.terms import Term
from ccc.numbers import rationals, reals
from ccc.numbers.expsums import Exact, ExpSum
from ccc.numbers.rationals import ONE, ZERO

_PARALLEL, _RACE, _SEQUENCE, _DISABLING, _ATOM = range(5)
_LONGEST_DECIMAL = 17
_OPERATORS: dict[type[Term], tuple[int, str]] = {
    terms.Parallel: (_PARALLEL, " || "),
    terms.Race: (_RACE, " + "),
    terms.Sequence: (_SEQUENCE, "."),
}
_RESERVED = (
    "assert atleast bidiagonal crews dual erlang excess false first fixed for gamma import in inf "
    "load lognormal lump mix never not pand param pert ph por reduce remaining repairable scale "
    "spare stop tested triangular true uniform weibull"
)
"""The words that the text of a term can need, which no printed `rec` may hide."""


def text(term: Term) -> str:
    """After a statement for each of its calls and events. A `Copy` shows as its `load`."""
    return "".join(head + _text(part) for head, part in _statements(term))


def declaration(term: Term) -> str:
    """The statement that the text of a symbolic term needs before it."""
    return f"symbol {', '.join(sorted(map(str, shape.symbols_in(term))))}"


def without_a_chain(term: Term) -> str:
    """Names a part of it that is not phase-type; if it can, one for which no fit stands in."""
    nodes = shape.general_nodes(term)
    named = next((x for x in nodes if not isinstance(x, terms.Approximable)), nodes[0])
    if isinstance(named, terms.Entangled):
        return "a system in it"
    operator = "tested" if isinstance(named, terms.Tested) else "remaining"
    return short_text(named, 60) or (f"{operator}(...)" if named.operands else "a duration in it")


def _statements(term: Term) -> list[tuple[str, Term]]:
    if isinstance(term, terms.Derived) and term.is_rational:
        term = term.body  # standing alone, it shares its events with nothing
    taken = set(_RESERVED.split())
    definitions: list[tuple[str, Term]] = []
    if term.has_loops:
        taken.update(map(str, shape.symbols_in(term)), (x.name for x in shape.events_in(term)))
        term, equations = loop_text.named(term, taken)
        definitions += [(f"rec {name} = ", body) for name, body in equations.items()]
    if term.has_events:
        term = _with_distinct_events(term)
        definitions += [(f"event {x.name} = ", x.process) for x in copies.shared_events(term)]
    statements = [*definitions, ("", term)]
    return [("; " * bool(i) + head, part) for i, (head, part) in enumerate(statements)]


def _with_distinct_events(term: Term) -> Term:
    taken: set[str] = set()

    def renamed(node: Term) -> Folding[Term, Term]:
        if not node.has_events:
            return node
        if isinstance(node, terms.Derived):
            return copies.with_source(node, (yield node.source))
        node = node.with_operands((yield from values_of(node.operands)))
        if isinstance(node, terms.Event):
            return terms.Event(shape.unused_name(node.name, taken), node.origin, node.process)
        return node

    return fold(term, renamed)


def _text(term: Term) -> str:
    layouts: dict[Term, list[str | Term]] = {}

    def length(node: Term) -> Folding[Term, int]:
        layouts[node] = _layout(node)
        total = 0
        for piece in layouts[node]:
            total += len(piece) if isinstance(piece, str) else (yield piece)
        return total

    # Shared subterms are written once for each mention, and each piece is an object until joined.
    limits.check_memory(4 * fold(term, length), "the text of this process")
    return "".join(_pieces(term, layouts))


def short_text(term: Term, width: int, *, declared: bool = False) -> str | None:
    """The text if it fits in `width` characters. It does not look further than that."""
    if isinstance(term, terms.Copy):
        term = term.source  # standing alone, it shares its events with nothing
    if declared and _least_definitions(term) > width:
        return None
    shown = ""
    alone = isinstance(term, terms.Derived) and term.is_rational and term.states**2 <= width
    for head, part in _statements(term) if declared or alone else [("", term)]:
        shown += head
        for piece in _pieces(part, {}, width):
            shown += piece
            if len(shown) > width:
                return None
    return shown


def _pieces(
    term: Term, layouts: dict[Term, list[str | Term]], width: int | None = None
) -> Iterator[str]:
    stack: list[str | Term] = [term]
    while stack:
        piece = stack.pop()
        if isinstance(piece, str):
            yield piece
        elif width is not None and _least_width(piece) > width:
            yield " " * (width + 1)
        else:
            stack.extend(reversed(layouts.get(piece) or _layout(piece)))


def _least_definitions(term: Term) -> int:
    """The calls of its largest loop, each of which takes a statement."""
    nodes = shape.subterms(term) if term.has_loops else []
    return max((len(x.plan.calls) for x in nodes if isinstance(x, terms.Loop)), default=0)


def _least_width(term: Term) -> int:
    """A bound that spares writing out a large matrix only to find it too long."""
    match term:
        case terms.Cox() | terms.Series():
            return 3 * len(term.form)
        case terms.Explicit():
            return len(term.chain) ** 2 if term.chain.is_rational else sys.maxsize
        case terms.Fitted():
            return _least_width(term.source)
        case terms.Derived() if term.is_rational and not term.has_events:
            return 3 * term.states if term.call == "reduce({})" else term.states**2
    return 0


def _shown(term: Term) -> Term:
    """The node whose text stands for this one."""
    while shape.is_shorthand(term):
        term = term.body
    return term


def _operand(term: Term, least: int) -> list[str | Term]:
    shown = _shown(term)
    level = _OPERATORS.get(type(shown), (_ATOM,))[0]
    # Parentheses around a disabling are for the reader: (1) <| (2)(3).(4) is easy to misread.
    disabling = isinstance(shown, terms.Disabling | terms.SymbolicDisabling)
    if level < least or (disabling and least != _DISABLING):
        return ["(", term, ")"]
    return [term]


def _layout(term: Term) -> list[str | Term]:
    term = _shown(term)
    match term:
        case terms.Stop():
            return ["stop"]
        case terms.Never():
            return ["never"]
        case terms.Delay(rate) | terms.SymbolicErlang(1, rate):
            return [f"({rate})"]
        case terms.Erlang(phases, rate) | terms.SymbolicErlang(phases, rate):
            return [f"erlang({ONE * phases}, {rate})"]
        case terms.Disabling(ending, onward, rest) | terms.SymbolicDisabling(ending, onward, rest):
            return [f"({ending}) <| ({onward}) ", *_operand(rest, _DISABLING)]
        case terms.Binary(left, right) as binary:
            level, symbol = _OPERATORS[type(binary)]
            tighter = _ATOM if level == _SEQUENCE else level + 1
            return [*_operand(left, level), symbol, *_operand(right, tighter)]
        case terms.Mixture(weights, branches):
            pieces: list[str | Term] = []
            for weight, branch in zip(weights, branches, strict=True):
                pieces += [f"{', ' if pieces else 'mix('}{weight}: ", branch]
            return [*pieces, ")"]
        case terms.First(racers, sequels):
            pairs: list[str | Term] = []
            for racer, sequel in zip(racers, sequels, strict=True):
                pairs += [", " if pairs else "first(", racer, ": ", sequel]
            return [*pairs, ")"]
        case (
            terms.Event(name) | terms.FaultTree(name) | terms.Copy(call=name) | terms.Profile(name)
        ):
            return [name]
        case terms.Loop() | terms.Call():
            return [term.name]
        case terms.Gate(name, parameter, inputs):
            listed: list[str | Term] = [piece for each in inputs for piece in (", ", each)][1:]
            count = f"{parameter}, " if name == "atleast" else ""
            dormancy = f", dormancy={parameter}" if name == "spare" and parameter else ""
            return [f"{name}({count}", *listed, f"{dormancy})"]
        case terms.Repairable(life, repair):
            return ["repairable(", life, ", ", repair, ")"]
        case terms.Tested(life, interval, first):
            offset = "" if first == interval else f", first={_decimal(first)}"
            return ["tested(", life, f", interval={_decimal(interval)}{offset})"]
        case terms.Crews(system, crews):
            return ["crews(", system, f", {crews})"]
        case terms.Excess(process, allowance):
            return ["excess(", process, f", {allowance})"]
        case terms.Scaled(process, number) | terms.Remaining(process, number):
            name = "scale" if isinstance(term, terms.Scaled) else "remaining"
            return [f"{name}(", process, f", {_decimal(number)})"]
        case terms.Duration(family, parameters, unit):
            return [_scaled(f"{family}({', '.join(map(_decimal, parameters))})", unit)]
        case terms.Foreign(name, _, unit):
            return [_scaled(f"duration({name})", unit)]
        case terms.Derived(call, source):
            before, after = call.split("{}")
            return [before, source, after]
        case terms.Series(form):
            return [f"bidiagonal({_list(form.initial)}, {_list(form.rates)})"]
        case terms.Explicit(chain):
            rows = chain.generator("reduce it first")
            initial = _list(chain.initial.get(state, ZERO) for state in range(len(chain)))
            return [f"ph({initial}, [{', '.join(map(_list, rows))}])"]
        case terms.Cox() | terms.Combination() | terms.Priority() | terms.Entangled():
            raise terms.out_of_place(term)
        case terms.Inner() | terms.Inspected():
            raise terms.out_of_place(term)
    assert_never(term)


def _scaled(text: str, unit: fmpq) -> str:
    return text if unit == 1 else f"scale({text}, {_decimal(unit)})"


def _decimal(number: fmpq) -> str:
    """As a decimal, if a short one is exactly the number."""
    spelt = reals.spell(number, _LONGEST_DECIMAL)
    return spelt if number.q != 1 and rationals.parse(spelt) == number else str(number)


def _list(values: Iterable[Exact]) -> str:
    values = list(values)
    if any(isinstance(value, ExpSum) for value in values):
        raise InputError("this state has irrational rates, so no term stands for it")
    return f"[{', '.join(map(str, values))}]"
