"""Built-ins on Markov chains and files."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from flint import fmpq

from ccc.api.conversions import options_in
from ccc.api.process import Process, term_of
from ccc.base.errors import InputError
from ccc.calculus.terms import Term
from ccc.formats import file_kinds
from ccc.language import file_names, loaded_files, values
from ccc.language.builtins.builtin_table import (
    AnyValue,
    OneOrMany,
    OptionalOneOrMany,
    SolverOption,
    builtin,
)
from ccc.language.builtins.measure_builtins import tabulated
from ccc.language.values import Located, Value
from ccc.numbers import reals

if TYPE_CHECKING:
    from ccc.api.chain import Chain

_TOPIC = "Chains and files"
_EXAMPLE = 'load("examples/pumps.tra")'
ChainValue = Annotated["Chain", values.chain]


def _file(value: Value) -> Path:
    return file_names.resolve(values.text(value))


File = Annotated[Path, _file]
Files = Annotated[
    Path | list[Path], lambda x: list(map(_file, x)) if isinstance(x, list) else _file(x)
]
Setting = Annotated[
    fmpq | bool | str, lambda x: x if isinstance(x, bool | str) else values.exact(x)
]


@builtin(_TOPIC, "load(file)", f"states({_EXAMPLE})")
def load(file: Files, **parameters: Setting) -> "Term | Chain":
    """A process from Galileo's `.dft` (its params by name), Open-PSA's `.xml` (a list of files, and
    `top="gate"`), `.ccc`, `.json` or `.npz`; a chain from PRISM's `.tra` or Storm's `.drn`, or with
    the extra `storm`, from `.prism`, `.sm` or `.jani` (its constants by name).
    """
    loaded = loaded_files.read(file, parameters)
    return term_of(loaded) if isinstance(loaded, Process) else loaded


@builtin(_TOPIC, "save(P, file)", 'save(reduce((1) || (2)), "both.drn")')
def save(P: AnyValue, file: File) -> None:
    """Writes a process as `.ccc`, `.json` or `.npz`; a chain or a process as `.tra` or `.drn`."""
    file_kinds.save(P if values.is_chain(P) else Process(values.process(P)), file)


@builtin(_TOPIC, "summary(C)", f"summary({_EXAMPLE})")
def summary(C: ChainValue) -> dict[str, Value]:
    """Its size, start, largest exit rate, and the number of states in each label."""
    model = C._model
    start = [fmpq(state) for state in model.initial]
    return {
        "states": fmpq(C.states),
        "transitions": fmpq(C.transitions),
        "initial": start[0] if len(start) == 1 else start,
        "acyclic": model.matrix.topological_order is not None,
        "largest_rate": reals.rounded(C._space.largest_total, 12),
        "labels": {name: fmpq(len(states)) for name, states in C.labels.items()},
        "rewards": list(model.rewards),
    }


@builtin(_TOPIC, "time_to(C, label)", f'mean(time_to({_EXAMPLE}, "down"))')
def time_to(C: ChainValue, label: Located, *, avoid: Located | None = None) -> Term:
    """The time until the chain is first in a label, as a process. It never finishes if the chain
    enters `avoid` first. A label may be an expression, such as `"a & !(b | c)"`.
    """
    goal = _label(C, label)
    return term_of(C.time_to(goal, avoid=None if avoid is None else _label(C, avoid)))


@builtin(_TOPIC, "prob(C, label, t)", f'round(prob({_EXAMPLE}, "!down", 10), 8)')
def prob(C: ChainValue, label: Located, t: OneOrMany, **options: SolverOption) -> Value:
    """The probability of being in a label at time t; at `inf`, in the long run."""
    text = _label(C, label)
    return tabulated(("t", text), partial(C._prob, text, options_in(**options)), t)


@builtin(_TOPIC, "reward(C, name, t)", f'round(reward({_EXAMPLE}, "flow", 10), 8)')
def reward(
    C: ChainValue,
    name: Located,
    t: OptionalOneOrMany = None,
    *,
    until: Located | None = None,
    **options: SolverOption,
) -> Value:
    """The expected reward that has accumulated by time t; or with `until=` for t, before a label
    is reached, which is `inf` if it may never be.
    """
    from ccc.api.chain import check_end_of_reward

    text, given = _reward_name(C, name), options_in(**options)
    check_end_of_reward(t, until, given)
    if until is not None:
        return C._reward_until(text, _label(C, until))
    assert t is not None
    return tabulated(("t", text), partial(C._reward, text, given), t)


@builtin(_TOPIC, "reward_rate(C, name, t)", f'reward_rate({_EXAMPLE}, "flow", inf)')
def reward_rate(C: ChainValue, name: Located, t: OneOrMany, **options: SolverOption) -> Value:
    """The expected reward per unit of time at t; at `inf`, in the long run."""
    text = _reward_name(C, name)
    return tabulated(("t", text), partial(C._reward_rate, text, options_in(**options)), t)


def _reward_name(chain: "Chain", name: Located) -> str:
    text = name.read(values.text)
    with name.span.blamed():
        chain._amounts(text)
    return text


def _label(chain: "Chain", label: Located) -> str:
    """Checks it here, so that an error points into it."""
    from ccc.markov.conditions import condition_reader

    text, span = label.read(values.text), label.span
    try:
        chain._mask(text)
    except InputError as error:
        inner = error.place
        error.place = span.place
        if inner and inner.source == condition_reader.SOURCE and span.text[1:-1] == text:
            start = span.start + inner.column
            error.place = span._replace(start=start, end=start + inner.width).place
        raise
    return text
