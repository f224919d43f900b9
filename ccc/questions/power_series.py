"""A proof that two terms differ: the power series of their distribution functions, modulo a prime.

The series of a term follows from those of its operands in a few products, however large its closed
form is. Rationals that differ modulo a prime differ; if they agree, nothing follows.
"""

from itertools import accumulate

from flint import fmpq, nmod, nmod_poly

from ccc.base import reporting
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import shape, terms
from ccc.calculus.terms import Term
from ccc.numbers.rationals import ONE
from ccc.routes.closed_form import expansion_price
from ccc.routes.closed_form.expansion import closed_form

LENGTHS = (64, 1024)
_PRIME = 2**62 - 57


class _NoSeriesError(Exception):
    pass


def first_difference(p: Term, q: Term) -> int | None:
    """A power of t whose coefficients differ, if one is found. The terms have no gates."""
    for length in LENGTHS:
        series, known = _Series(length), dict[Term, nmod_poly]()
        try:
            with reporting.task("comparing power series"):
                gap = fold(p, series.rule, known) - fold(q, series.rule, known)
        except _NoSeriesError:
            break
        if gap:
            return next(power for power, c in enumerate(gap.coeffs()) if c)
    return None


def _residue(number: fmpq) -> nmod:
    if number.q % _PRIME == 0:
        raise _NoSeriesError
    return nmod(int(number.p % _PRIME), _PRIME) / int(number.q % _PRIME)


class _Series:
    def __init__(self, length: int) -> None:
        self._length = length
        self._factorials = list(accumulate(range(1, length), nmod.__mul__, initial=nmod(1, _PRIME)))
        self._inverses = [1 / factorial for factorial in self._factorials]

    def rule(self, term: Term) -> Folding[Term, nmod_poly]:
        match term:
            case terms.Derived():
                return (yield term.source)
            case terms.Excess():
                raise _NoSeriesError
            case terms.Explicit(chain) if not (
                chain.is_rational and expansion_price.is_solvable(chain)
            ):
                raise _NoSeriesError
            case terms.Erlang(phases, rate):
                return shape.combined(self._sum, [(yield terms.Delay(rate))], [phases])
            case terms.Disabling(ending, onward, rest):
                rate = ending + onward
                then = (yield rest) * _residue(onward / rate) + _residue(ending / rate)
                return self._sum((yield terms.Delay(rate)), then)
            case terms.Sequence(left, right):
                return self._sum((yield left), (yield right))
            case terms.Parallel(left, right):
                return self._product((yield left), (yield right))
            case terms.Race(left, right):
                return 1 - self._product(1 - (yield left), 1 - (yield right))
            case terms.Mixture(weights, branches):
                weighted = zip(
                    map(_residue, weights), (yield from values_of(branches)), strict=True
                )
                return sum((F * weight for weight, F in weighted), _polynomial([]))
            case terms.Combination(diagram, inputs):
                F = yield from values_of(inputs)
                return diagram.values(
                    _polynomial([]),
                    _polynomial([1]),
                    lambda i, low, high: low + self._product(F[i], high - low),
                )[diagram.root]
            case terms.Priority(left, right):
                X, Y = (yield left), (yield right)
                if isinstance(term, terms.InOrder):
                    return self._integral(X * Y.derivative()) + X[0] * Y[0]
                return self._integral(X.derivative() * (1 - Y)) + X[0]
        return self._of_closed_form(term)

    def _of_closed_form(self, term: Term) -> nmod_poly:
        total = _polynomial([])
        for rate, shift, p in closed_form(term).distribution:
            if shift:
                raise _NoSeriesError
            powers = _polynomial([_residue(ONE), _residue(rate)]).inverse_series_trunc(self._length)
            residues = [_residue(c) for c in p.coeffs()[: self._length]]
            factor = _polynomial(residues)
            total += self._product(factor, _scaled(powers, self._inverses))
        return total

    def _product(self, first: nmod_poly, second: nmod_poly) -> nmod_poly:
        return first.mul_low(second, self._length)

    def _integral(self, series: nmod_poly) -> nmod_poly:
        return series.truncate(self._length - 1).integral()

    def _sum(self, first: nmod_poly, second: nmod_poly) -> nmod_poly:
        """Σ k!·Fₖ/sᵏ is the transform, and transforms multiply."""
        transforms = (_scaled(F, self._factorials) for F in (first, second))
        return _scaled(self._product(*transforms), self._inverses)


def _polynomial(coefficients: list[int] | list[nmod] | list[int | nmod]) -> nmod_poly:
    return nmod_poly(coefficients, _PRIME)


def _scaled(series: nmod_poly, factors: list[nmod]) -> nmod_poly:
    return _polynomial([c * factor for c, factor in zip(series.coeffs(), factors, strict=False)])
