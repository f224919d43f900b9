"""The built-in functions, one module for each topic. Importing a module fills the table."""

from ccc.language.builtins import arithmetic, build, chains, fit, gates, inside, measure, pictures
from ccc.language.builtins.table import BUILTINS, by_topic

__all__ = [
    "BUILTINS",
    "arithmetic",
    "build",
    "by_topic",
    "chains",
    "fit",
    "gates",
    "inside",
    "measure",
    "pictures",
]
