"""The routes that draw at random: that of `sample`, and simulation.

Start at `by_random_draws` or `by_simulation`. `term_draws` has a rule for each operator.

- `duration_draws`: the named durations, and what remains of one.
- `chain_draws` follows a chain, `loop_draws` the stages of a loop, and `tree_draws` a fault tree.
- `confidence`: the measures of a sample, with their confidence intervals.
"""
