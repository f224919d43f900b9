"""The methods of a process that ask how it fares with repair."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Unpack, overload

from ccc.api.conversions import (
    MeasureOptions,
    RouteOptions,
    computed,
    elementwise,
    route_options_in,
)

if TYPE_CHECKING:
    from fractions import Fraction

    from ccc.api.conversions import Answer, Answers, Many, Points
    from ccc.calculus.terms import Term
    from ccc.markov.rates import Doubles


class RepairMeasures:
    """A part of `Process`."""

    if TYPE_CHECKING:

        @property
        def _term(self) -> Term:
            """`Process` has it."""

    @overload
    def unavailability(self, t: float | Fraction, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def unavailability(self, t: Many, **options: Unpack[RouteOptions]) -> Doubles: ...
    @overload
    def unavailability(
        self, *, over: float | Fraction, **options: Unpack[RouteOptions]
    ) -> float: ...
    @overload
    def unavailability(
        self,
        t: Points | None = None,
        *,
        over: Points | None = None,
        **options: Unpack[MeasureOptions],
    ) -> Answers: ...
    def unavailability(
        self,
        t: Points | None = None,
        *,
        over: Points | None = None,
        **options: Unpack[MeasureOptions],
    ) -> Answers:
        """The probability of being down at time t. Without repair, that is `cdf`.

        Parameters
        ----------
        t : float or array_like, optional
            Times. At `inf`, it is the share of time in the long run.
        over : float or array_like, optional
            Instead of `t`: it is then the average from 0 to this time.
        **options
            `exact` and `digits`, as for `mean`; `method="simulation"` with its `runs` and `seed`.

        Returns
        -------
        float, ndarray or SymPy expression
            Shaped as the times.

        Raises
        ------
        InputError
            Unless just one of `t` and `over` is given.

        Examples
        --------
        >>> unit = ccc.repairable(ccc.exp(1), ccc.exp(9))
        >>> unit.unavailability([0, 0.1, float("inf")]).round(4).tolist()
        [0.0, 0.0632, 0.1]
        >>> round(unit.unavailability(over=1), 4)
        0.09
        """
        return self._shares("unavailability", t, over, **options)

    @overload
    def availability(self, t: float | Fraction, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def availability(self, t: Many, **options: Unpack[RouteOptions]) -> Doubles: ...
    @overload
    def availability(self, *, over: float | Fraction, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def availability(
        self,
        t: Points | None = None,
        *,
        over: Points | None = None,
        **options: Unpack[MeasureOptions],
    ) -> Answers: ...
    def availability(
        self,
        t: Points | None = None,
        *,
        over: Points | None = None,
        **options: Unpack[MeasureOptions],
    ) -> Answers:
        """The probability of being up at time t.

        Parameters
        ----------
        t, over : float or array_like, optional
            As for `unavailability`.
        **options
            As for `unavailability`.

        Returns
        -------
        float, ndarray or SymPy expression
            Shaped as the times.

        Examples
        --------
        >>> ccc.repairable(ccc.fixed(9), ccc.exp(1)).availability(float("inf"), exact=True)
        Fraction(9, 10)
        """
        return self._shares("availability", t, over, **options)

    @overload
    def failures(self, t: float | Fraction, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def failures(self, t: Many, **options: Unpack[RouteOptions]) -> Doubles: ...
    @overload
    def failures(self, t: Points, **options: Unpack[MeasureOptions]) -> Answers: ...
    def failures(self, t: Points, **options: Unpack[MeasureOptions]) -> Answers:
        """The expected number of times that it goes down by time t.

        Parameters
        ----------
        t : float or array_like
            Times.
        **options
            As for `unavailability`.

        Returns
        -------
        float or ndarray
            Shaped as `t`.

        Examples
        --------
        >>> round(ccc.repairable(ccc.exp(1), ccc.exp(9)).failures(100), 6)
        90.01
        """
        return self._failures(t, **options)

    @overload
    def uptime(self, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def uptime(self, **options: Unpack[MeasureOptions]) -> Answer: ...
    def uptime(self, **options: Unpack[MeasureOptions]) -> Answer:
        """The mean length of a period in which it is up, in the long run.

        Parameters
        ----------
        **options
            As for `unavailability`.

        Returns
        -------
        float, Fraction, Decimal or SymPy expression
            Its share of time up, divided by how often it goes down.

        Raises
        ------
        InputError
            If it has no repair, or is never up in the long run.

        Examples
        --------
        >>> unit = ccc.repairable(ccc.exp(1), ccc.exp(9))
        >>> ccc.maximum(unit, unit).uptime(exact=True)
        Fraction(11, 2)
        """
        return self._mean_period("uptime", **options)

    @overload
    def downtime(self, **options: Unpack[RouteOptions]) -> float: ...
    @overload
    def downtime(self, **options: Unpack[MeasureOptions]) -> Answer: ...
    def downtime(self, **options: Unpack[MeasureOptions]) -> Answer:
        """The mean length of a period in which it is down, in the long run.

        Parameters
        ----------
        **options
            As for `unavailability`.

        Returns
        -------
        float, Fraction, Decimal or SymPy expression
            Its share of time down, divided by how often it goes down.

        Raises
        ------
        InputError
            If it has no repair, or is never down in the long run.

        Examples
        --------
        >>> unit = ccc.repairable(ccc.exp(1), ccc.exp(9))
        >>> ccc.maximum(unit, unit).downtime(exact=True)
        Fraction(1, 18)
        """
        return self._mean_period("downtime", **options)

    def _shares(
        self,
        name: str,
        t: object,
        over: object,
        exact: bool = False,
        digits: int | None = None,
        **options: object,
    ) -> Answers:
        from ccc.availability import system_measures

        times, is_average = system_measures.either(name, t, over)
        chosen = route_options_in(**options)
        at = partial(
            system_measures.shares, name, self._term, options=chosen, is_average=is_average
        )
        return elementwise(at, times, "a time", exact=exact, digits=digits)

    def _failures(
        self, t: object, exact: bool = False, digits: int | None = None, **options: object
    ) -> Answers:
        from ccc.availability import system_measures

        at = partial(system_measures.failures, self._term, options=route_options_in(**options))
        return elementwise(at, t, "a time", exact=exact, digits=digits)

    def _mean_period(
        self, name: str, exact: bool = False, digits: int | None = None, **options: object
    ) -> Answer:
        from ccc.availability import system_measures

        length = partial(system_measures.mean_period, name, self._term, route_options_in(**options))
        return computed(length, exact=exact, digits=digits)
