"""The built-in functions, one module for each topic. Importing a module fills the table.

Start with `builtin_table`, and then read `gate_builtins` as a short example.

- `builtin_table`: the decorator that enters a function, and the annotations that check arguments.
- `process_builtins`: `exp`, `erlang`, `mix` and the others that build a process.
- `duration_builtins`: `weibull`, `fixed` and the other durations, `scale` and `remaining`.
- `gate_builtins`: the gates of fault trees, `importance` and `cutsets`.
- `repair_builtins`: `repairable`, `tested`, `crews`, and `unavailability` with its kin.
- `measure_builtins`: `cdf`, `mean`, `quantile` and the other measures.
- `inspection_builtins`: sizes, `reduce`, `lump`, the views of a process, and `explain`.
- `chain_builtins`: `load`, `save`, and the questions about a Markov chain.
- `fit_builtins`: `fit`, `rank_fits`, `loglik` and `approx`.
- `inexact_data`: what those do with observations that have an error themselves.
- `design_builtins`: `sensitivity`, `solve`, `bounds` and `uncertain`.
- `picture_builtins`: `plot` and `draw`.
- `number_builtins`: functions of numbers and lists.
"""

from ccc.language.builtins import (
    chain_builtins,
    design_builtins,
    duration_builtins,
    fit_builtins,
    gate_builtins,
    inspection_builtins,
    measure_builtins,
    number_builtins,
    picture_builtins,
    process_builtins,
    repair_builtins,
)
from ccc.language.builtins.builtin_table import BUILTINS, by_topic

__all__ = [
    "BUILTINS",
    "by_topic",
    "chain_builtins",
    "design_builtins",
    "duration_builtins",
    "fit_builtins",
    "gate_builtins",
    "inspection_builtins",
    "measure_builtins",
    "number_builtins",
    "picture_builtins",
    "process_builtins",
    "repair_builtins",
]
