"""`first` as a part: a race, and then the sequel of its winner."""

from collections.abc import Sequence

import numpy as np

from ccc.base.walks import Walk
from ccc.markov.rates import Doubles
from ccc.numbers import logarithms
from ccc.numbers.logarithms import Logs
from ccc.quadrature.convolution_integrals import integrals
from ccc.quadrature.distribution_part import END, START, Known, Part
from ccc.quadrature.log_rows import CDF, PDF, SF
from ccc.quadrature.operator_parts import Extreme, Priority, Sum


class First(Part):
    """With aᵢ the chance that racer i wins at time 0, wᵢ its density of winning later, and bᵢ the
    mass at zero of its sequel Aᵢ:

    F = Σ aᵢ·F_Aᵢ + wᵢ ∗ F_Aᵢ,  S = S_race + Σ aᵢ·S_Aᵢ + wᵢ ∗ S_Aᵢ,  f = Σ aᵢ·f_Aᵢ + wᵢ ∗ f_Aᵢ + bᵢ·wᵢ.
    """

    own_error = Sum.own_error

    def __init__(self, racers: Sequence[Part], sequels: Sequence[Part]) -> None:
        self._racers, self._sequels = racers, sequels
        self._winners = [
            Priority(racer, _race([*racers[:i], *racers[i + 1 :]]), other_first=False)
            for i, racer in enumerate(racers)
        ]
        self._race = _race(racers)
        # These sums are not its parts, but have all its peaks and all its errors.
        super().__init__(list(map(Sum, self._winners, sequels)))
        self.fastest = max(part.fastest for part in self.operands)
        self.slowest = max(part.slowest for part in self.operands)
        self.phases = max(part.phases for part in self.operands)

    def compute(self, times: Doubles, known: Known) -> Walk[Logs]:
        still_racing = np.full((3, len(times)), -np.inf)
        still_racing[SF] = (yield self._race.values(times, known))[SF]
        summands = [still_racing]
        undecided = 0.0
        for racer, winner, sequel in zip(self._racers, self._winners, self._sequels, strict=True):
            start = yield racer.values(START)
            summands.append(undecided + start[CDF] + (yield sequel.values(times, known)))
            undecided += float(start[SF, 0])  # the leftmost wins a tie
            summands.append((yield from _after_a_later_win(winner, sequel, times, known)))
        return logarithms.total(np.array(summands))


def _race(racers: Sequence[Part]) -> Part:
    return Extreme(racers, [1] * len(racers), is_maximum=False)


def _after_a_later_win(winner: Priority, sequel: Part, times: Doubles, known: Known) -> Walk[Logs]:
    result: Logs
    if times is END:
        ends: Logs = yield sequel.values(END)
        return ends + (yield from winner.decided_later(END))[:1]
    if times is START:
        result = np.full((3, 1), -np.inf)
        density = (yield winner.values(START))[PDF]
    else:
        wins, then = (yield winner.panels(times.max())), (yield sequel.panels(times.max()))
        result, density = integrals(wins, then, times, convolved=True), wins.at(times)[PDF]
    result[PDF] = np.logaddexp(result[PDF], density + (yield sequel.values(START))[CDF])
    return result
