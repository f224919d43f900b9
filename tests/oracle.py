"""True values in high precision, from generators that are built here and not by CCC.

A model is a dense generator in balls of 1,500 bits, whose last state is the end. Its exponential is
FLINT's own, so a value of 1e-300 still has a hundred digits.
"""

import json
from decimal import Decimal
from fractions import Fraction
from itertools import product

import mpmath
from flint import arb, arb_mat, fmpq
from hypothesis import strategies as st

from ccc.numbers.balls import precision

BITS = 1500


def ball(number):
    """Of a Fraction, a Decimal or their text."""
    fraction = Fraction(number)
    return arb(fmpq(fraction.numerator, fraction.denominator))


def generator(size, rates):
    matrix = arb_mat(size, size)
    for (source, target), rate in rates.items():
        if source != target:
            matrix[source, target] += rate
            matrix[source, source] -= rate
    return matrix


def distribution_at(start, rates, time):
    return (arb_mat([start]) * (generator(len(start), rates) * time).exp()).entries()


def time_spent(start, rates, time):
    """The top right block of the exponential of [[Q, I], [0, 0]]."""
    size = len(start)
    matrix = generator(2 * size, rates)
    for state in range(size):
        matrix[state, size + state] = 1
    return (arb_mat([start + [0] * size]) * (matrix * time).exp()).entries()[size:]


class Model:
    """The `text` of a process, and a function that builds its (start, rates)."""

    def __init__(self, text, size, build):
        self.text, self.size, self.build = text, size, build

    def __repr__(self):
        return self.text

    def at(self, name, time):
        start, rates = self.build()
        *running, done = distribution_at(start, rates, time)
        flows = (running[i] * rate for (i, j), rate in rates.items() if j == len(running))
        sf, pdf = sum(running, arb(0)), sum(flows, arb(0))
        logs = {"logcdf": (-sf).log1p() if sf < 0.5 else done.log(), "logsf": sf.log()}
        return {"cdf": done, "sf": sf, "pdf": pdf, "hazard": pdf / sf, **logs}[name]

    def moment(self, order):
        """None if it may never finish."""
        start, rates = self.build()
        size = len(start) - 1
        reached = _closure({i for i in range(size) if start[i] > 0}, rates) - {size}
        if not reached <= _closure({size}, [(j, i) for i, j in rates]):
            return None
        states, whole = sorted(reached), generator(size + 1, rates)
        if not states:
            return arb(0)
        negated = arb_mat([[-whole[i, j] for j in states] for i in states])
        column = arb_mat([[1]] * len(states))
        for factor in range(1, order + 1):
            column = negated.solve(column) * factor
        return (arb_mat([[start[i] for i in states]]) * column)[0, 0]


def _closure(states, edges):
    while more := {j for i, j in edges if i in states} - states:
        states = states | more
    return states


def explicit(size, rates):
    """It starts in state 0, and ends in state `size`."""
    rows = [[rates.get((i, j), 0) * (i != j) for j in range(size + 1)] for i in range(size)]
    for i, row in enumerate(rows):
        row[i] = -sum(row)
    matrix = ", ".join(f"[{', '.join(map(str, row[:-1]))}]" for row in rows)
    start = [1] + [0] * size

    def build():
        moves = {(i, j): ball(rate) for (i, j), rate in rates.items() if i != j}
        return list(map(arb, start)), moves

    return Model(f"ph({start[:-1]}, [{matrix}])", size, build)


def erlang(phases, rate):
    model = explicit(phases, {(i, i + 1): rate for i in range(phases)})
    return Model(f"erl({phases}, {rate})", phases, model.build)


STOP = Model("stop", 0, lambda: ([arb(1)], {}))
NEVER = Model("never", 1, lambda: ([arb(1), arb(0)], {}))


def _collected(size, starts, moves):
    start, rates = [arb(0)] * (size + 1), {}
    for state, chance in starts:
        start[state] += chance
    for source, target, rate in moves:
        if source != target and not rate.is_zero():
            rates[source, target] = rates.get((source, target), 0) + rate
    return start, rates


def sequence(p, q):
    def build():
        (first, early), (second, late) = p.build(), q.build()

        def entered(state, weight):
            if state < p.size:
                return [(state, weight)]
            return [(p.size + j, weight * chance) for j, chance in enumerate(second)]

        starts = [pair for state, chance in enumerate(first) for pair in entered(state, chance)]
        moves = [(i, *pair) for (i, j), rate in early.items() for pair in entered(j, rate)]
        moves += [(p.size + i, p.size + j, rate) for (i, j), rate in late.items()]
        return _collected(p.size + q.size, starts, moves)

    return Model(f"con({p}, {q})", p.size + q.size, build)


def mixture(weight, p, q):
    size = p.size + q.size

    def build():
        starts, moves = [], []
        for model, offset, share in ((p, 0, weight), (q, p.size, 1 - weight)):
            start, rates = model.build()
            places = [*range(offset, offset + model.size), size]
            starts += [(places[i], ball(share) * chance) for i, chance in enumerate(start)]
            moves += [(places[i], places[j], rate) for (i, j), rate in rates.items()]
        return _collected(size, starts, moves)

    return Model(f"mix({weight}: {p}, {1 - weight}: {q})", size, build)


OUTCOMES = {  # by whether the first and the second have finished
    "min": {(True, True): "done", (True, False): "done", (False, True): "done"},
    "max": {(True, True): "done"},
    "pand": {(True, True): "done", (False, True): "lost"},
    "por": {(True, True): "done", (True, False): "done", (False, True): "lost"},
}


