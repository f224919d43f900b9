"""The public surface is a promise. After adding to it, run `python -m tests.api.test_surface`."""

import inspect
import re

import ccc
from ccc.cli import main
from ccc.language.builtins import BUILTINS
from tests.support import ROOT, own_members

PINNED = ROOT / "tests" / "surface.txt"


def parameters(function):
    """Names, kinds and defaults, without annotations."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return re.sub(r"<[^>]*>", "...", str(inspect.Signature(bare)))


def surface():
    for name in ccc.__all__:
        thing = getattr(ccc, name)
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        if is_error:
            yield f"ccc.{name}: {', '.join(base.__name__ for base in thing.__bases__)}"
        elif callable(thing) and name not in ("Process", "Result", "Transient"):
            yield f"ccc.{name}{parameters(thing)}"
        else:
            yield f"ccc.{name}"
        if inspect.isclass(thing) and not is_error:
            members = {*own_members(thing), *getattr(thing, "__annotations__", ())}
            for member in sorted(x for x in members if not x.startswith("_")):
                value = getattr(thing, member, None)
                yield f"ccc.{name}.{member}{parameters(value) if callable(value) else ''}"
    for name, builtin in sorted(BUILTINS.items()):
        yield f"language: {name}{parameters(builtin.function)}"
    for name, command in main._command_line()._subparsers._group_actions[0].choices.items():
        yield f"command: {name} {' '.join(sorted(command._option_string_actions))}"


def test_the_surface_is_the_pinned_one():
    assert list(surface()) == PINNED.read_text("utf-8").splitlines()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in surface()), "utf-8")
