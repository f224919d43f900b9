"""The time until a small system with tests is first down, to any number of digits."""

import copy
import math
from collections.abc import Mapping

from flint import arb, fmpq, fmpq_mat

from ccc.base import limits
from ccc.numbers import balls
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Real
from ccc.repair import flows
from ccc.repair.flows import ByPrecision, Flow
from ccc.repair.system_chains import SystemChain


class _Curve:
    """A weighted sum of the probabilities of the states."""

    def __init__(self, form: "PeriodicForm", weights: Mapping[int, fmpq], limit: fmpq) -> None:
        self._form, self._weights, self.limit = form, weights, limit
        self.is_constant = len(form.chain) == 1

    def at(self, time: fmpq) -> fmpq | None:
        start = self._form.chain.start
        return (
            None if time else sum((w * start.get(s, ZERO) for s, w in self._weights.items()), ZERO)
        )

    def ball(self, time: arb) -> arb:
        row = self._form.flow().at(time, self._form.near or balls.midpoint(time))
        return sum((row[0, state] * weight for state, weight in self._weights.items()), arb(0))


class PeriodicForm:
    """A `Form`, of a chain whose last state is its end, and is sure to be reached."""

    def __init__(self, chain: SystemChain) -> None:
        assert chain.schedule is not None
        self.chain, self._end = chain, len(chain) - 1
        self.flow = ByPrecision(lambda: Flow(*flows.matrices(chain, len(chain)), chain.schedule))
        self.mass_at_zero, self.mass_at_infinity = chain.start.get(self._end, ZERO), ZERO
        self.typical_time = chain.schedule.period
        self.near: fmpq | None = None

    def around(self, time: fmpq) -> "PeriodicForm":
        """For this one time, whose ball could reach beyond a test."""
        pinned = copy.copy(self)
        pinned.near = time
        return pinned

    @property
    def survival(self) -> _Curve:
        return _Curve(self, dict.fromkeys(range(self._end), ONE), ZERO)

    @property
    def distribution(self) -> _Curve:
        return _Curve(self, {self._end: ONE}, ONE)

    @property
    def density(self) -> _Curve:
        rows = enumerate(self.chain.rows)
        return _Curve(self, {i: row[self._end] for i, row in rows if self._end in row}, ZERO)

    def moment(self, order: int) -> Number:
        """E[Xⁿ] = n!·∫ tⁿ⁻¹/(n − 1)!·S(t) dt.

        Layer k of a larger chain holds tᵏ/k! times the probabilities, since it grows at the rate of
        the layer before it. A last column gathers the integral of the last layer.
        """
        if self._end == 0:
            return ZERO
        size = order * self._end
        limits.check_steps(size**3, "this moment of a system with tests")
        start, generator, tests = flows.matrices(self.chain, len(self.chain))
        layered_start = fmpq_mat([[*start.entries()[: self._end], *[0] * (size - self._end + 1)]])
        layered = self._in_layers(generator, order)
        for state in range(size):
            layered[state, min(state + self._end, size)] = 1
        layered_tests = {clocks: self._in_layers(x, order) for clocks, x in tests.items()}
        for matrix in layered_tests.values():
            matrix[size, size] = 1

        def enclose() -> arb:
            flow = Flow(layered_start, layered, layered_tests, self.chain.schedule)
            row, period, states = flow.after_the_lead, flow.one_period, list(range(size))
            visits = flows.visits(
                flows.block(row, [0], states), flows.block(period, states, states)
            )
            gathered = row[0, size] + (visits * flows.block(period, states, [size]))[0, 0]
            return gathered * math.factorial(order)

        return Real(enclose, nonzero=True)

    def _in_layers(self, matrix: fmpq_mat, layers: int) -> fmpq_mat:
        """Copies of it along the diagonal, without the end, and with one more row and column."""
        states = self._end
        result = fmpq_mat(layers * states + 1, layers * states + 1)
        for offset in range(0, layers * states, states):
            for i in range(states):
                for j in range(states):
                    result[offset + i, offset + j] = matrix[i, j]
        return result
