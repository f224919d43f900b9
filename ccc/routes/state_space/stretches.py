"""Reduces the acyclic stretches of a network with cycles, as the thesis proposes at its end.

A stretch is entered at one node, and has a density for each of its exits. Each density has an
ordered bidiagonal form on the core series of the stretch (Lemma 4.5). Read backwards, as Cox forms
(Theorem 3.5), these pass through the same phases in the same order, so one row of phases serves all
exits. A phase can go if Lemma 3.9 allows that for every exit.
"""

from collections import Counter
from collections.abc import Iterable

from flint import fmpq

from ccc.base import reporting, walks
from ccc.calculus.stages import FINISHED
from ccc.numbers import expsums
from ccc.numbers.rationals import ONE, ZERO
from ccc.phasetype.bidiagonal import Bidiagonal
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.exppoly import ExpPoly
from ccc.phasetype.laplace_transform import bidiagonal_on
from ccc.phasetype.state_removal import remove_shared_states
from ccc.routes.state_space.networks import Moves, Network

_MOST_WORK = 1_000_000
"""For the closed forms of one stretch: its moves times the degree that they can have."""


def shorten(network: Network, entries: Iterable[int] = ()) -> None:
    """In place, for rational rates. A stretch starts at each of `entries`, and wherever it must."""
    for stretch in reporting.tracked(_stretches(network, entries), "reducing the stretches"):
        states = sum(not network.is_choice[node] for node in stretch)
        if states > _least_phases(network, stretch):
            _replace(network, stretch, states)


def _stretches(network: Network, given: Iterable[int]) -> list[list[int]]:
    """Each with its entry first, and every node before those that it leads to."""
    entries = {0, *given, *walks.feedback([0], network.targets)}
    reached = walks.reach([0], network.targets)
    entries.update(node for node in reached if not network.moves[node])  # which are never left

    def onward(node: int) -> list[int]:
        return [target for target in network.targets(node) if target not in entries]

    owners: dict[int, int] = {}
    stretches: dict[int, list[int]] = {}
    for node in reversed(walks.bottom_up(reached, onward)):
        owner = owners.get(node, node)
        stretches.setdefault(owner, []).append(node)
        for target in onward(node):
            if owners.setdefault(target, owner) != owner:
                owners[target] = target  # two stretches meet there, so a new one starts
    return list(stretches.values())


def _least_phases(network: Network, stretch: list[int]) -> int:
    """An exit that is k states away has a density that starts as t^(k−1), and so needs k phases."""
    inner = set(stretch[1:])
    distances, exits = {stretch[0]: 0}, dict[int, int]()
    for node in stretch:
        passed = distances[node] + (not network.is_choice[node])
        for target, _ in network.moves[node]:
            known = distances if target in inner else exits
            known[target] = min(known.get(target, passed), passed)
    return max([1, *exits.values()])


def _replace(network: Network, stretch: list[int], states: int) -> None:
    """By a row of phases, if that is shorter."""
    rates = _core_series(network, stretch)
    if rates.total() * sum(len(network.moves[node]) for node in stretch) > _MOST_WORK:
        return
    instants, densities = _exits(network, stretch)
    forms = remove_shared_states([_form(density, rates) for density in densities.values()])
    if len(forms[0]) >= states:
        return

    # The last phase of a bidiagonal form is the first of the Cox form, so it is built from its end.
    following, beyond = FINISHED, ZERO
    for phase, rate in enumerate(forms[0].rates):
        leaving = [(end, form.initial[phase]) for end, form in zip(densities, forms, strict=True)]
        chances = [*leaving, (following, beyond)]
        total = expsums.total(chance for _, chance in chances)
        assert isinstance(total, fmpq)
        following = network.add_state([(node, x * rate / total) for node, x in chances if x != 0])
        beyond = total
    network.moves[stretch[0]] = [*instants, (following, beyond)]
    network.is_choice[stretch[0]] = True


def _total_rate(moves: Moves) -> fmpq:
    total = expsums.total(rate for _, rate in moves)
    assert isinstance(total, fmpq)
    return total


def _core_series(network: Network, stretch: list[int]) -> Counter[fmpq]:
    """Each total rate, with the most times that a path meets it (Definition 4.2)."""
    most: dict[int, Counter[fmpq]] = {}
    for node in reversed(stretch):
        counts = Counter[fmpq]()
        for target, _ in network.moves[node]:
            counts |= most.get(target, Counter())
        if not network.is_choice[node]:
            counts[_total_rate(network.moves[node])] += 1
        most[node] = counts
        if counts.total() * len(most) > _MOST_WORK:
            return counts  # which is already too long to be used
    return most[stretch[0]]


def _exits(network: Network, stretch: list[int]) -> tuple[Moves, dict[int, ExpPoly]]:
    """The chance of leaving by each exit at once, and the density of leaving by it later."""
    inner = set(stretch[1:])
    instants: Moves = []
    densities: dict[int, list[ExpPoly]] = {}
    at_once: dict[int, expsums.Exact] = {stretch[0]: ONE}
    inflows: dict[int, list[ExpPoly]] = {}
    for node in stretch:
        mass, flow = at_once.pop(node, ZERO), ExpPoly.total(inflows.pop(node, []))
        if not network.is_choice[node]:  # it holds what came in and stayed
            staying = ExpPoly.exponential(_total_rate(network.moves[node]))
            mass, flow = ZERO, staying * mass + staying.convolve(flow)
        for target, weight in network.moves[node]:
            if flow:
                (inflows if target in inner else densities).setdefault(target, []).append(
                    flow * weight
                )
            if mass != 0 and target in inner:
                at_once[target] = at_once.get(target, ZERO) + mass * weight
            elif mass != 0:
                instants.append((target, mass * weight))
    return instants, {end: ExpPoly.total(flows) for end, flows in densities.items()}


def _form(density: ExpPoly, rates: Counter[fmpq]) -> Bidiagonal:
    still_to_come = ExpPoly.constant(density.moment(0)) - density.convolve(ExpPoly.constant(ONE))
    return bidiagonal_on(ClosedForm(still_to_come), rates)
