"""The plan for a measure of repair, without doing more than finding the components."""

from collections import Counter

from ccc.availability.system_measures import System
from ccc.base.errors import NoRouteError
from ccc.calculus.terms import Term
from ccc.markov.transient.solver_options import Options
from ccc.pictures.picture_text import aligned
from ccc.questions import explaining, static_views

_MOST_ROWS, _WIDTH = 20, 50


def explain(name: str, term: Term, options: Options) -> str:
    if options.method == "simulation":
        return f"{name}: by simulation, since the method was given"
    if name.endswith("availability") and (tree := static_views.large(term)):
        return explaining.of_large_tree(name, tree)
    solver = System.of(term).by_components
    try:
        methods = [component.method for component in solver.components]
    except NoRouteError as error:
        return f"{name}: by simulation, since {error.message}"
    counts = Counter(zip((event.name for event in solver.events), methods, strict=True))
    rows = [
        [f"{copies:,} x " * (copies > 1) + _cut(part), method]
        for (part, method), copies in counts.items()
    ]
    lines = [
        f"{name}: by a decision diagram of {len(solver.diagram.nodes):,} nodes, "
        "since these components are independent",
        aligned([["component", "solved by"], *rows[:_MOST_ROWS]]),
    ]
    if len(rows) > _MOST_ROWS:
        lines.append(f"and {len(rows) - _MOST_ROWS:,} more")
    if sum(component.is_periodic for component in solver.components) > 1:
        lines.append("several are periodic, so the long run is an average over their common period")
    return "\n".join(lines)


def _cut(text: str) -> str:
    return text if len(text) <= _WIDTH else text[: _WIDTH - 3] + "..."
