"""The operators whose functions at a time follow from those of their operands at one time."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ccc.base import walks
from ccc.base.decision_diagram import Diagram
from ccc.base.walks import Walk
from ccc.durations import atoms, error_levels
from ccc.durations.anchored_times import START, Times
from ccc.durations.parts import Jumps, Known, Part
from ccc.durations.support import Support, Time
from ccc.numbers import logarithms
from ccc.numbers.logarithms import Logs
from ccc.quadrature.diagram_part import DiagramFormula
from ccc.quadrature.log_rows import CDF, PDF, SF
from ccc.quadrature.operator_parts import extreme


class _Joined(Part):
    """A part that `join` makes of the values of its operands."""

    @abstractmethod
    def join(self, values: Logs) -> Logs: ...

    def compute(self, times: Times, known: Known) -> Walk[Logs]:
        return self.join((yield from self.of_operands(times, known)))

    def _joined_ends(self) -> tuple[float, float]:
        ends = np.array([[*part.ends, -math.inf] for part in self.operands]).T[..., None]
        with np.errstate(all="ignore"):
            finishing, never, _ = self.join(ends)[:, 0].tolist()
        return finishing, never

    def _jumps_by_density(self) -> Jumps:
        """A jump of one operand acts as a density does. Where several jump, they take turns."""
        times = sorted({time for part in self.operands for time in part.jumps})
        if not times:
            return {}
        with np.errstate(all="ignore"):
            values = walks.run(self.of_operands(Times.exactly(times, side=-1), {}))
            after = walks.run(self.of_operands(Times.exactly(times), {}))
            masses = np.array([[x.jumps.get(t, -math.inf) for t in times] for x in self.operands])
            turns = (masses > -np.inf).cumsum(axis=0) * (masses > -np.inf)
            found = []
            for turn in range(1, turns.max() + 1):
                found.append(self._jump(values, after, np.where(turns == turn, masses, -np.inf)))
                values = np.where(turns == turn, after, values)
            totals = logarithms.total(np.array(found))
        return atoms.gathered(zip(times, totals.tolist(), strict=True))

    def _jump(self, before: Logs, after: Logs, masses: Logs) -> Logs:
        """At each time, what the one operand that has a mass there adds to the whole."""
        jump: Logs = self.join(np.array([before[CDF], before[SF], masses]))[PDF]
        return jump


class Extreme(_Joined):
    """The maximum or the minimum, of so many copies of each operand."""

    def __init__(self, operands: Sequence[Part], copies: Sequence[float], *, is_maximum: bool):
        super().__init__(operands)
        self._copies, self._is_maximum = np.array(copies, dtype=np.float64)[:, None], is_maximum
        self.ends = self._joined_ends()
        count = float(self._copies.sum())
        # A tail of one operand counts so many times, and so do the errors in it.
        self.errors = error_levels.at(self.errors, error_levels.LEVELS + math.log(count)) * 2
        sure = [part for part in operands if part.ends[SF] == -math.inf]
        if is_maximum:
            self.support = self.support.within(max(x.support.start for x in operands), math.inf)
        elif sure:
            self.support = self.support.within(START, min(part.support.end for part in sure))
            self.extent = self.extent._replace(farthest=min(x.extent.farthest for x in sure))
            pairs = zip(operands, copies, strict=True)
            self.tail_power = sum(n * part.tail_power for part, n in pairs if part in sure)
        self.jumps = self._jumps_by_density()

    def join(self, values: Logs) -> Logs:
        return extreme(values, self._copies, is_maximum=self._is_maximum)

    def _jump(self, before: Logs, after: Logs, masses: Logs) -> Logs:
        """Copies jump together: with b after the jump m, that is bⁿ − (b − m)ⁿ."""
        larger = after[CDF] if self._is_maximum else before[SF]
        share = np.exp(np.minimum(masses - larger, 0))
        jumps = self._copies * larger + np.log(-np.expm1(self._copies * np.log1p(-share)))
        factors = self._copies * before[CDF if self._is_maximum else SF]
        jump: Logs = np.where(masses > -np.inf, jumps, factors).sum(axis=0)
        return np.where((masses > -np.inf).any(axis=0), jump, -np.inf)


def minimum(operands: Sequence[Part]) -> Part:
    if len(operands) == 1:
        return operands[0]
    return Extreme(operands, [1] * len(operands), is_maximum=False)


class Combination(_Joined):
    """A decision diagram over its operands."""

    def __init__(self, diagram: Diagram, operands: Sequence[Part]) -> None:
        super().__init__(operands)
        self._formula = DiagramFormula(diagram)
        self.ends = self._joined_ends()
        levels = error_levels.LEVELS + math.log(len(operands))
        self.errors = error_levels.at(self.errors, levels) * (1 + math.sqrt(len(operands)))
        self.jumps = self._jumps_by_density()
        if self.tail_power < math.inf:
            powers = [part.tail_power for part in operands]
            tails = diagram.values(0.0, math.inf, lambda i, low, high: min(powers[i] + low, high))
            self.tail_power = tails[diagram.root]
        starts = [part.support.start for part in operands]
        ends = [part.support.end if part.ends[SF] == -math.inf else math.inf for part in operands]
        self.support = self.support.within(_time_of(diagram, starts), _time_of(diagram, ends))

    def join(self, values: Logs) -> Logs:
        return self._formula.of(values)


def _time_of(diagram: Diagram, times: Sequence[Time]) -> Time:
    """When it finishes, if its operands do at these times."""

    def branch(operand: int, low: Time, high: Time) -> Time:
        return min(low, max(times[operand], high))

    ends: list[Time] = [math.inf, START]
    return diagram.values(ends[0], ends[1], branch)[diagram.root]


class Mixture(_Joined):
    def __init__(self, operands: Sequence[Part], log_weights: Sequence[float]) -> None:
        super().__init__(operands)
        self._weights = np.array(log_weights)[:, None]
        pairs = list(zip(operands, log_weights, strict=True))
        self.branches = list(zip(log_weights, operands, strict=True))
        self.ends = self._joined_ends()
        self.jumps = atoms.gathered(
            (time, mass + weight) for part, weight in pairs for time, mass in part.jumps.items()
        )
        errors = [error_levels.weighted(part.errors, weight) for part, weight in pairs]
        self.errors = np.max(errors, axis=0) + error_levels.ROUNDING
        timed = [(weight, part.extent.typical) for part, weight in pairs if part.support.end > 0]
        self.extent = self.extent._replace(typical=max(timed, default=(0, self.extent.typical))[1])

    def join(self, values: Logs) -> Logs:
        return logarithms.total(values + self._weights, axis=1)


def mixture(branches: Sequence[tuple[float, Part]]) -> Part:
    """Of pairs of the logarithm of a weight and a part. The weights are scaled to sum to 1."""
    branches = [(weight, part) for weight, part in branches if weight > -math.inf]
    if len(branches) == 1:
        return branches[0][1]
    weights = np.array([weight for weight, _ in branches])
    weights -= logarithms.total(weights)
    return without_density_as_atoms(Mixture([part for _, part in branches], weights.tolist()))


def without_density_as_atoms(part: Part) -> Part:
    has_room = any(start < end for start, end in part.support.spans)
    if part.is_periodic or (part.has_density and has_room):
        return part
    simple = atoms.Atoms(part.jumps, part.ends[SF])
    simple.errors = part.errors
    return simple


class Excess(Part):
    """max(X − allowance, 0)."""

    def __init__(self, operand: Part, allowance: Fraction) -> None:
        super().__init__([operand])
        self._allowance = allowance
        self.ends = operand.ends
        at_once = float(operand.at(Times.exactly([allowance]))[CDF, 0])
        later = [(t - allowance, mass) for t, mass in operand.jumps.items() if t > allowance]
        self.jumps = atoms.gathered([(START, at_once), *later])
        shifted = operand.support.after(allowance)
        spans = [*shifted.spans, *[(START, START)] * (START in self.jumps)]
        self.support = Support.of(
            spans, [*shifted.kinks.items(), *dict.fromkeys(self.jumps, 0).items()]
        )

    def compute(self, times: Times, known: Known) -> Walk[Logs]:
        values: Logs = yield self.operands[0].values(times.shifted([self._allowance]), {})
        return values.copy()
