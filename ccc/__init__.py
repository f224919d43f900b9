"""The Cox & Convenience Calculus: exact answers about random durations.

Start with `parse`, or build a `Process` with `exp`, `erlang`, `sequence`, `minimum` and `maximum`.
`load` reads fault trees and each `Chain`, `fit` makes a process of data, and an `Interpreter` runs
programs.

>>> import ccc
>>> ccc.parse("(2).(3)").mean(exact=True)
Fraction(5, 6)

The names in `__all__` are the public interface; the modules behind them are private. Each is imported
when it is first used, so that a short run of the command does not wait for the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ccc import pickle_names

__version__ = "0.2.0"

pickle_names.serve_gone_modules()

if TYPE_CHECKING:
    from ccc.api.chain import Chain, Transient
    from ccc.api.constructors import (
        atleast,
        bidiagonal,
        cox,
        erlang,
        event,
        excess,
        exp,
        hypo,
        maximum,
        minimum,
        mix,
        never,
        pand,
        ph,
        por,
        sequence,
        spare,
        stop,
        symbols,
    )
    from ccc.api.design_questions import bounds, sensitivity, solve, uncertain
    from ccc.api.duration_constructors import (
        duration,
        fixed,
        gamma,
        lognormal,
        pert,
        remaining,
        scale,
        triangular,
        uniform,
        weibull,
    )
    from ccc.api.loop_constructors import first, rec
    from ccc.api.process import Process
    from ccc.api.repair_constructors import crews, repairable, tested
    from ccc.base.errors import (
        CCCError,
        CCCWarning,
        FailedAssertionError,
        InputError,
        LimitError,
        ParseError,
    )
    from ccc.base.limits import Limits
    from ccc.formats.file_kinds import save
    from ccc.formats.fit_functions import fit, fit_moments, loglik, rank_fits
    from ccc.language.interpreter import Interpreter, parse
    from ccc.language.loading import load
    from ccc.language.results import Result
    from ccc.language.typesetting import latex
    from ccc.sweeps.sweep_function import sweep

__all__ = [
    "CCCError",
    "CCCWarning",
    "Chain",
    "FailedAssertionError",
    "InputError",
    "Interpreter",
    "LimitError",
    "Limits",
    "ParseError",
    "Process",
    "Result",
    "Transient",
    "atleast",
    "bidiagonal",
    "bounds",
    "cox",
    "crews",
    "duration",
    "erlang",
    "event",
    "excess",
    "exp",
    "first",
    "fit",
    "fit_moments",
    "fixed",
    "gamma",
    "hypo",
    "latex",
    "load",
    "loglik",
    "lognormal",
    "maximum",
    "minimum",
    "mix",
    "never",
    "pand",
    "parse",
    "pert",
    "ph",
    "por",
    "rank_fits",
    "rec",
    "remaining",
    "repairable",
    "save",
    "scale",
    "sensitivity",
    "sequence",
    "solve",
    "spare",
    "stop",
    "sweep",
    "symbols",
    "tested",
    "triangular",
    "uncertain",
    "uniform",
    "weibull",
]


def load_ipython_extension(shell: object) -> None:
    """What `%load_ext ccc` calls."""
    import_module("ccc.notebook.magics").register(shell)


_HOMES = (
    "base.errors",
    "base.limits",
    "api.constructors",
    "api.loop_constructors",
    "api.duration_constructors",
    "api.repair_constructors",
    "api.design_questions",
    "formats.fit_functions",
    "formats.file_kinds",
    "language.loading",
    "language.interpreter",
    "language.typesetting",
    "sweeps.sweep_function",
    "api.chain",
)
"""Between them these modules hold every public name. The cheapest to import come first."""

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'ccc' has no attribute {name!r}")
        homes = (vars(import_module(f"ccc.{home}")) for home in _HOMES)
        globals()[name] = next(home[name] for home in homes if name in home)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
