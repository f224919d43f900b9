"""How well a fit fits."""

from typing import Any, TypeAlias

from flint import fmpq

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.numbers import reals
from ccc.questions import term_chains

Report: TypeAlias = dict[str, fmpq | float]
"""The `order`, the `distance`, whether it `converged` and, of a fit, its `loglik`."""


def attach(term: Term, target: str, report: Report) -> Term:
    likelihood = f", log-likelihood {report['loglik']:.7g}" if "loglik" in report else ""
    stalled = "" if report["converged"] else "; it was still improving slowly"
    reporting.note(
        f"fitted to {target} at order {report['order']}: "
        f"distance {reals.spell(report['distance'], 2)}{likelihood}{stalled}"
    )
    is_rational = not isinstance(term, terms.Derived) or term.is_rational
    size, can_stop = term_chains.states(term), term_chains.can_stop(term)
    return terms.Fitted("{}", term, size, is_rational, can_stop, _itself, tuple(report.items()))


def _itself(term: Term) -> Term:
    return term


def report(term: Term) -> dict[str, Any]:
    if not isinstance(term, terms.Fitted):
        raise InputError("only a result of fit or approx has a report")
    return dict(term.report)
