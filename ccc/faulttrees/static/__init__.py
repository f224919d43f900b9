"""Static trees of any size, with or without negation, by binary decision diagrams.

Start at `static_tree`, which holds a tree with its diagrams. `flat_diagrams` gives the one diagram
of a whole tree that the routes take.

- `modules` simplifies a tree, and cuts it into independent modules.
- `diagram_race` builds the diagram of one, in the best of the `variable_orders`.
- `diagram_stacks`: the stacks that this needs.
- `diagram_tables`: a diagram as arrays. `circuits` joins those of all modules.
- `circuit_chances`: the probability of a circuit, and its derivatives.
- `minimal_sets` makes the circuit of the minimal cut sets, and `set_families` counts and lists them.
"""
