"""A common-cause group, as one event for each set of its members that can fail together.

The shares are those of Mosleh, Rasmuson and Marshall, "Guidelines on modeling common-cause failures
in probabilistic risk assessment", and for the alpha factors those of tests that are not staggered.
"""

import math
from collections.abc import Iterator
from itertools import combinations

from flint import fmpq

from ccc.base import limits
from ccc.calculus.profiles import Expression
from ccc.formats import psa_expressions, psa_names
from ccc.formats.psa_expressions import Expressions
from ccc.formats.psa_names import Definition
from ccc.formats.xml_elements import Element
from ccc.numbers.rationals import ONE, ZERO, brief

_FIRST_LEVELS = {"beta-factor": None, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}
_STEPS_PER_EVENT = 3000
_PHI_TOLERANCE = fmpq(1, 10**4)


def causes(
    group: Element, members: list[Definition], expressions: Expressions
) -> Iterator[tuple[tuple[Definition, ...], Expression]]:
    """Each set of members, with the probability that just those fail from one cause."""
    model = group.required("model")
    if model not in _FIRST_LEVELS:
        raise group.error(f"the model of a group is one of {', '.join(_FIRST_LEVELS)}, not {model}")
    if len(members) < 2:
        raise group.error("a common-cause group needs at least two members")
    for child in group.children:
        if child.tag not in ("members", "distribution", "factors", "factor"):
            raise psa_names.refuse(child, "<members>, <distribution> or <factors>")
    distributions = [child for child in group.children if child.tag == "distribution"]
    if len(distributions) != 1:
        raise group.error("a common-cause group needs one <distribution>")
    total = expressions.inside(distributions[0], members[0].scope)
    if isinstance(total, fmpq) and not 0 <= total <= 1:
        raise distributions[0].error(f"a probability lies between 0 and 1, not at {brief(total)}")

    factors = _factors(group, _FIRST_LEVELS[model] or len(members), members, expressions)
    shares = _shares(group, model, factors, len(members))
    count = sum(math.comb(len(members), size) for size in shares)
    limits.check_steps(count * _STEPS_PER_EVENT, f"the {count:,} events of this common-cause group")
    for size, share in shares.items():
        chance = psa_expressions.operation("mul", share, total)
        yield from ((together, chance) for together in combinations(members, size))


def _factors(
    group: Element, first_level: int, members: list[Definition], expressions: Expressions
) -> dict[int, fmpq]:
    """By level."""
    lists = (child.children if child.tag == "factors" else [child] for child in group.children)
    listed = [
        x
        for child, each in zip(group.children, lists, strict=True)
        if "factor" in child.tag
        for x in each
    ]
    factors: dict[int, fmpq] = {}
    level = first_level - 1
    for element in listed:
        if element.tag != "factor":
            raise psa_names.refuse(element, "<factor>")
        given = (
            psa_expressions.number(element, "level")
            if "level" in element.attributes
            else ONE + level
        )
        if given.q != 1 or not first_level <= given <= len(members) or int(given.p) in factors:
            raise element.error(
                f"the levels of this group go from {first_level} to {len(members)}, each once"
            )
        level, value = int(given.p), expressions.inside(element, members[0].scope)
        if not (isinstance(value, fmpq) and 0 <= value <= 1):
            raise element.error("a factor is a constant from 0 to 1")
        factors[level] = value
    for missing in range(first_level, max(factors, default=first_level) + 1):
        if missing not in factors:
            raise group.error(f"this group has no factor of level {missing}")
    return dict(sorted(factors.items()))


def _shares(group: Element, model: str, factors: dict[int, fmpq], count: int) -> dict[int, fmpq]:
    """For each size, the share of a member's probability that goes to one set of that size."""
    if model == "beta-factor":
        return {1: 1 - factors[count], count: factors[count]}
    if model == "phi-factor":
        total = sum(factors.values(), ZERO)
        if abs(total - 1) > _PHI_TOLERANCE:
            raise group.error(f"the phi factors must sum to 1, and these sum to {brief(total)}")
        return factors
    if model == "MGL":
        by_size, at_least = {}, ONE
        for size in range(1, max(factors) + 1):
            by_size[size] = at_least * (1 - factors.get(size + 1, ZERO))
            at_least -= by_size[size]
    else:
        weighted = sum((size * factor for size, factor in factors.items()), ZERO)
        if not weighted:
            raise group.error("the alpha factors must not all be 0")
        by_size = {size: size * factor / weighted for size, factor in factors.items()}
    return {size: share / math.comb(count - 1, size - 1) for size, share in by_size.items()}
