"""Numbers that are never rounded behind the user's back.

Start at `reals`, whose `Number` is exact (`rationals`, `expsums`), certified to any digits
(`balls`) or `inexact`, with an interval. `inexact_arguments` passes such an interval
through a function, and `accuracy` says how an error is told. `formulas` and
`ratfuns` are for symbols.
`sparse_systems` solves linear equations over rationals or formulas.
`logarithms` has arrays that cannot underflow, and `float_sums` mends floats that should sum to 1.
"""
