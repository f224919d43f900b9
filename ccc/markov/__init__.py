"""Continuous-time Markov chains: their rates, their quotients and their solution.

Start with `rates`, on which all else builds. Nothing here knows of terms or of files.

- `rates`: a sparse matrix of exact rates.
- `labelled_chain`: such a matrix with a start, labels and rewards.
- `conditions`: the states that an expression over labels and variables stands for.
- `lumping`: the coarsest strong or weak bisimulation.
- `partition_refinement`: the loop that finds it.
- `elimination`: mean times and chances of absorption, without subtracting.
- `closed_classes`: the sets of states that are never left.
- `occupation`: the mean time in each state, until some states are left.
- `long_run`: from that, the share of time in each state, and the average of a reward.
- `gathered_rewards`: from the same, what is earned until some states are entered.
- `transient`: the state at given times, to an absolute tolerance.
- `relative`: the same, with small probabilities right in proportion to their size.
- `kernels`: loops that Numba compiles when a job is large enough.
"""
