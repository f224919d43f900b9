"""Random files that are valid, each with its meaning, worked out here without any code of CCC."""

import io
import itertools
import json
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

DECIMALS = ["1", "2", "7", "0.5", "0.25", "1e-3", "2.5E1", "12.125"]


@dataclass
class Chain:
    size: int
    moves: list[tuple[int, int, str]]
    """Sorted by source, with self-loops and parallel moves among them."""
    start: int
    up: list[int]
    costs: list[str]

    @classmethod
    def random(cls, rng):
        states = range(rng.randint(2, 5))
        sources = sorted([*states, *rng.choices(states, k=rng.randrange(6))])
        moves = [(i, rng.choice(states), rng.choice([*DECIMALS, "1/3"])) for i in sources]
        up = sorted(rng.sample(states, rng.randint(1, len(states))))
        costs = [rng.choice([*DECIMALS, "-1.5"]) for _ in states]
        return cls(len(states), moves, rng.choice(states), up, costs)

    def generator(self):
        rates = np.zeros((self.size, self.size))
        for i, j, rate in self.moves:
            if i != j:
                rates[i, j] += float(Fraction(rate))
        return rates - np.diag(rates.sum(axis=1))

    def labels_of(self, state):
        return ["init"] * (state == self.start) + ["up"] * (state in self.up)

    def tra(self, rng):
        form = rng.choice(["{} {} {}", "{} {} {} go", "{}\t{}\t{}"])
        moves = [form.format(*move) for move in self.moves]
        labels = [
            f"{i}: {' '.join(str(['init', 'up'].index(name)) for name in self.labels_of(i))}"
            for i in range(self.size)
            if self.labels_of(i)
        ]
        costs = [f"{i} {cost}" for i, cost in enumerate(self.costs)]
        parts = {
            ".tra": ["# Transitions (CTMC)", f"{self.size} {len(moves)}", *moves],
            ".lab": ["# Labels", '0="init" 1="up"', *labels],
            ".srew": [
                '# Reward structure "cost"',
                "# State rewards",
                f"{self.size} {self.size}",
                *costs,
            ],
        }
        return {suffix: "\n".join([*lines, ""]) for suffix, lines in parts.items()}

    def pexp(self, rng):
        return {".pexp": "".join(self.tra(rng).values())}

    def drn(self, rng):
        lines = ["@type: CTMC", "@parameters", "", "@reward_models", "cost"]
        lines += ["@nr_states", str(self.size), "@model"]
        for state in range(self.size):
            moves = [(j, rate) for i, j, rate in self.moves if i == state]
            total = rng.choice(["", f"!{float(sum(Fraction(rate) for _, rate in moves))} "])
            labels = " ".join(self.labels_of(state))
            lines += [f"state {state} {total}[{self.costs[state]}] {labels}", "\taction 0 [0]"]
            lines += [f"\t\t{j} : {rate}" for j, rate in moves]
        return {".drn": "\n".join([*lines, ""])}


def static_tree(rng):
    """A Galileo file with shared nodes, and its unreliability at time 1 by trying every outcome."""
    chances, gates, lines = {}, {}, []
    for k in range(rng.randint(3, 6)):
        rate = rng.choice(["1", "2", "0.5", "1e-3"])
        if rng.random() < 0.2:
            chances[f"e{k}"] = 0.3
            lines.append(f'"e{k}" prob=0.3;')
        else:
            chances[f"e{k}"] = -math.expm1(-float(rate))
            lines.append(f'"e{k}" lambda={rate} dorm=0;')
    for k in range(rng.randint(1, 4)):
        inputs = rng.sample([*chances, *gates], 3)
        kind, needed = rng.choice([("or", 1), ("2of3", 2), ("vot2", 2), ("and", 3)])
        gates[f"g{k}"] = needed, inputs
        lines.append(f'"g{k}" {kind} {" ".join(map(json.dumps, inputs))};')
    top = list(gates)[-1]
    rng.shuffle(lines)

    unreliability = 0
    for outcome in itertools.product([False, True], repeat=len(chances)):
        failed = dict(zip(chances, outcome, strict=True))
        chance = math.prod(p if failed[name] else 1 - p for name, p in chances.items())
        for name, (needed, inputs) in gates.items():
            failed[name] = sum(failed[each] for each in inputs) >= needed
        unreliability += chance * failed[top]
    return "\n".join([f'toplevel "{top}";', *lines]), unreliability


def matrices(rng, suffix):
    """A file of (α, A), which may have cycles and mass at zero, and its mean."""
    size = rng.randint(1, 4)
    alpha = np.array([rng.choice([0.125, 0.25]) for _ in range(size)])
    A = np.array([[rng.choice([0, 1, 1.5]) for _ in range(size)] for _ in range(size)], dtype=float)
    A -= np.diag(A.sum(axis=1) + rng.choice([0.5, 2]))
    A[0, 0] -= 1
    mean = -alpha @ np.linalg.solve(A, np.ones(size))
    if suffix == ".json":
        return json.dumps({"alpha": alpha.tolist(), "A": A.tolist()}), mean
    archive = io.BytesIO()
    np.savez(archive, alpha=alpha, A=A)
    return archive.getvalue(), mean


def lifetimes(rng):
    """A table, and the mean of the likeliest exponential: time on test over the failures."""
    rows = [
        {
            "time": rng.choice(DECIMALS),
            "censored": rng.choice("01") if k else "0",
            "count": rng.choice("123"),
        }
        for k in range(rng.randint(3, 8))
    ]
    names = ["time", *rng.sample(["censored", "count"], rng.randint(0, 2))]
    rng.shuffle(names)
    delimiter, quote = rng.choice([",", ";", "\t", ", "]), rng.choice(["{}", '"{}"'])
    lines = [names, *([row[name] for name in names] for row in rows)]
    text = "".join(delimiter.join(map(quote.format, line)) + "\n" for line in lines)

    time_on_test = failures = 0
    for row in rows:
        count = int(row["count"]) if "count" in names else 1
        time_on_test += count * float(row["time"])
        if "censored" not in names or row["censored"] == "0":
            failures += count
    return text, time_on_test / failures
