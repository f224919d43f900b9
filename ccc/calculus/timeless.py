"""Where a process comes to rest, when choices that take no time lead to each other."""

from collections.abc import Iterable, Mapping
from typing import cast

from flint import fmpq

from ccc.base.errors import InputError
from ccc.calculus.loops import TimelessError
from ccc.numbers import expsums, sparse_systems
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE


def destinations(choices: Mapping[int, Iterable[tuple[int, Exact]]]) -> dict[int, dict[int, Exact]]:
    """For each choice, the chance of ending up at each key that is no choice."""
    rows = {key: expsums.totals(chances) for key, chances in choices.items()}
    try:
        # Sums of exponentials lack only the division, which a cycle alone asks for.
        found = sparse_systems.resolved(cast(sparse_systems.Rows[fmpq], rows), ONE)
    except ZeroDivisionError:  # a gate hid from the first check that it takes no time
        raise TimelessError from None
    except TypeError:
        raise InputError(
            "a loop that excess can make timeless has measures, but no exact chain"
        ) from None
    return cast(dict[int, dict[int, Exact]], found)
