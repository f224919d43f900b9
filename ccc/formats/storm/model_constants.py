"""The constants of a PRISM or JANI model. Values travel as text: `16`, `1/500` or `true`."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import stormpy

from ccc.base.errors import InputError, nearest

_LARGEST_INT = 2**63 - 1


def with_constants(model: Any, given: Mapping[str, str], repeated: Collection[str]) -> Any:
    """One whose name is not `repeated` in the model serves only properties, and needs no value."""
    constants = {constant.name: constant for constant in model.constants}
    undefined = [name for name, constant in constants.items() if not constant.defined]
    for name in given:
        if name not in constants:
            known = f"; it takes {', '.join(undefined)}" if undefined else "; it takes none"
            raise InputError(f"there is no constant {name}{nearest(name, undefined) or known}")
        if name not in undefined:
            raise InputError(f"the constant {name} has a value in the file, so it cannot be set")
    if missing := [name for name in undefined if name not in given and name in repeated]:
        subject = "constant {} has" if len(missing) == 1 else "constants {} have"
        arguments = ", ".join(f"{name}=..." for name in missing)
        raise InputError(
            f"the {subject.format(', '.join(missing))} no value; write load(file, {arguments}), "
            f"or with ccc run, --set {missing[0]}=..."
        )
    values = {name: _typed(constants[name], given.get(name, "1")) for name in undefined}
    return stormpy.instantiate_constants(model, values)[0]


def _typed(constant: Any, text: str) -> Any:
    variable = constant.expression_variable
    if variable.has_boolean_type():
        if text not in ("true", "false", "1", "0"):
            raise InputError(f"the constant {constant.name} is true or false (1 or 0), not {text}")
        return text in ("true", "1")
    if text in ("true", "false"):
        raise InputError(f"the constant {constant.name} is a number, not {text}")
    if not variable.has_integer_type():
        return stormpy.Rational(text)
    if "/" in text or len(text) > len(str(-_LARGEST_INT)) or abs(int(text)) > _LARGEST_INT:
        raise InputError(f"the constant {constant.name} is a whole number of 64 bits, not {text}")
    return int(text)


def defined_in(program: Any) -> list[str]:
    return [constant.name for constant in program.constants if constant.defined]


def values_in(program: Any, names: Collection[str]) -> dict[str, str]:
    """Of some constants of a PRISM program, once all are set."""
    values = {}
    for constant in map(program.get_constant, names):
        if constant.expression_variable.has_boolean_type():
            values[constant.name] = str(constant.definition.evaluate_as_bool()).lower()
        elif constant.expression_variable.has_integer_type():
            values[constant.name] = str(constant.definition.evaluate_as_int())
        else:
            with suppress(RuntimeError):  # it is irrational, and conditions are exact
                values[constant.name] = str(constant.definition.evaluate_as_rational())
    return values
