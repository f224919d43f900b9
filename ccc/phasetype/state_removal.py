"""Removing states from an ordered bidiagonal form (Pulungan 2009, Section 3.4)."""

from ccc.base import reporting
from ccc.numbers import expsums
from ccc.numbers.expsums import Exact
from ccc.numbers.rationals import ZERO
from ccc.phasetype.bidiagonal import Bidiagonal


def remove_states(form: Bidiagonal) -> Bidiagonal:
    """Algorithm 3.13. The printed loop stops before the last state, which can be removable too.

    One pass is enough: adding a rate never makes an initial vector negative, so a state that is
    not removable now does not become so when others go.
    """
    return remove_shared_states([form])[0]


def remove_shared_states(forms: list[Bidiagonal]) -> list[Bidiagonal]:
    """The same for several forms on the same rates, of which a state goes only if it can in all."""
    i = 0
    with reporting.task("removing states", len(forms[0])) as progress:
        while i < len(rates := forms[0].rates):
            smaller = [found for form in forms if (found := without_state(form, i)) is not None]
            if len(smaller) == len(forms):
                forms = smaller
                progress.done += 1
                continue
            # Equal rates share their L-term, so the rest of the run is not removable either.
            rate = rates[i]
            while i < len(rates) and rates[i] == rate:
                i += 1
                progress.done += 1
    return forms


def without_state(form: Bidiagonal, i: int) -> Bidiagonal | None:
    """The form without state i, if that state is removable (Lemma 3.9).

    The thesis tests R(−λᵢ) = 0 and then solves Equation 3.14. One synthetic division of R(s) by
    L(λᵢ) does both in linear time, since multiplying by L(μ) turns δ into
    βⱼ = δⱼ·(1 − λⱼ/μ) + δⱼ₋₁·λⱼ₋₁/μ. States after i keep their probabilities (Lemma 3.11).
    """
    initial, rates = form.initial, form.rates
    quotient: list[Exact] = []
    explained: Exact = ZERO
    for j in range(i, 0, -1):
        weight = (initial[j] - explained) * (rates[i] / rates[j - 1])
        if expsums.sign(weight) < 0:
            return None
        quotient.append(weight)
        explained = weight * (1 - rates[j - 1] / rates[i])
    if initial[0] != explained:
        return None
    return Bidiagonal(
        (*reversed(quotient), *initial[i + 1 :]), rates[:i] + rates[i + 1 :], form.never
    )
