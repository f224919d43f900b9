"""Pickles that do not depend on the layout of the package. This module must never move.

A public object pickles as a call of `restored` on a pickle of its own. In that, each class and
function of CCC stands as its bare name from `pickle_names`.
"""

from typing import SupportsIndex


def portably(self: object, protocol: SupportsIndex) -> tuple[object, ...]:
    """The `__reduce_ex__` of every public class whose objects can be pickled."""
    from ccc.pickle_streams import Writer

    writer = Writer(portably)
    writer.dump(self)
    return restored, (writer.stream.getvalue(), writer.foreign)


def restored(pickled: bytes, foreign: list[object]) -> object:
    from ccc.pickle_streams import Reader

    return Reader(pickled, foreign).load()
