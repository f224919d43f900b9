"""Every public name has a docstring that covers its parameters, with an example that runs."""

import ast
import doctest
import inspect
import re
from functools import cached_property
from itertools import pairwise

import pytest

import ccc
from ccc.api import constructors
from tests.support import own_members


def constant_docstring(name):
    """An instance has no docstring of its own; its text follows the assignment in the source."""
    for statement, following in pairwise(ast.parse(inspect.getsource(constructors)).body):
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == name:
            return following.value.value
    return None


def public_things():
    for name in ccc.__all__:
        thing = getattr(ccc, name)
        yield name, thing
        for member in own_members(thing) if inspect.isclass(thing) else ():
            value = getattr(thing, member, None)
            is_code = inspect.isroutine(value) or isinstance(value, property | cached_property)
            if is_code and not member.startswith("_"):
                yield f"{name}.{member}", value


THINGS = dict(public_things())


def docstring(name):
    """Its own: one that is inherited does not count."""
    thing = THINGS[name]
    text = constant_docstring(name) if isinstance(thing, ccc.Process) else thing.__doc__
    return inspect.cleandoc(text or "")


def sections(text):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """The names at the margin, as in `a, b : float` or `**options`."""
    heads = (line.split(":")[0] for line in section.splitlines() if line[:1].strip())
    return {name.strip(" *") for head in heads for name in head.split(",")}


def parameters(thing):
    function = thing.__init__ if inspect.isclass(thing) else thing
    if not inspect.isfunction(function) and not inspect.ismethod(function):
        return set()
    return {name for name in inspect.signature(function).parameters if name != "self"}


@pytest.mark.parametrize("name", [name for name, thing in THINGS.items() if parameters(thing)])
def test_the_documented_parameters_are_the_real_ones(name):
    found = sections(docstring(name))
    documented = entries(found.get("Parameters", ""))
    wanted = parameters(THINGS[name])
    assert documented <= wanted
    if name != "Result":  # only an interpreter makes one
        assert wanted <= documented | entries(found.get("Attributes", ""))


@pytest.mark.parametrize("name", THINGS)
def test_there_is_an_example_and_it_runs(name, tmp_path, monkeypatch):
    text = docstring(name)
    assert ">>> " in sections(text).get("Examples", "")
    if "matplotlib" in text:
        pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(text, {"ccc": ccc}, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert not runner.run(examples, out=report.append).failed, "".join(report)
