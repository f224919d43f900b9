"""Dynamic fault trees in the Galileo format, in the dialects of Storm and DFTCalc."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from flint import fmpq

from ccc.calculus import terms
from ccc.calculus.trees import spares
from ccc.calculus.trees.tree import Kind, Node, Tree, bottom_up
from ccc.errors import InputError, LimitError, Place, nearest
from ccc.formats import galileo_events, text

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/)
      | "(?P<quoted>[^"\n]*)"
      | (?P<end>;)
      | (?P<setting>(?P<key>[A-Za-z_][\w-]*)\s*=\s*(?P<value>"[^"\n]*"|(?:(?!//|/\*)[^\s;])*))
      | (?P<word>(?:(?!//|/\*)[^\s;"])+)""",
    re.VERBOSE | re.DOTALL,
)
_PRIORITY = re.compile(r"(pand|por)(?:|-incl?|<=|≤|(?P<exclusive>-excl|-ex|<))")
_MORE_INPUTS = re.compile(r'(?:\s*"[^"]*")++\s*;\s*')
_VOTING = re.compile(r"vot(\d{1,9})|(\d{1,9})of(\d{1,9})")
_KINDS = {"seq": Kind.SEQ, "mutex": Kind.MUTEX} | dict.fromkeys(
    ("wsp", "csp", "hsp", "spare"), Kind.SPARE
)
_GATES = ("and", "or", "pand", "por", "fdep", "pdep", *_KINDS)


@dataclass(frozen=True)
class Token:
    text: str
    place: Place
    is_quoted: bool = False
    value: str | None = None
    """For `key=value`, whose key is the text."""

    @property
    def word(self) -> str:
        return "" if self.is_quoted else self.text.lower()

    def error(self, message: str) -> InputError:
        return text.error(message, self.place)


def read(path: Path, parameters: Mapping[str, fmpq]) -> terms.Term:
    reader = _Reader(parameters)
    for statement in _statements(text.read_plain(path), str(path)):
        reader.take(statement)
    for name in parameters.keys() - reader.declared:
        raise InputError(f"{path} has no param {name}{nearest(name, list(reader.declared))}")
    if reader.top is None:
        raise InputError(f'{path} names no top event; add a line such as: toplevel "System";')
    settings = "".join(f", {name}={value}" for name, value in sorted(parameters.items()))
    return terms.FaultTree(f'load("{path.as_posix()}"{settings})', reader.tree(reader.top))


def _statements(source: str, name: str) -> Iterator[list[Token]]:
    """Those that end in `;`. Some public files have a stray one among the children of a gate."""
    lines = source.split("\n")
    statement: list[Token] = []
    position = line = line_start = 0
    while position < len(source):
        match = _TOKEN.match(source, position)
        place = Place(
            name, line + 1, position - line_start + 1, lines[line], len(match[0]) if match else 1
        )
        if match is None:
            opened = "comment" if source.startswith("/*", position) else "name in quotes"
            raise InputError(f"this {opened} is not closed", place)
        if match["end"]:
            if not (len(statement) > 2 and _MORE_INPUTS.fullmatch(lines[line], place.column)):
                yield from [statement] * bool(statement)
                statement = []
        elif match["setting"]:
            statement.append(Token(match["key"], place, value=match["value"].strip('"')))
        elif not match["skip"]:
            quoted = match["quoted"] is not None
            statement.append(Token(match["quoted"] if quoted else match["word"], place, quoted))
        position = match.end()
        if "\n" in match[0]:
            line, line_start = line + match[0].count("\n"), source.rindex("\n", 0, position) + 1
    if statement:
        raise statement[-1].error("the file ends before the ; of this statement")


