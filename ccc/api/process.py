"""The public face of a term."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from ccc.api.conversions import SolverOptions, computed, elementwise, number_out, options_in
from ccc.base.errors import InputError
from ccc.calculus import printing, shape
from ccc.calculus.terms import Term
from ccc.fitting import fit_reports
from ccc.numbers import accuracy
from ccc.numbers.formulas import Formula, to_sympy
from ccc.numbers.rationals import rational, to_float, whole
from ccc.numbers.reals import Number
from ccc.questions import (
    equivalence,
    inspection,
    measures,
    standalone_terms,
    term_chains,
    transformations,
)

if TYPE_CHECKING:
    from os import PathLike

    import numpy as np
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike, NDArray
    from scipy.sparse import csr_array

    Times = ArrayLike | Fraction | None


class Precision(TypedDict, total=False):
    """Results are floats; or Fractions if `exact`; or Decimals of so many `digits`."""

    exact: bool
    digits: int | None


class TimeOptions(SolverOptions, Precision, total=False):
    """The keywords of the functions of time."""


class Process:
    """A random duration. Build one with `ccc.exp`, `ccc.erlang`, `ccc.sequence`, `ccc.parse`, ….

    `==` compares terms, so that processes hash; `equivalent` compares distributions. There is no
    `+`, which is a race in the calculus and would be read as a sum here.
    """

    def __init__(self, term: Term) -> None:
        if not isinstance(term, Term):
            raise InputError("build a process with ccc.parse, ccc.exp, ccc.erlang and the like")
        self._term = term

    @cached_property
    def _written(self) -> Term:
        return shape.written_out(self._term)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Process):
            return NotImplemented
        return self._term is other._term or self._written is other._written

    def __reduce__(self) -> tuple[Any, ...]:
        return Process, (self._term,)

    def __hash__(self) -> int:
        return hash(self._written)

    def __str__(self) -> str:
        """The whole term, as text that `ccc.parse` reads back."""
        return standalone_terms.text(self._term)

    def __repr__(self) -> str:
        text = printing.short_text(self._term, 200, declared=True)
        if text and shape.is_symbolic(self._term):
            text = f"{printing.declaration(self._term)}; {text}"
        return f"ccc.parse({text!r})" if text else inspection.in_brief(self._term)

    @property
    def states(self) -> int:
        """The transient states of its Markov chain, counted without building them."""
        return term_chains.states(self._term)

    @property
    def transitions(self) -> int:
        """The nonzero rates of its Markov chain, those into `stop` included."""
        return term_chains.transitions(self._term)

    @property
    def degree(self) -> int:
        """The algebraic degree: no representation of the distribution has fewer states."""
        return inspection.degree(self._term)

    def reduce(self, method: str = "auto") -> Process:
        """The smallest equivalent process found, in Cox form. "spa" is the route of the thesis."""
        return Process(transformations.reduce(self._term, method))

    def approx(self, order: int) -> Process:
        """A process of that many states that is close to this one; its `report()` says how close."""
        from ccc.fitting import model_selection

        return Process(model_selection.approx(self._term, whole(order, "the order", least=1)))

    def report(self) -> dict[str, Any]:
        """Of a fit or approximation: its `order`, `loglik`, `distance` and whether it `converged`."""
        record: dict[str, Any] = to_python(fit_reports.report(self._term))
        return record

    def dual(self) -> Process:
        """The time reversal, which has the same distribution."""
        return Process(transformations.dual(self._term))

    def equivalent(self, other: Process) -> bool:
        """Whether both have the same distribution (PH-equivalence), decided exactly."""
        return equivalence.equivalent(self._term, term_of(other))

    def bisimilar(self, other: Process, *, weak: bool = False) -> bool:
        """Whether both are strongly (`~`) or weakly (`~~`) bisimilar, on exact rates."""
        return equivalence.bisimilar(self._term, term_of(other), weak=weak)

    def lump(self, *, weak: bool = False) -> Process:
        """The quotient by strong or weak bisimilarity."""
        return Process(transformations.lump(self._term, weak=weak))

    def compare(self, other: Process) -> dict[str, Any]:
        """Whether they are `strong`, `weak` and `equivalent`, with a witness for each that fails."""
        verdicts = equivalence.compare(self._term, term_of(other))
        accuracy.tell(verdicts)
        record: dict[str, Any] = to_python(verdicts)
        return record

    def distance(self, other: Process, *, digits: int | None = None) -> Any:
        """The largest gap between the two distribution functions."""
        return computed(
            partial(equivalence.distance, self._term, term_of(other)), exact=False, digits=digits
        )

    def lst(self, s: Times = None, **options: Unpack[Precision]) -> Any:
        """The Laplace-Stieltjes transform E[e^(−sX)]. Without s, a SymPy expression in s."""
        if s is None:
            return to_sympy(measures.transform_formula(self._term))
        return elementwise(partial(measures.transform_at, self._term), s, "s", **options)

    def importance(self, t: float | Fraction) -> list[dict[str, Any]]:
        """Birnbaum, criticality, risk achievement and risk reduction of each component at time t."""
        from ccc.questions import importance

        ranking = importance.importance(self._term, rational(t, "a time"))
        accuracy.tell(ranking)
        rows: list[dict[str, Any]] = to_python(ranking)
        return rows

    def cutsets(self) -> list[list[str]]:
        """The minimal sets of components whose failure is its own, smallest first."""
        from ccc.questions import importance

        return importance.cut_sets(self._term)

    def explain(
        self, question: str = "cdf", at: ArrayLike = 1, **options: Unpack[SolverOptions]
    ) -> str:
        """How a method such as "cdf" or "mean" would be answered `at` some times, as a tree."""
        import numpy as np

        from ccc.questions import explaining

        points = [to_float(rational(x, "a time")) for x in np.ravel(at) if x != math.inf]
        return explaining.explain(question, self._term, points, options_in(**options))

    def canonical(self) -> dict[str, Any]:
        """The ordered bidiagonal form: `rates`, `initial`, and whether it is proven `minimal`."""
        record: dict[str, Any] = to_python(inspection.canonical(self._term))
        return record

    def steps(self) -> list[dict[str, Any]]:
        """Its transitions, each with a `rate`, the `label` of its derivation and a `target`."""
        listed: list[dict[str, Any]] = to_python(inspection.steps(self._term))
        return listed

    def mlts(self) -> dict[str, Any]:
        """The reachable `states`, their `initial` probabilities, and `transitions` (from 1)."""
        record: dict[str, Any] = to_python(inspection.mlts(self._term))
        return record

    def matrix(self) -> tuple[NDArray[np.float64], csr_array[np.float64]]:
        """(α, A) in doubles: the initial vector, and the sparse generator of the transient states."""
        chain = term_chains.explore(self._term).chain
        return chain.initial_doubles()[:-1], chain.matrix.generator()[:-1, :-1]

    def cdf(self, t: Times = None, **options: Unpack[TimeOptions]) -> Any:
        """The probability of having finished by time t. Without t, a SymPy expression in t."""
        return self._at_times("cdf", t, **options)

    def sf(self, t: Times = None, **options: Unpack[TimeOptions]) -> Any:
        """The probability of not having finished by time t, accurate where 1 − cdf is not."""
        return self._at_times("sf", t, **options)

    def pdf(self, t: Times = None, **options: Unpack[TimeOptions]) -> Any:
        """The density. Mass at zero is not part of it."""
        return self._at_times("pdf", t, **options)

    def hazard(self, t: Times = None, **options: Unpack[TimeOptions]) -> Any:
        """The rate of finishing at time t, given that it has not yet."""
        return self._at_times("hazard", t, **options)

    def logcdf(self, t: Times = None, **options: Unpack[TimeOptions]) -> Any:
        """The natural logarithm of `cdf`, also where that is too small for a double."""
        return self._at_times("logcdf", t, **options)

    def logsf(self, t: Times = None, **options: Unpack[TimeOptions]) -> Any:
        """The natural logarithm of `sf`, also where that is too small for a double."""
        return self._at_times("logsf", t, **options)

    def _at_times(
        self, name: str, t: object, exact: bool = False, digits: int | None = None, **options: Any
    ) -> Any:
        if t is None:
            return to_sympy(measures.formula_in_t(name, self._term))
        function = partial(measures.at_times, name, self._term, options=options_in(**options))
        return elementwise(function, t, "a time", exact=exact, digits=digits)

    def quantile(self, p: ArrayLike | Fraction, **options: Unpack[Precision]) -> Any:
        """The least time by which it has finished with probability p."""
        function = partial(measures.at_probabilities, "quantile", self._term)
        return elementwise(function, p, "a probability", **options)

    ppf = quantile

    def isf(self, p: ArrayLike | Fraction, **options: Unpack[Precision]) -> Any:
        """The least time that it outlasts with probability at most p."""
        function = partial(measures.at_probabilities, "isf", self._term)
        return elementwise(function, p, "a probability", **options)

    def mean(self, *, exact: bool = False, digits: int | None = None) -> Any:
        """The expected duration: a float, a Fraction if `exact`, or a Decimal of `digits`."""
        return computed(partial(measures.mean, self._term), exact=exact, digits=digits)

    def var(self, *, exact: bool = False, digits: int | None = None) -> Any:
        """The variance, with the options of `mean`."""
        return computed(partial(measures.variance, self._term), exact=exact, digits=digits)

    def std(self, *, exact: bool = False, digits: int | None = None) -> Any:
        """The standard deviation, with the options of `mean`."""
        return computed(partial(measures.deviation, self._term), exact=exact, digits=digits)

    def moment(self, n: int, *, exact: bool = False, digits: int | None = None) -> Any:
        """E[Xⁿ], with the options of `mean`."""
        order = whole(n, "the order of a moment", least=0)
        return computed(partial(measures.moment, self._term, order), exact=exact, digits=digits)

    def sample(self, n: int, seed: int | None = 1) -> NDArray[np.float64]:
        """n random durations. The same seed gives the same ones; None gives fresh ones."""
        return measures.sample(self._term, n, seed)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
    ) -> Any:
        """Random durations as in `scipy.stats`: an array of shape `size`, or one float."""
        import numpy as np

        lengths = () if size is None else size if isinstance(size, tuple | list) else (size,)
        axes = [whole(length, "the size of a sample", least=0) for length in lengths]
        seed: object = random_state
        if random_state is None:  # scipy.stats obeys numpy.random.seed
            seed = int.from_bytes(np.random.bytes(16))
        elif isinstance(random_state, np.random.Generator | np.random.RandomState):
            seed = int.from_bytes(random_state.bytes(16))
        return measures.sample(self._term, math.prod(axes), seed).reshape(axes)[()]

    def median(self, **options: Unpack[Precision]) -> Any:
        """The quantile of 1/2, with the options of `mean`."""
        return self.quantile(Fraction(1, 2), **options)

    def plot(
        self,
        *others: Process,
        kind: str = "cdf",
        log: bool = False,
        ax: Axes | None = None,
        label: str | list[str] | tuple[str, ...] | None = None,
        to: float | Fraction | None = None,
        data: ArrayLike | None = None,
        censored: ArrayLike | None = None,
    ) -> Axes:
        """Plots the "cdf", "sf", "pdf" or "hazard" of each on `ax`, or on new axes, and returns them.

        `label` names the first curve, or lists names from the first on. `data` adds observed times.
        """
        from ccc.api import plotting
        from ccc.fitting import observations
        from ccc.pictures import matplotlib_figures

        matplotlib_figures.require()
        shown = [self._term, *map(term_of, others)]
        given = [] if label is None else label if isinstance(label, list | tuple) else [label]
        if len(given) > len(shown):
            raise InputError(f"there are more labels ({len(given)}) than processes ({len(shown)})")
        named = [
            (str(given[i]) if i < len(given) else plotting.name_of(term, i + 1), term)
            for i, term in enumerate(shown)
        ]
        curves = plotting.plot_of(
            named,
            kind,
            log=log,
            to=to,
            data=None if data is None else observations.observed(data, censored),
        )
        return matplotlib_figures.plot_on(
            matplotlib_figures.new_axes() if ax is None else ax, curves
        )

    def draw(self, file: str | PathLike[str] | None = None) -> str | None:
        """Its transition system as DOT text, or written to a .svg, .png, .pdf, .dot or .gv file."""
        from ccc.api import drawing

        return drawing.draw(drawing.of_term(self._term), file)

    def _repr_html_(self) -> str:
        from ccc.api import drawing

        return drawing.html(self._term)


def term_of(process: object) -> Term:
    if not isinstance(process, Process):
        hint = (
            f"; a random delay of that mean is ccc.erlang(1, mean={process}), "
            f"and one of that rate is ccc.exp({process})"
            if isinstance(process, int | float)
            else ""
        )
        raise InputError(f"expected a process, not {type(process).__name__}{hint}")
    return process._term


def to_python(value: object) -> Any:
    """A result of any shape, with rationals as int or Fraction and terms as processes."""
    if isinstance(value, list):
        return [to_python(item) for item in value]
    if isinstance(value, dict):
        return {key: to_python(item) for key, item in value.items()}
    if isinstance(value, Number):
        return number_out(value)
    if isinstance(value, Formula):
        return value.expression
    return Process(value) if isinstance(value, Term) else value
