"""Rates that suffice for an ordered bidiagonal form, found without computing one.

The core series (Pulungan 2009, Definition 4.2) has each total outgoing rate as often as any one
path meets it, and suffices by Lemma 4.5. Section 5.3.2 derives it for a product of two ordered
bidiagonal forms from their rates alone. It bounds the degree, so it also predicts cost.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from flint import fmpq

from ccc.numbers.rationals import common_unit


@dataclass(frozen=True)
class CoreSeries:
    """Rates with multiplicities. They are held as multiples of `unit`, because integers are fast."""

    unit: fmpq
    counts: dict[int, int]

    @classmethod
    def of(cls, multiplicities: "dict[fmpq, int]") -> "CoreSeries":
        unit = common_unit(multiplicities)
        return cls(unit, {int((rate / unit).p): n for rate, n in multiplicities.items()})

    @property
    def multiplicities(self) -> dict[fmpq, int]:
        return {self.unit * multiple: count for multiple, count in self.counts.items()}

    @property
    def size(self) -> int:
        return sum(self.counts.values())

    def in_units_of(self, unit: fmpq) -> dict[int, int]:
        factor = int((self.unit / unit).p)
        return {multiple * factor: count for multiple, count in self.counts.items()}


def convolution(first: CoreSeries, second: CoreSeries) -> CoreSeries:
    unit = first.unit.gcd(second.unit)
    counts = first.in_units_of(unit)
    for rate, count in second.in_units_of(unit).items():
        counts[rate] = counts.get(rate, 0) + count
    return CoreSeries(unit, counts)


def mixture(branches: Iterable[CoreSeries]) -> CoreSeries:
    branches = list(branches)
    unit = common_unit(branch.unit for branch in branches)
    counts: dict[int, int] = {}
    for branch in branches:
        for rate, count in branch.in_units_of(unit).items():
            counts[rate] = max(counts.get(rate, 0), count)
    return CoreSeries(unit, counts)


def minimum(first: CoreSeries, second: CoreSeries) -> CoreSeries:
    """A path crosses the k·l product of two runs in at most k + l − 1 states (Figure 5.13).

    Rates only rise along a path, so no path crosses two such products with the same sum.
    """
    unit = first.unit.gcd(second.unit)
    others = second.in_units_of(unit).items()
    counts: dict[int, int] = {}
    for rate, count in first.in_units_of(unit).items():
        for other_rate, other_count in others:
            if counts.get(rate + other_rate, 0) < count + other_count - 1:
                counts[rate + other_rate] = count + other_count - 1
    return CoreSeries(unit, counts)


def maximum(first: CoreSeries, second: CoreSeries) -> CoreSeries:
    """A path runs through the product, and then through what is left of one operand.

    Each operand has a Cox form on its rates, in which they only fall (Theorem 3.5). With those, the
    total rate drops as one operand ends, so no path meets a rate both before and after that.
    """
    return mixture([minimum(first, second), first, second])


def maximum_of_rows(first: CoreSeries, second: CoreSeries) -> CoreSeries:
    """For the product of two ordered bidiagonal forms themselves, where a rate can come again."""
    return convolution(minimum(first, second), mixture([first, second]))
