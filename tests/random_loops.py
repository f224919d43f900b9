"""Random systems of `rec` equations, with generators that are built here in fractions, not by CCC.

A body is nested tuples: ("stop",), ("call", i), ("mix", weight, body, body), or
("first", (racer, body), ...). A racer is its text, its start and its rates; its end is None.
"""

from fractions import Fraction
from itertools import product

import sympy
from hypothesis import strategies as st

from tests import oracle

HALF = Fraction(1, 2)


def racers_of(a, b):
    return [
        (f"({a})", {0: 1}, {0: {None: a}}),
        (f"({a}).({b})", {0: 1}, {0: {1: a}, 1: {None: b}}),
        (f"erl(2, {a})", {0: 1}, {0: {1: a}, 1: {None: a}}),
        (f"(({a}) || ({b}))", {0: 1}, {0: {1: a, 2: b}, 1: {None: b}, 2: {None: a}}),
        (f"mix(1/2: stop, 1/2: ({a}))", {None: HALF, 0: HALF}, {0: {None: a}}),
        (f"mix(1/2: never, 1/2: ({a}))", {1: HALF, 0: HALF}, {0: {None: a}, 1: {}}),
        (f"mix(1/2: ({a}), 1/2: ({b}))", {0: HALF, 1: HALF}, {0: {None: a}, 1: {None: b}}),
        (f"ph([1, 0], [[-{a}, {a}], [{b}, -{2 * b}]])", {0: 1}, {0: {1: a}, 1: {0: b, None: b}}),
        (f"atleast(2, ({a}), ({a}), ({a}))", {0: 1}, {0: {1: 3 * a}, 1: {None: 2 * a}}),
    ]


def systems(rates):
    racers = st.builds(racers_of, rates, rates).flatmap(st.sampled_from)

    def of_size(count):
        ends = st.just(("stop",)) | st.tuples(st.just("call"), st.integers(0, count - 1))
        bodies = st.recursive(
            ends,
            lambda inner: st.one_of(
                st.tuples(st.just("mix"), st.sampled_from([HALF, Fraction(1, 5)]), inner, inner),
                st.tuples(st.just("first"), st.tuples(racers, inner)),
                st.tuples(st.just("first"), st.tuples(racers, inner), st.tuples(racers, inner)),
            ),
            max_leaves=3,
        )
        return st.tuples(*(timed(racers, bodies, (i + 1) % count) for i in range(count)))

    return st.integers(1, 3).flatmap(of_size).map(model_of).filter(lambda model: model.size <= 24)


def timed(racers, bodies, following):
    """A body that may take time and leads on to the next call, so that most systems have cycles."""
    onward = st.tuples(st.just("mix"), st.just(HALF), bodies, st.just(("call", following)))
    race = st.tuples(st.just("first"), st.tuples(racers, onward))
    race |= st.tuples(st.just("first"), st.tuples(racers, onward), st.tuples(racers, bodies))
    return race | st.tuples(st.just("mix"), st.just(HALF), race, bodies)


def text_of(body):
    match body:
        case ("stop",):
            return "stop"
        case ("call", number):
            return f"X{number}"
        case ("mix", weight, left, right):
            return f"mix({weight}: {text_of(left)}, {1 - weight}: {text_of(right)})"
        case ("first", (racer, sequel)):
            return f"{racer[0]}.({text_of(sequel)})"
    return f"first({', '.join(f'{racer[0]}: {text_of(sequel)}' for racer, sequel in body[1:])})"


def model_of(bodies):
    """A node is a path into a body, or such a path with the states of its racers."""
    chances, rates = {}, {}

    def add(table, source, target, amount):
        table[source][target] = table[source].get(target, 0) + amount

    def visit(body, path):
        chances[path] = {}
        if body[0] in ("stop", "call"):
            add(chances, path, "stop" if body[0] == "stop" else body[1:], 1)
        elif body[0] == "mix":
            for place, weight in enumerate([body[1], 1 - body[1]]):
                add(chances, path, visit(body[2 + place], (*path, place)), weight)
        else:
            race(body[1:], path)
        return path

    def race(pairs, path):
        sequels = [visit(sequel, (*path, place)) for place, (_, sequel) in enumerate(pairs)]

        def node(states):
            return sequels[states.index(None)] if None in states else (path, states)

        for starts in product(*(racer[1].items() for racer, _ in pairs)):
            states, weights = zip(*starts, strict=True)
            add(chances, path, node(states), sympy.prod(weights))
        for states in product(*(racer[2] for racer, _ in pairs)):
            rates[node(states)] = {}
            for place, (racer, _) in enumerate(pairs):
                for target, rate in racer[2][states[place]].items():
                    moved = (*states[:place], target, *states[place + 1 :])
                    add(rates, node(states), node(moved), rate)

    for number, body in enumerate(bodies):
        visit(body, (number,))
    resting, passing = [*rates, "stop"], list(chances)

    def block(columns):
        return sympy.Matrix([[chances[row].get(x, 0) for x in columns] for row in passing])

    onward = (sympy.eye(len(passing)) - block(passing)).to_DM().to_field()
    ends = (onward.inv() * block(resting).to_DM().to_field()).to_Matrix()

    def entered(node):
        if node in chances:
            return [Fraction(x.p, x.q) for x in ends.row(passing.index(node))]
        return [int(node == state) for state in resting]

    def build():
        moves = {}
        for source, row in enumerate(rates.values()):
            for node, rate in row.items():
                for target, chance in enumerate(entered(node)):
                    if chance and target != source:
                        moves[source, target] = moves.get((source, target), 0) + rate * chance
        return list(map(oracle.ball, entered((0,)))), {k: oracle.ball(x) for k, x in moves.items()}

    definitions = "".join(f"rec X{i} = {text_of(body)}; " for i, body in enumerate(bodies))
    return oracle.Model(f"{definitions}X0", len(rates), build)


plain = systems(st.sampled_from([Fraction(1), Fraction(2), Fraction(3), Fraction(1, 2)]))
stiff = systems(oracle.rates)
