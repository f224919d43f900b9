"""Random systems with repair, and their chains by brute force: every part has a name of its own.

A life or a repair is (phases, rate). A part is in phase 0, 1, … of its life, or "waiting", or "dead",
or in phase ("repair", k).
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st
from scipy.linalg import expm

import ccc


@dataclass(frozen=True)
class Part:
    life: tuple
    repair: tuple | None = None
    test: tuple | None = None
    """The first test and the interval."""

    def process(self):
        life = ccc.erlang(*self.life)
        if self.test:
            return ccc.tested(life, self.test[1], self.test[0])
        return ccc.repairable(life, ccc.erlang(*self.repair)) if self.repair else life


@dataclass(frozen=True)
class System:
    parts: tuple
    top: tuple
    """A part's number, or (k, input, …), or ("spare", dormancy, number, …), of which there is one."""
    crews: int | None

    def process(self):
        uses = list(leaves(self.top))
        made = [part.process() for part in self.parts]
        made = [ccc.event(x, f"P{i}") if uses.count(i) > 1 else x for i, x in enumerate(made)]

        def build(node):
            if isinstance(node, int):
                return made[node]
            if node[0] == "spare":
                return ccc.spare(*map(build, node[2:]), dormancy=node[1])
            return ccc.atleast(node[0], *map(build, node[1:]))

        return ccc.crews(build(self.top), self.crews) if self.crews else build(self.top)


def leaves(node):
    if isinstance(node, int):
        yield node
    else:
        for child in node[2:] if node[0] == "spare" else node[1:]:
            yield from leaves(child)


def spare_in(node):
    if isinstance(node, int) or node[0] == "spare":
        return None if isinstance(node, int) else node
    return next(filter(None, map(spare_in, node[1:])), None)


@st.composite
def systems(draw, *, with_tests):
    rates = st.sampled_from([Fraction(1, 2), Fraction(1), Fraction(3)])
    times = st.tuples(st.sampled_from([1, 1, 2]), rates)
    kinds = [st.builds(Part, times, times)] * 2 + [st.builds(Part, times)]
    if with_tests:
        rhythms = st.sampled_from([(1, 1), (Fraction(1, 2), 1), (2, 2), (0, Fraction(1, 2))])
        kinds += [st.builds(Part, times, st.none(), rhythms)] * 3
    pool = [
        draw(kinds[-1] if with_tests else kinds[0]),
        *draw(st.lists(st.one_of(kinds), max_size=2)),
    ]
    count = draw(st.integers(2, 3 if with_tests else 4))
    parts = (pool[0], *(draw(st.sampled_from(pool)) for _ in range(count - 1)))

    nodes, shareable = list(range(count)), list(range(count))
    if draw(st.booleans()):
        size = draw(st.integers(2, count))
        dormancy = draw(st.sampled_from([0, Fraction(1, 2), 1]))
        nodes, shareable = [("spare", dormancy, *nodes[:size]), *nodes[size:]], nodes[size:]
    while len(nodes) > 1:
        size = draw(st.integers(2, len(nodes)))
        again = draw(st.lists(st.sampled_from(shareable), max_size=1)) if shareable else []
        inputs = nodes[:size] + again
        nodes = [*nodes[size:], (draw(st.integers(1, len(inputs))), *inputs)]
    return System(parts, nodes[0], draw(st.sampled_from([None, None, 1, 2])))


class Chain:
    """A state is (the state of each part, the queue for the crews, the spare in use)."""

    def __init__(self, system):
        self.system, self.spare = system, spare_in(system.top)
        self.rhythms = sorted({part.test for part in system.parts if part.test})
        start = ((0,) * len(system.parts), (), self.spare[2] if self.spare else None)
        self.states = {start: 0}
        waiting, self.moves = [start], []
        for state in waiting:
            targets = [self.tested(state, [rhythm]) for rhythm in self.rhythms]
            for rate, target in self.successors(state):
                self.moves.append((state, target, float(rate)))
                targets.append(target)
            for target in [*targets, self.tested(state, self.rhythms)]:
                if target not in self.states:
                    self.states[target] = len(self.states)
                    waiting.append(target)
        self.down = np.array([self.is_down(system.top, x[0]) for x in self.states], dtype=float)
        self.rates = np.zeros((len(self.states),) * 2)
        for source, target, rate in self.moves:
            self.rates[self.states[source], self.states[target]] += rate

    def is_down(self, node, modes):
        if isinstance(node, int):
            return not isinstance(modes[node], int)
        if node[0] == "spare":
            return all(self.is_down(child, modes) for child in node[2:])
        return sum(self.is_down(child, modes) for child in node[1:]) >= node[0]

    def settled(self, modes, queue, in_use):
        modes, queue = list(modes), list(queue)
        while queue and sum(isinstance(x, tuple) for x in modes) < (
            self.system.crews or len(modes)
        ):
            modes[queue.pop(0)] = ("repair", 0)
        if self.spare and (in_use is None or not isinstance(modes[in_use], int)):
            in_use = next((i for i in self.spare[2:] if isinstance(modes[i], int)), None)
        return tuple(modes), tuple(queue), in_use

    def successors(self, state):
        modes, queue, in_use = state
        for i, (part, mode) in enumerate(zip(self.system.parts, modes, strict=True)):
            line = queue
            if isinstance(mode, int):
                is_dormant = self.spare and i in self.spare[2:] and i != in_use
                rate, mode = part.life[1] * (self.spare[1] if is_dormant else 1), mode + 1
                if mode == part.life[0]:
                    mode, line = ("waiting", (*queue, i)) if part.repair else ("dead", queue)
            elif isinstance(mode, tuple):
                rate = part.repair[1]
                mode = 0 if mode[1] + 1 == part.repair[0] else ("repair", mode[1] + 1)
            else:
                continue
            if rate:
                yield rate, self.settled((*modes[:i], mode, *modes[i + 1 :]), line, in_use)

    def tested(self, state, rhythms):
        pairs = zip(self.system.parts, state[0], strict=True)
        return self.settled([0 if part.test in rhythms else x for part, x in pairs], *state[1:])

    def run(self, end, *, until_down=False):
        """The chance of being down at the end, the time spent down, and the number of failures."""
        size = len(self.states)
        rates = self.rates * (1 - self.down[:, None]) if until_down else self.rates
        generator = np.zeros((size + 2, size + 2))
        generator[:size, :size] = rates - np.diag(rates.sum(axis=1))
        generator[:size, size] = self.down
        generator[:size, size + 1] = (1 - self.down) * (rates @ self.down)
        row, half = np.eye(size + 2)[0], expm(generator / 2)
        for now in (Fraction(step, 2) for step in range(int(2 * end))):
            due = [x for x in self.rhythms if now >= x[0] and (now - x[0]) % x[1] == 0]
            after = np.append(np.zeros(size), row[size:])
            for state, number in self.states.items():
                stays = until_down and self.down[number]
                after[number if stays else self.states.get(self.tested(state, due), 0)] += row[
                    number
                ]
            row = after @ half
        return row[:size] @ self.down, row[size], row[size + 1]

    def mean(self):
        """Of a chain without tests."""
        up = self.down == 0
        generator = (self.rates - np.diag(self.rates.sum(axis=1)))[np.ix_(up, up)]
        return np.linalg.solve(-generator, np.ones(up.sum()))[0]
