"""A decision diagram over parts, as sums of positive terms."""

from collections.abc import Sequence

import numpy as np

from ccc.base import limits
from ccc.base.decision_diagram import Diagram
from ccc.base.walks import Folding, Walk, fold
from ccc.markov.rates import Doubles
from ccc.numbers.logarithms import Logs, total
from ccc.quadrature.distribution_part import Known, Part

_Question = tuple[int, int | None]
"""(a, b) asks for the chance that node a holds and b does not; (a, None) for the density of a."""
_ZERO, _ONE = 0, 1
_CELLS = 4_000_000


class Combination(Part):
    def __init__(self, diagram: Diagram, operands: Sequence[Part]) -> None:
        super().__init__(operands)
        self._formula = DiagramFormula(diagram)
        self.own_error *= 1 + np.sqrt(self._formula.depth)

    def compute(self, times: Doubles, known: Known) -> Walk[Logs]:
        return self._formula.of((yield from self.of_operands(times, known)))


class DiagramFormula:
    """Each answer is F·x + S·y + f·z, for one operand and three earlier answers.

    The density needs the chance that an operand is critical. As a difference of two chances, that
    would cancel; so it is expanded over pairs of nodes.
    """

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._steps: list[tuple[int, int, int, int]] = []
        known: dict[_Question, int] = {}
        questions = (diagram.root, 0), (1, diagram.root), (diagram.root, None)
        self._results = [fold(question, self._compile, known) for question in questions]
        steps = np.array(self._steps, dtype=np.int64).reshape(-1, 4)
        order = np.argsort(-steps[:, 0], kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(steps[order, 0])) + 1)
        self._levels = [(steps[g[0], 0], g + 2, steps[g, 1:].T) for g in groups if len(g)]
        self._size, self._steps = len(steps) + 2, []
        self.depth = len(self._levels)

    def _compile(self, question: _Question) -> Folding[_Question, int]:
        holds, fails = question
        if holds == 0 or fails in (holds, 1) or question == (1, None):
            return _ZERO
        if question == (1, 0):
            return _ONE
        nodes = self._diagram.nodes
        variable = min(nodes[node - 2][0] for node in question if node is not None and node > 1)

        def branches(node: int) -> tuple[int, ...]:
            return (
                nodes[node - 2][1:] if node > 1 and nodes[node - 2][0] == variable else (node, node)
            )

        low, high = branches(holds)
        if fails is None:
            answers = (yield (high, None)), (yield (low, None)), (yield (high, low))
        else:
            answers = (yield (high, branches(fails)[1])), (yield (low, branches(fails)[0])), _ZERO
        self._steps.append((variable, *answers))
        limits.check_states(len(self._steps), "the decision diagram would have over")
        return len(self._steps) + 1

    def of(self, inputs: Logs) -> Logs:
        """From the values by function, operand and time."""
        count = inputs.shape[2]
        blocks = np.array_split(inputs, min(count, 1 + count * self._size // _CELLS), axis=2)
        return np.hstack([self._evaluate(block) for block in blocks])

    def _evaluate(self, inputs: Logs) -> Logs:
        answers = np.empty((self._size, inputs.shape[2]))
        answers[_ZERO], answers[_ONE] = -np.inf, 0
        for variable, slots, sources in self._levels:
            answers[slots] = total(answers[sources] + inputs[:, variable, None])
        return answers[self._results]
