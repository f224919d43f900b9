"""The route through the Markov chain of a term. Start at `by_state_space`.

`composition` builds and lumps the chain, and `named_solver` serves a user's `method=` or `tolerance=`.
"""
