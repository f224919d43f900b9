"""One run of a statement: its first, or a later one for a design question."""

from collections import Counter
from dataclasses import dataclass, field, replace

from ccc.base.errors import InputError
from ccc.language import origins, syntax
from ccc.language.builtins import BUILTINS
from ccc.language.builtins.builtin_table import Keywords
from ccc.language.origins import Made, Origin, Visit
from ccc.language.replays import Replay, Runner
from ccc.language.tokens import COMPARATORS
from ccc.language.values import Located, Value

DESIGN_QUESTIONS = ("sensitivity", "solve", "bounds", "uncertain")
_COSTLY = ("fit", "rank_fits", "approx", "load")
_OUTPUTS = ("save", "plot", "draw")


class ReachedError(Exception):
    """A run has come to the question for which it was made. It holds the value of the query."""


@dataclass
class Run:
    origin: Origin
    is_repeated: bool = False
    until: Visit | None = None
    _visits: Counter[syntax.Call] = field(default_factory=Counter)

    def visit(self, node: syntax.Call) -> Visit:
        self._visits[node] += 1
        return node, self._visits[node]

    def call(self, node: syntax.Call, positional: list[Located], keywords: Keywords) -> Value:
        """Of a built-in. A repeated run writes nothing, and fits or loads only what has changed."""
        name = node.function.text
        if name in _OUTPUTS and self.is_repeated:
            return None
        if name not in _COSTLY:
            return BUILTINS[name].call(positional, keywords)
        visit, calls = self.visit(node), self.origin.calls
        arguments = [x.value for x in positional] + [x.value for _, x in keywords]
        if visit not in calls or calls[visit].arguments != arguments:
            calls[visit] = Made(arguments, BUILTINS[name].call(positional, keywords))
        return origins.varied(calls[visit].value)

    def replay(self, visit: Visit, runner: Runner, *, has_local_names: bool) -> Replay:
        """Only its whole statement can give the local names of a query their values again."""
        query, relation = query_of(visit[0])
        if has_local_names:
            origin = replace(self.origin, calls=dict(self.origin.calls))
            return Replay(origin, visit, runner, relation)
        return Replay(Origin.of(query, self.origin.scope), None, runner, relation)


def query_of(question: syntax.Call) -> tuple[syntax.Node, str | None]:
    """A comparison in `solve` becomes the list of its two sides, and its operator."""
    name = question.function.text
    if not question.arguments or isinstance(question.arguments[0], syntax.Keyword):
        raise InputError(f"{name} takes a query first, as in {BUILTINS[name].usage}")
    query = inner = question.arguments[0]
    while isinstance(inner, syntax.Group):
        inner = inner.inner
    if (
        name == "solve"
        and isinstance(inner, syntax.Operation)
        and inner.operators[0] in COMPARATORS
    ):
        return syntax.ListOf(inner.span, inner.operands), inner.operators[0]
    return query, None
