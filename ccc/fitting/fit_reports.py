"""How well a fit fits, and the observations that it rests on."""

from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.calculus import terms
from ccc.calculus.terms import Term
from ccc.numbers import reals
from ccc.questions import term_chains

Report: TypeAlias = dict[str, fmpq | float | str | tuple[fmpq, ...]]
"""The `distance`, whether it `converged` and, of a fit, its `loglik`; the `order` of a phase-type
one, and else the `family` and its `parameters`."""
_EVIDENCE = "evidence"
"""A field of the report that users do not see."""


class Evidence(NamedTuple):
    """That a process was fitted to observations, and so is uncertain."""

    family: str
    sample: tuple[bytes, ...] = ()
    """Packed. Only a named family keeps it."""


def attach(term: Term, target: str, report: Report, evidence: Evidence | None = None) -> Term:
    likelihood = f", log-likelihood {report['loglik']:.7g}" if "loglik" in report else ""
    stalled = "" if report["converged"] else "; it was still improving slowly"
    kind = (
        f"at order {report['order']}" if "order" in report else f"in the family {report['family']}"
    )
    distance = report["distance"]
    assert isinstance(distance, fmpq | float)
    reporting.note(
        f"fitted to {target} {kind}: distance {reals.spell(distance, 2)}{likelihood}{stalled}"
    )
    return with_report(term, report if evidence is None else {**report, _EVIDENCE: (*evidence,)})


def with_report(term: Term, fields: dict[str, Any]) -> Term:
    items = tuple(fields.items())
    if isinstance(term, terms.Duration):
        return terms.FittedDuration(term.family, term.parameters, term.unit, items)
    is_rational = not isinstance(term, terms.Derived) or term.is_rational
    size, can_stop = term_chains.states(term), term_chains.can_stop(term)
    return terms.Fitted("{}", term, size, is_rational, can_stop, _itself, items)


def _itself(term: Term) -> Term:
    return term


def report(term: Term) -> dict[str, Any]:
    if not isinstance(term, terms.Fitted | terms.FittedDuration):
        raise InputError("only a result of fit or approx has a report")
    shown = {name: value for name, value in term.report if name != _EVIDENCE}
    return {name: list(x) if isinstance(x, tuple) else x for name, x in shown.items()}


def evidence(term: Term) -> Evidence | None:
    if not isinstance(term, terms.Fitted | terms.FittedDuration):
        return None
    found: Any = dict(term.report).get(_EVIDENCE)
    return Evidence(*found) if found else None
