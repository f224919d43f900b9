"""Linear algebra on a representation that may have cycles: moments, the transform and the dual."""

import math
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
from flint import arb, fmpq, fmpq_mat, fmpq_poly

from ccc import limits
from ccc.errors import InputError, LimitError
from ccc.markov.rates import RateMatrix
from ccc.numbers import expsums, reals
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.numbers.reals import Number, Real
from ccc.phasetype.representation import Representation

_Vector = dict[int, Exact]
_DENSE_STATES = 300


def sojourns(chain: Representation) -> Callable[[_Vector], _Vector]:
    """v ↦ v·(−A)⁻¹ on the states that can still finish: the mean time spent in each."""
    hopeful = np.flatnonzero(chain.hopeful[:-1]).tolist()

    def by_substitution(start: _Vector) -> _Vector:
        visits, times = dict(start), {}
        for state in chain.forward_order():
            if chain.hopeful[state]:
                times[state] = visits.get(state, ZERO) / chain.total_rates[state]
                for target, rate in chain.matrix.row(state):
                    visits[target] = visits.get(target, ZERO) + rate * times[state]
        return times

    if chain.is_acyclic or not hopeful:
        return by_substitution if hopeful else lambda _: {}
    transposed = -_dense(chain, hopeful).transpose()

    def by_elimination(start: _Vector) -> _Vector:
        column = fmpq_mat(len(hopeful), 1, _rational([start.get(state, ZERO) for state in hopeful]))
        return dict(zip(hopeful, transposed.solve(column).entries(), strict=True))

    return by_elimination


def finite_moments(chain: Representation) -> Iterator[Exact]:
    """E[Xⁿ; X < ∞] = n!·α·(−A)^(−n−1)·a for n = 0, 1, …, with mass at zero counted at n = 0."""
    solve, exits = sojourns(chain), _exits(chain)
    vector = chain.initial
    for order in count():
        vector = solve(vector)
        flow = expsums.total(vector[state] * rate for state, rate in exits.items())
        if isinstance(flow, fmpq):
            limits.check_bits(flow.height_bits(), "this moment")
        yield (
            flow * fmpq(math.factorial(order))
            if order
            else flow + chain.initial.get(chain.stop, ZERO)
        )


def is_exactly_solvable(chain: Representation) -> bool:
    return chain.is_acyclic or (chain.is_rational and len(chain) <= _DENSE_STATES)


def refined_moment(chain: Representation, order: int) -> Number:
    """n!·α·(−A)⁻ⁿ·e for a large chain that surely finishes, by a sparse LU and refinement.

    (−A)⁻¹ has no negative entry. So a solution whose residual is within ε of the right-hand side in
    each entry is itself right within ε, and that makes the result a ball.
    """
    from scipy.sparse.linalg import splu

    matrix, size = chain.matrix, len(chain)
    too_stiff = LimitError(
        "this chain is too stiff for doubles, and too large for exact arithmetic"
    )
    try:
        factors = splu(-matrix.generator()[:-1, :-1].tocsc())
    except RuntimeError:
        raise too_stiff from None

    def enclose() -> arb:
        table = [
            reals.ball(reals.from_exact(matrix.table[code])) for code in range(len(matrix.table))
        ]
        rates = np.array(table, dtype=object)[matrix.codes]
        right, slack = np.full(size, arb(1), dtype=object), arb(0)
        for _ in range(order):
            x, residual, error = np.full(size + 1, arb(0), dtype=object), right, arb(1e300)
            while True:
                scale = max(abs(r).upper() for r in residual)
                step = factors.solve((residual / scale).astype(np.float64))
                x[:-1] = [
                    (old + scale * new).mid() for old, new in zip(x, step.tolist(), strict=False)
                ]
                flows = rates * (x[matrix.sources] - x[matrix.targets])
                residual = right - np.add.reduceat(flows, matrix.starts[:size])
                before, error = error, max(abs(r).upper() for r in residual / right)
                if error.is_zero() or not error < before / 2:
                    break
            if not error < 1e-3:
                raise too_stiff
            right, slack = x[:-1], slack + error
        weights = (
            (reals.ball(reals.from_exact(p)), s) for s, p in chain.initial.items() if s < size
        )
        total = sum((p * right[state] for p, state in weights), arb(0))
        return total * math.factorial(order) * (1 + (2 * slack).union(-2 * slack))

    return Real(enclose, nonzero=True)


