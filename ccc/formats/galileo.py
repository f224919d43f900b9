"""Dynamic fault trees in the Galileo format, in the dialects of Storm and DFTCalc."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from flint import fmpq

from ccc.base import reporting
from ccc.base.errors import InputError, LimitError, nearest
from ccc.calculus import terms
from ccc.faulttrees import spare_modules
from ccc.faulttrees.fault_tree import Kind, Node, Tree, bottom_up
from ccc.formats import decoding, galileo_events, galileo_hints, galileo_numbers, galileo_repair
from ccc.formats.galileo_tokens import Token, statements

_PRIORITY = re.compile(r"(pand|por)(?:|-incl?|<=|≤|(?P<exclusive>-excl|-ex|<))")
_VOTING = re.compile(r"vot(\d{1,9})|(\d{1,9})of(\d{1,9})")
_KINDS = {"seq": Kind.SEQ, "mutex": Kind.MUTEX} | dict.fromkeys(
    ("wsp", "csp", "hsp", "spare"), Kind.SPARE
)
_MAINTENANCE = re.compile(r"\d*(insp|rep)[\d.]*|ru(_\w+)?|fcfs|rand|prio|repair\w*|rdep")


def read(path: Path, parameters: Mapping[str, fmpq]) -> terms.Term:
    return term_of(statements(decoding.read_plain(path), str(path)), path, parameters)


def term_of(
    written: Iterable[list[Token]], path: Path, parameters: Mapping[str, fmpq]
) -> terms.Term:
    """The tree that these statements of a file define."""
    reader = _Reader(parameters)
    for statement in written:
        reader.take(statement)
    unknown = parameters.keys() - reader.declared
    if unknown:
        name = next(iter(unknown))
        unset = sorted(reader.declared - parameters.keys())
        raise InputError(f"{path} has no param {name}{nearest(name, unset)}")
    if reader.top is None:
        raise InputError(f'{path} names no top event; add a line such as: toplevel "System";')
    settings = "".join(f", {name}={value}" for name, value in sorted(parameters.items()))
    return terms.FaultTree(f'load("{path.as_posix()}"{settings})', reader.tree(reader.top))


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
        self._dependencies = self._defined_as("fdep", "pdep")
        self._inspections = {
            name: statement
            for name, statement in self._definitions.items()
            if statement[1].value is None and galileo_repair.INSPECTION.fullmatch(statement[1].word)
        }
        self._silent = (
            self._dependencies | self._defined_as("seq", "mutex") | set(self._inspections)
        )
        # An event starts with an attribute, `lambda=1`. Of the gates, only `pdep=0.5` looks like one.
        gates = {
            name: statement
            for name, statement in self._definitions.items()
            if statement[1].value is None or name in self._dependencies
        }
        for name, (_, gate, *children) in gates.items():
            if name not in self._inspections:
                self._gate(self._nodes[name], gate, children)
        for node in self._nodes.values():
            node.triggers = list(dict.fromkeys(node.triggers))
        events = {
            self._nodes[name]: galileo_events.fill(self._nodes[name], attributes, self._number)
            for name, (_, *attributes) in self._definitions.items()
            if name not in gates
        }
        if top.text in self._silent:
            raise top.error(f"{top.text} never fails by itself, so it cannot be the top event")
        root = self._node(top)
        self._check_acyclic()
        galileo_repair.apply(root, events, list(map(self._inspection, self._inspections.values())))
        modules = [self._nodes[name] for name in (*self._dependencies, *self._inspections)]
        unused = {node for node in modules if node.kind is Kind.EVENT}
        nodes = bottom_up([root, *(node for node in self._nodes.values() if node not in unused)])
        galileo_repair.require_static(nodes, self._error_at)
        spare_modules.assign_modules(root, nodes, self._error_at)
        for node in nodes:
            if node.kind is Kind.EVENT and node.module is not None:
                galileo_events.check_dormant(node, self._definitions[node.name][1:])
        return Tree(root, nodes, ordered=True)

    def _error_at(self, node: Node, message: str) -> InputError:
        return self._definitions[node.name][0].error(message)

    def _inspection(self, statement: list[Token]) -> galileo_repair.Inspection:
        head, gate, *tokens = statement
        if not tokens or any(token.text in self._silent for token in tokens):
            raise gate.error(f"the inspection {head.text} needs the events that it looks at")
        return galileo_repair.Inspection(head.text, gate, list(map(self._node, tokens)))

    def _defined_as(self, *words: str) -> set[str]:
        definitions = self._definitions.items()
        return {name for name, statement in definitions if statement[1].word in words}

    def _node(self, token: Token) -> Node:
        if token.value is not None:
            raise token.error(
                f"expected a name, not {token.text}=; is a ; missing before this line?"
            )
        if token.text not in self._nodes:
            hint = galileo_hints.for_name(token.text, self._nodes, self._unused())
            raise token.error(f"{token.text} is not defined{hint}")
        return self._nodes[token.text]

    def _unused(self) -> list[str]:
        """The events and gates that are defined, but that nothing names."""
        named = {token.text for statement in self._definitions.values() for token in statement[2:]}
        if self.top is not None:
            named.add(self.top.text)
        return [name for name in self._nodes if name not in named and name not in self._silent]

    def _gate(self, node: Node, gate: Token, tokens: list[Token]) -> None:
        word = gate.word
        if _MAINTENANCE.fullmatch(word):
            raise gate.error(
                f"{node.name} is the maintenance module {gate.text}, which CCC does not model; "
                "it takes repair= and inspections such as insp3 and 2insp0.5"
            )
        if not tokens:
            raise gate.error(f"the gate {node.name} has no inputs")
        # An attribute among the inputs is reported first: a missing ; explains the other errors.
        attributes_first = sorted(tokens, key=lambda token: token.value is None)
        inputs = [self._node(token) for token in attributes_first]
        if node.name in self._dependencies:
            self._dependency(node, gate, inputs)
            return
        for child in inputs:
            if child.name in self._inspections:
                raise gate.error(
                    f"the inspection {child.name} never fails, so it is no input of a gate"
                )
            if child.name in self._silent:
                self._report_silent_input(child.name)
            else:
                node.children.append(child)
        if word in ("and", "or"):
            node.kind = Kind.VOTE
            node.threshold = 1 if word == "or" else max(1, len(node.children))
        elif priority := _PRIORITY.fullmatch(word):
            node.kind = Kind[priority[1].upper()]
            node.inclusive = not priority["exclusive"]
        elif voting := _VOTING.fullmatch(word):
            node.kind = Kind.VOTE
            node.threshold = int(voting[1] or voting[2])
            count = len(node.children)
            stated = int(voting[3] or count)  # the 3 of 2of3, with or without the silent inputs
            if stated not in (count, len(inputs)) or not 1 <= node.threshold <= count:
                raise gate.error(f"{node.name} is {gate.text}, but it has {count} inputs")
        elif word in _KINDS:
            node.kind = _KINDS[word]
        else:
            raise gate.error(f"{gate.text} is no gate that CCC knows{galileo_hints.for_gate(word)}")
        has_repeats = len(set(node.children)) < len(node.children)
        if node.kind is not Kind.VOTE and (has_repeats or not node.children):
            raise gate.error(f"the inputs of {node.name} must be distinct events or gates")

    def _report_silent_input(self, name: str) -> None:
        """A dependency or restriction that is listed under a gate adds no failure of its own."""
        if name in self._dependencies:  # the usual place for one, and all tools agree
            reporting.note("an fdep or pdep that is listed under a gate is no input of that gate")
            return
        kind = self._definitions[name][1].word
        remark = f"the {kind} {name} is listed under a gate, but never fails, as in Storm"
        if kind == "seq":
            remark += "; DFTCalc lets a seq fail with its last input"
        reporting.caveat(remark)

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
            return galileo_numbers.evaluate(token.value or "", self._value_of)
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
