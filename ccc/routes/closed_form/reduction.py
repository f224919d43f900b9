"""The reduced process of a term, by the closed form or by the route of the thesis."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, term_cache, terms
from ccc.calculus.terms import Term
from ccc.phasetype import minimal_forms
from ccc.phasetype.bidiagonal import Bidiagonal
from ccc.phasetype.closedform import ClosedForm
from ccc.phasetype.coreseries import CoreSeries, maximum_of_rows
from ccc.phasetype.laplace_transform import bidiagonal_on
from ccc.phasetype.state_removal import remove_states
from ccc.routes.closed_form import spectrum
from ccc.routes.closed_form.expansion import closed_form

_REDUCED = "reduce({})"
_WAITS_FROM = 50
"""States. A smaller rational form takes no time to speak of."""


@dataclass
class Reduction:
    """The smallest ordered bidiagonal form that was found for a term, and how small one can be."""

    source: Term
    rates: tuple[fmpq, ...]
    """Ascending. A rate of 0 is the state that never finishes."""
    least: int
    proof: str
    """Why no acyclic representation has fewer than `least` states."""
    computed: Bidiagonal | None = None
    is_rational: bool = False
    """Of a form that has not been computed."""

    @cached_property
    def form(self) -> Bidiagonal:
        if self.computed is not None:
            return self.computed
        distribution = closed_form(self.source)
        return bidiagonal_on(distribution, distribution.survival.poles)

    @property
    def written(self) -> Term:
        """With its entries, however long those take."""
        return build.series(self.form, terms.Cox if self.form.is_rational else terms.Series)

    @property
    def term(self) -> Term:
        return self.standing_for(self.source, _bidiagonal_term)

    def standing_for(self, original: Term, body: Callable[[Term], Term]) -> Term:
        """The reduced process. Unless that is at hand and rational, it holds the user's own term."""
        if self.computed is not None and self.computed.is_rational:
            return self.written
        if isinstance(original, terms.Derived) and original.call == _REDUCED:
            return original
        return terms.Derived(_REDUCED, original, len(self.rates), self.is_rational, True, body)

    @property
    def is_minimal(self) -> bool:
        return len(self.rates) == self.least

    @property
    def verdict(self) -> str:
        if self.is_minimal:
            return f"no acyclic representation has fewer states, because {self.proof}"
        return (
            f"the smallest acyclic representation has between {self.least} and {len(self.rates)} "
            f"states; it has no fewer because {self.proof}"
        )

    @property
    def weight(self) -> int:
        return 1000 + 4 * len(self.rates) ** (1 if self.computed is None else 2)


def _bidiagonal_term(source: Term) -> Term:
    return reduction(source).written


def reduction(term: Term) -> Reduction:
    """Of a term without gates."""
    return term_cache.cached("reduction", term, lambda: _by_closed_form(term), lambda r: r.weight)


def _by_closed_form(term: Term) -> Reduction:
    distribution = closed_form(term)
    poles, degree = distribution.survival.poles, distribution.degree
    proof = f"the algebraic degree is {degree}"
    is_rational = distribution.survival.is_rational
    is_costly = degree >= _WAITS_FROM or not is_rational
    if is_costly and spectrum.core_series(term).size == degree:
        # The poles suffice by Lemma 4.5, so the initial vector can wait for a reader.
        rates = tuple(rate for rate in poles for _ in range(poles[rate]))
        return Reduction(term, rates, degree, proof, is_rational=is_rational)
    on_poles = bidiagonal_on(distribution, poles)
    if on_poles.is_stochastic:
        return Reduction(term, _all_rates(on_poles), degree, proof, on_poles)

    # Not triangular ideal (Section 5.1).
    least = degree + 1
    proof += " and the poles alone give a negative initial probability"
    form = minimal_forms.with_one_more_rate(on_poles)
    if form is None:
        if not any(minimal_forms.sufficient_rates(on_poles)):
            least, proof = degree + 2, proof + ", which no one further rate mends"
        sufficient = spectrum.core_series(term).multiplicities
        form = remove_states(bidiagonal_on(distribution, sufficient))
        form = minimal_forms.with_few_more_rates(on_poles, fewer_than=len(form)) or form
    return Reduction(term, _all_rates(form), least, proof, form)


def on_few_rates(distribution: ClosedForm, most: int) -> Bidiagonal | None:
    """A form of at most so many states, where no core series is known that would suffice."""
    form = bidiagonal_on(distribution, distribution.survival.poles)
    room = most - (form.never != 0)
    if form.is_stochastic:
        return form if len(form) <= room else None
    if len(form) >= room:
        return None
    one_more = minimal_forms.with_one_more_rate(form)
    return one_more or minimal_forms.with_few_more_rates(form, fewer_than=room + 1)


def _all_rates(form: Bidiagonal) -> tuple[fmpq, ...]:
    return tuple(sorted(form.multiplicities.elements()))


def by_spa(term: Term) -> Term:
    """Chapter 7: after each operator, derive the chain, transform it by SPA and remove states."""
    from ccc.calculus.mlts import explore
    from ccc.phasetype.spectral_polynomial import spectral_polynomial

    def rule(node: Term) -> Folding[Term, Bidiagonal]:
        if isinstance(node, terms.Derived):
            return (yield node.body)
        if isinstance(node, terms.Cox):
            return remove_states(node.form)
        operands = yield from values_of(node.operands)
        chain = explore(node.with_operands([build.series(form) for form in operands])).chain
        if isinstance(node, terms.Staged):
            rates = CoreSeries.of(chain.core_series)
        elif isinstance(node, terms.Parallel):
            rates = maximum_of_rows(*(CoreSeries.of(x.multiplicities) for x in operands))
        else:
            rates = spectrum.of_operands(node, [CoreSeries.of(x.multiplicities) for x in operands])
        return remove_states(spectral_polynomial(chain, rates.multiplicities).trimmed())

    return build.series(fold(term, rule), terms.Cox)
