"""The route of random samples.

Start at `by_random_draws`; `term_draws` has a rule for each operator, and `chain_draws` follows
a chain.
"""
