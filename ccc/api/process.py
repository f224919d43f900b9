"""The public face of a term."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack, overload

from ccc.api.conversions import (
    MeasureOptions,
    ProcessOptions,
    RouteOptions,
    TimeOptions,
    computed,
    elementwise,
    number_out,
    route_options_in,
    time_options_in,
)
from ccc.api.repair_measures import RepairMeasures
from ccc.base.errors import InputError
from ccc.calculus import printing, recursion, shape
from ccc.calculus.terms import Term
from ccc.design import variations
from ccc.fitting import fit_reports
from ccc.numbers import accuracy
from ccc.numbers.formulas import Formula, Quantity, to_sympy
from ccc.numbers.rationals import rational, to_float, whole
from ccc.numbers.reals import Number
from ccc.pickling import portably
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
    from numpy.typing import ArrayLike
    from scipy.sparse import csr_array

    from ccc.api.conversions import Answer, Answers, Many, Points
    from ccc.fitting.data_options import PlotDataOptions
    from ccc.markov.rates import Doubles

    Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None

Record: TypeAlias = dict[str, Any]
"""A result whose fields have different types."""


class Process(RepairMeasures):
    """A random duration. Build one with `ccc.exp`, `ccc.erlang`, `ccc.sequence`, `ccc.parse`, ….

    `==` compares terms, so that processes hash; `equivalent` compares distributions. There is no
    `+`, which is a race in the calculus and would be read as a sum here.

    Parameters
    ----------
    term : Term
        The term of the calculus. The constructors supply it; the class is not called directly.

    Examples
    --------
    >>> job = ccc.sequence(ccc.exp(2), ccc.maximum(ccc.exp(1), ccc.exp(1)))
    >>> job.mean()
    2.0
    >>> round(job.cdf(3), 4)
    0.8232
    """

    __reduce_ex__ = portably

    def __init__(self, term: Term) -> None:
        if not isinstance(term, Term):
            raise InputError("build a process with ccc.parse, ccc.exp, ccc.erlang and the like")
        self._tail = term
        """In the body of a `rec`, it may end in calls."""
        self._expansion = recursion.current() if term.has_calls else None

    @cached_property
    def _own_term(self) -> Term:
        return recursion.finished(self._tail, self._expansion)

    @property
    def _term(self) -> Term:
        """While `bounds` or `uncertain` tries other parameters for a part of it, it has those."""
        return variations.applied(self._own_term)

    @cached_property
    def _written(self) -> Term:
        return shape.written_out(self._own_term)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Process):
            return NotImplemented
        return self._own_term is other._own_term or self._written is other._written

    def __getstate__(self) -> dict[str, Term]:
        return {"_term": self._own_term}

    def __setstate__(self, state: dict[str, Term]) -> None:
        self._tail, self._expansion = state["_term"], None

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
        """The transient states of its Markov chain, counted without building them.

        Examples
        --------
        >>> ccc.maximum(ccc.erlang(2, 1), ccc.erlang(3, 1)).states
        11
        """
        return term_chains.states(self._term)

    @property
    def transitions(self) -> int:
        """The nonzero rates of its Markov chain, those into `stop` included.

        Examples
        --------
        >>> ccc.maximum(ccc.exp(1), ccc.exp(2)).transitions
        4
        """
        return term_chains.transitions(self._term)

    @property
    def degree(self) -> int:
        """The algebraic degree: no representation of the distribution has fewer states.

        Examples
        --------
        >>> both = ccc.maximum(ccc.exp(1), ccc.exp(1))
        >>> both.states, both.degree
        (3, 2)
        """
        return inspection.degree(self._term)

    def reduce(self, method: str = "auto") -> Process:
        """The smallest equivalent process found, in Cox form.

        Parameters
        ----------
        method : {"auto", "closed-form", "spa"}, optional
            "spa" is the route of the thesis: its spectral polynomial algorithm.

        Returns
        -------
        Process
            It has the same distribution. `canonical` tells whether it is proven minimal.

        Raises
        ------
        LimitError
            If the work is larger than the `Limits` in force.

        Examples
        --------
        >>> five = ccc.maximum([ccc.exp(1)] * 5)
        >>> five.states, five.reduce().states
        (31, 5)
        """
        return Process(transformations.reduce(self._term, method))

    def approx(self, order: int) -> Process:
        """A smaller process that is close to this one.

        Parameters
        ----------
        order : int
            The most states that it may have.

        Returns
        -------
        Process
            Its `report()` says how close it is.

        Examples
        --------
        >>> small = ccc.erlang(3, 1).approx(2)
        >>> small.states, round(small.report()["distance"], 2)
        (2, 0.07)
        """
        from ccc.fitting import approximation

        return Process(approximation.approx(self._term, whole(order, "the order", least=1)))

    def report(self) -> Record:
        """How well a fit or an approximation fits.

        Returns
        -------
        dict
            The `distance` from its target, whether it `converged` and, of a fit, its `loglik`. A
            phase-type one has its `order`, and any other its `family` and its `parameters`.

        Raises
        ------
        InputError
            If this is not a result of `ccc.fit` or `approx`.

        Examples
        --------
        >>> report = ccc.fit([1, 2, 3], order=1).report()
        >>> report["order"], round(report["loglik"], 4)
        (1, -5.0794)
        """
        record: Record = to_python(fit_reports.report(self._term))
        return record

    def dual(self) -> Process:
        """The time reversal, which has the same distribution.

        Returns
        -------
        Process
            It passes through the states in the opposite order.

        Examples
        --------
        >>> print(ccc.hypo(1, 2).dual())
        ph([1, 0], [[-2, 2], [0, -1]])
        """
        return Process(transformations.dual(self._term))

    def equivalent(self, other: Process) -> bool:
        """Whether both have the same distribution (PH-equivalence), decided exactly.

        Parameters
        ----------
        other : Process
            The process to compare with.

        Returns
        -------
        bool
            True if the distribution functions agree at all times.

        Raises
        ------
        LimitError
            If it cannot be decided within the `Limits` in force.

        Examples
        --------
        >>> ccc.maximum(ccc.exp(1), ccc.exp(1)).equivalent(ccc.hypo(1, 2))
        True
        """
        return equivalence.equivalent(self._term, term_of(other))

    def bisimilar(self, other: Process, *, weak: bool = False) -> bool:
        """Whether both are strongly (`~`) or weakly (`~~`) bisimilar, on exact rates.

        Parameters
        ----------
        other : Process
            The process to compare with.
        weak : bool, optional
            Whether to use weak bisimilarity, which ignores steps within a class, and not strong.

        Returns
        -------
        bool
            True implies that they are `equivalent`.

        Examples
        --------
        >>> both = ccc.maximum(ccc.exp(1), ccc.exp(1))
        >>> both.bisimilar(ccc.hypo(2, 1)), both.bisimilar(ccc.hypo(1, 2))
        (True, False)
        """
        return equivalence.bisimilar(self._term, term_of(other), weak=weak)

    def lump(self, *, weak: bool = False) -> Process:
        """The quotient by strong or weak bisimilarity.

        Parameters
        ----------
        weak : bool, optional
            Whether to use weak bisimilarity, which ignores steps within a class, and not strong.

        Returns
        -------
        Process
            It has a state for each class of bisimilar states.

        Examples
        --------
        >>> ccc.maximum([ccc.exp(1)] * 3).lump().states
        3
        """
        return Process(transformations.lump(self._term, weak=weak))

    def compare(self, other: Process) -> Record:
        """All three equivalences at once, with a witness for each that fails.

        Parameters
        ----------
        other : Process
            The process to compare with.

        Returns
        -------
        dict
            The verdicts `strong`, `weak` and `equivalent`. For each that is false, `why_not_strong`
            and so on is a dict with a `reason` in words.

        Examples
        --------
        >>> verdicts = ccc.hypo(1, 2).compare(ccc.hypo(2, 1))
        >>> verdicts["strong"], verdicts["equivalent"], "why_not_strong" in verdicts
        (False, True, True)
        """
        verdicts = equivalence.compare(self._term, term_of(other))
        accuracy.tell(verdicts)
        record: Record = to_python(verdicts)
        return record

    @overload
    def distance(self, other: Process, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def distance(
        self, other: Process, *, digits: int | None = None, **options: Unpack[RouteOptions]
    ) -> Answer: ...
    def distance(
        self, other: Process, *, digits: int | None = None, **options: Unpack[RouteOptions]
    ) -> Answer:
        """The largest gap between the two distribution functions.

        Parameters
        ----------
        other : Process
            The process to compare with.
        digits : int, optional
            Asks for a Decimal of so many significant digits.
        **options
            `method="simulation"` with its `runs` and `seed`, or `method="quadrature"`.

        Returns
        -------
        float or Decimal
            The Kolmogorov distance, from 0 to 1.

        Examples
        --------
        >>> ccc.exp(1).distance(ccc.exp(2))
        0.25
        """
        return computed(
            partial(equivalence.distance, self._term, term_of(other), route_options_in(**options)),
            exact=False,
            digits=digits,
        )

    @overload
    def lst(self, s: float | Fraction) -> float: ...
    @overload
    def lst(self, s: Many) -> Doubles: ...
    @overload
    def lst(self, s: Points | None = None, **options: Unpack[MeasureOptions]) -> Answers: ...
    def lst(self, s: Points | None = None, **options: Unpack[MeasureOptions]) -> Answers:
        """The Laplace-Stieltjes transform E[e^(−sX)].

        Parameters
        ----------
        s : float or array_like, optional
            Where to evaluate it.
        **options
            `exact` and `digits`, as for `mean`.

        Returns
        -------
        float, ndarray or SymPy expression
            Shaped as `s`. Without `s`, a formula in s.

        Examples
        --------
        >>> ccc.exp(1).lst(3)
        0.25
        >>> ccc.exp(1).lst()
        1/(s + 1)
        """
        if s is None:
            return to_sympy(measures.transform_formula(self._term))
        return _at_points(partial(measures.transform_at, self._term), s, "s", **options)

    def importance(self, t: float | Fraction, **options: Unpack[RouteOptions]) -> list[Record]:
        """How much each component matters to having finished by time t, or to being down then.

        Parameters
        ----------
        t : float or Fraction
            The time, which may be `inf`.
        **options
            `method="simulation"` with its `runs` and `seed`, or `method="quadrature"`.

        Returns
        -------
        list of dict
            For each `event`: its `probability`, and the measures `birnbaum`, `criticality`,
            `risk_achievement` and `risk_reduction`.

        Examples
        --------
        >>> pump, valve = ccc.event(ccc.exp(1), "pump"), ccc.event(ccc.exp(2), "valve")
        >>> rows = ccc.maximum(pump, valve).importance(1)
        >>> [(row["event"], round(row["birnbaum"], 3)) for row in rows]
        [('pump', 0.865), ('valve', 0.632)]
        """
        from ccc.availability import ranking

        time = math.inf if t == math.inf else rational(t, "a time")
        ranked = ranking.importance(self._term, time, route_options_in(**options))
        accuracy.tell(ranked)
        rows: list[Record] = to_python(ranked)
        return rows

    @overload
    def cutsets(self, *, size: int | None = None) -> list[list[str]]: ...
    @overload
    def cutsets(
        self, *, size: int | None = None, top: int | None = None, at: float | Fraction | None = None
    ) -> list[Record]: ...
    def cutsets(
        self, *, size: int | None = None, top: int | None = None, at: float | Fraction | None = None
    ) -> list[list[str]] | list[Record]:
        """The minimal sets of components whose failure is its own, smallest first.

        Parameters
        ----------
        size : int, optional
            Only those of at most so many components.
        top : int, optional
            Only so many, the most probable first.
        at : float or Fraction, optional
            The time of those probabilities. It is needed unless they are constant.

        Returns
        -------
        list of list of str, or list of dict
            The names of the components in each set. With `top` or `at`, the `probability` and the
            `events` of each.

        Examples
        --------
        >>> pump, valve = ccc.event(ccc.exp(1), "pump"), ccc.event(ccc.exp(2), "valve")
        >>> power = ccc.event(ccc.exp(0.1), "power")
        >>> plant = ccc.minimum(ccc.maximum(pump, valve), power)
        >>> plant.cutsets()
        [['power'], ['pump', 'valve']]
        >>> [(row["events"], round(row["probability"], 3)) for row in plant.cutsets(top=1, at=1)]
        [(['pump', 'valve'], 0.547)]
        """
        from ccc.availability import ranking
        from ccc.questions import cut_sets

        largest = None if size is None else whole(size, "size", least=1)
        if top is None and at is None:
            return cut_sets.listed(self._term, largest)
        count = None if top is None else whole(top, "top", least=1)
        time = None if at is None else math.inf if at == math.inf else rational(at, "a time")
        likeliest = ranking.likeliest_cut_sets(self._term, time, largest, count)
        accuracy.tell(likeliest)
        rows: list[Record] = to_python(likeliest)
        return rows

    def cutset_counts(self) -> list[int]:
        """How many minimal cut sets it has, without listing them.

        Returns
        -------
        list of int
            The number of those of size 1, 2, and so on.

        Examples
        --------
        >>> ccc.atleast(2, [ccc.exp(rate) for rate in range(1, 101)]).cutset_counts()
        [0, 4950]
        """
        from ccc.questions import cut_sets

        return cut_sets.counts(self._term)

    def explain(
        self, question: str = "cdf", at: ArrayLike = 1, **options: Unpack[ProcessOptions]
    ) -> str:
        """How a question would be answered, without answering it.

        Parameters
        ----------
        question : str, optional
            The name of a method, such as "cdf" or "mean".
        at : float or array_like, optional
            The times or probabilities that it would be asked about.
        **options
            The choice of a solver, as for `cdf`.

        Returns
        -------
        str
            The route and the reason for it, and then a tree of the parts.

        Examples
        --------
        >>> ccc.hypo(1, 2).explain("mean").splitlines()[0]
        'mean: by closed form, since it is small'
        """
        import numpy as np

        from ccc.questions import explaining

        if question in explaining.OF_REPAIR:
            from ccc.availability import outlines

            return outlines.explain(question, self._term, time_options_in(**options))
        points = [to_float(rational(x, "a time")) for x in np.ravel(at) if x != math.inf]
        return explaining.explain(question, self._term, points, time_options_in(**options))

    def canonical(self, *, initial: bool = True) -> Record:
        """The ordered bidiagonal form of the distribution.

        Parameters
        ----------
        initial : bool, default True
            Whether to compute the initial probabilities, which takes long for a large form.

        Returns
        -------
        dict
            Its ascending `rates`, its `initial` probabilities, whether it is proven `minimal`, and
            the `proof`.

        Examples
        --------
        >>> form = ccc.maximum(ccc.exp(1), ccc.exp(1)).canonical()
        >>> form["rates"], form["initial"], form["minimal"]
        ([1, 2], [1, 0], True)
        """
        record: Record = to_python(inspection.canonical(self._term, initial=initial))
        return record

    def steps(self) -> list[Record]:
        """The transitions that it can take first.

        Returns
        -------
        list of dict
            Each has a `rate`, the `label` of its derivation and a `target`, which is a process.

        Examples
        --------
        >>> [(step["rate"], step["target"]) for step in ccc.hypo(1, 2).steps()]
        [(1, ccc.parse('(2)'))]
        """
        listed: list[Record] = to_python(inspection.steps(self._term))
        return listed

    def mlts(self) -> Record:
        """Its Markovian labelled transition system.

        Returns
        -------
        dict
            The reachable `states`, their `initial` probabilities, and the `transitions`. Each of
            those has a `source`, `rate`, `label` and `target`; the states count from 1.

        Raises
        ------
        LimitError
            If it has more states than the `Limits` in force allow.

        Examples
        --------
        >>> system = ccc.hypo(3, 4).mlts()
        >>> [(step["source"], step["rate"], step["target"]) for step in system["transitions"]]
        [(1, 3, 2), (2, 4, 3)]
        """
        record: Record = to_python(inspection.mlts(self._term))
        return record

    def matrix(self) -> tuple[Doubles, csr_array[np.float64]]:
        """The phase-type representation (α, A), in doubles.

        Returns
        -------
        tuple of (ndarray, csr_array)
            The initial vector, and the sparse generator of the transient states.

        Raises
        ------
        LimitError
            If it has more states than the `Limits` in force allow.

        Examples
        --------
        >>> initial, generator = ccc.hypo(1, 2).matrix()
        >>> initial.tolist(), generator.toarray().tolist()
        ([1.0, 0.0], [[-1.0, 1.0], [0.0, -2.0]])
        """
        chain = term_chains.explore(self._term).chain
        return chain.initial_doubles()[:-1], chain.matrix.generator()[:-1, :-1]

    @overload
    def cdf(self, t: float | Fraction, **options: Unpack[ProcessOptions]) -> float: ...
    @overload
    def cdf(self, t: Many, **options: Unpack[ProcessOptions]) -> Doubles: ...
    @overload
    def cdf(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers: ...
    def cdf(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers:
        """The probability of having finished by time t.

        Parameters
        ----------
        t : float or array_like, optional
            Times, which may be `inf`.
        **options
            `exact` and `digits`, as for `mean`. `method` forces a route: "closed-form",
            "structure", or a solver of `Chain.transient`, whose `tolerance`, `jumps`, `stages` and
            `solver` apply too.

        Returns
        -------
        float, ndarray or SymPy expression
            Shaped as `t`. Without `t`, a formula in t.

        Raises
        ------
        LimitError
            If no route can answer within the `Limits` in force.

        Examples
        --------
        >>> round(ccc.exp(1).cdf(1), 6)
        0.632121
        >>> ccc.exp(1).cdf([0, 1, 2]).round(3).tolist()
        [0.0, 0.632, 0.865]
        >>> ccc.exp(2).cdf()
        1 - exp(-2*t)
        """
        return self._at_times("cdf", t, **options)

    @overload
    def sf(self, t: float | Fraction, **options: Unpack[ProcessOptions]) -> float: ...
    @overload
    def sf(self, t: Many, **options: Unpack[ProcessOptions]) -> Doubles: ...
    @overload
    def sf(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers: ...
    def sf(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers:
        """The probability of not having finished by time t, accurate where 1 − cdf is not.

        Parameters
        ----------
        t : float or array_like, optional
            Times, which may be `inf`.
        **options
            The precision and the choice of a solver, as for `cdf`.

        Returns
        -------
        float, ndarray or SymPy expression
            Shaped as `t`. Without `t`, a formula in t.

        Examples
        --------
        >>> ccc.exp(1).sf(100, digits=5)
        Decimal('3.7201E-44')
        """
        return self._at_times("sf", t, **options)

    @overload
    def pdf(self, t: float | Fraction, **options: Unpack[ProcessOptions]) -> float: ...
    @overload
    def pdf(self, t: Many, **options: Unpack[ProcessOptions]) -> Doubles: ...
    @overload
    def pdf(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers: ...
    def pdf(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers:
        """The density. Mass at zero is not part of it.

        Parameters
        ----------
        t : float or array_like, optional
            Times, which may be `inf`.
        **options
            The precision and the choice of a solver, as for `cdf`.

        Returns
        -------
        float, ndarray or SymPy expression
            Shaped as `t`. Without `t`, a formula in t.

        Examples
        --------
        >>> round(ccc.erlang(2, 1).pdf(1), 6)
        0.367879
        """
        return self._at_times("pdf", t, **options)

    @overload
    def hazard(self, t: float | Fraction, **options: Unpack[ProcessOptions]) -> float: ...
    @overload
    def hazard(self, t: Many, **options: Unpack[ProcessOptions]) -> Doubles: ...
    @overload
    def hazard(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers: ...
    def hazard(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers:
        """The rate of finishing at time t, given that it has not yet.

        Parameters
        ----------
        t : float or array_like, optional
            Times, which may be `inf`.
        **options
            The precision and the choice of a solver, as for `cdf`.

        Returns
        -------
        float, ndarray or SymPy expression
            Shaped as `t`. Without `t`, a formula in t.

        Raises
        ------
        InputError
            If the process cannot still be running at that time.

        Examples
        --------
        >>> ccc.erlang(2, 1).hazard([0, 1, 3]).tolist()
        [0.0, 0.5, 0.75]
        """
        return self._at_times("hazard", t, **options)

    @overload
    def logcdf(self, t: float | Fraction, **options: Unpack[ProcessOptions]) -> float: ...
    @overload
    def logcdf(self, t: Many, **options: Unpack[ProcessOptions]) -> Doubles: ...
    @overload
    def logcdf(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers: ...
    def logcdf(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers:
        """The natural logarithm of `cdf`, also where that is too small for a double.

        Parameters
        ----------
        t : float or array_like, optional
            Times, which may be `inf`.
        **options
            The precision and the choice of a solver, as for `cdf`.

        Returns
        -------
        float, ndarray or SymPy expression
            Shaped as `t`. Without `t`, a formula in t.

        Examples
        --------
        >>> round(ccc.erlang(100, 1).logcdf(1e-6), 2)
        -1745.29
        """
        return self._at_times("logcdf", t, **options)

    @overload
    def logsf(self, t: float | Fraction, **options: Unpack[ProcessOptions]) -> float: ...
    @overload
    def logsf(self, t: Many, **options: Unpack[ProcessOptions]) -> Doubles: ...
    @overload
    def logsf(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers: ...
    def logsf(self, t: Points | None = None, **options: Unpack[TimeOptions]) -> Answers:
        """The natural logarithm of `sf`, also where that is too small for a double.

        Parameters
        ----------
        t : float or array_like, optional
            Times, which may be `inf`.
        **options
            The precision and the choice of a solver, as for `cdf`.

        Returns
        -------
        float, ndarray or SymPy expression
            Shaped as `t`. Without `t`, a formula in t.

        Examples
        --------
        >>> ccc.exp(1).logsf(1000)
        -1000.0
        """
        return self._at_times("logsf", t, **options)

    def _at_times(
        self,
        name: str,
        t: object,
        exact: bool = False,
        digits: int | None = None,
        **options: object,
    ) -> Answers:
        if t is None:
            return to_sympy(measures.formula_in_t(name, self._term))
        function = partial(measures.at_times, name, self._term, options=time_options_in(**options))
        return elementwise(function, t, "a time", exact=exact, digits=digits)

    @overload
    def quantile(self, p: float | Fraction) -> float: ...
    @overload
    def quantile(self, p: Many) -> Doubles: ...
    @overload
    def quantile(self, p: Points, **options: Unpack[MeasureOptions]) -> Answers: ...
    def quantile(self, p: Points, **options: Unpack[MeasureOptions]) -> Answers:
        """The least time by which the process has finished with probability `p`.

        `ppf` is the same method, under its name in `scipy.stats`.

        Parameters
        ----------
        p : float or array_like
            Probabilities from 0 to 1.
        **options
            `exact` and `digits`, as for `mean`.

        Returns
        -------
        float or ndarray
            Shaped as `p`. It is `inf` where the process is less likely than `p` ever to finish.

        Raises
        ------
        InputError
            If `p` is not a probability.

        Examples
        --------
        >>> round(ccc.exp(1).quantile(0.5), 6)
        0.693147
        """
        return _at_points(
            partial(measures.at_probabilities, "quantile", self._term),
            p,
            "a probability",
            **options,
        )

    ppf = quantile

    @overload
    def isf(self, p: float | Fraction) -> float: ...
    @overload
    def isf(self, p: Many) -> Doubles: ...
    @overload
    def isf(self, p: Points, **options: Unpack[MeasureOptions]) -> Answers: ...
    def isf(self, p: Points, **options: Unpack[MeasureOptions]) -> Answers:
        """The least time that the process outlasts with probability at most `p`.

        Parameters
        ----------
        p : float or array_like
            Probabilities from 0 to 1.
        **options
            `exact` and `digits`, as for `mean`.

        Returns
        -------
        float or ndarray
            Shaped as `p`. It is the quantile of 1 − p, also where a double cannot hold 1 − p.

        Raises
        ------
        InputError
            If `p` is not a probability.

        Examples
        --------
        >>> round(ccc.exp(1).isf(1e-30), 4)
        69.0776
        """
        return _at_points(
            partial(measures.at_probabilities, "isf", self._term), p, "a probability", **options
        )

    @overload
    def mean(self, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def mean(
        self, *, exact: bool = False, digits: int | None = None, **options: Unpack[RouteOptions]
    ) -> Answer: ...
    def mean(
        self, *, exact: bool = False, digits: int | None = None, **options: Unpack[RouteOptions]
    ) -> Answer:
        """The expected duration.

        Parameters
        ----------
        exact : bool, optional
            Asks for a Fraction.
        digits : int, optional
            Asks for a Decimal of so many significant digits.
        **options
            `method="simulation"` with its `runs` and `seed`, or `method="quadrature"`.

        Returns
        -------
        float, Fraction or Decimal
            It is `inf` if the process may never finish, and a SymPy expression if it has symbols.

        Raises
        ------
        InputError
            If `exact` is asked for, and the result is not known to be rational.

        Examples
        --------
        >>> job = ccc.hypo(1, 3)
        >>> job.mean(), job.mean(exact=True), job.mean(digits=5)
        (1.3333333333333333, Fraction(4, 3), Decimal('1.3333'))
        """
        return computed(
            partial(measures.mean, self._term, route_options_in(**options)),
            exact=exact,
            digits=digits,
        )

    @overload
    def var(self, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def var(
        self, *, exact: bool = False, digits: int | None = None, **options: Unpack[RouteOptions]
    ) -> Answer: ...
    def var(
        self, *, exact: bool = False, digits: int | None = None, **options: Unpack[RouteOptions]
    ) -> Answer:
        """The variance.

        Parameters
        ----------
        exact : bool, optional
            Asks for a Fraction.
        digits : int, optional
            Asks for a Decimal of so many significant digits.
        **options
            `method="simulation"` with its `runs` and `seed`, or `method="quadrature"`.

        Returns
        -------
        float, Fraction or Decimal
            In the forms that `mean` has.

        Raises
        ------
        InputError
            If `exact` is asked for, and the result is not known to be rational.

        Examples
        --------
        >>> ccc.erlang(3, 2).var()
        0.75
        """
        return computed(
            partial(measures.variance, self._term, route_options_in(**options)),
            exact=exact,
            digits=digits,
        )

    @overload
    def std(self, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def std(
        self, *, exact: bool = False, digits: int | None = None, **options: Unpack[RouteOptions]
    ) -> Answer: ...
    def std(
        self, *, exact: bool = False, digits: int | None = None, **options: Unpack[RouteOptions]
    ) -> Answer:
        """The standard deviation.

        Parameters
        ----------
        exact : bool, optional
            Asks for a Fraction.
        digits : int, optional
            Asks for a Decimal of so many significant digits.
        **options
            `method="simulation"` with its `runs` and `seed`, or `method="quadrature"`.

        Returns
        -------
        float, Fraction or Decimal
            In the forms that `mean` has.

        Raises
        ------
        InputError
            If `exact` is asked for, and the result is not known to be rational.

        Examples
        --------
        >>> ccc.erlang(2, 1).std(digits=20)
        Decimal('1.4142135623730950488')
        """
        return computed(
            partial(measures.deviation, self._term, route_options_in(**options)),
            exact=exact,
            digits=digits,
        )

    @overload
    def moment(self, n: int, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def moment(
        self,
        n: int,
        *,
        exact: bool = False,
        digits: int | None = None,
        **options: Unpack[RouteOptions],
    ) -> Answer: ...
    def moment(
        self,
        n: int,
        *,
        exact: bool = False,
        digits: int | None = None,
        **options: Unpack[RouteOptions],
    ) -> Answer:
        """The moment E[Xⁿ], about zero.

        Parameters
        ----------
        n : int
            The order, from 0.
        exact : bool, optional
            Asks for a Fraction.
        digits : int, optional
            Asks for a Decimal of so many significant digits.
        **options
            `method="simulation"` with its `runs` and `seed`, or `method="quadrature"`.

        Returns
        -------
        float, Fraction or Decimal
            In the forms that `mean` has.

        Raises
        ------
        InputError
            If `exact` is asked for, and the result is not known to be rational.

        Examples
        --------
        >>> ccc.exp(1).moment(5)
        120.0
        """
        order = whole(n, "the order of a moment", least=0)
        return computed(
            partial(measures.moment, self._term, order, route_options_in(**options)),
            exact=exact,
            digits=digits,
        )

    def sample(self, n: int, seed: int | None = 1) -> Doubles:
        """Random durations.

        Parameters
        ----------
        n : int
            How many.
        seed : int or None, optional
            The same seed gives the same ones, and None gives fresh ones.

        Returns
        -------
        ndarray
            n durations, with `inf` for a run that never finishes.

        Examples
        --------
        >>> times = ccc.erlang(3, 1).sample(10_000)
        >>> times.shape, round(float(times.mean()))
        ((10000,), 3)
        """
        return measures.sample(self._term, n, seed)

    @overload
    def rvs(self, size: None = None, random_state: Seed = None) -> float: ...
    @overload
    def rvs(self, size: int | tuple[int, ...], random_state: Seed = None) -> Doubles: ...
    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: Seed = None
    ) -> float | Doubles:
        """Random durations, as in `scipy.stats`.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result.
        random_state : int, Generator or RandomState, optional
            A seed, or a source of one. Without it, `numpy.random.seed` is obeyed.

        Returns
        -------
        float or ndarray
            One duration without `size`, and otherwise an array of that shape.

        Examples
        --------
        >>> ccc.exp(1).rvs((2, 3), random_state=7).shape
        (2, 3)
        """
        import numpy as np

        lengths = () if size is None else size if isinstance(size, tuple | list) else (size,)
        axes = [whole(length, "the size of a sample", least=0) for length in lengths]
        seed: object = random_state
        if random_state is None:  # scipy.stats obeys numpy.random.seed
            seed = int.from_bytes(np.random.bytes(16))
        elif isinstance(random_state, np.random.Generator | np.random.RandomState):
            seed = int.from_bytes(random_state.bytes(16))
        return measures.sample(self._term, math.prod(axes), seed).reshape(axes)[()]

    @overload
    def median(self) -> float: ...
    @overload
    def median(self, **options: Unpack[MeasureOptions]) -> Answer: ...
    def median(self, **options: Unpack[MeasureOptions]) -> Answer:
        """The quantile of 1/2.

        Parameters
        ----------
        **options
            `exact` and `digits`, as for `mean`.

        Returns
        -------
        float or Decimal
            The least time by which the process is at least as likely to have finished as not.

        Examples
        --------
        >>> round(ccc.exp(1).median(), 6)
        0.693147
        """
        return self.quantile(Fraction(1, 2), **options)

    def plot(
        self,
        *others: Process,
        kind: str = "cdf",
        log: bool = False,
        ax: Axes | None = None,
        label: str | list[str] | tuple[str, ...] | None = None,
        to: float | Fraction | None = None,
        data: object = None,
        censored: object = None,
        labels: Sequence[str] | None = None,
        title: str = "",
        xlabel: str = "t",
        **options: Unpack[PlotDataOptions],
    ) -> Axes:
        """Plots a function of time of this process, and of others, with Matplotlib.

        Parameters
        ----------
        *others : Process
            More processes for the same axes.
        kind : {"cdf", "sf", "pdf", "hazard", "unavailability", "availability"}, optional
            The function. "weibull" and "lognormal" show `cdf` on probability paper.
        log : bool, optional
            Whether the values are on a logarithmic scale.
        ax : Axes, optional
            Where to plot. By default, on new axes.
        label : str or list of str, optional
            The name of the first curve, or names from the first on.
        to : float, optional
            The last time. By default the range shows nearly all of every distribution.
        data : array_like, str, path or frame, optional
            Observations as `ccc.fit` takes them, whose empirical estimate is added.
        censored : array_like, str or int, optional
            For each of `data`, whether the duration is only known to be longer.
        labels : list of str, optional
            The same as `label`, under the name that it has in the language.
        title : str, optional
            The heading.
        xlabel : str, optional
            The name of the time axis.
        **options
            `column`, `weights`, `lower` and the other options for the data, as for `ccc.fit`.

        Returns
        -------
        Axes
            Those that were plotted on.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> axes = ccc.exp(1).plot(ccc.erlang(4, 4), kind="sf", ax=Figure().subplots())
        >>> len(axes.lines)
        2
        >>> axes.figure.savefig("survival.svg")
        """
        from ccc.api import plotting
        from ccc.pictures import matplotlib_figures

        matplotlib_figures.require()
        shown = [self._term, *map(term_of, others)]
        label = label if labels is None else labels if isinstance(labels, str) else list(labels)
        given = [] if label is None else label if isinstance(label, list | tuple) else [label]
        names = [plotting.name_of(term, place) for place, term in enumerate(shown, start=1)]
        named = list(zip(plotting.labelled(names, given), shown, strict=True))
        sample = None
        if data is not None or options:
            sample = plotting.sample_of(data, {"censored": censored, **options})
        curves = plotting.plot_of(named, kind, log=log, to=to, data=sample)
        curves = replace(curves, title=str(title), time_label=str(xlabel))
        return matplotlib_figures.plot_on(
            matplotlib_figures.new_axes() if ax is None else ax, curves
        )

    def draw(self, file: str | PathLike[str] | None = None, *, kind: str = "states") -> str | None:
        """Draws its transition system, or its fault tree.

        Parameters
        ----------
        file : str or path, optional
            A .svg, .png, .pdf, .dot or .gv file to write.
        kind : {"states", "tree"}, optional
            A tree shows its gates and events, and is cut off at a readable size.

        Returns
        -------
        str or None
            The drawing as DOT text, if there is no `file`.

        Raises
        ------
        LimitError
            If there are more than 60 states or 200 transitions.

        Examples
        --------
        >>> 's0 -> s1 [label="1"]' in ccc.hypo(1, 2).draw()
        True
        >>> ccc.hypo(1, 2).draw("phases.svg")
        """
        from ccc.api import drawing

        return drawing.draw(drawing.picture_of(self._term, kind), file)

    def _repr_html_(self) -> str:
        from ccc.api import drawing

        return drawing.html(self._term)


def _at_points(
    measure: Callable[..., Sequence[Quantity]],
    points: object,
    what: str,
    exact: bool = False,
    digits: int | None = None,
    **options: object,
) -> Answers:
    function = partial(measure, options=route_options_in(**options))
    return elementwise(function, points, what, exact=exact, digits=digits)


def term_of(process: object) -> Term:
    return _checked(process)._term


def tail_of(process: object) -> Term:
    """As `term_of`, for a place after which nothing happens, where a call of a `rec` may stand."""
    checked = _checked(process)
    # A user's cache can keep a process from one use of a `rec` for another.
    is_current = checked._expansion is recursion.current()
    return variations.applied(checked._tail) if is_current else checked._term


def _checked(process: object) -> Process:
    if not isinstance(process, Process):
        hint = (
            f"; a random delay of that mean is ccc.exp(mean={process}), "
            f"and one of that rate is ccc.exp({process})"
            if isinstance(process, int | float)
            else ""
        )
        raise InputError(f"expected a process, not {type(process).__name__}{hint}")
    return process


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
