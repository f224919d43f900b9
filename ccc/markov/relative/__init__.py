"""Transient probabilities that are right in proportion to their own size, however small.

No method here subtracts, so rounding is relative to each result. Start at `relative_solver`. It
tries `near_parts` of a large chain first, and otherwise hands the whole to `evolution`. That takes a
chain through time by `marching`, and reaches far horizons by `settling` or `squaring_in_doubles`.
`wide_exponents` is slower, and serves for probabilities beyond the range of doubles. `hubs` has the
long sums, and `snapshots` what the methods hand to each other.
"""
