"""Distributions as tables, and their integrals. Nothing here knows of phases or terms.

All values are logarithms, and all formulas only add and multiply positive numbers. So an absolute
error here is a relative one in the answer, in both tails and at any magnitude.

Start at `distribution_part`. `operator_parts`, `first_part` and `diagram_part` combine parts,
`chebyshev_table` tabulates one, and `convolution_integrals` and `table_moments` integrate tables.
`log_rows` names the three rows that they all hand on.
"""
