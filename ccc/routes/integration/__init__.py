"""The route by quadrature, for terms with durations that are not phase-type.

Start at `by_quadrature`.

- `duration_parts`: each operator as a part of the package `durations`.
- `stage_ways`: the races of a `first` or a loop, as the ways of a semi-Markov process.
- `phase_type_leaves`: a phase-type subterm as such a part.
- `integrated_distribution`: functions of time and quantiles, with their errors.
- `duration_moments`: moments, which are exact or certified where a formula gives them.
- `exact_levels`: the distribution function as a rational, where a tie hangs on that.
"""
