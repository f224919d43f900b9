"""What the laws of the operators say about PH-equivalence, without expanding a term.

`.`, `+` and `||` are commutative and associative, and the equivalence is a congruence (Pulungan
2009, Section 6.3). They can also be cancelled: each multiplies an analytic function of its operands,
the transform, S or F, which is zero throughout only for `stop` or `never`.
"""

from collections import Counter
from collections.abc import Callable, Hashable

from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, shape, terms
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.numbers import expsums
from ccc.numbers.rationals import ZERO

Fingerprint = Callable[[Term], Hashable | None]
"""Equal exactly for equivalent terms; None for one that is too large to tell."""

_NEUTRAL: dict[type[Term], Term] = {terms.Sequence: STOP, terms.Parallel: STOP, terms.Race: NEVER}
_NEVER_TRIVIAL = (
    terms.Delay,
    terms.Erlang,
    terms.Disabling,
    terms.Binary,
    terms.Mixture,
    terms.Excess,
    terms.Series,
    terms.Cox,
    terms.Derived,
    terms.Gate,
    terms.Priority,
)
"""A term made only of these is neither `stop` nor `never` in disguise."""


def without_common_parts(p: Term, q: Term, fingerprint: Fingerprint) -> tuple[Term, Term]:
    """Two terms that are equivalent exactly if p and q are, which have no events."""
    normal = _Normalizer(fingerprint)
    p, q = normal(p), normal(q)
    while p is not q:
        for kind in {type(p), type(q)} & _NEUTRAL.keys():
            left, right = _operands(kind, p), _operands(kind, q)
            common = Counter({x: n for x, n in (left & right).items() if _can_be_cancelled(x)})
            if common:
                p, q = _joined(kind, left - common), _joined(kind, right - common)
                break
        else:
            break
    return p, q


class _Normalizer:
    """Gives terms that are equal by the laws the same normal form."""

    def __init__(self, fingerprint: Fingerprint) -> None:
        self._fingerprint = fingerprint
        self._known: dict[Term, Term] = {}
        self._small: dict[Hashable, Term] = {}

    def __call__(self, term: Term) -> Term:
        return fold(term, self._rule, self._known)

    def _rule(self, term: Term) -> Folding[Term, Term]:
        normal: Term
        match term:
            case terms.Derived():
                return (yield term.source)
            case terms.FittedDuration():
                return shape.written_out(term)
            case terms.Erlang(phases, rate):
                normal = _joined(terms.Sequence, Counter({terms.Delay(rate): phases}))
            case terms.Binary():
                counts = Counter[Term]()
                for operand, copies in shape.flattened(term).items():
                    inner = _operands(type(term), (yield operand))
                    counts.update({x: n * copies for x, n in inner.items()})
                normal = _joined(type(term), counts)
            case terms.Mixture(weights, branches):
                merged = expsums.totals(zip((yield from values_of(branches)), weights, strict=True))
                normal = build.mixture(
                    (merged[branch], branch) for branch in sorted(merged, key=id)
                )
            case _:
                operands = yield from values_of(term.operands)
                is_symmetric = isinstance(term, terms.Gate) and term.name == "atleast"
                normal = term.with_operands(sorted(operands, key=id) if is_symmetric else operands)
        fingerprint = None if term.has_gates else self._fingerprint(term)
        return normal if fingerprint is None else self._small.setdefault(fingerprint, normal)


def _operands(kind: type[Term], term: Term) -> Counter[Term]:
    if isinstance(term, terms.Binary) and type(term) is kind:
        return Counter(shape.flattened(term))
    return Counter([term])


def _joined(kind: type[Term], counts: Counter[Term]) -> Term:
    del counts[_NEUTRAL[kind]]
    if (absorbing := STOP if kind is terms.Race else NEVER) in counts:
        return absorbing
    if kind is terms.Race and (delays := [x for x in counts if isinstance(x, terms.Delay)]):
        total = sum((delay.rate * counts.pop(delay) for delay in delays), ZERO)
        counts[terms.Delay(total)] = 1
    if not counts:
        return _NEUTRAL[kind]
    ordered = sorted(counts, key=id)
    return shape.combined(kind, ordered, (counts[x] for x in ordered))


def _can_be_cancelled(term: Term) -> bool:
    return all(isinstance(node, _NEVER_TRIVIAL) for node in shape.subterms(term))
