"""The reachable transition system of a term, and its absorbing Markov chain."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from flint import fmpq

from ccc.base import limits, reporting
from ccc.calculus import shape, sizes, terms
from ccc.calculus.sos import BYTES_PER_STEP, Distribution, Semantics, Step
from ccc.calculus.terms import STOP, Term
from ccc.numbers.expsums import Exact

if TYPE_CHECKING:
    from ccc.markov.rates import Indices, RateTable
    from ccc.phasetype.representation import Representation

_ADVICE = f"reduce the process first, or {sizes.INSTEAD}"


@dataclass(frozen=True)
class Mlts:
    """Definition 6.3 of Pulungan (2009), on Reach(P). States precede their successors; stop is last."""

    term: Term
    start: Distribution
    steps: dict[Term, list[Step]]

    @cached_property
    def numbers(self) -> dict[Term, int]:
        return {state: number for number, state in enumerate(self.steps)}

    @cached_property
    def chain(self) -> "Representation":
        """The absorbing CTMC of Definition 6.6. The matrix sums rates as γ does (Equation 6.2)."""
        from ccc.markov.rates import RateMatrix
        from ccc.phasetype.representation import Representation

        edges, table = self._edges()
        return Representation(self._initial(), RateMatrix(len(self.steps), *edges, table))

    @property
    def chain_with_twins(self) -> "Representation":
        """The same, where a step from a state to itself leads to a twin of that state."""
        from ccc.phasetype import chain_algebra

        return chain_algebra.with_twins(self._initial(), len(self.steps) - 1, *self._edges())

    def _initial(self) -> dict[int, Exact]:
        return {self.numbers[state]: chance for state, chance in self.start.items()}

    def _edges(self) -> "tuple[tuple[Indices, Indices, Indices], RateTable]":
        from ccc.markov.rates import RateTable, indices

        shape.require_numbers(self.term)
        table = RateTable()
        rows = list(enumerate(self.steps.values()))
        sources = indices(source for source, steps in rows for _ in steps)
        targets = indices(self.numbers[step.target] for _, steps in rows for step in steps)
        codes = table.codes(step.rate for _, steps in rows for step in steps)
        return (sources, targets, codes), table

    def distribution_at(self, time: fmpq) -> Distribution:
        from ccc.phasetype import acyclic_chains

        chances = acyclic_chains.distribution_at(self.chain, time)
        return {state: chances[i] for state, i in self.numbers.items() if chances[i] != 0}


def semantics() -> Semantics:
    return Semantics(lambda process, time: explore(process).distribution_at(time))


def check_states(count: int) -> None:
    limits.check_states(count, "the transition system would have", _ADVICE)


def explore(term: Term) -> Mlts:
    """Of a term without gates."""
    size = sizes.states(term)
    check_states(size)
    memory = max(sizes.transitions(term), sizes.derivations(term)) * BYTES_PER_STEP
    limits.check_memory(memory, "the transition system", _ADVICE)

    rules = semantics()
    start = rules.start(term)
    entries = dict.fromkeys(start, 0)
    reached = list(start)
    with reporting.task("deriving transitions", size) as progress:
        for state in reached:
            progress.done += 1
            for step in rules.steps(state):
                if step.target not in entries:
                    reached.append(step.target)
                entries[step.target] = entries.get(step.target, 0) + 1

    # Listing each state after all that lead to it makes the generator upper triangular.
    ordered = [state for state in start if not entries[state]]
    for state in ordered:
        for step in rules.steps(state):
            entries[step.target] -= 1
            if not entries[step.target]:
                ordered.append(step.target)
    listed = dict.fromkeys([*ordered, *reached])  # states on or behind a cycle come last
    if isinstance(term, terms.Derived | terms.Explicit):  # a matrix keeps its own numbering
        listed = dict.fromkeys(sorted(listed, key=lambda state: getattr(state, "index", size)))
    steps = {state: rules.steps(state) for state in listed if state is not STOP}
    return Mlts(term, start, steps | {STOP: []})
