"""The names that pickles hold, and where each thing lives today. This module must never move.

New pickles hold only the bare names. Those of format 1 hold the modules of that release as well,
so the modules that have gone since are made up on demand.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

HOMES = {
    "ccc.api.chain": "Chain Transient _GeneratedChain",
    "ccc.api.process": "Process",
    "ccc.base.decision_diagram": "Diagram",
    "ccc.base.errors": "CCCError FailedAssertionError IncompleteError InputError LimitError "
    "NoRouteError ParseError Place",
    "ccc.base.limits": "Limits",
    "ccc.calculus.durations": "ParameterError",
    "ccc.calculus.scipy_durations": "Given",
    "ccc.calculus.stages": "Plan Stage",
    "ccc.calculus.terms": "Copy Cox Delay Derived Disabling Erlang Event Excess Explicit FaultTree "
    "Approximable Duration First FittedDuration Foreign Loop Remaining Scaled "
    "Crews Inspected Profile Repairable Tested UncertainTree "
    "Fitted Gate Mixture Never Parallel Race Sequence Series Stop SymbolicDisabling SymbolicErlang "
    "_Place _rebuilt",
    "ccc.faulttrees.fault_tree": "Kind Node OrderMattersError _unpickled",
    "ccc.fitting.fit_reports": "_itself",
    "ccc.formats.galileo_events": "fitted_lifetime",
    "ccc.formats.open_psa": "drawn_tree",
    "ccc.markov.labelled_chain": "Model Reward",
    "ccc.markov.rates": "RateMatrix RateTable",
    "ccc.markov.transient.solver_space": "WholeSpace",
    "ccc.markov.transient.state_explorer": "Explorer",
    "ccc.markov.transient.transient_problem": "OutOfReachError Stats",
    "ccc.numbers.expsums": "ExpSum",
    "ccc.numbers.formulas": "Formula",
    "ccc.phasetype.bidiagonal": "Bidiagonal",
    "ccc.phasetype.representation": "Representation",
    "ccc.questions.static_views": "NoRankingError",
    "ccc.questions.transformations": "given_body lumped_body reduced_body",
    "ccc.routes.closed_form.reduction": "_bidiagonal_term",
}
RENAMED = {"_constant": "given_body", "_matrix_term": "lumped_body"}
"""The name in a pickle, and the name today."""
GONE = (
    "analysis analysis.chain analysis.constructors analysis.importance analysis.process "
    "analysis.reports analysis.structure calculus.chains calculus.reduction calculus.trees "
    "calculus.trees.tree errors formats.data formats.files limits markov.model "
    "markov.transient.explorer markov.transient.problem markov.transient.space sweeps.library"
)
"""The modules that pickles of format 1 name, and that no longer exist."""

HOME_OF = {name: home for home, names in HOMES.items() for name in names.split()}


def named(name: str) -> object:
    """The class or function that a pickle means by a name. A public one needs no entry above."""
    name = RENAMED.get(name, name)
    return getattr(import_module(HOME_OF.get(name, "ccc")), name)


class _GoneModules:
    """Python's import system asks this last. The modules that it makes have every known name."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if not name.startswith("ccc.") or name.removeprefix("ccc.") not in GONE.split():
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """None asks for an ordinary module."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _known


def _known(name: str) -> object:
    if name.startswith("__"):  # tools look for these in every module
        raise AttributeError(name)
    return named(name)


def serve_gone_modules() -> None:
    sys.meta_path.append(_GoneModules())
