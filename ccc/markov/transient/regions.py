"""The part of a chain around its likely states, and the fringe that catches what leaves it."""

import numpy as np

from ccc.markov.rates import Doubles, Indices
from ccc.markov.transient.solver_space import Space
from ccc.markov.transient.transient_problem import widened

_MOST_STATES_PER_SEED = 4
_MOST_STATES_PER_HOP = 100
"""Together they stop a region early in a chain that branches widely."""


class Region:
    """`states` has the `size` states `inside`, ascending, and then the fringe."""

    def __init__(self, inside: Indices, fringe: list[Indices]) -> None:
        self.inside, self.size = inside, len(inside)
        self.states = np.concatenate([inside, *fringe])

    @classmethod
    def around(cls, space: Space, seeds: Indices, hops: int, rate: float = np.inf) -> "Region":
        """The states within some hops of the seeds that are no faster than `rate`."""
        space.expand(seeds)
        seen = np.zeros(space.size, dtype=np.bool_)
        seen[seeds] = True
        inside, fringe, frontier = [seeds], [], seeds
        most_states = _MOST_STATES_PER_SEED * len(seeds) + _MOST_STATES_PER_HOP * hops
        for hop in range(hops + 1):
            seen = widened(seen, space.size)
            reached = space.targets[space.edges(frontier)[1]]
            reached = np.sort(reached[~seen[reached]])
            if not len(reached):
                break
            is_first_of_run = np.concatenate([[True], reached[1:] != reached[:-1]])
            frontier = reached[is_first_of_run]
            seen[frontier] = True
            if hop == hops or sum(map(len, inside)) > most_states:
                fringe.append(frontier)
                break
            space.expand(frontier)
            slow = space.totals[frontier] <= rate
            fringe.append(frontier[~slow])
            frontier = frontier[slow]
            inside.append(frontier)
        return cls(np.sort(np.concatenate(inside)), fringe)

    def transitions(self, space: Space) -> tuple[Indices, Indices, Doubles]:
        """The sources, targets and rates out of the states inside, by their places in `states`."""
        places = np.empty(space.size, dtype=np.int64)
        places[self.states] = np.arange(len(self.states))
        owners, edges = space.edges(self.inside)
        return owners, places[space.targets[edges]], space.rates[edges]

    def restricted(self, states: Indices, values: Doubles, size: int) -> Doubles:
        whole = np.zeros(size)
        whole[states] = values
        vector: Doubles = whole[self.states]
        vector[self.size :] = 0
        return vector
