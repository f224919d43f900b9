"""Evaluates the calls of `rec` definitions, for the language and the library alike.

While a body is evaluated, a call in it only gets a name, and stands there as a `Call`. If it is the
last thing that happens, it joins the table that is being written. Whoever needs it for anything
else asks for it `finished`, which writes a table of its own, and fails if that leads back.
"""

import re
from collections.abc import Callable, Hashable, Iterable
from contextvars import ContextVar
from typing import Protocol, TypeAlias

from flint import fmpq

from ccc.base import limits, reporting
from ccc.base.context import building_many_objects, setting
from ccc.base.errors import CCCError, InputError, LimitError
from ccc.calculus import build, loops, shape, terms
from ccc.calculus.terms import Term
from ccc.numbers.formulas import Formula

Argument: TypeAlias = "fmpq | Formula | float | tuple[Argument, ...]"
"""A float is infinite."""

_MOST_CHARACTERS = 3000
"""In the arguments of one call. Calls that grow in size would fill the memory long before their
number is at its limit."""
_LONGEST_NAME, _LONGEST_TEXT = 40, 120
_NO_LETTER = re.compile(r"\W+")
_STEPS_PER_CALL = 100
_CALLS_PER_REPORT = 1000


class Site(Protocol):
    """Where a call is written."""

    def claim(self, error: CCCError) -> CCCError: ...


class _Entry:
    """One definition with one list of arguments, which is kept as its text."""

    def __init__(
        self,
        call: terms.Call,
        definition: Hashable,
        spelt: tuple[str, str],
        evaluate: Callable[[], Term],
    ) -> None:
        self.call, self.definition, self.evaluate = call, definition, evaluate
        self.title, self.arguments = spelt
        self.site: Site | None = None
        """Of its latest mention."""
        self.body: Term | None = None
        self.process: Term | None = None

    def __str__(self) -> str:
        text = f"{self.title}({self.arguments})" if self.arguments else self.title
        return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}..."

    def blamed(self, error: CCCError) -> CCCError:
        return self.site.claim(error) if self.site else error


class Expansion:
    """All the calls that one outermost call leads to."""

    def __init__(self) -> None:
        self._entries: dict[Hashable, _Entry] = {}
        self._by_name: dict[str, _Entry] = {}
        self._evaluating: list[Hashable] = []
        """The definitions whose bodies wait for a finished process."""
        self._most_calls = limits.current().max_calls
        self._calls = self._repeats = 0

    def entry(
        self,
        definition: Hashable,
        title: str,
        arguments: tuple[Argument, ...],
        evaluate: Callable[[], Term],
        site: Site | None,
    ) -> _Entry:
        text = _spell(arguments)
        key = (definition, text)
        entry = self._entries.get(key)
        if entry is not None:
            entry.site = site
            return entry
        name = self._new_name(title, text)
        entry = _Entry(terms.Call(name), definition, (title, text), evaluate)
        entry.site = site
        if len(text) > _MOST_CHARACTERS:
            message = (
                f"the arguments of a rec take over {_MOST_CHARACTERS:,} characters to write; do its "
                f"calls ever stop growing? The last was {entry}"
            )
            raise LimitError(message)
        self._entries[key] = self._by_name[name] = entry
        return entry

    def _new_name(self, title: str, arguments: str) -> str:
        """Array(2) is called Array_2, which can be read back as a definition of its own."""
        name = title
        if arguments.isdigit():
            name += f"_{arguments}"
        elif arguments:
            name += "_" + _NO_LETTER.sub("_", arguments.replace("-", "m")).strip("_")
        if len(name) > len(title) + _LONGEST_NAME or name in self._by_name:
            name = f"{title}_call{len(self._by_name) + 1}"
        while name in self._by_name:
            name += "_"
        return name

    def finished(self, name: str) -> Term:
        root = self._by_name[name]
        if root.process is None:
            site = root.site
            with reporting.task("evaluating calls") as progress:

                def body_of(name: str) -> Term:
                    progress.done += 1
                    entry = self._by_name[name]
                    if not progress.done % _CALLS_PER_REPORT:  # one that runs away shows itself so
                        progress.description = f"evaluating calls, now {entry}"
                    if entry.definition in self._evaluating:
                        root.site = site
                        raise root.blamed(_not_last(root, entry))
                    return self._body(entry)

                try:
                    root.process = loops.tabulated(name, body_of)
                except loops.TimelessError as error:
                    entry = self._by_name[error.name]
                    raise entry.blamed(InputError(f"{error.message}: {entry}")) from None
        return root.process

    def _body(self, entry: _Entry) -> Term:
        if entry.body is not None:  # it stands in another table too, and is written out again
            self._repeats += 1
            limits.check_steps(self._repeats * _STEPS_PER_CALL, "writing out these loops")
        else:
            self._count_call(entry)
            self._evaluating.append(entry.definition)
            try:
                entry.body = entry.evaluate()
                _require_no_events(entry.body)
            except CCCError as error:
                if entry.arguments and len(self._evaluating) == 1:
                    error.message += f" (in {entry})"
                raise entry.blamed(error) from None
            finally:
                self._evaluating.pop()
        return entry.body

    def _count_call(self, entry: _Entry) -> None:
        self._calls += 1
        if self._calls > self._most_calls:
            raise entry.blamed(
                LimitError(
                    f"there are over {self._most_calls:,} distinct calls, and the last was {entry}; "
                    "bound the arguments with if, or raise the limit with --max-calls (in Python, "
                    "ccc.Limits(max_calls=...))"
                )
            )


