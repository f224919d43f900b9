"""Small random Galileo trees, and a plain simulation of what docs/fault-trees.md says they mean."""

import math
import random
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

SPARES = ("wsp", "csp", "hsp")
PRIORITIES = ("pand", "por", "pand-excl", "por-excl")
LOGIC = ("and", "or", "vot2", *PRIORITIES)
DEPENDENCIES = ("fdep", "pdep")
RESTRICTIONS = ("seq", "mutex")
KINDS = (*LOGIC, *SPARES, *DEPENDENCIES, *RESTRICTIONS)


@dataclass(frozen=True)
class Event:
    rate: float | None
    dorm: float = 1
    phases: int = 1
    prob: float | None = None


@dataclass(frozen=True)
class Gate:
    kind: str
    inputs: tuple[str, ...]
    prob: float = 1


@dataclass
class Tree:
    """Gates are listed after their inputs."""

    top: str = ""
    events: dict[str, Event] = field(default_factory=dict)
    gates: dict[str, Gate] = field(default_factory=dict)

    def galileo(self) -> str:
        lines = [f'toplevel "{self.top}"']
        for name, gate in reversed(self.gates.items()):
            kind = f"pdep={gate.prob}" if gate.kind == "pdep" else gate.kind
            lines.append(f'"{name}" {kind} ' + " ".join(f'"{i}"' for i in gate.inputs))
        for name, event in self.events.items():
            words = [f'"{name}"']
            if event.rate is not None:
                words.append(f"lambda={event.rate}")
            if event.phases > 1:
                words.append(f"phases={event.phases}")
            if event.prob is not None:
                words.append(f"prob={event.prob}")
            lines.append(" ".join([*words, f"dorm={event.dorm}"]))
        return "".join(f"{line};\n" for line in lines)


class _Grower:
    def __init__(self, seed: int, storm: bool) -> None:
        self.rng = random.Random(seed)
        self.storm = storm
        self.tree = Tree()
        self.shareable: list[str] = []
        self.spares: list[str] = []

    def add(self, node: Event | Gate) -> str:
        table, letter = (
            (self.tree.events, "E") if isinstance(node, Event) else (self.tree.gates, "G")
        )
        name = f"{letter}{len(table)}"
        table[name] = node
        return name

    def event(self) -> str:
        rng = self.rng
        event = Event(rng.choice([0.5, 1, 1, 2]), rng.choice([0, 0.5, 1]))
        draw = rng.random()
        if draw < 0.1:
            event = replace(event, phases=rng.choice([2, 3]))
        elif draw < 0.16:
            event = Event(None, prob=0.3)
        elif draw < 0.2 and not self.storm:
            event = replace(event, prob=0.6)
        elif draw > 0.98:
            event = Event(0)
        return self.add(event)

    def grow(self, size: int, in_module: bool = False) -> str:
        """A subtree with about `size` new events. Only spares are shared between modules."""
        rng = self.rng
        if size == 1:
            name = self.event()
        else:
            count = min(size, rng.choice([2, 2, 3]))
            cuts = [0, *sorted(rng.sample(range(1, size), count - 1)), size]
            sizes = [cuts[i + 1] - cuts[i] for i in range(count)]
            if rng.random() < 0.35:
                known = list(self.spares)
                inputs = [self.grow(s, True) for s in sizes]
                if not in_module:
                    self.spares += inputs[1:]
                    if known and rng.random() < 0.8:
                        inputs.insert(rng.randint(1, count), rng.choice(known))
                kind = rng.choice(SPARES)
            else:
                inputs = [self.grow(s, in_module) for s in sizes]
                if not in_module and self.shareable and rng.random() < 0.5:
                    shared = rng.choice(self.shareable)
                    if shared not in inputs:
                        inputs.insert(rng.randint(0, count), shared)
                kind = rng.choice(("and", "or", *(LOGIC[:5] if self.storm else LOGIC)))
            name = self.add(Gate(kind, tuple(inputs)))
        if not in_module:
            self.shareable.append(name)
        return name

    def constrain(self, trigger: str | None = None) -> None:
        rng = self.rng
        events = list(self.tree.events)
        nodes = events + [
            name
            for name, gate in self.tree.gates.items()
            if gate.kind in LOGIC + SPARES and name != self.tree.top
        ]
        kind = rng.choice(DEPENDENCIES if trigger else ("fdep", *DEPENDENCIES, *RESTRICTIONS))
        if kind in RESTRICTIONS:
            pool = nodes if rng.random() < 0.25 else events
            inputs = rng.sample(pool, min(len(pool), rng.choice([2, 2, 3])))
        else:
            trigger = trigger or (self.event() if rng.random() < 0.3 else rng.choice(nodes))
            pool = nodes if not self.storm and rng.random() < 0.25 else events
            pool = [name for name in pool if name != trigger]
            inputs = [trigger, *rng.sample(pool, min(len(pool), rng.choice([1, 1, 2])))]
        self.add(Gate(kind, tuple(inputs), 0.4 if kind == "pdep" else 1))

    def symmetric(self) -> None:
        """Copies of one subtree, which may share a trigger, a spare or an event."""
        rng, tree = self.rng, self.tree
        copies = rng.choice([2, 2, 3])
        roots = [self.grow(2 if copies == 3 else rng.choice([2, 3]))]
        common = [rng.choice(self.spares or list(tree.events))] if rng.random() < 0.6 else []
        common = [name for name in common if name in tree.events]
        if rng.random() < 0.7:
            common.append(self.event())
            self.constrain(common[-1])
        elif rng.random() < 0.5:
            self.constrain()
        original = tree.events | tree.gates
        for _ in range(copies - 1):
            names = {name: name for name in common}
            for name, node in original.items():
                if isinstance(node, Gate):
                    names[name] = self.add(
                        replace(node, inputs=tuple(names[i] for i in node.inputs))
                    )
                elif name not in common:
                    names[name] = self.add(node)
            roots.append(names[roots[0]])
        tree.top = self.add(Gate(rng.choice(["and", "and", "or", "vot2", "pand"]), tuple(roots)))


