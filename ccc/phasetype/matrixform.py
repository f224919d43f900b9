"""The distribution of a small representation with cycles, whose poles need not be rational.

It offers what `functions` needs of a closed form, from α·e^(At) in ball arithmetic.
"""

from collections.abc import Callable
from functools import cached_property

from flint import arb, arb_mat, fmpq

from ccc.base import limits
from ccc.markov.transient import ball_squaring
from ccc.numbers import balls, expsums, reals
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype import linear_algebra
from ccc.phasetype.representation import Representation


class _Curve:
    """A weighted sum of the state probabilities."""

    def __init__(self, form: "MatrixForm", weights: dict[int, Exact], limit: Callable[[], Exact]):
        self._form, self._weights, self._limit = form, weights, limit
        self.is_constant = not form.chain.hopeful[:-1].any()

    @property
    def limit(self) -> Exact:
        return self._limit()

    def at(self, time: fmpq) -> Exact | None:
        start = self._form.chain.initial
        return (
            None
            if time
            else expsums.total(w * start.get(s, ZERO) for s, w in self._weights.items())
        )

    def ball(self, time: arb) -> arb:
        row = self._form.probabilities(time)
        return sum(
            (reals.ball(reals.from_exact(w)) * row[s] for s, w in self._weights.items()), arb(0)
        )


class MatrixForm:
    def __init__(self, chain: Representation) -> None:
        limits.check_steps(len(chain) ** 3, "a matrix exponential in ball arithmetic")
        self.chain = chain
        self.weight = 4000 * len(chain) ** 2  # in bytes, once it holds an exponential
        self.mass_at_zero = chain.initial.get(chain.stop, ZERO)
        self.typical_time = 1 / min(filter(None, chain.total_rates), default=ONE)
        exits = {s: r for s in range(len(chain)) for t, r in chain.matrix.row(s) if t == chain.stop}
        self.survival = _Curve(
            self, dict.fromkeys(range(len(chain)), ONE), lambda: self.mass_at_infinity
        )
        self.distribution = _Curve(self, {chain.stop: ONE}, lambda: ONE - self.mass_at_infinity)
        self.density = _Curve(self, exits, lambda: ZERO)
        self._exponentials: dict[int, ball_squaring.Exponential] = {}
        self._last: tuple[arb, int, list[arb]] | None = None

    @cached_property
    def mass_at_infinity(self) -> Exact:
        return linear_algebra.never_mass(self.chain)

    def probabilities(self, time: arb) -> list[arb]:
        """The last are kept, since the three functions ask for them one after the other."""
        bits = balls.current_precision()
        if self._last is None or self._last[0] is not time or self._last[1] != bits:
            self._last = time, bits, self._probabilities(time, bits)
        return self._last[2]

    def _probabilities(self, time: arb, bits: int) -> list[arb]:
        chain = self.chain
        if bits not in self._exponentials:
            self._exponentials[bits] = ball_squaring.Exponential(
                ball_squaring.generator(chain.matrix)
            )
        start = [chain.initial.get(state, ZERO) for state in range(chain.matrix.size)]
        vector = arb_mat([[reals.ball(reals.from_exact(chance)) for chance in start]])
        return list(self._exponentials[bits].apply(vector, time).entries())
