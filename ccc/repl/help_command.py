"""`:help`, from the table of built-ins."""

import shutil
import textwrap

from ccc.base.errors import InputError, nearest
from ccc.language.builtins import BUILTINS, by_topic

COMMANDS = {
    ":help": "NAME: this page, or one on a name",
    ":load": "FILE: run a file, and keep its definitions",
    ":save": "FILE: write the definitions so far, as a file that runs",
    ":names": "list what is defined",
    ":time": "STATEMENT: run it, and say how long it took",
    ":step": "P: walk through the transitions of a process by hand",
    ":reset": "forget all definitions",
    ":quit": "leave, as Ctrl-D does",
}
KEYWORDS = {
    "param": "param k = 5 names a number that --set may override.",
    "symbol": "symbol a, b declares positive rates that stay symbolic.",
    "event": "event A = (1) is one shared instant: every mention is the same time, not a copy.",
    "rec": "rec Job = (2).mix(0.9: stop, 0.1: Job) is a loop, and rec F(n) = ... takes numbers.\n"
    "A call that leads back must be the last thing that happens; see also first and if.",
    "if": "if(c, a, b) evaluates only one of a and b; [x for x in xs if c] keeps some items.",
    "and": "c and d holds if both do; d is not evaluated if c is false.",
    "or": "c or d holds if either does; d is not evaluated if c is true.",
    "import": 'import "parts.ccc" takes the definitions of a file.',
    "assert": "assert P == Q gives the reason if the condition is false.",
    "not": "not negates a condition.",
    "for": "[erlang(2, i) for i in 1..3] builds a list.",
    "stop": "stop is the process that takes no time.",
    "never": "never is the process that does not finish.",
}
_TERMS = {
    "(2)": "a delay of rate 2",
    "P . Q": "one after the other",
    "P + Q": "a race: the first to finish",
    "P || Q": "both at once: the last to finish",
    "(1) <| (2) P": "ends at rate 1, or goes on into P at rate 2",
    "P == Q": "the same distribution; ~ and ~~ are strong and weak bisimilarity",
    "_": "the last result",
}


def page(name: str) -> str:
    if not name:
        topics = {topic: " ".join(x.name for x in entries) for topic, entries in by_topic().items()}
        return "\n\n".join(map(_columns, (_TERMS, topics, COMMANDS)))
    if name in BUILTINS:
        entry = BUILTINS[name]
        rows = {"": entry.summary, "options": ", ".join(entry.options), "example": entry.example}
        return f"{entry.usage}\n{_columns({key: text for key, text in rows.items() if text})}"
    known = KEYWORDS | _TERMS | COMMANDS
    for key in (name, f":{name}", f"P {name} Q"):
        if key in known:
            return _columns({key: known[key]})
    raise InputError(f"there is no help on {name}{nearest(name, [*BUILTINS, *known])}")


def _columns(rows: dict[str, str]) -> str:
    width, left = shutil.get_terminal_size().columns - 1, max(map(len, rows)) + 4
    if width < left + 25:
        return "\n".join(
            textwrap.fill(f"{key}  {text}", width, subsequent_indent="  ")
            for key, text in rows.items()
        )
    return "\n".join(
        textwrap.fill(
            text, width, initial_indent=f"  {key}".ljust(left), subsequent_indent=" " * left
        )
        for key, text in rows.items()
    )
