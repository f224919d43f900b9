"""The states that a text such as "up & !(s=1 | n<2)" stands for.

Start at `condition_reader`.

- `state_names`: what a word means: a label, a variable, a constant or a formula.
- `state_values`: the operators, on one value for each state.
"""
