"""Fault trees in Storm's JSON. Each node is put as the Galileo statement that means the same."""

import re
from collections import Counter
from pathlib import Path

from ccc.base import reporting
from ccc.formats import decoding, json_values
from ccc.formats.galileo_tokens import Token
from ccc.formats.json_values import Value

_TREE_FIELDS = ("toplevel", "nodes", "parameters")
_ANY_NODE = ("id", "name", "type", "label", "parent", "relevant")
"""The last three are for an editor, or tell Storm what to keep in its states."""
_GATES = {
    "and": (),
    "or": (),
    "vot": ("voting",),
    "pand": ("inclusive",),
    "por": ("inclusive",),
    "spare": (),
    "seq": (),
    "mutex": (),
    "fdep": (),
    "pdep": ("probability", "prob"),
}
"""Each type of gate, with the fields that it may have beside its children."""
_EXPONENTIAL = {"rate": "lambda"}
_DISTRIBUTIONS = {
    "exponential": _EXPONENTIAL,
    "exp": _EXPONENTIAL,
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "const": {"failed": "prob"},
    "weibull": {"shape": "shape", "rate": "rate"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
}
"""Each distribution, with the fields that it needs and their names in Galileo."""
_OPTIONAL_ATTRIBUTES = ("dorm", "repair")
_MOST_NAMED = 3


def statements(path: Path) -> list[list[Token]] | None:
    """None if the file holds no tree, and so may be one of CCC's own."""
    text = decoding.read_text(path)
    if not re.search("toplevel|nodes", text):  # spares a large matrix the slower parser
        return None
    document = json_values.parse(text, str(path))
    fields = document.content
    if not isinstance(fields, dict) or "alpha" in fields or fields.keys().isdisjoint(_TREE_FIELDS):
        return None
    return _Translator(document).statements()


class _Translator:
    def __init__(self, document: Value) -> None:
        self._document = document
        self._nodes: dict[str, Value] = {}
        """The data of each node, by its id."""
        for element in document.field("nodes", "a fault tree").items("nodes"):
            self._add(element.field("data", "a node"))
        written = {key: _text(data, "name", "a node") for key, data in self._nodes.items()}
        counts = Counter(written.values())
        # It is the id that identifies a node, so two may have one name.
        self._names = {
            key: name if counts[name] == 1 else f"{name} ({key})" for key, name in written.items()
        }
        self._transient: list[str] = []

    def _add(self, data: Value) -> None:
        if _text(data, "type", "a node") == "compound":  # a frame that an editor draws
            return
        identifier = data.field("id", "a node")
        key = identifier.text("an id")
        if key in self._nodes:
            earlier = self._nodes[key].field("id", "a node").place.line
            raise identifier.error(f"the id {key} is given twice, first on line {earlier}")
        self._nodes[key] = data

    def statements(self) -> list[list[Token]]:
        top = self._document.field("toplevel", "a fault tree")
        found = [[Token("toplevel", top.place), self._reference(top)], *self._parameters()]
        found += [self._definition(data, self._names[key]) for key, data in self._nodes.items()]
        if self._transient:
            _report_transient(self._transient)
        return found

    def _parameters(self) -> list[list[Token]]:
        """Storm writes a list of names. Its older files have them as the keys of an object."""
        given = self._document.fields("a fault tree").get("parameters")
        if given is None or given.content is None:
            return []
        if isinstance(given.content, dict):
            names = list(given.content)
        else:
            names = [item.text("a parameter") for item in given.items("parameters")]
        return [[Token("param", given.place), Token(name, given.place)] for name in names]

    def _reference(self, identifier: Value) -> Token:
        key = identifier.text("an id")
        if key not in self._names:
            raise identifier.error(f"no gate or event has the id {key}")
        return Token(self._names[key], identifier.place, is_quoted=True)

    def _definition(self, data: Value, name: str) -> list[Token]:
        head = Token(name, data.field("name", name).place, is_quoted=True)
        kind = _text(data, "type", name)
        if kind in ("be", "be_exp"):
            return [head, *self._attributes(data, name)]
        if kind not in _GATES:
            raise data.field("type", name).error(
                f"{name} has the type {kind}, which CCC does not model; "
                f"it takes be, {', '.join(_GATES)}"
            )
        _refuse_others(data, name, ("children", *_GATES[kind]))
        children = data.field("children", f"the gate {name}").items("children")
        return [head, _gate(data, name, kind), *map(self._reference, children)]

    def _attributes(self, data: Value, name: str) -> list[Token]:
        fields = data.fields(name)
        needed = _fields_of_distribution(data, name)
        allowed = [*needed, *_OPTIONAL_ATTRIBUTES, "distribution", "transient"]
        if "children" in fields and fields["children"].content == []:
            allowed.append("children")
        _refuse_others(data, name, tuple(allowed))
        if "transient" in fields and fields["transient"].truth("transient"):
            self._transient.append(name)

        tokens = []
        for key, word in needed.items():
            value = data.field(key, f"the event {name}")
            text = str(int(value.truth(key))) if key == "failed" else value.text(key)
            tokens.append(Token(word, value.place, value=text))
        for key, value in fields.items():
            if key in _OPTIONAL_ATTRIBUTES:
                tokens.append(Token(key, value.place, value=value.text(key)))
        return tokens


def _text(data: Value, key: str, owner: str) -> str:
    return data.field(key, owner).text(key)


def _fields_of_distribution(data: Value, name: str) -> dict[str, str]:
    given = data.fields(name).get("distribution")
    if given is None:
        return _EXPONENTIAL
    distribution = given.text("distribution")
    if distribution not in _DISTRIBUTIONS:
        raise given.error(
            f"{name} has the distribution {distribution}, which CCC does not model; "
            f"it takes {', '.join(_DISTRIBUTIONS)}"
        )
    needed = _DISTRIBUTIONS[distribution]
    if _text(data, "type", name) == "be_exp" and needed is not _EXPONENTIAL:
        raise given.error(f"{name} has the type be_exp, but the distribution {distribution}")
    return needed


def _gate(data: Value, name: str, kind: str) -> Token:
    """The word for it in Galileo."""
    fields = data.fields(name)
    place = fields["type"].place
    if kind == "vot":
        threshold = data.field("voting", f"the gate {name}")
        if not re.fullmatch("[0-9]{1,9}", threshold.text("voting")):
            raise threshold.error("voting must be a whole number")
        return Token(f"vot{threshold.content}", threshold.place)
    if kind == "pdep":
        if "prob" in fields and "probability" in fields:
            raise fields["prob"].error(f"{name} has both prob and probability")
        chance = fields.get("prob") or data.field("probability", f"the dependency {name}")
        return Token(kind, chance.place, value=chance.text("probability"))
    if "inclusive" in fields and not fields["inclusive"].truth("inclusive"):
        return Token(f"{kind}-excl", place)
    return Token(kind, place)


def _refuse_others(data: Value, name: str, allowed: tuple[str, ...]) -> None:
    for key, value in data.fields(name).items():
        if key not in (*_ANY_NODE, *allowed):
            raise value.error(
                f'CCC does not model the field "{key[:40]}" of {name}; '
                f"such a node takes {', '.join(allowed)}"
            )


def _report_transient(names: list[str]) -> None:
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed += f" and {len(names) - _MOST_NAMED} more"
    reporting.caveat(
        f"the transient failures of {listed} are read as lasting, as in a Galileo file; "
        "Storm undoes one that does not bring down the top event at once"
    )
