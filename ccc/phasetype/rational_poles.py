"""A chain with cycles whose poles are rational has a closed form, as an acyclic one does."""

from functools import reduce

from flint import fmpq_poly

from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype import linear_algebra
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.exppoly import ExpPoly, inverse_laplace
from ccc.phasetype.representation import Representation

MOST_STATES = 300
"""The poles of a larger chain are not looked for."""


def closed_form(chain: Representation) -> ClosedForm | None:
    """None if a pole is irrational or complex, or the chain is too large to tell."""
    if len(chain) > MOST_STATES or not chain.is_rational:
        return None
    above, below = linear_algebra.transform(chain)
    roots = below.roots()
    if sum(count for _, count in roots) < below.degree():
        return None
    instant, rest = divmod(above / below.leading_coefficient(), below / below.leading_coefficient())

    # 1/(s + λ)ᵐ is the transform of tᵐ⁻¹/(m−1)!·e^(−λt), and a factor s is a derivative.
    factors = [
        ExpPoly([(-root, ZERO, inverse_laplace(fmpq_poly([1]).left_shift(count - 1)))])
        for root, count in roots
    ]
    derivative = reduce(ExpPoly.convolve, factors) if factors else ExpPoly()
    density = ExpPoly()
    for coefficient in rest.coeffs():
        density += derivative * coefficient
        derivative = derivative.derivative()
    finished_later = density.convolve(ExpPoly.constant(ONE))
    return ClosedForm(ExpPoly.constant(ONE - instant[0]) - finished_later)
