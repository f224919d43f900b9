"""A small chain in ball arithmetic. Between tests it moves by e^(At), and at them by a matrix.

One period of the tests is solved once, and raised to a power. Further columns of A gather
integrals (Van Loan, "Computing integrals involving the matrix exponential").
"""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Generic, TypeVar

from flint import arb, arb_mat, fmpq, fmpq_mat

from ccc.markov.transient.ball_squaring import Exponential
from ccc.numbers import balls
from ccc.repair.schedules import Clocks, Schedule, Stretch
from ccc.repair.system_chains import SystemChain

T = TypeVar("T")
_ROWS_KEPT = 5000


class ByPrecision(Generic[T]):
    """Makes something once for each precision at which it is asked for."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._made: dict[int, T] = {}

    def __call__(self) -> T:
        bits = balls.current_precision()
        if bits not in self._made:
            self._made[bits] = self._make()
        return self._made[bits]


def matrices(chain: SystemChain, size: int) -> tuple[fmpq_mat, fmpq_mat, dict[Clocks, fmpq_mat]]:
    """Its start, generator and tests, with room for further columns, which the tests leave alone."""
    start, generator = fmpq_mat(1, size), fmpq_mat(size, size)
    for state, chance in chain.start.items():
        start[0, state] = chance
    for state, row in enumerate(chain.rows):
        for target, rate in row.items():
            generator[state, target] = rate
            generator[state, state] -= rate
    tests = {}
    for clocks, outcomes in chain.tests.items():
        tests[clocks] = matrix = fmpq_mat(size, size)
        for state, chances in enumerate(outcomes):
            for target, chance in chances.items():
                matrix[state, target] = chance
        for column in range(len(chain), size):
            matrix[column, column] = 1
    return start, generator, tests


def identity(size: int) -> arb_mat:
    return arb_mat([[int(i == j) for j in range(size)] for i in range(size)])


class Flow:
    """At the precision in force."""

    def __init__(
        self,
        start: fmpq_mat,
        generator: fmpq_mat,
        tests: Mapping[Clocks, fmpq_mat],
        schedule: Schedule | None,
    ) -> None:
        self._start, self._generator = arb_mat(start), arb_mat(generator)
        self.tests = {clocks: arb_mat(matrix) for clocks, matrix in tests.items()}
        self._schedule = schedule
        self._exponential = Exponential(self._generator)
        self._whole_stretches: dict[fmpq, arb_mat] = {}
        self._powers: list[arb_mat] = []
        self._rows: dict[fmpq, arb_mat] = {}

    def at(self, time: arb, near: fmpq, settled: arb_mat | None = None) -> arb_mat:
        """The row at a time in the same stretch as `near`. At a test, it is still as it was.

        A `settled` row is the same at the start of each period.
        """
        schedule = self._schedule
        if schedule is None or near <= 0:
            return self._exponential.apply(self._start, time) if time != 0 else self._start
        periods = max(0, int(((near - schedule.settled_from) / schedule.period).ceil()) - 1)
        shift = periods * schedule.period
        stretches = schedule.cycle if near > schedule.settled_from else schedule.lead
        place = bisect_left(stretches, near - shift, key=lambda each: each.start) - 1
        began = stretches[place].start + shift
        key = began if settled is None else -1 - stretches[place].start
        if key not in self._rows:
            if len(self._rows) > _ROWS_KEPT:
                self._rows.clear()
            row = self._start
            if stretches is schedule.cycle:
                row = self._after(periods) if settled is None else settled
            row = self._through(row, stretches[:place])
            self._rows[key] = row * self.tests[stretches[place].clocks]
        passed = time - began
        return self._exponential.apply(self._rows[key], passed.nonnegative_part())

    def _through(self, rows: arb_mat, stretches: list[Stretch]) -> arb_mat:
        for _, length, clocks in stretches:
            if length not in self._whole_stretches:
                self._whole_stretches[length] = (self._generator * length).exp()
            rows = rows * self.tests[clocks] * self._whole_stretches[length]
        return rows

    @cached_property
    def after_the_lead(self) -> arb_mat:
        assert self._schedule is not None
        return self._through(self._start, self._schedule.lead)

    @cached_property
    def one_period(self) -> arb_mat:
        assert self._schedule is not None
        return self._through(identity(self._generator.nrows()), self._schedule.cycle)

    def _after(self, periods: int) -> arb_mat:
        row = self.after_the_lead
        for bit in range(periods.bit_length()):
            if bit == len(self._powers):
                self._powers.append(self._powers[-1] * self._powers[-1] if bit else self.one_period)
            if periods >> bit & 1:
                row = row * self._powers[bit]
        return row


def block(matrix: arb_mat, rows: list[int], columns: list[int]) -> arb_mat:
    return arb_mat(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def visits(start: arb_mat, moves: arb_mat) -> arb_mat:
    """start·(I + M + M² + …). It is NaN while the precision is too low to tell."""
    staying = identity(moves.nrows()) - moves
    return staying.transpose().solve(start.transpose(), nonstop=True).transpose()
