"""What the closed form of a term would cost, in a small part of that time.

The seconds are fitted to one machine. Only their ratios to other routes matter.
"""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import TYPE_CHECKING, NamedTuple

from ccc.base.walks import Folding, fold
from ccc.calculus import shape, term_cache, terms
from ccc.calculus.terms import Term
from ccc.numbers.rationals import ZERO
from ccc.phasetype import coreseries
from ccc.phasetype.coreseries import CoreSeries
from ccc.routes.closed_form import spectrum
from ccc.routes.protocol import Subject

if TYPE_CHECKING:
    from ccc.phasetype.representation import Representation

_MOST_CHAIN_WORK = 1_000_000
"""For the closed form of a given chain: its transitions times the degree that it can have."""
_MOST_SHIFTED_PARTS = 20_000


class Size(NamedTuple):
    poles: CoreSeries
    """A bound, which only cancellation undercuts."""
    bits: float
    """Of a coefficient."""
    seconds: float
    shifts: int = 1
    """Each `excess` gives every pole an exponential factor of its own, and those multiply."""

    @property
    def parts(self) -> int:
        return len(self.poles.counts) * self.shifts

    @property
    def rate_bits(self) -> int:
        return self.poles.unit.height_bits() + max(self.poles.counts, default=0).bit_length()

    @property
    def seconds_for_a_moment(self) -> float:
        """A sum of fractions, whose common denominator has every pole in it."""
        denominator = self.poles.size * self.rate_bits
        return self.shifts * 2 * _arithmetic(self, self.bits) + 1e-11 * self.parts * denominator

    @property
    def seconds_for_each_time(self) -> float:
        """The terms cancel, so the precision has to grow with the degree."""
        words = 1 + min(self.poles.size / 500, 1)
        return 2e-5 + len(self.poles.counts) * 2e-6 * words + self.poles.size * 4e-7


class _TooSlowError(Exception):
    pass


def seconds(parts: list[Term], times: int | None, budget: float) -> float:
    """For the closed forms of some terms, and then so many times of each, or with None a moment."""
    total, known = 0.0, dict[Term, Size | None]()
    for part in parts:
        found = size(part, budget, known)
        if found is None:
            return math.inf
        total += found.seconds
        total += (
            found.seconds_for_a_moment if times is None else times * found.seconds_for_each_time
        )
        if total > budget:
            return math.inf
    return total


def size(term: Term, budget: float, known: dict[Term, Size | None] | None = None) -> Size | None:
    """None if the closed form does not exist, or would take more seconds than the budget."""

    def rule(node: Term) -> Folding[Term, Size | None]:
        try:
            return (yield from _rule(budget, node))
        except _TooSlowError:
            return None

    return fold(term, rule, known)


def _rule(budget: float, term: Term) -> Folding[Term, Size | None]:
    if isinstance(term, terms.Derived):
        return (yield term.source)
    if isinstance(term, terms.Loop | terms.Symbolic):
        return None
    if isinstance(term, terms.Explicit) and not is_solvable(term.chain):
        return None
    counts = shape.flattened(term) if isinstance(term, terms.Binary) else None
    inputs: list[Size] = []
    spent = 0.0
    for operand in counts or term.operands:
        if (found := (yield operand)) is None or (spent := spent + found.seconds) > budget:
            return None
        inputs.append(found._replace(seconds=0))

    def joined(kind: type[Term], first: Size, second: Size) -> Size:
        nonlocal spent
        bits = _bits_of(kind, first, second)
        spent += _seconds_of(kind, first, second, bits)
        if spent > budget:
            raise _TooSlowError
        return Size(_POLES[kind](first.poles, second.poles), bits, 0, first.shifts * second.shifts)

    result: Size
    if counts:
        result = shape.combined(partial(joined, type(term)), inputs, counts.values())
    elif isinstance(term, terms.First):
        count = len(term.racers)
        branches = [
            joined(terms.Sequence, reduce(partial(joined, terms.Race), inputs[:count]), sequel)
            for sequel in inputs[count:]
        ]
        race = reduce(partial(joined, terms.Race), inputs[:count])
        result = _of_mixture([race, *branches])
    elif isinstance(term, terms.Priority):
        result = joined(terms.Parallel, joined(terms.Parallel, *inputs), _CONSTANT)
    elif isinstance(term, terms.Combination):

        def branch(i: int, low: Size, high: Size) -> Size:
            either = max(low, high, key=lambda each: (each.shifts, each.bits))
            poles = coreseries.mixture([low.poles, high.poles])
            return joined(terms.Parallel, inputs[i], either._replace(poles=poles))

        result = term.diagram.values(_CONSTANT, _CONSTANT, branch)[term.diagram.root]
    elif isinstance(term, terms.Disabling):
        first = _plain(CoreSeries.of({term.ending + term.onward: 1}))
        rest = term.rest
        in_a_run = isinstance(rest, terms.Disabling) and (
            rest.ending + rest.onward == term.ending + term.onward
        )
        result = (
            inputs[0]._replace(poles=coreseries.convolution(first.poles, inputs[0].poles))
            if in_a_run
            else joined(terms.Sequence, first, inputs[0])
        )
    else:
        result = _of_other(term, inputs)
    spent += result.seconds
    return result._replace(seconds=spent) if spent <= budget else None


