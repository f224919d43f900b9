"""What users ask of a term, each put to the right route.

Start at `measures`, which hands a question to the `planner`; `explaining` shows the plan instead.
`term_views` takes the gates out of a term first, and `term_chains` and `term_forms` give its chain
and its closed form. `equivalence` compares two terms, with `bisimilarity` and `power_series`.
`transformations` reduces, lumps and reverses, and `inspection` looks inside.
`static_views` reads a term as a static tree, for `importance` and `cut_sets`. The chances of such a
tree come from `tree_chances`, and for a large one from `circuit_floats`. `tree_bounds` encloses a
dynamic tree that has too many states.
`chain_measures`, `long_run_measures` and `first_passage` serve a labelled chain. `excess_rounding`
prepares an `excess` that has no exact start, and `standalone_terms` a term that is to be saved.
"""
