"""The share of time that a chain spends in each state in the long run, and averages over it.

The chain ends in one of its closed classes. Within a class, the shares are in proportion to the
mean times between two visits to any one of its states (the renewal-reward theorem). So both the
chance of each class and the shares within it come from the mean times of `occupation`.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from flint import fmpq

from ccc.markov import closed_classes
from ccc.markov.labelled_chain import Reward
from ccc.markov.occupation import exact_times
from ccc.markov.rates import RateMatrix
from ccc.numbers import expsums, reals
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number

if TYPE_CHECKING:
    from ccc.markov.occupation.enclosures import Enclosures


def averages(
    matrix: RateMatrix, initial: Mapping[int, Exact], rewards: Sequence[Reward]
) -> list[Number]:
    """What each reward earns per unit of time, in the long run.

    That is exact for a small chain with rational rates. Otherwise its error goes with the size of
    the gains and of the losses, each taken by itself.
    """
    long_run = LongRun(matrix, initial)
    return [long_run.average(reward) for reward in rewards]


class LongRun:
    """Solves the chain when an average first needs that, and keeps the solution for later ones."""

    def __init__(self, matrix: RateMatrix, initial: Mapping[int, Exact]) -> None:
        self._matrix = matrix
        self._initial = initial
        self._classes = closed_classes.reached_from(matrix, initial)

    def average(self, reward: Reward) -> Number:
        recurrent = self._classes.recurrent
        if (constant := reward.constant_on(recurrent)) is not None:
            return reals.from_exact(constant)
        if self._exact_classes is None:
            amounts, is_earned = reward.doubles[recurrent], reward.is_earned()[recurrent]
            return self._shares.weighted_sum(amounts, is_earned)
        earned = (reward.gathered(times) * scale for times, scale in self._exact_classes)
        return reals.from_exact(expsums.total(earned))

    @cached_property
    def _exact_classes(self) -> list[tuple[dict[int, fmpq], fmpq]] | None:
        """For each class, a time for each state, and the factor that turns those into shares."""
        matrix, classes = self._matrix, self._classes
        if classes.recurrent.sum() > exact_times.MOST_STATES:
            return None
        chances = self._exact_chances()
        if chances is None:
            return None
        solved = []
        for number, anchor in enumerate(classes.first_states().tolist()):
            others = classes.numbers == number
            others[anchor] = False
            times = exact_times.spent(matrix, others, dict(matrix.row(anchor)))
            if times is None:
                return None
            times[anchor] = ONE
            solved.append((times, chances[number] / sum(times.values(), ZERO)))
        return solved

    def _exact_chances(self) -> list[fmpq] | None:
        """Of ending in each class: what starts in it, and what flows into it."""
        classes = self._classes
        if classes.number_of_classes == 1:
            return [ONE]
        times = exact_times.spent(self._matrix, classes.transient, self._initial)
        if times is None:
            return None
        arrivals = list(self._initial.items())
        for source, time in times.items():
            arrivals += [(target, rate * time) for target, rate in self._matrix.row(source)]
        chances = [ZERO] * classes.number_of_classes
        for state, chance in arrivals:
            if not isinstance(chance, fmpq):
                return None
            if classes.numbers[state] >= 0:
                chances[classes.numbers[state]] += chance
        return chances

    @cached_property
    def _shares(self) -> "Enclosures":
        """Of the recurrent states, in doubles."""
        from ccc.markov.occupation import times_in_doubles

        classes = self._classes
        numbers = classes.numbers[classes.recurrent]
        times = times_in_doubles.proportions(self._matrix, classes)[classes.recurrent]
        totals = times.by_group(numbers, classes.number_of_classes)
        if classes.number_of_classes == 1:
            return times / totals
        return times * (self._chances() / totals)[numbers]

    def _chances(self) -> "Enclosures":
        """As `_exact_chances`, in doubles."""
        from ccc.markov.occupation import times_in_doubles
        from ccc.markov.occupation.enclosures import Enclosures

        matrix, classes = self._matrix, self._classes
        count, recurrent = classes.number_of_classes, classes.recurrent
        start = times_in_doubles.start_of(self._initial, matrix.size)
        times = times_in_doubles.spent(matrix, classes.transient, start)
        arriving = classes.transient[matrix.sources] & recurrent[matrix.targets]
        flows = times[matrix.sources[arriving]] * Enclosures.of_rounded(matrix.doubles[arriving])
        later = flows.by_group(classes.numbers[matrix.targets[arriving]], count)
        at_once = Enclosures.of_rounded(start[recurrent])
        return later + at_once.by_group(classes.numbers[recurrent], count)