def _of_other(term: Term, inputs: list[Size]) -> Size:
    if isinstance(term, terms.Explicit):
        chain = _lumped_if_large(term.chain)
        found = _plain(CoreSeries.of(chain.core_series))
        return found._replace(seconds=2e-6 * len(chain.matrix) * found.poles.size)
    if isinstance(term, terms.Mixture):
        return _of_mixture(inputs)
    found = _plain(spectrum.of_operands(term, [each.poles for each in inputs]))
    if isinstance(term, terms.Excess):
        return inputs[0]._replace(shifts=inputs[0].parts, seconds=found.seconds)
    if isinstance(term, terms.Series | terms.Cox):
        bits = found.poles.size * found.rate_bits
        return Size(found.poles, bits, len(found.poles.counts) * _arithmetic(found, bits))
    return found


def _of_mixture(inputs: list[Size]) -> Size:
    found = _plain(coreseries.mixture(each.poles for each in inputs))
    shifts = 1 + sum(each.shifts - 1 for each in inputs)
    return found._replace(bits=max(each.bits for each in inputs), shifts=shifts)


def _plain(poles: CoreSeries) -> Size:
    """An Erlang time of m phases has coefficients λʲ/j!."""
    found, longest = Size(poles, 0, 0), min(max(poles.counts.values(), default=1), 10**50)
    bits = (longest - 1) * (found.rate_bits + math.log2(longest))
    return Size(poles, bits, 1e-5 * len(poles.counts) + 8e-10 * longest * bits)


def _bits_of(kind: type[Term], first: Size, second: Size) -> float:
    if kind is not terms.Sequence or first.poles.size + second.poles.size > 1e50:
        return first.bits + second.bits
    gap = max(first.rate_bits, second.rate_bits)
    return max(first.bits + second.poles.size * gap, second.bits + first.poles.size * gap)


def _seconds_of(kind: type[Term], first: Size, second: Size, bits: float) -> float:
    """One product of polynomials for each pair of parts; partial fractions take several."""
    if not first.parts or not second.parts:
        return 0
    if bits > 1e50:
        return math.inf
    longer = max(first, second, key=lambda each: each.poles.size / len(each.poles.counts))
    each_pair = _arithmetic(longer, bits) / len(longer.poles.counts)
    return first.parts * second.parts * each_pair * (3 if kind is terms.Sequence else 1)


def _arithmetic(found: Size, bits: float) -> float:
    """Seconds for one product and sum on each of its polynomials."""
    return float(
        1.2e-5 * len(found.poles.counts) + 3e-10 * found.poles.size * min(bits, 1e50) ** 1.2
    )


_CONSTANT = _plain(CoreSeries.of({ZERO: 1}))
_POLES: dict[type[Term], Callable[[CoreSeries, CoreSeries], CoreSeries]] = {
    terms.Sequence: coreseries.convolution,
    terms.Race: coreseries.minimum,
    terms.Parallel: coreseries.maximum,
}


def is_solvable(chain: "Representation") -> bool:
    """Whether a given chain is acyclic, and small enough for a backward pass."""

    def decide() -> bool:
        small = _lumped_if_large(chain)
        most_degree = _MOST_CHAIN_WORK / max(1, len(small.matrix))
        return len(small) <= most_degree or (
            len(set(small.total_rates)) <= most_degree
            and sum(small.core_series.values()) <= most_degree
        )

    return chain.is_acyclic and term_cache.cached(
        "solvable", terms.Explicit(chain), decide, lambda _: 100
    )


def _lumped_if_large(chain: "Representation") -> "Representation":
    if len(chain.matrix) * len(chain) <= _MOST_CHAIN_WORK:
        return chain
    from ccc.phasetype import chain_algebra

    def weight(lumped: "Representation") -> int:
        return 1000 + 32 * len(lumped.matrix)

    # The route by state space keeps the same quotient under the same key.
    lump = partial(chain_algebra.lumped, chain, weak=True)
    return term_cache.cached("weak quotient", terms.Explicit(chain), lump, weight)


def has_solvable_chains(term: Term) -> bool:
    return all(map(is_solvable, shape.given_chains(term)))


def has_closed_form(subject: Subject) -> bool:
    """Whether no chain in it, and no `excess`, rules one out. It may still be far too large."""

    def decide() -> bool:
        return has_solvable_chains(subject.plain) and not has_heavy_shifts(subject.plain)

    if not subject.term.has_loops and not shape.is_acyclic(subject.term):
        return False  # without solving its gates. The cycle of a loop can vanish in its chain
    return term_cache.cached("has a closed form", subject.term, decide, lambda _: 200)


def has_heavy_shifts(term: Term) -> bool:
    """Whether `excess` makes the closed form of a term without gates too long to hold."""
    nodes = shape.subterms(term, through_sources=True)
    if not any(isinstance(node, terms.Excess) for node in nodes):
        return False
    found = size(term, 60)
    return found is None or found.parts > _MOST_SHIFTED_PARTS
