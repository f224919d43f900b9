"""Random processes, each with its (α, A) by plain Kronecker algebra, which shares no code with CCC."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st
from scipy.linalg import block_diag, expm

import ccc


class Model(NamedTuple):
    process: ccc.Process
    alpha: np.ndarray
    A: np.ndarray

    @property
    def exits(self):
        return -self.A.sum(axis=1)

    @property
    def instant(self):
        return 1 - self.alpha.sum()

    def sf(self, t):
        return self.at(t).sum()

    def pdf(self, t):
        return self.at(t) @ self.exits

    def at(self, t):
        # The permutation keeps expm off its code for triangular input, which loses digits.
        if not len(self.A):
            return self.alpha
        order = np.random.default_rng(0).permutation(len(self.A))
        return (self.alpha[order] @ expm(self.A[np.ix_(order, order)] * t))[np.argsort(order)]

    def moment(self, n):
        vector = self.alpha
        for j in range(1, n + 1):
            vector = np.linalg.solve(-self.A.T, j * vector) if len(vector) else vector
        return vector.sum()

    def __repr__(self):
        return str(self.process)


STOP = Model(ccc.stop, np.zeros(0), np.zeros((0, 0)))
NEVER = Model(ccc.never, np.ones(1), np.zeros((1, 1)))


def row(process, initial, rates):
    rates = np.array(rates, dtype=float)
    return Model(process, np.array(initial, dtype=float), np.diag(-rates) + np.diag(rates[:-1], 1))


def delay(rate):
    return row(ccc.exp(rate), [1], [rate])


def erlang(k, rate):
    return row(ccc.erlang(k, rate), [1] + [0] * (k - 1), [rate] * k)


def bidiagonal(phases):
    total = sum(weight for weight, _ in phases) + phases[-1][0] % 2 + 1
    initial = [Fraction(weight + (i == 0), total) for i, (weight, _) in enumerate(phases)]
    rates = [rate for _, rate in phases]
    return row(ccc.bidiagonal(initial, rates), initial, rates)


def triangle(a, b, c, d):
    generator = [[-a - b, a, b], [0, -c - d, c], [0, 0, -a]]
    initial = [Fraction(2, 3), Fraction(1, 3), 0]
    return Model(ccc.ph(initial, generator), np.array(initial, float), np.array(generator, float))


def cycle(a, b, c):
    generator = [[-a, a], [b, -b - c]]
    return Model(ccc.ph([1, 0], generator), np.array([1.0, 0]), np.array(generator, float))


def sequence(p, q):
    A = block_diag(p.A, q.A)
    A[: len(p.A), len(p.A) :] = np.outer(p.exits, q.alpha)
    return Model(ccc.sequence(p.process, q.process), np.r_[p.alpha, p.instant * q.alpha], A)


def minimum(p, q):
    A = np.kron(p.A, np.eye(len(q.A))) + np.kron(np.eye(len(p.A)), q.A)
    return Model(ccc.minimum(p.process, q.process), np.kron(p.alpha, q.alpha), A)


def maximum(p, q):
    both = minimum(p, q)
    A = block_diag(both.A, p.A, q.A)
    n, m = len(p.A), len(q.A)
    A[: n * m, n * m : n * m + n] = np.kron(np.eye(n), q.exits[:, None])
    A[: n * m, n * m + n :] = np.kron(p.exits[:, None], np.eye(m))
    alpha = np.r_[both.alpha, p.alpha * q.instant, q.alpha * p.instant]
    return Model(ccc.maximum(p.process, q.process), alpha, A)


def disabling(ending, onward, p):
    A = block_diag([[-float(ending + onward)]], p.A)
    A[0, 1:] = float(onward) * p.alpha
    return Model(ccc.cox(ending, onward, p.process), np.eye(len(A))[0], A)


def mixture(weight, p, q):
    process = ccc.mix((weight, p.process), (1 - weight, q.process))
    alpha = np.r_[float(weight) * p.alpha, float(1 - weight) * q.alpha]
    return Model(process, alpha, block_diag(p.A, q.A))


def excess(p, r):
    return Model(ccc.excess(p.process, r), p.at(float(r)), p.A)


# Few rates, many of them sums of others, so that poles coincide and cancel.
rates = st.sampled_from([1, 2, 3, 1, 2, 4, 5, Fraction(1, 2), Fraction(3, 2)])
weights = st.sampled_from([Fraction(1, 2), Fraction(1, 3), Fraction(9, 10)])


def models(*, thesis_only=False, shifts=False, unusual=False, leaves=5, states=120):
    atoms = [st.builds(delay, rates), st.builds(erlang, st.integers(2, 3), rates)]
    if not thesis_only:
        phases = st.lists(st.tuples(st.integers(0, 3), rates), min_size=1, max_size=3)
        atoms += [st.builds(bidiagonal, phases), st.builds(triangle, rates, rates, rates, rates)]

    if unusual:
        atoms += [st.just(NEVER)] + [st.builds(cycle, rates, rates, rates)] * (unusual == "cycles")

    def composed(inner):
        options = [st.builds(operator, inner, inner) for operator in (sequence, minimum, maximum)]
        options.append(st.builds(disabling, rates | st.just(0), rates, inner))
        if not thesis_only:
            options.append(st.builds(mixture, weights, inner, inner | st.just(STOP)))
        if shifts:
            options.append(st.builds(excess, inner, weights))
        return st.one_of(options).filter(lambda model: len(model.A) <= states)

    return st.recursive(st.one_of(atoms), composed, max_leaves=leaves)


def processes(**options):
    return models(**options).map(lambda model: model.process)
