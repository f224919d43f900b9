"""How much of the time a system is down, and how often it goes down.

Start at `system_measures`. It asks `by_components`, and `by_histories` simulates what that cannot
solve. `ranking` ranks components and cut sets, `outlines` the text of `explain`, and
`curve_times` the times for a plot.

A system is a decision diagram over independent components:

- `components`: what each has. `component_kinds` picks among those that follow.
- `simple_parts`: without repair, exponential, or tested. Their `lives` can be any duration.
- `lattice_parts`: of fixed times alone. `renewal_parts`: of any other durations.
- `profile_parts`: the events of an Open-PSA file that are only an expression in the time.
- `chain_components`: a Markov chain, as for spares, crews and inspections. `long_shares` has the
  long run of one with tests or symbols.

Beneath `by_components`:

- `diagram_sums`: the system's values from those of its components, in any kind of number.
- `bands`: intervals of doubles, for many times at once.
- `windows` integrates over a stretch of time, in doubles by `panel_integrals`.
"""
