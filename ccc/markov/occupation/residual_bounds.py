"""Bounds on the times in a chain, from a guess at its visits. No method needs to be trusted.

Hold the visits to one anchor of each class fixed. The balance of the other states is then
z·A = b, where A = I − P has no negative entry in its inverse (it is an M-matrix). So if y·A ≥ z
and the residual of z is at most ε·z, the error of z is at most ε·y, in every state.

The least such y, over z, is the mean number of jumps since the chain was last at its anchor.
"""

from typing import NamedTuple

import numpy as np

from ccc.markov.occupation.enclosures import Enclosures
from ccc.markov.occupation.jump_chain import TRICKLE, JumpChain
from ccc.markov.rates import Doubles, Indices
from ccc.markov.relative.relative_solver import PROMISED
from ccc.markov.transient.solver_space import UNIT_ROUNDOFF
from ccc.numbers.inexact import Kind, Source

_ITERATION = Source("iteration", Kind.BOUND, warns_from=PROMISED)
_FLOW_ROUNDING = 5 * UNIT_ROUNDOFF
"""Of one flow: that of its rate, a division and a product, with room to spare."""
_WIDEST = 0.01
"""The relative error up to which the terms of second order fit in that room."""


class Guess(NamedTuple):
    visits: Doubles
    correction: Doubles
    """What the visits lack. It is kept apart, since their last bit matters in a stiff chain."""
    anchors: Indices
    majorant: Doubles
    """A guess at y. Like the correction, it is 0 at the anchors."""


class Bounded(NamedTuple):
    times: Enclosures
    avoidable_error: float
    """The largest relative one that the residual leaves. Rounding and the trickle add to it."""


def bounded(chain: JumpChain, guess: Guess) -> Bounded | None:
    """None if the guess proves nothing."""
    visits, correction, anchors, majorant = guess
    cover = least_cover(chain, visits, anchors, majorant)
    if not (cover > 0 and visits.min() > 0):
        return None
    jumps = majorant / visits / cover
    residual = _relative_residual(chain, guess)
    # The residual is that of a chain whose rates differ from ours by the rounding of the flows.
    # That acts as a further residual; and by the Markov chain tree theorem, it changes a ratio
    # of two times at most twice for each state.
    errors = residual * jumps + 2 * _FLOW_ROUNDING * np.minimum(jumps, chain.size)
    if not errors.max() + np.abs(correction / visits).max() < _WIDEST:
        return None
    # What trickles into any state visits this one at most as often as what starts here.
    margins = errors * visits + chain.size * TRICKLE * jumps
    values = visits + correction
    found = Enclosures(
        values, np.maximum(values - margins, 0), values + margins, frozenset([_ITERATION])
    )
    times = found / Enclosures.of_rounded(chain.exit_rates)
    return Bounded(times, residual * float(jumps.max()))


def least_cover(chain: JumpChain, visits: Doubles, anchors: Indices, majorant: Doubles) -> float:
    """The largest c for which y·A ≥ c·z is certain."""
    drained = -chain.surplus(majorant) - _FLOW_ROUNDING * chain.turnover(majorant)
    covers = drained / visits
    covers[anchors] = 1
    return float(covers.min())


def _relative_residual(chain: JumpChain, guess: Guess) -> float:
    surplus = chain.surplus(guess.visits) + TRICKLE
    rounding = _FLOW_ROUNDING * (np.abs(surplus) + TRICKLE)
    if guess.correction.any():
        surplus += chain.surplus(guess.correction)
        rounding += 2 * _FLOW_ROUNDING * chain.turnover(guess.correction)
    residuals = (np.abs(surplus) + rounding) / guess.visits
    residuals[guess.anchors] = 0
    # The sum of what was lost in n additions is itself rounded (Ogita, Rump and Oishi 2005).
    return float(residuals.max()) + 3 * (chain.most_neighbours * UNIT_ROUNDOFF) ** 2
