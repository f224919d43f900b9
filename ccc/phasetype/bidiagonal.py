"""Bidiagonal representations, and their duals in Cox form (Pulungan 2009, Section 3.1)."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

from flint import fmpq

from ccc.base import reporting
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ZERO
from ccc.phasetype import closedform
from ccc.phasetype.closedform import ClosedForm


@dataclass(frozen=True)
class Bidiagonal:
    """Phases in a row: start in phase i with probability initial[i], and pass through the rest.

    What `initial` leaves over is mass at zero. With ascending rates this is the ordered bidiagonal
    form, which is unique for its rates (Theorem 3.2).
    """

    initial: tuple[Exact, ...]
    rates: tuple[fmpq, ...]
    never: Exact = ZERO
    """The chance of entering, instead, one further state that has no way out."""

    def __len__(self) -> int:
        return len(self.rates)

    @property
    def fingerprint(self) -> object:
        return tuple(map(expsums.key, (*self.initial, *self.rates, self.never)))

    @property
    def multiplicities(self) -> Counter[fmpq]:
        return Counter(self.rates + (ZERO,) * (self.never != 0))

    @property
    def is_rational(self) -> bool:
        return all(isinstance(weight, fmpq) for weight in (*self.initial, self.never))

    @property
    def is_ordered(self) -> bool:
        return list(self.rates) == sorted(self.rates)

    @property
    def is_stochastic(self) -> bool:
        return all(expsums.sign(weight) >= 0 for weight in self.initial)

    def slowed(self, factor: fmpq) -> "Bidiagonal":
        return Bidiagonal(self.initial, tuple(rate / factor for rate in self.rates), self.never)

    def trimmed(self) -> "Bidiagonal":
        """Without the leading phases that are never entered."""
        first = next((i for i, weight in enumerate(self.initial) if weight != 0), len(self))
        return Bidiagonal(self.initial[first:], self.rates[first:], self.never)

    def closed_form(self) -> ClosedForm:
        """One convolution for each run of equal rates."""
        runs = [
            (rate, [weight for _, weight in run])
            for rate, run in groupby(zip(self.rates, self.initial, strict=True), lambda x: x[0])
        ]
        survival = closedform.IMMEDIATE.survival
        for rate, weights in reporting.tracked(runs, "solving the bidiagonal form"):
            # Whoever started in an earlier run passes through all of this one.
            earlier = (-survival.derivative()).convolve(
                closedform.erlang(len(weights), rate).survival
            )
            survival += earlier + closedform.stages(rate, weights[::-1]).survival
        return ClosedForm(survival)


def cox_stages(form: Bidiagonal) -> tuple[fmpq, list[tuple[fmpq, fmpq]]]:
    """The Cox representation of the same distribution: one initial state, last rate first.

    It is the dual of the bidiagonal form (Theorem 3.5), so this takes linear time and no matrix
    inverse. Returns the chance of starting at all, and each stage's rates of ending and going on.
    """
    stages = []
    entered = ZERO
    for weight, rate in zip(form.initial, form.rates, strict=True):
        assert isinstance(weight, fmpq)
        entered += weight
        ending = rate * weight / entered
        stages.append((ending, rate - ending))
    return entered, stages[::-1]
