"""Fault trees: what gates and shared events mean, and how a tree is solved by parts.

Start with `fault_tree`, the graph itself, and `gate_removal`, the way in: it turns a term with
gates into a tree (`term_to_tree`), and that into a term without gates.

`independent_parts` cuts a tree into modules, after `tree_rewriting` has made more of them. A static
module becomes a decision diagram in `static_trees`. A dynamic one may need states:

- `failure_machine` says what one failure does to a state, and `spare_modules` what lies dormant.
- `state_graph` explores the states, and keeps them few with `failure_order`, `tree_symmetry` and
  `tree_swaps`.
- `tree_states` makes a Markov chain of that graph.
"""
