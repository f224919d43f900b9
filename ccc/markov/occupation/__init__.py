"""The mean time that a chain spends in each of some states, before it leaves them.

That is the x of −x·A = b, where A is the generator among those states and b is what enters them.
Long-run averages and rewards until a label are both sums over such an x.

Start at `exact_times`, for small chains, and at `times_in_doubles`, for all others.

- `enclosures`: the arrays with errors that the latter gives.
- `eliminated_times`: by elimination.
- `iteration`: by one of the two methods below.
- `jump_chain`: the equations that they solve.
- `gauss_seidel`: for a chain that mixes quickly.
- `multilevel`: for a stiff or slow one, over the coarser chains of `aggregation`.
- `residual_bounds`: the proof of what either has found.
- `sweeps`: their compiled loops.
"""
