"""What a term looks like inside, as records: its transitions, its matrix, its canonical form."""

from typing import Any

from flint import fmpq

from ccc.base import limits
from ccc.base.limits import spell_count
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus import build, loops, shape, sizes, terms
from ccc.calculus.mlts import semantics as rules_of_the_calculus
from ccc.calculus.sos import BYTES_PER_STEP
from ccc.calculus.terms import Term
from ccc.numbers.rationals import ZERO
from ccc.numbers.reals import from_exact
from ccc.questions import stand_ins, term_chains, term_forms, term_views, transformations

Record = dict[str, Any]
_STEPS_PER_STAGE = 100


def degree(term: Term) -> int:
    term = stand_ins.phase_type(term, "degree")
    if shape.is_symbolic(term):
        from ccc.routes.symbolic import formula_measures

        return formula_measures.degree(term_views.subject(term))
    if shape.is_acyclic(term_views.for_distribution(term) if term.has_loops else term):
        return term_forms.closed_form(term).degree
    from ccc.phasetype import linear_algebra

    chain = term_forms.small_chain(term)
    return int(linear_algebra.transform(chain)[1].degree()) + (not chain.hopeful.all())


def canonical(term: Term, *, initial: bool = True) -> Record:
    """Without its `initial` vector, it is as quick as `reduce`."""
    term = stand_ins.phase_type(term, "canonical")
    if shape.is_symbolic(term):
        from ccc.routes.symbolic import symbolic_rules

        chances, rates = (
            list(map(symbolic_rules.value_of, x))
            for x in symbolic_rules.canonical(term_views.subject(term))
        )
        proof = f"the algebraic degree is {len(rates)} for all but special values of the symbols"
        vector: Record = {"initial": chances} if initial else {}
        return {"rates": rates, **vector, "minimal": True, "proof": proof}
    found = term_forms.reduced(transformations.without_cycles(term))
    record: Record = {"rates": list(found.rates)}
    if initial:
        never = [found.form.never] if found.form.never != 0 else []
        record["initial"] = [from_exact(weight) for weight in (*never, *found.form.initial)]
    return record | {"minimal": found.is_minimal, "proof": found.verdict}


def steps(term: Term) -> list[Record]:
    """The transitions of a term. If it starts in a distribution, those of each possible state."""
    term = stand_ins.phase_type(term)
    limits.check_memory(sizes.derivations(term) * BYTES_PER_STEP, "the list of steps")
    semantics = rules_of_the_calculus()
    start = semantics.start(term_views.for_chain(term))
    listed: list[Record] = []
    for state, chance in start.items():
        origin: Record = {"source": as_process(state), "probability": from_exact(chance)}
        for rate, label, target in semantics.steps(state):
            step: Record = {"rate": from_exact(rate), "label": label, "target": as_process(target)}
            listed.append(origin | step if len(start) > 1 else step)
    return listed


def mlts(term: Term) -> Record:
    for node in shape.subterms(term) if term.has_loops else ():
        if isinstance(node, terms.Loop):  # each of its calls is a loop of its own, as a state
            steps = len(node.plan.calls) * len(node.plan.stages) * _STEPS_PER_STAGE
            limits.check_steps(
                steps, "writing each state as a term", "ask for matrix(P, sparse=true)"
            )
    system = term_chains.explore(term)
    known: dict[Term, Term] = {}
    return {
        "states": [as_process(state, known) for state in system.steps],
        "initial": [from_exact(system.start.get(state, ZERO)) for state in system.steps],
        "transitions": [
            {
                "source": fmpq(source),
                "rate": from_exact(step.rate),
                "label": step.label,
                "target": fmpq(system.numbers[step.target] + 1),
            }
            for source, outgoing in enumerate(system.steps.values(), start=1)
            for step in outgoing
        ],
    }


def matrix(term: Term, *, sparse: bool = False) -> Record:
    chain = term_chains.explore(term).chain
    initial = [from_exact(chain.initial.get(state, ZERO)) for state in range(len(chain))]
    if not sparse:
        rows = chain.generator("ask for matrix(P, sparse=true)")
        return {"initial": initial, "generator": [list(map(from_exact, row)) for row in rows]}
    entries = [
        {"row": fmpq(i + 1), "column": fmpq(j + 1), "rate": from_exact(rate)}
        for i in range(len(chain))
        for j, rate in [(i, -chain.total_rates[i]), *chain.matrix.row(i)]
        if j != chain.stop
    ]
    return {"initial": initial, "entries": entries}


def as_process(state: Term, known: dict[Term, Term] | None = None) -> Term:
    """A state of the transition system as a term in its own right."""
    return fold(state, _standing_alone, known)


def _standing_alone(state: Term) -> Folding[Term, Term]:
    match state:
        case terms.Branch(_, inner):
            return (yield inner)
        case terms.Phase(terms.Series(form), index):
            return build.hypoexponential(form.rates[index:])
        case terms.Phase(terms.Explicit(chain), index):
            return build.explicit(chain.started_in(index))
        case terms.Racing(scope, stage, racers):
            return loops.going_on(scope, stage, (yield from values_of(racers)))
    return state.with_operands((yield from values_of(state.operands)))


def in_brief(term: Term) -> str:
    """For a term that is too long to show. Counting the states of a tree would mean building them."""
    if term.has_repair:
        return "<system with repair>"
    if term.has_durations:
        return "<process that is not phase-type>"
    return (
        "<process with gates>"
        if term.has_gates and not isinstance(term, terms.Derived)
        else f"<process of {spell_count(term_chains.states(term))} states>"
    )
