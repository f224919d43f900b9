"""Random expressions that are valid, each with its meaning, worked out without any code of CCC.

They have only the parentheses that the precedence in docs/language.md asks for.
"""

import operator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, expm

PARALLEL, SUM, SEQUENCE, PRODUCT, NEGATION, POWER, ATOM = range(7)
ARITHMETIC = {
    "+": (SUM, operator.add),
    "-": (SUM, operator.sub),
    "*": (PRODUCT, operator.mul),
    "/": (PRODUCT, operator.truediv),
}


class Expression(NamedTuple):
    text: str
    level: int
    meaning: object

    def within(self, level):
        return self.text if self.level >= level else f"({self.text})"


def number(rng, depth):

    if depth == 0:
        text = rng.choice(["1", "2", "3", "0.1", ".5", "1e-2", "2.5e3"])
        return Expression(text, ATOM, Fraction(text))
    left, right = number(rng, depth - 1), number(rng, rng.randrange(depth))
    symbol = rng.choice([*ARITHMETIC, "^", "negation"])
    if symbol == "negation":
        return Expression(f"-{left.within(POWER)}", NEGATION, -left.meaning)
    if symbol == "^":
        return Expression(f"{left.within(ATOM)}^2", POWER, left.meaning**2)
    if symbol == "/" and right.meaning == 0:
        return left
    level, operation = ARITHMETIC[symbol]
    text = f"{left.within(level)} {symbol} {right.within(level + 1)}"
    return Expression(text, level, operation(left.meaning, right.meaning))


class Chain(NamedTuple):
    """A start and a whole generator, whose last state is the end."""

    start: np.ndarray
    Q: np.ndarray

    def mean(self):
        return -self.start[:-1] @ np.linalg.solve(self.Q[:-1, :-1], np.ones(len(self.Q) - 1))

    def sf(self, time):
        return (self.start @ expm(self.Q * time))[:-1].sum()


def _transient(start, A):
    Q = block_diag(A, 0.0)
    Q[:-1, -1] = -A.sum(axis=1)
    return Chain(np.append(start, 0), Q)


def _side_by_side(A, B):
    return np.kron(A, np.eye(len(B))) + np.kron(np.eye(len(A)), B)


def _maximum(p, q):
    return Chain(np.kron(p.start, q.start), _side_by_side(p.Q, q.Q))


def _minimum(p, q):
    A = _side_by_side(p.Q[:-1, :-1], q.Q[:-1, :-1])
    return _transient(np.kron(p.start[:-1], q.start[:-1]), A)


def _sequence(p, q):
    size = len(p.Q) - 1
    Q = block_diag(p.Q[:-1, :-1], q.Q)
    Q[:size, size:] = np.outer(p.Q[:-1, -1], q.start)
    return Chain(np.append(p.start[:-1], np.zeros(len(q.Q))), Q)


OPERATORS = [
    ("{} || {}", PARALLEL, _maximum),
    ("{} ‖\n {}", PARALLEL, _maximum),
    ("{} + {}", SUM, _minimum),
    ("{}.{}", SEQUENCE, _sequence),
]
FUNCTIONS = [("max({}, {})", _maximum), ("min([{},\n{}])", _minimum)]


def process(rng, depth):
    if depth == 0:
        rate = rng.choice(["1", "2", "0.5", "1/3"])
        delay = _transient([1.0], np.array([[-float(Fraction(rate))]]))
        if rng.random() < 0.2:
            return Expression(f"erlang(2, {rate})", ATOM, _sequence(delay, delay))
        return Expression(f"({rate})", ATOM, delay)
    left, right = rng.sample([process(rng, depth - 1), process(rng, rng.randrange(depth))], 2)
    if rng.random() < 0.2:
        form, operation = rng.choice(FUNCTIONS)
        text, level = form.format(left.text, right.text), ATOM
    else:
        form, level, operation = rng.choice(OPERATORS)
        text = form.format(left.within(level), right.within(level + 1))
    return Expression(text, level, operation(left.meaning, right.meaning))