def random_tree(seed: int, storm: bool = False) -> Tree:
    """With `storm`: no exclusive gates, no dependent gates, and no `prob` beside `lambda`."""
    grower = _Grower(seed, storm)
    rng = grower.rng
    if rng.random() < 0.3:
        grower.symmetric()
        extra = rng.choice([0, 0, 0, 1])
    else:
        grower.tree.top = grower.grow(rng.randint(3, 7))
        extra = rng.choice([0, 1, 1, 2, 3])
    for _ in range(extra):
        grower.constrain()
    return grower.tree


class _State(NamedTuple):
    failed: frozenset[str]
    safe: frozenset[str]  # priority gates whose inputs came out of order
    using: tuple[tuple[str, str], ...]  # each spare gate with the input that it took last
    dormant: frozenset[str]  # only ever shrinks


class Simulation:
    """Draws times to failure. Simultaneous failures come in a random order."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.spares = {n: g for n, g in tree.gates.items() if g.kind in SPARES}
        self.dependencies = [g for g in tree.gates.values() if g.kind in DEPENDENCIES]
        self.modules = {i: self._module(i) for g in self.spares.values() for i in g.inputs}
        using = {name: gate.inputs[0] for name, gate in self.spares.items()}
        dormant = frozenset(n for m in self.modules.values() if tree.top not in m for n in m)
        self.start = _State(
            frozenset(), frozenset(), tuple(using.items()), self._wake(dormant, using)
        )
        self.after = cache(self._after)
        self.rates = cache(self._rates)

    def _module(self, root: str) -> set[str]:
        module = {root}
        for _ in self.tree.gates:
            for name, gate in self.tree.gates.items():
                if gate.kind in LOGIC and module & {name, *gate.inputs}:
                    module |= {name, *gate.inputs}
        return module

    def _wake(self, dormant: frozenset[str], using: dict[str, str]) -> frozenset[str]:
        for _ in self.spares:
            for name, used in using.items():
                if name not in dormant:
                    dormant -= self.modules[used]
        return dormant

    def _rates(self, state: _State) -> dict[str, float]:
        return {
            name: event.rate * (event.dorm if name in state.dormant else 1)
            for name, event in self.tree.events.items()
            if event.rate and name not in state.failed
        }

    def _after(self, state: _State, victim: str) -> _State | None:
        """The state once this failure has spread, or None if a restriction forbids it."""
        failed, safe, using = {*state.failed, victim}, set(state.safe), dict(state.using)
        for name, gate in self.tree.gates.items():
            if name in failed or name in safe:
                continue
            now = [i in failed for i in gate.inputs]
            new = sum(i in failed and i not in state.failed for i in gate.inputs)
            in_order = now == sorted(now, reverse=True)
            fails = False
            if gate.kind == "seq" and victim in gate.inputs[1:]:
                in_order &= gate.inputs[gate.inputs.index(victim) - 1] in state.failed
            if gate.kind in ("and", "or", "vot2"):
                fails = sum(now) >= {"and": len(now), "or": 1, "vot2": 2}[gate.kind]
            elif gate.kind in PRIORITIES:
                if gate.kind.startswith("pand"):
                    broken, fails = not in_order, all(now)
                else:
                    broken, fails = any(now) and not now[0], now[0]
                if broken or (gate.kind.endswith("excl") and new > 1):
                    safe.add(name)
                    fails = False
            elif gate.kind in SPARES and using[name] in failed:
                later = gate.inputs[gate.inputs.index(using[name]) + 1 :]
                free = [i for i in later if i not in failed and i not in using.values()]
                if free:
                    using[name] = free[0]
                fails = not free
            elif (gate.kind == "seq" and not in_order) or (gate.kind == "mutex" and sum(now) > 1):
                return None
            if fails:
                failed.add(name)
        dormant = self._wake(state.dormant, using)
        return _State(frozenset(failed), frozenset(safe), tuple(using.items()), dormant)

    def lifetime(self, rng: random.Random, horizon: float) -> float:
        """One time to failure, or infinity if it lies beyond the horizon."""
        events = self.tree.events
        state = self.start
        able = [n for n, e in events.items() if e.prob is None or rng.random() < e.prob]
        doomed = [n for n in able if events[n].rate is None]
        left = {n: events[n].phases for n in able}
        armed = [g for g in self.dependencies if rng.random() < g.prob]
        time = 0.0
        while self.tree.top not in state.failed:
            due = doomed + [n for g in armed if g.inputs[0] in state.failed for n in g.inputs[1:]]
            due = [n for n in due if n not in state.failed and self.after(state, n)]
            if due:
                state = self.after(state, rng.choice(due))
                continue
            rates = {n: r for n, r in self.rates(state).items() if r and n in left}
            if not rates:
                return math.inf
            time += rng.expovariate(sum(rates.values()))
            if time > horizon:
                return math.inf
            (name,) = rng.choices(list(rates), list(rates.values()))
            if left[name] > 1:
                left[name] -= 1
            else:
                state = self.after(state, name) or state
        return time

    def unreliability(self, times: tuple[float, ...], runs: int, seed: int = 0) -> list[float]:
        rng = random.Random(seed)
        lifetimes = [self.lifetime(rng, max(times)) for _ in range(runs)]
        return [sum(x <= t for x in lifetimes) / runs for t in times]
