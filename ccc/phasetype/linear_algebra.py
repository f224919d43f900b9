"""Linear algebra on a representation that may have cycles: moments, the transform and the dual."""

import math
from collections.abc import Callable, Iterator
from itertools import count, islice

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from ccc.base import limits, walks
from ccc.base.errors import InputError
from ccc.markov.rates import RateMatrix
from ccc.numbers import expsums, reals, sparse_systems
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype.representation import Representation

_Vector = dict[int, Exact]
_DENSE_STATES = 300
_MOST_BITS, _LEAST_BITS = 300_000, 6
"""In the total rates of all states together, and in that of one."""
_LARGEST_CORE, _HIGHEST_BY_STRETCHES = 300, 4
_MOST_CORE_WORK = 4e8
"""The square of its size times those bits. So much takes about a second."""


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
        """After `excess` the start is a sum of exponentials, each with a column of its own."""
        entries = [expsums.coefficients(start.get(state, ZERO)) for state in hopeful]
        exponents = list({exponent for entry in entries for exponent in entry})
        columns = fmpq_mat([[entry.get(c, ZERO) for c in exponents] for entry in entries])
        rows = transposed.solve(columns).tolist()
        times = (expsums.exp_sum(zip(exponents, row, strict=True)) for row in rows)
        return dict(zip(hopeful, times, strict=True))

    return by_elimination


def moment(chain: Representation, order: int) -> Exact:
    """E[Xⁿ] = n!·α·(−A)⁻ⁿ·e, for a chain that surely finishes."""
    if order and (core := _core_of_large(chain)) is not None:
        ones: _Vector = dict.fromkeys(range(len(chain)), ONE)
        return _by_stretches(chain, core, order, ones) * math.factorial(order)
    return next(islice(finite_moments(chain), order, None))


def _by_stretches(chain: Representation, core: set[int], power: int, weights: _Vector) -> fmpq:
    """α·(−A)⁻ⁿ·weights, as one system with n unknowns for each state.

    The k-th holds what flows in, and the one before it or the start, over the state's total rate.
    Only those of the core get values, since each such value is as long as the answer.
    """
    size, totals = len(chain), chain.total_rates
    hopeful = np.flatnonzero(chain.hopeful[:-1]).tolist()
    inflows: dict[int, list[tuple[int, fmpq]]] = {state: [] for state in hopeful}
    for source in hopeful:
        for target, rate in chain.matrix.row(source):
            if target in inflows and isinstance(rate, fmpq):
                inflows[target].append((source, rate / totals[target]))
    starts = dict(zip(chain.initial, _rational(list(chain.initial.values())), strict=True))
    rows: dict[int, dict[int, fmpq]] = {}
    for offset in range(0, power * size, size):
        for state in hopeful:
            row = rows[offset + state] = {offset + source: x for source, x in inflows[state]}
            if offset:
                row[offset - size + state] = 1 / totals[state]
            elif state in starts:
                row[sparse_systems.UNIT] = starts[state] / totals[state]
    last = (power - 1) * size
    summed = dict(zip(weights, _rational(list(weights.values())), strict=True))
    wanted = {last + state: weight for state, weight in summed.items() if state in inflows}
    cores = [
        offset + state for offset in range(0, power * size, size) for state in core & inflows.keys()
    ]
    return sparse_systems.weighted_sum(rows, cores, wanted)


def _core_of_large(chain: Representation) -> set[int] | None:
    """A few states that every cycle passes, as the calls of a loop, if fractions stay short too."""
    is_in_range = _DENSE_STATES < len(chain) <= _MOST_BITS // _LEAST_BITS
    if not is_in_range or chain.is_acyclic or not chain.is_rational:
        return None
    targets, starts = chain.matrix.targets.tolist(), chain.matrix.starts.tolist()
    core = walks.feedback(chain.initial, lambda state: targets[starts[state] : starts[state + 1]])
    if len(core) > _LARGEST_CORE:
        return None
    bits = sum(max(rate.height_bits(), _LEAST_BITS) for rate in chain.total_rates)
    return core if bits <= _MOST_BITS and len(core) ** 2 * bits <= _MOST_CORE_WORK else None


def finite_moments(chain: Representation) -> Iterator[Exact]:
    """E[Xⁿ; X < ∞] = n!·α·(−A)^(−n−1)·a for n = 0, 1, …, with mass at zero counted at n = 0."""
    exits = _exits(chain)
    if (core := _core_of_large(chain)) is not None:
        yield _by_stretches(chain, core, 1, exits) + chain.initial.get(chain.stop, ZERO)
        for order in count(1):
            limits.check_steps(
                (order * len(core)) ** 3, "exact linear algebra on a chain with cycles"
            )
            yield _by_stretches(chain, core, order + 1, exits) * math.factorial(order)
    solve = sojourns(chain)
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


def is_exactly_solvable(chain: Representation, order: int = 0) -> bool:
    """Whether fractions stay short enough. Their denominators hold every distinct total rate."""
    if not chain.is_acyclic:
        is_small = chain.is_rational and len(chain) <= _DENSE_STATES
        return is_small or (order <= _HIGHEST_BY_STRETCHES and _core_of_large(chain) is not None)
    distinct = {expsums.key(rate): rate for rate in chain.total_rates}.values()
    return len(chain) <= _DENSE_STATES or sum(x.height_bits() for x in distinct) <= _MOST_BITS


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
    """The mean time for which a small chain can still finish, from its worst state."""
    moving = np.flatnonzero(chain.hopeful[:-1]).tolist()
    if not moving:
        return 0
    ones = fmpq_mat(len(moving), 1, [1] * len(moving))
    return reals.to_float(max((-_dense(chain, moving)).solve(ones).entries()))


def rough_steps(chain: Representation) -> float:
    """About how many steps of uniformization a small chain takes to finish, for a price.

    Each state is eliminated in turn, without a subtraction, so the stiffest chain keeps its order.
    """
    matrix, moving = chain.matrix, np.flatnonzero(chain.hopeful[:-1])
    rates = np.zeros((matrix.size, matrix.size))
    rates[matrix.sources, matrix.targets] = matrix.doubles
    steps = np.full(matrix.size, rates.sum(axis=1).max(initial=0))
    most = 1.0
    with np.errstate(all="ignore"):
        for state in moving:
            rates[state, state] = 0
            leaving, entering = rates[state].sum(), rates[:, state].copy()
            most = max(most, steps[state] / leaving)
            steps += entering * steps[state] / leaving
            rates += np.outer(entering, rates[state] / leaving)
            rates[:, state] = 0
    return min(float(most), 1e300)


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
