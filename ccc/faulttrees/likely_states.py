"""The likely states of a dynamic part that has too many, and the two chains that enclose it.

In one, an unexplored state never fails, and in the other it has failed already (Volk, Junges and
Katoen, "Fast dynamic fault tree analysis by model checking techniques", 2018).
"""

from collections import defaultdict

from ccc.base import limits, reporting
from ccc.faulttrees.failure_machine import Machine
from ccc.faulttrees.state_graph import TOP_FAILED, Choice, StateGraph, Timed, Toss, Vertex
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ONE

_SHARE_OF_THE_LIMIT = 8
_SHARE_OF_THE_FRONTIER = 8
_NEGLIGIBLE = 1e-14
"""The weight of all that is unexplored, beside that of the top event."""


class LikelyGraph(StateGraph):
    """It explores the heaviest states first. Their weights only steer that, and bound nothing.

    A weight is the chance of reaching a state before an exponential time with the mean `horizon`.
    """

    def __init__(self, machine: Machine, horizon: float, *, ordered: bool) -> None:
        self._pace = 1 / horizon
        self._weights: defaultdict[int, float] = defaultdict(float)
        """By the `id` of a vertex."""
        self._doubles: dict[int, float] = {}
        super().__init__(machine, ordered=ordered, symmetric=True)

    @property
    def is_whole(self) -> bool:
        return not self._unexplored

    def fail_the_unexplored(self) -> None:
        unexplored = {id(vertex) for vertex, _ in self._unexplored}
        failure = Toss([ONE], [TOP_FAILED])
        self.vertices = [failure if id(x) in unexplored else x for x in self.vertices]

    def _explore(self) -> None:
        weights, most = self._weights, limits.current().max_states // _SHARE_OF_THE_LIMIT
        self._arrive(self.vertices[self.root], 1)
        with reporting.task("exploring the likely states of a dynamic part"):
            while self._unexplored and len(self.vertices) < most:
                frontier = sorted(self._unexplored, key=lambda entry: weights[id(entry[0])])
                unexplored = sum(weights[id(vertex)] for vertex, _ in frontier)
                if unexplored < _NEGLIGIBLE * weights[id(self.vertices[TOP_FAILED])]:
                    return
                count = (
                    1
                    + min(len(frontier), most // len(self.machine.events)) // _SHARE_OF_THE_FRONTIER
                )
                self._unexplored = frontier[:-count]
                self._explore_batch(frontier[-count:])
                for vertex, _ in frontier[-count:]:
                    self._leave(vertex)

    def _leave(self, vertex: Timed) -> None:
        rates = list(map(self._double, vertex.rates))
        share = self._weights[id(vertex)] / (sum(rates) + self._pace)
        for rate, target in zip(rates, vertex.targets, strict=True):
            self._arrive(self.vertices[target], share * rate)

    def _arrive(self, vertex: Vertex, weight: float) -> None:
        if isinstance(vertex, Timed):
            self._weights[id(vertex)] += weight
        elif isinstance(vertex, Choice):
            self._arrive(self.vertices[vertex.targets[0]], weight)
        else:
            for chance, target in zip(vertex.chances, vertex.targets, strict=True):
                self._arrive(self.vertices[target], weight * self._double(chance))

    def _double(self, number: Exact) -> float:
        if id(number) not in self._doubles:
            self._doubles[id(number)] = expsums.approximate(number)
        return self._doubles[id(number)]
