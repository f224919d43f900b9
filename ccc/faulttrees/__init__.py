"""Fault trees: what gates and shared events mean, and how a tree is solved by parts.

Start with `fault_tree`, and then `gate_removal`, which is the way in.

- `fault_tree`: the graph of gates and basic events.
- `gate_removal`: rewrites a term with gates or shared events as one without.
- `term_to_tree`: such a term as a tree.
- `spare_modules`: which parts lie dormant until a spare gate claims them.
- `tree_rewriting`: rewrites that let more of a tree fall into independent parts.
- `static_dependencies`: one such, for dependencies whose order no gate can see.
- `common_causes`: another, for failures that bring down a gate by themselves.
- `exclusive_events`: another, for a `mutex` of exponential events.
- `independent_parts`: cuts a tree into those parts, and solves each.

A static part needs no states: `static` has its decision diagrams and minimal cut sets.

A dynamic part may:

- `failure_machine`: what one failure does to a state.
- `batch_machine`: the same for many states at once, in NumPy.
- `state_graph`: explores the states.
- `likely_states`: explores only the likely ones, if there are too many.
- `failure_order`: which simultaneous failures can be taken in any order.
- `tree_swaps`: finds the parts that can trade places.
- `tree_symmetry`: merges the states that differ only by such swaps.
- `tree_states`: makes a Markov chain of the graph.
"""