class _Reader:
    def __init__(self, parameters: Mapping[str, fmpq]) -> None:
        self.top: Token | None = None
        self.declared: set[str] = set()
        self._parameters = parameters
        self._definitions: dict[str, list[Token]] = {}

    def take(self, statement: list[Token]) -> None:
        head, *rest = statement
        if head.word in ("toplevel", "param") and len(rest) == 1 and rest[0].value is None:
            if head.word == "param":
                self.declared.add(rest[0].text)
            elif self.top is not None:
                raise head.error(f"the top event is named already, on line {self.top.place.line}")
            else:
                self.top = rest[0]
        elif head.word == "toplevel" or head.value is not None or not rest:
            raise head.error(
                "expected a name and then a gate or attributes; is a ; missing or astray?"
            )
        elif head.text in self._definitions:
            earlier = self._definitions[head.text][0].place.line
            raise head.error(f"{head.text} is defined twice, first on line {earlier}")
        else:
            self._definitions[head.text] = statement

    def tree(self, top: Token) -> Tree:
        self._nodes = {name: Node(name, Kind.EVENT) for name in self._definitions}
        self._dependencies = {
            n for n, s in self._definitions.items() if s[1].word in ("fdep", "pdep")
        }
        self._silent = self._dependencies | {
            n for n, s in self._definitions.items() if s[1].word in ("seq", "mutex")
        }
        gates = {
            n: s
            for n, s in self._definitions.items()
            if s[1].value is None or n in self._dependencies
        }
        for name, (_, gate, *children) in gates.items():
            self._gate(self._nodes[name], gate, children)
        for node in self._nodes.values():
            node.triggers = list(dict.fromkeys(node.triggers))
        for name, (_, *attributes) in self._definitions.items():
            if name not in gates:
                galileo_events.fill(self._nodes[name], attributes, self._number)
        if top.text in self._silent:
            raise top.error(f"{top.text} never fails by itself, so it cannot be the top event")
        root = self._node(top)
        self._check_acyclic()
        unused = {
            self._nodes[name] for name in self._dependencies if self._nodes[name].kind is Kind.EVENT
        }
        nodes = bottom_up([root, *(node for node in self._nodes.values() if node not in unused)])
        spares.assign_modules(
            root, nodes, lambda node, why: self._definitions[node.name][0].error(why)
        )
        for node in nodes:
            if node.kind is Kind.EVENT and node.module is not None:
                galileo_events.check_dormant(node, self._definitions[node.name][1:])
        return Tree(root, nodes, ordered=True)

    def _node(self, token: Token) -> Node:
        if token.value is not None:
            raise token.error(
                f"expected a name, not {token.text}=; is a ; missing before this line?"
            )
        if token.text not in self._nodes:
            raise token.error(
                f"{token.text} is not defined{nearest(token.text, list(self._nodes))}"
            )
        return self._nodes[token.text]

    def _gate(self, node: Node, gate: Token, tokens: list[Token]) -> None:
        word = gate.word
        if re.fullmatch(r"\d*insp\d*|ru|fcfs|rand|prio|repair\w*|rdep", word):
            raise gate.error(
                f"{node.name} is an inspection or repair module, which CCC does not model"
            )
        if not tokens:
            raise gate.error(f"the gate {node.name} has no inputs")
        inputs = [self._node(token) for token in sorted(tokens, key=lambda x: x.value is None)]
        if node.name in self._dependencies:
            self._dependency(node, gate, inputs)
            return
        # A dependency or restriction that is listed under a gate adds no failure of its own.
        node.children = [child for child in inputs if child.name not in self._silent]
        if word in ("and", "or"):
            node.kind, node.threshold = Kind.VOTE, 1 if word == "or" else max(1, len(node.children))
        elif priority := _PRIORITY.fullmatch(word):
            node.kind, node.inclusive = Kind[priority[1].upper()], not priority["exclusive"]
        elif voting := _VOTING.fullmatch(word):
            node.kind, node.threshold = Kind.VOTE, int(voting[1] or voting[2])
            count = len(node.children)
            if int(voting[3] or count) != count or not 1 <= node.threshold <= count:
                raise gate.error(f"{node.name} is {gate.text}, but it has {count} inputs")
        elif word in _KINDS:
            node.kind = _KINDS[word]
        else:
            raise gate.error(f"{gate.text} is no gate that CCC knows{nearest(word, _GATES)}")
        if node.kind is not Kind.VOTE and (
            not node.children or len(set(node.children)) < len(node.children)
        ):
            raise gate.error(f"the inputs of {node.name} must be distinct events or gates")

    def _dependency(self, node: Node, gate: Token, inputs: list[Node]) -> None:
        trigger, *dependents = inputs
        if not dependents or any(each.name in self._silent for each in inputs):
            raise gate.error(f"{node.name} needs a trigger and then the events that depend on it")
        if (gate.word == "pdep") != (gate.value is not None):
            raise gate.error("a dependency is written fdep, or with a probability as pdep=0.5")
        if gate.value is not None:
            node.kind, node.children, node.probability = Kind.CHANCE, [trigger], self._number(gate)
            if not 0 <= node.probability <= 1:
                raise gate.error("a probability lies between 0 and 1")
            trigger = node
        for dependent in dependents:
            if dependent is not trigger:
                dependent.triggers.append(trigger)

    def _number(self, token: Token) -> fmpq:
        try:
            return galileo_events.evaluate(token.value or "", self._value_of)
        except InputError as error:
            raise token.error(f"{token.text}: {error.message}") from None
        except LimitError as error:
            raise LimitError(f"{token.text}: {error.message}", token.place) from None

    def _value_of(self, name: str) -> fmpq:
        if name not in self.declared:
            raise InputError(f"{name} is neither a number nor a declared param")
        if name not in self._parameters:
            raise InputError(
                f"the param {name} has no value; give it with --set {name}=..., or in load"
            )
        return self._parameters[name]

    def _check_acyclic(self) -> None:
        done: set[Node] = set()
        for root in self._nodes.values():
            path = {root: iter(root.children)}
            while path:
                node = next(reversed(path))
                child = next(path[node], None)
                if child is None:
                    done.add(path.popitem()[0])
                elif child in path:
                    names = [each.name for each in path]
                    cycle = " -> ".join([*names[names.index(child.name) :], child.name])
                    raise self._definitions[child.name][0].error(f"the gates form a cycle: {cycle}")
                elif child not in done:
                    path[child] = iter(child.children)
