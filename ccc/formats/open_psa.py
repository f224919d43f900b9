"""Fault trees in the Open-PSA Model Exchange Format."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import TypeAlias

from flint import fmpq

from ccc.base import reporting, walks
from ccc.base.errors import CCCError, InputError, nearest
from ccc.base.walks import Walk
from ccc.calculus import profiles, terms
from ccc.calculus.terms import NEVER, STOP
from ccc.faulttrees.fault_tree import Kind, Node, Tree, bottom_up
from ccc.formats import (
    decoding,
    psa_common_causes,
    psa_deviates,
    psa_expressions,
    psa_names,
    xml_elements,
)
from ccc.formats.psa_expressions import Expressions, only_child
from ccc.formats.psa_names import EVENT_KINDS, Definition, Model, Scope
from ccc.formats.xml_elements import Element

_COMMENTS = frozenset(["label", "attributes"])
_CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "atleast", "cardinality", "imply")
_INPUTS = {"not": 1, "iff": 2, "imply": 2}
_MOST_NAMED = 5


Files: TypeAlias = tuple[tuple[str, str], ...]
"""The name and the text of each."""


def read(paths: Sequence[Path], top: str | None, settings: Mapping[str, fmpq]) -> terms.Term:
    """`settings` take the place of parameters and house events."""
    files = tuple((str(path), decoding.read_text(path)) for path in paths)
    model, deviates = _parsed(files)
    tree = _tree(files, model, top, settings, {})
    names = ", ".join(f'"{path.as_posix()}"' for path in paths)
    arguments = [names if len(paths) == 1 else f"[{names}]", *([f'top="{top}"'] if top else [])]
    arguments += [f"{name}={value}" for name, value in sorted(settings.items())]
    call = f"load({', '.join(arguments)})"
    if not deviates:
        return terms.FaultTree(call, tree)
    digest = hashlib.sha256(repr([text for _, text in files]).encode()).hexdigest()
    drawn = partial(drawn_tree, files, top, dict(settings))
    return terms.UncertainTree(call, tree, digest, len(deviates), drawn)


def drawn_tree(
    files: Files, top: str | None, settings: Mapping[str, fmpq], levels: Sequence[float]
) -> Tree:
    """The tree in which each deviate is the quantile at its level."""
    model, deviates = _parsed_once(files)
    return _tree(files, model, top, settings, dict(zip(deviates, levels, strict=True)))


def _parsed(files: Files) -> tuple[Model, list[Element]]:
    documents = [xml_elements.parse(name, text, _COMMENTS) for name, text in files]
    return Model(documents), psa_deviates.among(documents)


_parsed_once = lru_cache(maxsize=4)(_parsed)


def _tree(
    files: Files,
    model: Model,
    top: str | None,
    settings: Mapping[str, fmpq],
    levels: Mapping[Element, float],
) -> Tree:
    builder = _Builder(model, settings, levels)
    root = builder.node_of(_top(model, builder.used, top, files[0][0]))
    return Tree(root, bottom_up([root]), ordered=False)


def _top(model: Model, used: set[Element], name: str | None, file: str) -> Definition:
    gates = [each for each in model.events.by_path.values() if each.kind == "gate"]
    if name is not None:
        found = model.events.get(name)
        if found is None or found.kind != "gate":
            raise InputError(f"{file} has no gate {name}{nearest(name, [x.name for x in gates])}")
        return found
    tops = [gate for gate in gates if gate.element not in used]
    if not tops:
        raise InputError(f"{file} defines no gate")
    if len(tops) > 1:
        names = ", ".join(gate.name for gate in tops[:_MOST_NAMED]) + ", ..." * (
            len(tops) > _MOST_NAMED
        )
        raise tops[1].element.error(
            f"{len(tops)} gates could be the top event ({names}); "
            f'name one, with top="{tops[0].name}" in load or with --top'
        )
    return tops[0]


class _Builder:
    """It makes a node of every definition, so that each is checked."""

    def __init__(
        self, model: Model, settings: Mapping[str, fmpq], levels: Mapping[Element, float]
    ) -> None:
        self._is_drawn = bool(levels)
        self._model = model
        self._settings = {self._setting(name, value): value for name, value in settings.items()}
        self._expressions = Expressions(model.parameters, self._settings, levels)
        self._nodes: dict[Element, Node] = {}
        self._open: dict[Element, str] = {}
        self._constants: dict[Node, bool] = {}
        self.used: set[Element] = set()
        for parameter in model.parameters.by_path.values():
            self._expressions.check(parameter)
        for group, members in model.members.items():
            self._common_causes(group, members)
        for definition in model.events.by_path.values():
            self.node_of(definition)

    def _setting(self, name: str, value: fmpq) -> Element:
        house = self._model.events.get(name)
        if found := self._model.parameters.get(name):
            return found.element
        if house is None or house.kind != "house-event":
            hint = nearest(name, list(self._model.parameters.public))
            raise InputError(f"this model has no parameter or house event {name}{hint}")
        if value not in (0, 1):
            raise InputError(f"the house event {name} is set to 1 or 0")
        return house.element

    def node_of(self, definition: Definition) -> Node:
        return self._nodes.get(definition.element) or walks.run(self._defined(definition))

    def _defined(self, definition: Definition) -> Walk[Node]:
        kind, name, element, scope, _ = definition
        if kind == "gate":
            self._open[element] = name
            formula = only_child(element, "one formula")
            node: Node = yield self._formula(formula, scope, name)
            if formula.tag not in _CONNECTIVES:
                node = self._vote(name, [node], 1)
            del self._open[element]
        elif kind == "house-event":
            node = self._constant(name, self._house_value(element))
        else:
            given = (
                self._expressions.inside(element, scope) if element.children else profiles.UNDEFINED
            )
            node = self._event(name, given, element)
        self._nodes[element] = node
        return node

    def _event(self, name: str, chance: profiles.Expression, element: Element) -> Node:
        if self._is_drawn and isinstance(chance, fmpq) and not 0 <= chance <= 1:
            reporting.caveat("a probability that is drawn above 1 counts as 1, and below 0 as 0")
            chance = fmpq(int(chance > 1))
        try:
            return Node(name, Kind.EVENT, lifetime=psa_expressions.lifetime(chance, name))
        except CCCError as error:
            raise type(error)(f"{name}: {error.message}", element.place) from None

    def _house_value(self, element: Element) -> bool:
        if element in self._settings or not element.children:
            return bool(self._settings.get(element))
        constant = only_child(element, "one <constant>")
        if constant.tag != "constant":
            raise psa_names.refuse(constant, "<constant>")
        return bool(psa_expressions.truth(constant))

    def _constant(self, name: str, value: bool) -> Node:
        node = Node(name, Kind.EVENT, lifetime=STOP if value else NEVER, is_switch=True)
        self._constants[node] = value
        return node

    def _common_causes(self, group: Element, members: list[Definition]) -> None:
        for member in members:
            self._nodes[member.element] = Node(member.name, Kind.VOTE)
        for together, chance in psa_common_causes.causes(group, members, self._expressions):
            cause = self._event(f"[{' '.join(member.name for member in together)}]", chance, group)
            for member in together:
                self._nodes[member.element].children.append(cause)

    def _formula(self, element: Element, scope: Scope, name: str) -> Walk[Node]:
        if element.tag == "constant":
            value = bool(psa_expressions.truth(element))
            return self._constant(str(value).lower(), value)
        if element.tag in ("event", *EVENT_KINDS):
            definition = self._referred(element, scope)
            found: Node = self._nodes.get(definition.element) or (yield self._defined(definition))
            return found
        if element.tag not in _CONNECTIVES:
            raise psa_names.refuse(element, "an event or a formula, such as <or>")
        wanted = _INPUTS.get(element.tag)
        if not element.children or len(element.children) != (wanted or len(element.children)):
            raise element.error(
                f"<{element.tag}> needs {wanted or 'some'} inputs, and has {len(element.children)}"
            )
        inputs = []
        for child in element.children:
            inputs.append((yield self._formula(child, scope, "")))  # noqa: PERF401
        return self._gate(element, name, inputs)

    def _referred(self, reference: Element, scope: Scope) -> Definition:
        definition = self._model.events.find(reference, scope)
        wanted = reference.attributes.get("type", reference.tag).strip()
        if wanted not in ("event", definition.kind):
            raise reference.error(f"{definition.name} is a {definition.kind}, and not a {wanted}")
        if reference.children:
            raise reference.children[0].error(f"<{reference.tag}> holds no elements")
        if definition.element in self._open:
            names = list(self._open.values())[list(self._open).index(definition.element) :]
            raise reference.error(f"the gates form a cycle: {' -> '.join([*names, names[0]])}")
        self.used.add(definition.element)
        return definition

    def _gate(self, element: Element, name: str, inputs: list[Node]) -> Node:
        match element.tag:
            case "and" | "or":
                return self._vote(name, inputs, len(inputs) if element.tag == "and" else 1)
            case "nand" | "nor":
                return self._not(
                    name, self._vote("", inputs, len(inputs) if element.tag == "nand" else 1)
                )
            case "not":
                return self._not(name, inputs[0])
            case "imply":
                return self._vote(name, [self._not("", inputs[0]), inputs[1]], 1)
            case "iff":
                return self._not(name, self._xor("", *inputs))
            case "xor":
                parity = inputs[0]
                for following in inputs[1:-1]:
                    parity = self._xor("", parity, following)
                return (
                    self._xor(name, parity, inputs[-1])
                    if inputs[1:]
                    else self._vote(name, inputs, 1)
                )
        least = _count(element, "min", inputs)
        most = _count(element, "max", inputs) if element.tag == "cardinality" else len(inputs)
        if most < least:
            raise element.error("max= must not be below min=")
        if most == len(inputs):
            return self._vote(name, inputs, least)
        bounds = [self._vote("", inputs, least), self._not("", self._vote("", inputs, most + 1))]
        return self._vote(name, bounds, 2)

    def _vote(self, name: str, inputs: list[Node], threshold: int) -> Node:
        if threshold == 0:
            return self._constant(name, True)
        node = Node(name, Kind.VOTE, inputs, threshold=threshold)
        if all(each in self._constants for each in inputs):
            self._constants[node] = sum(self._constants[each] for each in inputs) >= threshold
        return node

    def _not(self, name: str, node: Node) -> Node:
        """That of house events is a constant, which leaves the tree without negation."""
        if node in self._constants:
            return self._constant(name or f"not {node.name}", not self._constants[node])
        return Node(name, Kind.NOT, [node])

    def _xor(self, name: str, left: Node, right: Node) -> Node:
        for switch, other in ((left, right), (right, left)):
            if switch in self._constants:
                return (
                    self._not(name, other)
                    if self._constants[switch]
                    else self._vote(name, [other], 1)
                )
        return Node(name, Kind.XOR, [left, right])


def _count(element: Element, attribute: str, inputs: list[Node]) -> int:
    count = psa_expressions.number(element, attribute)
    if count.q != 1 or not 0 <= count <= len(inputs):
        raise element.error(f"{attribute}= must be a whole number up to its {len(inputs)} inputs")
    return int(count.p)
