"""The built-in functions, one module for each topic. Importing a module fills the table."""

from ccc.language.builtins import (
    chain_builtins,
    fit_builtins,
    gate_builtins,
    inspection_builtins,
    measure_builtins,
    number_builtins,
    picture_builtins,
    process_builtins,
)
from ccc.language.builtins.builtin_table import BUILTINS, by_topic

__all__ = [
    "BUILTINS",
    "by_topic",
    "chain_builtins",
    "fit_builtins",
    "gate_builtins",
    "inspection_builtins",
    "measure_builtins",
    "number_builtins",
    "picture_builtins",
    "process_builtins",
]
