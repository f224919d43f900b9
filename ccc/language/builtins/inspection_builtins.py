"""Built-ins that size, transform and look inside processes."""

from functools import partial

from flint import fmpq

from ccc.api.conversions import route_options_in, time_options_in
from ccc.calculus.terms import Term
from ccc.language import values
from ccc.language.builtins.builtin_table import (
    AnyValue,
    OptionalOneOrMany,
    ProcessValue,
    RouteOption,
    Text,
    Truth,
    builtin,
)
from ccc.language.builtins.measure_builtins import tabulated
from ccc.language.values import Value
from ccc.markov.transient.solver_options import Options
from ccc.numbers import reals
from ccc.numbers.rationals import ONE
from ccc.questions import (
    equivalence,
    explaining,
    inspection,
    measures,
    term_chains,
    transformations,
)
from ccc.questions.inspection import Record
from ccc.routes.protocol import Kind


@builtin("Size", "states(P)", "states(erl(2, 3) || erl(2, 4))")
def states(P: AnyValue) -> fmpq:
    """The transient states of its Markov chain, counted without building them."""
    return fmpq(P.states if values.is_chain(P) else term_chains.states(values.process(P)))


@builtin("Size", "transitions(P)", "transitions(erl(2, 3) || erl(2, 4))")
def transitions(P: AnyValue) -> fmpq:
    """The nonzero rates of its Markov chain, those into `stop` included."""
    return fmpq(P.transitions if values.is_chain(P) else term_chains.transitions(values.process(P)))


@builtin("Size", "degree(P)", "degree(erl(2, 3) || erl(2, 4))")
def degree(P: ProcessValue) -> fmpq:
    """The algebraic degree: no representation of the distribution has fewer states."""
    return fmpq(inspection.degree(P))


@builtin("Transform", "reduce(P)", "reduce((1) || (2))")
def reduce(P: ProcessValue, *, method: Text = "auto") -> Term:
    """The smallest equivalent process found, in Cox form. `method="spa"` is the thesis's route."""
    return transformations.reduce(P, method)


@builtin("Transform", "lump(P, weak=false)", "states(lump((1) || (1) || (1)))")
def lump(P: AnyValue, weak: Truth = False) -> Value:
    """The quotient by strong or weak bisimilarity. That of a chain respects labels and rewards."""
    return (
        P.lump(weak=weak)
        if values.is_chain(P)
        else transformations.lump(values.process(P), weak=weak)
    )


@builtin("Transform", "dual(P)", "dual(reduce((1) || (2)))")
def dual(P: ProcessValue) -> Term:
    """The time reversal, which has the same distribution."""
    return transformations.dual(P)


@builtin("Look inside", "canonical(P)", "canonical((1) || (2))")
def canonical(P: ProcessValue, *, initial: Truth = True) -> Record:
    """The ordered bidiagonal form: ascending `rates`, `initial`, and `minimal` with its `proof`.
    `initial=false` leaves out that vector, which takes long for a large form."""
    return inspection.canonical(P, initial=initial)


@builtin("Look inside", "steps(P)", "steps((1) + (1).(2))")
def steps(P: ProcessValue) -> list[Record]:
    """Its transitions, each with a `rate`, the `label` of its derivation and a `target`."""
    return inspection.steps(P)


@builtin("Look inside", "mlts(P)", "mlts((1) || (2))")
def mlts(P: ProcessValue) -> Record:
    """The reachable `states`, their `initial` probabilities, and the labelled `transitions`."""
    return inspection.mlts(P)


@builtin("Look inside", "matrix(P)", "matrix((1) || (2))")
def matrix(P: ProcessValue, *, sparse: Truth = False) -> Record:
    """The `initial` vector and `generator`, as `ph` takes them; `sparse=true` lists `entries`."""
    return inspection.matrix(P, sparse=sparse)


@builtin("Look inside", "lst(P)", "lst((2).(3))")
def lst(P: ProcessValue, s: OptionalOneOrMany = None, **options: RouteOption) -> Value:
    """The Laplace-Stieltjes transform as a formula in s, or its value at a second argument."""
    if s is None:
        return measures.transform_formula(P)
    transform = partial(measures.transform_at, P, options=route_options_in(**options))
    return tabulated(("s", "lst"), transform, s)


@builtin("Look inside", "compare(P, Q)", "compare((1).(2), (2).(1))")
def compare(P: ProcessValue, Q: ProcessValue) -> Record:
    """Whether they are `strong`, `weak` and `equivalent`, with a witness for each that fails."""
    return equivalence.compare(P, Q)


@builtin("Look inside", "explain(query)", "explain(mean((1) || (2)))")
def explain(query: AnyValue) -> str:
    """How a question such as `cdf(P, t)` or `mean(P)` would be answered, without answering it."""
    if not isinstance(query, values.Question):
        if not isinstance(query, Term | values.Bracketed):
            raise values.mismatch("a question about a process, such as cdf(P, 1)", query)
        query = values.Question("cdf", {"P": query, "t": ONE})
    given = query.arguments
    if query.name in explaining.OF_REPAIR:
        from ccc.availability import outlines

        return outlines.explain(
            query.name, values.process(given["S"]), time_options_in(**query.options)
        )
    at = given.get("t", given.get("p", []))
    points = [reals.to_float(values.number(x)) for x in (at if isinstance(at, list) else [at])]
    options = time_options_in(**query.options)
    if "t" not in given and query.name in Kind.TIMES.value:
        options = Options("closed-form")
    return explaining.explain(query.name, values.process(given["P"]), points, options)
