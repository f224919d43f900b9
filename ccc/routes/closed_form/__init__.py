"""The exact route for acyclic terms. Start at `by_closed_form`.

`expansion` builds the closed form, `spectrum` bounds its poles, and `expansion_price` predicts its
cost. `exact_moments` does without it where it can, and `reduction` turns it into the smallest
process.
"""
