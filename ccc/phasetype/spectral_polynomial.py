"""The spectral polynomial algorithm of He and Zhang (Pulungan 2009, Section 3.3.3)."""

from collections.abc import Mapping

import numpy as np
from flint import fmpq

from ccc.base import limits, reporting
from ccc.base.errors import InputError
from ccc.numbers.rationals import ZERO, common_unit
from ccc.phasetype import linear_algebra
from ccc.phasetype.bidiagonal import Bidiagonal
from ccc.phasetype.representation import Representation


def spectral_polynomial(chain: Representation, multiplicities: Mapping[fmpq, int]) -> Bidiagonal:
    """The ordered bidiagonal form of (α, A) on rates that include its core series (Equation 5.9).

    βᵢ = α·P(∗,i), where P(∗,n) = −A·e/λₙ and P(∗,i) = (A + λᵢ₊₁·I)·P(∗,i+1)/λᵢ. The factors
    commute, so they are applied to α: the product with −A·e then has one small operand. All
    entries are scaled to whole numbers, and the divisions are gathered into one for each β.
    """
    if not chain.is_rational:
        raise InputError(
            'method="spa" needs rational probabilities, and excess makes them irrational'
        )
    rates = [rate for rate in sorted(multiplicities) if rate for _ in range(multiplicities[rate])]
    matrix = chain.matrix
    limits.check_steps(len(rates) * len(matrix), 'method="spa"', "use the default method")
    values = [matrix.table[code] for code in range(len(matrix.table))]
    unit = common_unit([*multiplicities, *(v for v in values if isinstance(v, fmpq))])
    mass = common_unit(p for p in chain.initial.values() if isinstance(p, fmpq))
    bits = mass.height_bits() + sum((rate / unit).height_bits() for rate in rates)
    limits.check_memory(len(matrix) * bits // 4, 'method="spa"', "use the default method")

    def whole(numbers: list[object], by: fmpq) -> np.ndarray[tuple[int], np.dtype[np.object_]]:
        return np.array([int((x / by).p) for x in numbers if isinstance(x, fmpq)], dtype=object)

    flows = whole([*values], unit)[matrix.codes]
    totals = whole([*chain.total_rates], unit)
    vector = whole([chain.initial.get(state, ZERO) for state in range(len(chain))], mass)
    initial, scale = [], mass
    for rate in reporting.tracked(rates[::-1], f"SPA on {len(chain):,} states"):
        moved = np.zeros(matrix.size, dtype=object)
        np.add.at(moved, matrix.targets, vector[matrix.sources] * flows)
        scale /= rate / unit
        initial.append(scale * int(moved[chain.stop]))
        vector = moved[:-1] + vector * (int((rate / unit).p) - totals)
    return Bidiagonal(tuple(reversed(initial)), tuple(rates), linear_algebra.never_mass(chain))
