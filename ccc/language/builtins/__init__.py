"""The built-in functions, one module for each topic. Importing a module fills the table."""

from ccc.language.builtins import arithmetic, build, inside, measure
from ccc.language.builtins.table import BUILTINS

__all__ = ["BUILTINS", "arithmetic", "build", "inside", "measure"]
