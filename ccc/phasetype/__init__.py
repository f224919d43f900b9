"""Chapters 2 to 5 of the thesis: phase-type distributions, with no terms in sight.

There are two forms. `representation` is a chain with a start, which `chain_algebra` composes;
`closedform` is a survival function, built on `exppoly`. Start at either. `laplace_transform` turns
a closed form into a `bidiagonal` one, which `state_removal` and `minimal_forms` shrink.

`certified_functions` measures a form to any digits, and `estimated_functions` a distribution in
doubles, such as a `solved_chain`. Both find quantiles with `quantile_search`, and `distance`
compares two.
For chains with cycles, `linear_algebra` has the moments, `rational_poles` a closed form where there is
one, and `chain_equivalence` decides `==`.
`acyclic_chains`, `coreseries` and `spectral_polynomial` work on acyclic chains, and
`symbolic_forms` on rates with symbols. `matrixform`, `long_erlang` and `pointwise` are further
forms with any digits. `sojourns` has the moments of a large chain, and `gap_search` the
distance in doubles.
"""
