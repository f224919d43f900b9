"""The route through the Markov chain of a term. Start at `by_state_space`.

`composition` builds and lumps the chain, and `named_solver` serves a user's `method=` or `tolerance=`.
`networks` gives the chain of a `first` or a loop, and `loop_chains` puts that in each loop's place.
`cyclic_reduction` reduces a term with cycles, with the help of `stretches`.
"""
