"""Solvers for the state of a chain at given times, to an absolute tolerance.

Start with `solver_choice`, the way in, and `standard_uniformization`, the plainest method. The
uniformizations give lower bounds, so the error is the probability that is missing. `solver_space`
says how that survives rounding.

The question:

- `solver_choice`: runs the method that was named, or the cheapest.
- `solver_options`: what a user can choose.
- `transient_problem`: what every solver is asked, and what it answers.
- `solver_space`: the rates in doubles, and the allowances for their rounding.
- `state_explorer`: a space that grows from a successor function.

The methods:

- `standard_uniformization`: "su", at the largest rate of the chain.
- `fast_uniformization`: "fast-su", on the likely states only.
- `adaptive_uniformization`: "au" and "au-su", at a rate that changes with each step.
- `krylov`: "krylov", one probability at a long horizon, with a computed error bound.
- `ball_squaring`: "squaring", for small chains at any stiffness.
- `erlang_approximation`: "erlang", at a random time near the one that was asked.

Their parts:

- `poisson_weights`: the weight of each step at a fixed rate.
- `poisson_series`: the weighted sum of the steps, for all times at once.
- `stepper`: the steps at a fixed rate.
- `tiled_kernel`: those steps compiled, on all cores.
- `active_chain`: the steps at a changing rate.
- `layered_jumps`: their weights, by a second uniformization.
- `ace_jumps`: their weights, in closed form.
- `arnoldi`: the basis of a Krylov space.
- `krylov_coordinates`: the solution in that basis, and its bound.
- `regions`: the likely states, to which the basis is confined.
"""
