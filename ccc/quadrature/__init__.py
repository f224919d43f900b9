"""Measures by structure, in doubles: a distribution from those of its parts, never expanded.

All values are logarithms, and all formulas only add and multiply positive numbers. So an absolute
error here is a relative one in the answer, in both tails and at any magnitude.
"""
