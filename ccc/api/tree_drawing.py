"""The gates and events of a term as a picture. A large tree is cut off at a readable size."""

import re
from collections import deque

from ccc.base import reporting
from ccc.calculus import terms
from ccc.calculus.terms import STOP, Term
from ccc.faulttrees import term_to_tree
from ccc.faulttrees.fault_tree import RESTRICTIONS, Kind, Node, below
from ccc.pictures.picture_text import shortened
from ccc.pictures.tree_layout import Item, Symbol
from ccc.questions import first_outage

_MOST_ENDS, _MOST_ROWS, _MOST_INPUTS = 24, 8, 8
_NAME_WIDTH = 20
_OPERATOR = re.compile(r"[+.]|\|\||atleast|pand|por|spare|an unnamed part|.*[(|+].*")
_MARKS = {Kind.CHANCE: "PDEP", Kind.CHOICE: "MIX"}


def of_term(term: Term) -> Item:
    """Gates are opened from the top down, while there is room."""
    if term.has_repair and not isinstance(term, terms.FaultTree):
        top = first_outage.system_of(term)
    else:
        tree = term_to_tree.tree_of(term, to_the_leaves=True)
        top = tree.top
        if restrictions := [node.name for node in tree.nodes if node.kind in RESTRICTIONS]:
            reporting.note(f"a seq or mutex, such as {restrictions[0]}, is not drawn")
    root = _item(top)
    waiting, opened, ends = deque([(top, root, 1)]), set[Node](), 1
    while waiting:
        node, item, row = waiting.popleft()
        shown = (
            node.children
            if len(node.children) <= _MOST_INPUTS
            else node.children[: _MOST_INPUTS - 1]
        )
        added = min(len(node.children), _MOST_INPUTS) - 1
        if not shown:
            continue
        if node in opened and _name(node):
            item.symbol, item.mark = "transfer", ""
        elif ends + added > _MOST_ENDS or row == _MOST_ROWS:
            events = sum(each.kind is Kind.EVENT for each in below(node))
            item.lines = [*filter(None, item.lines), f"{events:,} event{'s' * (events != 1)}"]
            item.symbol, item.mark = "cut", ""
        else:
            opened.add(node)
            ends += added
            item.children = list(map(_item, shown))
            waiting += [(x, each, row + 1) for x, each in zip(shown, item.children, strict=True)]
            if hidden := len(node.children) - len(shown):
                item.children.append(Item([f"{hidden:,} more"], "cut"))
    return root


def _name(node: Node) -> str:
    """An operator, or the text of a term, is no name: the picture says as much."""
    is_operator = node.kind is not Kind.EVENT and _OPERATOR.fullmatch(node.name)
    return "" if is_operator else shortened(node.name, _NAME_WIDTH)


def _item(node: Node) -> Item:
    lines = [_name(node)]
    if node.triggers:
        causes = ", ".join(trigger.name for trigger in node.triggers)
        lines.append(shortened(f"after {causes}", _NAME_WIDTH))
    return Item(lines, *_symbol(node))


def _symbol(node: Node) -> tuple[Symbol, str]:
    count = len(node.children)
    match node.kind:
        case Kind.EVENT:
            return ("house", str(int(node.lifetime is STOP))) if node.is_switch else ("event", "")
        case Kind.VOTE if node.threshold == 1:
            return "or", ""
        case Kind.VOTE if node.threshold == count:
            return "and", ""
        case Kind.VOTE:
            return "other", f"{node.threshold}/{count}"
        case Kind.XOR:
            return "xor", ""
    return "other", _MARKS.get(node.kind, node.kind.name)