def transform(chain: Representation) -> tuple[fmpq_poly, fmpq_poly]:
    """α·(sI − A)⁻¹·a and the mass at zero, in lowest terms, by the matrix determinant lemma."""
    states = list(range(len(chain)))
    A, exits = _dense(chain, states), _exits(chain)
    a = fmpq_mat(len(chain), 1, _rational([exits.get(state, ZERO) for state in states]))
    *alpha, instant = _rational([chain.initial.get(state, ZERO) for state in [*states, chain.stop]])
    below = A.charpoly()
    above = below * (1 + instant) - (A + a * fmpq_mat(1, len(chain), alpha)).charpoly()
    common = above.gcd(below)
    return above // common, below // common


def dual(chain: Representation) -> Representation:
    """The time reversal (Pulungan 2009, Theorem 2.18), weighted by the mean sojourns −α·A⁻¹."""
    if not chain.hopeful.all():
        raise InputError("a process that may never finish has no end to reverse time from")
    times = sojourns(chain)(chain.initial)
    sojourn = dict(zip(times, _rational(list(times.values())), strict=True))

    def mirrored(state: int) -> int:
        return len(chain) - 1 - state

    initial = {chain.stop: chain.initial.get(chain.stop, ZERO)}
    transitions = []
    for state, time in sojourn.items():
        if state in chain.initial:
            transitions.append((mirrored(state), chain.stop, chain.initial[state] / time))
        for target, rate in chain.matrix.row(state):
            if target == chain.stop:
                initial[mirrored(state)] = rate * time
            else:
                transitions.append(
                    (mirrored(target), mirrored(state), rate * time / sojourn[target])
                )
    return Representation(initial, RateMatrix.of(chain.matrix.size, transitions))


def longest_mean(chain: Representation) -> float:
    """Roughly, the mean time for which the chain can still finish, from its worst state."""
    from scipy.sparse.linalg import spsolve

    moving = np.flatnonzero(chain.hopeful[:-1])
    if not len(moving):
        return 0
    if len(chain) <= _DENSE_STATES:  # doubles would lose a rare way out of a cycle
        ones = fmpq_mat(len(moving), 1, [1] * len(moving))
        return reals.to_float(max((-_dense(chain, moving.tolist())).solve(ones).entries()))
    generator = chain.matrix.generator()[moving][:, moving]
    return float(np.abs(spsolve(-generator.tocsc(), np.ones(len(moving)))).max())


def never_mass(chain: Representation) -> Exact:
    return ZERO if chain.hopeful.all() else ONE - next(finite_moments(chain))


def _exits(chain: Representation) -> _Vector:
    matrix = chain.matrix
    ending = np.flatnonzero(matrix.targets == chain.stop).tolist()
    return {int(matrix.sources[edge]): matrix.table[matrix.codes[edge]] for edge in ending}


def _dense(chain: Representation, states: list[int]) -> fmpq_mat:
    limits.check_steps(len(states) ** 3, "exact linear algebra on a chain with cycles")
    rows = chain.generator()
    return fmpq_mat([_rational([rows[i][j] for j in states]) for i in states])


def _rational(values: list[Exact]) -> list[fmpq]:
    rationals = [value for value in values if isinstance(value, fmpq)]
    if len(rationals) < len(values):
        raise InputError("this needs rational probabilities, and excess makes them irrational")
    return rationals
