"""Transient probabilities that are right in proportion to their own size, however small.

No method here subtracts, so rounding is relative to each result. Start at `evolution`, which takes
a chain through time by `marching`, and reaches far horizons by `settling` or by `doubling`.
`unbounded` is slower, and serves for probabilities beyond the range of doubles.
"""
