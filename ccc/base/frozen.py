"""Immutable objects with named fields, as frozen dataclasses are, whose classes cost no time to make.

A dataclass compiles its methods when it is defined. For the forty kinds of term and of syntax, that
would be a tenth of a short run.
"""

import inspect
from typing import ClassVar, NoReturn, dataclass_transform


@dataclass_transform(eq_default=False)
class Frozen:
    """Its annotated fields are given in order, and never change. It is equal only to itself."""

    field_names: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        annotations = inspect.get_annotations(cls)
        cls.field_names += tuple(
            name for name, kind in annotations.items() if "ClassVar" not in str(kind)
        )
        type.__setattr__(cls, "__match_args__", cls.field_names)

    def __init__(self, *values: object) -> None:
        vars(self).update(zip(self.field_names, values, strict=True))
        self.__post_init__()

    def __post_init__(self) -> None:
        """For what follows from the fields."""

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")
