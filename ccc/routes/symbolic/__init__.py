"""The route whose answers are formulas. Start at `by_formula`.

`symbolic_rules` has the operators on symbolic rates, and `formula_measures` writes the results for
SymPy.
`cyclic_formulas` solves the equations of a chain with cycles.
"""