_CURRENT: ContextVar[Expansion | None] = ContextVar("expansion", default=None)


def is_under_way() -> bool:
    """Whether the body of a `rec` is being evaluated."""
    return _CURRENT.get() is not None


def call(
    definition: Hashable,
    title: str,
    arguments: tuple[Argument, ...],
    evaluate: Callable[[], Term],
    site: Site | None = None,
) -> Term:
    """The process of a call; or inside a body, a `Call` that stands for it.

    `evaluate` gives the body for these arguments, and `title` is the name of the definition.
    """
    expansion = _CURRENT.get()
    if expansion is not None:
        return expansion.entry(definition, title, arguments, evaluate, site).call
    expansion = Expansion()
    with setting(_CURRENT, expansion), building_many_objects():
        entry = expansion.entry(definition, title, arguments, evaluate, site)
        return expansion.finished(entry.call.name)


def current() -> Expansion | None:
    return _CURRENT.get()


def finished(term: Term, expansion: Expansion | None = None) -> Term:
    """The term without calls, for a place where more may happen after it.

    Their names mean something only in one `expansion`, which is by default the one under way.
    """
    if not term.has_calls:
        return term
    expansion = expansion or _CURRENT.get()
    assert expansion is not None
    with setting(_CURRENT, expansion):
        return loops.substituted(term, expansion.finished)


def sequence(operands: Iterable[Term]) -> Term:
    """Only the last may end in calls. In a body, what comes after `never` is not looked at."""
    taken: list[Term] = []
    for operand in operands:
        if taken:
            taken[-1] = finished(taken[-1])
            if taken[-1] is terms.NEVER and is_under_way():
                break
        taken.append(operand)
    return build.chained(terms.Sequence, taken)


def _not_last(root: _Entry, reached: _Entry) -> InputError:
    way = "" if root is reached else f" through {reached}"
    return InputError(
        f"{root} leads back to this definition{way}, so it must be the last thing that happens: "
        "the end of a sequence or disabling, a branch of mix or if, or what follows a colon in "
        "first. Here the process would have to remember ever more. A race that goes on by its "
        "winner is written first(P: A, Q: B)"
    )


def _require_no_events(body: Term) -> None:
    if body.has_events:
        name = shape.events_in(body)[-1].name
        raise InputError(f"the event {name} happens once, so it cannot stand in a rec")


def _spell(arguments: tuple[Argument, ...]) -> str:
    """Exactly, so that it tells calls apart."""
    if len(arguments) == 1 and not isinstance(arguments[0], tuple):
        return str(arguments[0])
    return ", ".join([f"[{_spell(x)}]" if isinstance(x, tuple) else str(x) for x in arguments])
