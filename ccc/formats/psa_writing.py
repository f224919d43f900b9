"""Writes a static tree in the Open-PSA Model Exchange Format, in the subset that SCRAM reads."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import cast
from xml.sax.saxutils import escape

from flint import fmpq

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus import profiles, shape, terms
from ccc.calculus.profiles import TIME, Expression
from ccc.calculus.terms import STOP, Term
from ccc.faulttrees.fault_tree import Kind, Node, below, bottom_up
from ccc.numbers import reals
from ccc.numbers.rationals import ONE, ZERO
from ccc.pictures.picture_text import legible
from ccc.questions import first_outage, static_views, term_views

_LONGEST_DECIMAL = 25


def text(term: Term) -> str:
    shape.require_numbers(term)
    if term.has_repair and not static_views.is_loaded(term):
        for node in below(first_outage.system_of(term)):
            if node.kind in (Kind.SPARE, Kind.CREWS):
                raise InputError(f"Open-PSA has no spares or crews, as in {node.name}")
    try:
        top = static_views.of(term).top
    except static_views.NoRankingError as error:
        raise InputError(f"Open-PSA holds static trees only, and {error.reason}") from None
    if top.kind is Kind.EVENT:
        top = Node("", Kind.VOTE, [top])
    nodes = bottom_up([_with_distinct_inputs(top)])
    names = _names(nodes)
    gates = [x for x in reversed(nodes) if x.kind is not Kind.EVENT]
    events = [x for x in nodes if x.kind is Kind.EVENT]
    return "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>',
            "<opsa-mef>",
            '  <define-fault-tree name="tree">',
            *(f"    {line}" for gate in gates for line in _gate(gate, names)),
            "  </define-fault-tree>",
            "  <model-data>",
            *(f"    {line}" for event in events for line in _event(event, names[event])),
            "  </model-data>",
            "</opsa-mef>\n",
        ]
    )


def _with_distinct_inputs(top: Node) -> Node:
    """SCRAM refuses a gate that lists an input twice, or none."""
    twins: dict[Node, Node] = {}
    for node in bottom_up([top]):
        inputs: dict[Node, None] = {}
        for child in map(twins.__getitem__, node.children):
            inputs[Node("", Kind.VOTE, [child]) if child in inputs else child] = None
        if node.kind is not Kind.EVENT and not inputs:
            inputs[Node("never", Kind.EVENT, is_switch=True)] = None
        twins[node] = replace(node, children=list(inputs))
    return twins[top]


def _names(nodes: list[Node]) -> dict[Node, str]:
    """Distinct identifiers. A name that is one already is kept, that of an event first."""
    plain = {x: re.sub(r"[^A-Za-z0-9_-]+|-{2,}", "_", x.name).strip("_-") for x in nodes}
    names: dict[Node, str] = {}
    taken: set[str] = set()
    copies: dict[str, int] = {}
    for node in sorted(nodes, key=lambda x: (plain[x] != x.name, x.kind is not Kind.EVENT)):
        kind = "event" if node.kind is Kind.EVENT else "gate"
        name = stem = (
            plain[node] if plain[node][:1].isalpha() else f"{kind}_{plain[node]}".rstrip("_")
        )
        while name in taken:
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem}_{copies[stem]}"
        taken.add(name)
        names[node] = name
    if renamed := [x for x in nodes if x.kind is Kind.EVENT and names[x] != x.name]:
        reporting.note(
            f"{len(renamed):,} events got another name, such as {names[renamed[0]]} for "
            f"{renamed[0].name}; each has its own as its label"
        )
    return names


def _label(node: Node, name: str) -> Iterator[str]:
    if legible(node.name) not in ("", name):
        yield f"  <label>{escape(legible(node.name))}</label>"


def _gate(gate: Node, names: dict[Node, str]) -> Iterator[str]:
    yield f'<define-gate name="{names[gate]}">'
    yield from _label(gate, names[gate])
    inputs = [f'<{_tag(child)} name="{names[child]}"/>' for child in gate.children]
    if gate.kind is Kind.VOTE and len(inputs) == 1:
        yield f"  {inputs[0]}"
    else:
        tags = {1: "or", len(inputs): "and"}
        tag = tags.get(gate.threshold, "atleast") if gate.kind is Kind.VOTE else gate.kind.value
        yield f'  <atleast min="{gate.threshold}">' if tag == "atleast" else f"  <{tag}>"
        yield from (f"    {line}" for line in inputs)
        yield f"  </{tag}>"
    yield "</define-gate>"


def _tag(node: Node) -> str:
    if node.kind is not Kind.EVENT:
        return "gate"
    return "house-event" if node.is_switch else "basic-event"


def _event(event: Node, name: str) -> Iterator[str]:
    yield f'<define-{_tag(event)} name="{name}">'
    yield from _label(event, name)
    if _tag(event) == "house-event":
        yield f'  <constant value="{str(event.lifetime is STOP).lower()}"/>'
    elif (chance := _expression(event.lifetime)) is None:
        raise InputError(
            f"Open-PSA has no expression for {event.name}; it takes constant probabilities, "
            "exponential and Weibull lives, and exponential ones with repair or tests"
        )
    elif chance != profiles.UNDEFINED:
        yield f"  {_element(chance)}"
    yield f"</define-{_tag(event)}>"


def _plain(term: Term) -> Term:
    return term if term.contains_repair else shape.bare(term_views.for_distribution(term))


def _expression(term: Term) -> "Expression | None":
    """The reverse of `psa_expressions.lifetime`."""
    term = _plain(term)
    match term, list(map(_plain, term.operands)):
        case terms.Profile(), _:
            return cast("Expression", term.expression)
        case terms.Stop() | terms.Never(), _:
            return ONE if term is STOP else ZERO
        case terms.Delay(rate), _:
            return ("exponential", rate, TIME)
        case terms.Duration("weibull", (power, scale), unit), _:
            return ("Weibull", scale * unit, power, ZERO, TIME)
        case terms.Sequence(), [terms.Duration("fixed", (shift,), unit), wear]:
            match _expression(wear):
                case ("Weibull", size, form, fmpq() as later, _):
                    return ("Weibull", size, form, later + shift * unit, TIME)
        case terms.Repairable(), [terms.Delay(failing), terms.Delay(mending)]:
            return ("GLM", ZERO, failing, mending, TIME)
        case terms.Tested(_, interval, first), [terms.Delay(failing)]:
            return ("periodic-test", failing, interval, first, TIME)
        case terms.Mixture((chance, _)), [terms.Stop(), terms.Delay(failing)]:
            return ("GLM", chance, failing, ZERO, TIME)
        case terms.Mixture(weights), branches if not term.contains_repair:
            return _of_mixture(list(zip(weights, map(_expression, branches), strict=True)))
    return None


def _of_mixture(branches: "list[tuple[fmpq, Expression | None]]") -> "Expression | None":
    shares: list[Expression] = []
    for weight, chance in branches:
        if chance is None:
            return None
        if chance != ZERO:
            shares.append(weight * chance if isinstance(chance, fmpq) else ("mul", weight, chance))
    return ("add", *shares) if len(shares) > 1 else next(iter(shares), ZERO)


def _element(expression: "Expression | str") -> str:
    if isinstance(expression, fmpq):
        if reals.rounded(expression, _LONGEST_DECIMAL) == expression:
            return f'<float value="{reals.spell(expression, _LONGEST_DECIMAL)}"/>'
        return f'<div><float value="{expression.p}"/><float value="{expression.q}"/></div>'
    assert isinstance(expression, tuple)
    tag, *arguments = expression
    parts = list(map(_element, arguments))
    if tag == "switch":
        pairs = zip(parts[:-1:2], parts[1::2], strict=True)
        parts = [*(f"<case>{a}{b}</case>" for a, b in pairs), parts[-1]]
    elif tag == "histogram":
        pairs = zip(parts[1::2], parts[2::2], strict=True)
        parts = [parts[0], *(f"<bin>{a}{b}</bin>" for a, b in pairs)]
    return f"<{tag}>{''.join(parts)}</{tag}>" if parts else f"<{tag}/>"