def pair(name, p, q):
    """Both run at once."""
    outcomes = {
        (i, j): OUTCOMES[name].get((i == p.size, j == q.size))
        for i, j in product(range(p.size + 1), range(q.size + 1))
    }
    running = [state for state, outcome in outcomes.items() if outcome is None]
    size = len(running) + ("lost" in OUTCOMES[name].values())
    ends = {"done": size, "lost": size - 1}
    places = {s: ends[outcome] if outcome else running.index(s) for s, outcome in outcomes.items()}

    def build():
        (first, left), (second, right) = p.build(), q.build()
        starts = [(place, first[i] * second[j]) for (i, j), place in places.items()]
        moves = []
        for place, (i, j) in enumerate(running):
            moves += [(place, places[k, j], rate) for (s, k), rate in left.items() if s == i]
            moves += [(place, places[i, k], rate) for (s, k), rate in right.items() if s == j]
        return _collected(size, starts, moves)

    return Model(f"{name}({p}, {q})", size, build)


def first(p, a, q, b):
    """p and q race, and a or b follows."""
    racing = p.size * q.size
    size = racing + a.size + b.size

    def build():
        (left, early), (right, other), *sequels = (model.build() for model in (p, q, a, b))
        places = [[*range(racing, racing + a.size), size], [*range(size - b.size, size), size]]

        def entered(i, j, weight):
            if i < p.size and j < q.size:
                return [(i * q.size + j, weight)]
            won = 0 if i == p.size else 1
            return [(places[won][k], weight * x) for k, x in enumerate(sequels[won][0])]

        pairs = product(enumerate(left), enumerate(right))
        starts = [pair for (i, x), (j, y) in pairs for pair in entered(i, j, x * y)]
        moves = []
        for place, (i, j) in enumerate(product(range(p.size), range(q.size))):
            steps = [(k, j, rate) for (s, k), rate in early.items() if s == i]
            steps += [(i, k, rate) for (s, k), rate in other.items() if s == j]
            moves += [(place, *pair) for step in steps for pair in entered(*step)]
        for numbers, (_, inner) in zip(places, sequels, strict=True):
            moves += [(numbers[i], numbers[j], rate) for (i, j), rate in inner.items()]
        return _collected(size, starts, moves)

    return Model(f"first({p}: {a}, {q}: {b})", size, build)


def excess(p, allowance):
    def build():
        start, rates = p.build()
        return distribution_at(start, rates, ball(allowance)), rates

    return Model(f"excess({p}, {allowance})", p.size, build)


rates = st.builds(
    lambda digits, power: Fraction(digits, 10) * Fraction(10) ** power,
    st.integers(3, 30),
    st.sampled_from([0, 0, 0, 1, -1, 3, -3, -6, -12]),
)
weights = st.sampled_from([Fraction(1, 3), Fraction(1, 10**9), Fraction(1, 10**40)])


@st.composite
def rate_tables(draw, least, most):
    """A row of states with further jumps among them, so mostly with cycles, and often stiff."""
    size = draw(st.integers(least, most))
    states = st.integers(0, size)
    jumps = [(i, i + 1) for i in range(size)] + draw(
        st.lists(st.tuples(states, states), max_size=8)
    )
    return size, {jump: draw(rates) for jump in jumps}


def _process_of(table):
    size, jumps = table
    return explicit(size, {(i, j): rate for (i, j), rate in jumps.items() if i < size})


def _composed(inner):
    return st.one_of(
        st.builds(sequence, inner, inner),
        st.builds(pair, st.sampled_from(list(OUTCOMES)), inner, inner),
        st.builds(mixture, weights, inner | st.sampled_from([STOP, NEVER]), inner),
        st.builds(first, inner, inner | st.just(STOP), inner, inner | st.just(NEVER)),
        st.builds(excess, inner, st.sampled_from([Fraction(1, 10**5), Fraction(1, 20)])),
    )


models = st.recursive(
    st.builds(erlang, st.integers(1, 4), rates) | rate_tables(2, 3).map(_process_of),
    _composed,
    max_leaves=4,
).filter(lambda model: model.size <= 24)


class Answer:
    """One number as a user gets it: the text, and the `value` and `error` of its JSON."""

    def __init__(self, result):
        self.text = result.text().split("(")[-1].rstrip(")")
        line = json.loads(result.json(), parse_float=str, parse_int=str)
        self.kind = line.get("error", {}).get("kind")
        with precision(BITS):
            self.value = _read(line["value"])
            rounding = abs(self.value) * 2.0**-52 if self.value.is_finite() else arb(0)
            self.error = _read(line["error"]["absolute"]) if self.kind else rounding

    def check(self, truth, *, digits=None):
        """The truth is within the stated error, and the text claims nothing false."""
        with precision(BITS):
            assert not abs(truth - self.value) > self.error, (truth.str(20), vars(self))
            assert _is_true(self.text, truth), (truth.str(20), self.text)
            if digits and abs(truth) > 1e-100:
                assert self.error < abs(truth) * 10.0**-digits, (truth.str(20), vars(self))


def _read(text):
    return arb(float(text)) if "inf" in text else arb(text)


def _is_true(text, truth):
    match text.split():
        case ["below", high]:
            return not truth > _read(high)
        case ["above", low]:
            return not truth < _read(low)
        case ["between", low, "and", high]:
            return not (truth < _read(low) or truth > _read(high))
        case ["unknown"]:
            return True
    if mpmath.mpf(text) == 0:
        return truth.contains(0)
    mantissa, _, exponent = text.partition("e")
    half_a_unit = arb(10) ** (Decimal(mantissa).as_tuple().exponent + int(exponent or 0)) / 2
    return not abs(truth - arb(text)) > half_a_unit
