"""Continuous-time Markov chains: their rates, their quotients and their transient solution."""
