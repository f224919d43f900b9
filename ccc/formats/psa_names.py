"""The definitions in Open-PSA files, and how a name finds one."""

from collections.abc import Iterable
from typing import NamedTuple

from ccc.base.errors import nearest
from ccc.formats.xml_elements import Element

EVENT_KINDS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_UNSUPPORTED = {
    "define-event-tree": "event trees",
    "define-initiating-event": "event trees",
    "define-consequence": "event trees",
    "define-consequence-group": "event trees",
    "define-initiating-event-group": "event trees",
    "define-rule": "the rules of event trees",
    "test-initiating-event": "event trees",
    "test-functional-event": "event trees",
    "define-substitution": "substitutions",
    "define-alignment": "alignments",
    "define-extern-library": "external libraries",
    "define-extern-function": "external libraries",
    "extern-function": "external libraries",
}


def refuse(element: Element, expected: str) -> Exception:
    if element.tag in _UNSUPPORTED:
        return element.error(
            f"CCC does not model {_UNSUPPORTED[element.tag]}, such as <{element.tag}>"
        )
    if element.tag.rpartition(":")[2] == "include":
        return element.error(
            'CCC includes no files; load them together, as in load(["a.xml", "b.xml"])'
        )
    return element.error(f"expected {expected}, not <{element.tag}>")


class Scope(NamedTuple):
    path: str
    """The names of the fault tree and the components around, each with a dot after it."""
    is_private: bool

    def of(self, element: Element) -> "Scope":
        role = element.attributes.get("role", "private" if self.is_private else "public").strip()
        if role not in ("private", "public"):
            raise element.error(f"a role is private or public, not {role}")
        return Scope(self.path, role == "private")


class Definition(NamedTuple):
    kind: str
    name: str
    """Its whole path if it is private."""
    element: Element
    scope: Scope
    group: Element | None = None
    """The common-cause group that defines this basic event."""


class Names:
    """One space of names. A public one holds everywhere, and any holds with its path before it."""

    def __init__(self) -> None:
        self.public: dict[str, Definition] = {}
        self.by_path: dict[str, Definition] = {}

    def add(
        self, kind: str, element: Element, scope: Scope, group: Element | None = None
    ) -> Definition:
        name, scope = element.required("name"), scope.of(element)
        path = scope.path + name
        definition = Definition(kind, path if scope.is_private else name, element, scope, group)
        tables = [(self.by_path, path)] + [(self.public, name)] * (not scope.is_private)
        for table, key in tables:
            if (earlier := table.setdefault(key, definition)) is not definition:
                place = earlier.element.place
                raise element.error(
                    f"{name} is defined twice, first on line {place.line} of {place.source}"
                )
        return definition

    def get(self, name: str, path: str = "") -> Definition | None:
        return self.by_path.get(path + name) or self.public.get(name) or self.by_path.get(name)

    def find(self, reference: Element, scope: Scope) -> Definition:
        name = reference.required("name")
        found = self.get(name, scope.path)
        if found is None:
            hidden = [path for path in self.by_path if path.endswith(f".{name}")]
            hint = f"; {hidden[0]} is private" if hidden else nearest(name, list(self.public))
            raise reference.error(f"{name} is not defined in the files that were given{hint}")
        return found


class Model:
    def __init__(self, roots: Iterable[Element]) -> None:
        self.events, self.parameters = Names(), Names()
        self.members: dict[Element, list[Definition]] = {}
        """Of each common-cause group."""
        waiting: list[tuple[Element, Scope]] = []
        for root in roots:
            if root.tag != "opsa-mef":
                raise root.error(
                    f"an Open-PSA file starts with <opsa-mef>, and this with <{root.tag}>"
                )
            waiting += [(child, Scope("", is_private=False)) for child in root.children]
        waiting.reverse()
        while waiting:
            element, scope = waiting.pop()
            if element.tag not in _CONTAINERS:
                self._define(element, scope)
                continue
            if element.tag != "model-data":
                scope = Scope(
                    f"{scope.path}{element.required('name')}.", scope.of(element).is_private
                )
            waiting += [(child, scope) for child in reversed(element.children)]

    def _define(self, element: Element, scope: Scope) -> None:
        kind = element.tag.removeprefix("define-") if element.tag.startswith("define-") else ""
        if kind in EVENT_KINDS:
            self.events.add(kind, element, scope)
        elif kind == "parameter":
            self.parameters.add(kind, element, scope)
        elif kind == "CCF-group":
            listed = [
                x for child in element.children if child.tag == "members" for x in child.children
            ]
            for stranger in (member for member in listed if member.tag != "basic-event"):
                raise refuse(stranger, "<basic-event>")
            self.members[element] = [
                self.events.add("basic-event", x, scope, element) for x in listed
            ]
        else:
            raise refuse(element, "a definition, such as <define-gate>")
