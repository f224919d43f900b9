"""Built-ins on Markov chains and files."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from flint import fmpq

from ccc.api.conversions import options_in
from ccc.api.process import Process, term_of
from ccc.calculus.terms import Term
from ccc.formats import file_kinds
from ccc.language import file_names, loaded_files, values
from ccc.language.builtins.builtin_table import (
    AnyValue,
    OneOrMany,
    Rational,
    SolverOption,
    Text,
    builtin,
)
from ccc.language.builtins.measure_builtins import tabulated
from ccc.language.values import Value
from ccc.numbers import reals

if TYPE_CHECKING:
    from ccc.api.chain import Chain

_TOPIC = "Chains and files"
_EXAMPLE = 'load("examples/pumps.tra")'
ChainValue = Annotated["Chain", values.chain]
File = Annotated[Path, lambda value: file_names.resolve(values.text(value))]


@builtin(_TOPIC, "load(file)", f"states({_EXAMPLE})")
def load(file: File, **parameters: Rational) -> "Term | Chain":
    """A process from Galileo's `.dft` (its params by name), `.ccc`, `.json` or `.npz`; a chain
    from PRISM's `.tra` or Storm's `.drn`.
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
def time_to(C: ChainValue, label: Text) -> Term:
    """The time until the chain is first in a label, as a process. `"!label"` negates."""
    return term_of(C.time_to(label))


@builtin(_TOPIC, "prob(C, label, t)", f'round(prob({_EXAMPLE}, "!down", 10), 8)')
def prob(C: ChainValue, label: Text, t: OneOrMany, **options: SolverOption) -> Value:
    """The probability of being in a label at time t."""
    return tabulated(("t", label), partial(C._prob, label, options_in(**options)), t)


@builtin(_TOPIC, "reward(C, name, t)", f'round(reward({_EXAMPLE}, "flow", 10), 8)')
def reward(C: ChainValue, name: Text, t: OneOrMany, **options: SolverOption) -> Value:
    """The expected reward that has accumulated by time t."""
    return tabulated(("t", name), partial(C._reward, name, options_in(**options)), t)
