"""Recursion without the call stack, for terms and expressions that nest thousands deep.

A rule is written as a generator: where it would call itself, it yields instead.
"""

from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeAlias, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")

Folding: TypeAlias = Generator[Key, Value, Value]
"""Yields a key to be sent its value, and returns its own."""

Walk: TypeAlias = Generator["Walk[Any]", Any, Value]
"""Yields another walk to be sent its result, and returns its own."""


def fold(
    root: Key, rule: Callable[[Key], Folding[Key, Value]], known: dict[Key, Value] | None = None
) -> Value:
    """The value of `root`, with `rule` applied once to each key that `known` does not hold."""
    known = {} if known is None else known
    if root in known:
        return known[root]
    stack = [(root, rule(root))]
    answer: Any = None
    while stack:
        key, suspended = stack[-1]
        try:
            needed = suspended.send(answer)
        except StopIteration as finished:
            answer = known[key] = finished.value
            stack.pop()
        else:
            answer = known.get(needed)
            if needed not in known:
                stack.append((needed, rule(needed)))
    return known[root]


def bottom_up(roots: Iterable[Key], children: Callable[[Key], Iterable[Key]]) -> list[Key]:
    """Each key that can be reached once, after its children, and otherwise from left to right."""
    order: list[Key] = []
    seen: set[Key] = set()
    path: list[Key] = []
    unvisited = [iter(roots)]
    while unvisited:
        for key in unvisited[-1]:
            if key not in seen:
                seen.add(key)
                path.append(key)
                unvisited.append(iter(children(key)))
                break
        else:
            unvisited.pop()
            if path:
                order.append(path.pop())
    return order


def feedback(roots: Iterable[Key], children: Callable[[Key], Iterable[Key]]) -> set[Key]:
    """Keys without which no cycle is left: those that a depth-first walk comes back to."""
    left: set[Key] = set()
    found: set[Key] = set()
    for key in bottom_up(roots, children):
        found.update(child for child in children(key) if child not in left)
        left.add(key)
    return found


def reach(origins: Iterable[Key], neighbours: Callable[[Key], Iterable[Key]]) -> dict[Key, None]:
    """The keys that can be reached, as an ordered set."""
    found = dict.fromkeys(origins)
    stack = list(found)
    while stack:
        for other in neighbours(stack.pop()):
            if other not in found:
                found[other] = None
                stack.append(other)
    return found


def values_of(keys: Iterable[Key]) -> Generator[Key, Any, list[Any]]:
    """Asks for several values at once: `values = yield from values_of(keys)`."""
    values = []
    for key in keys:
        values.append((yield key))  # noqa: PERF401 (a comprehension cannot yield)
    return values


def run(walk: Walk[Value]) -> Value:
    """The result of a walk. An error passes up through the walks that wait, as through calls."""
    stack: list[Walk[Any]] = [walk]
    answer: Any = None
    error: BaseException | None = None
    while stack:
        try:
            inner = stack[-1].send(answer) if error is None else stack[-1].throw(error)
        except StopIteration as finished:
            answer, error = finished.value, None
            stack.pop()
        except BaseException as raised:
            stack.pop()
            if not stack:
                raise
            error = raised
        else:
            answer, error = None, None
            stack.append(inner)
    result: Value = answer
    return result
