"""Distributions that are not phase-type, and the operators on them. Nothing here knows of terms.

Unlike `quadrature`, it allows for jumps, kinks, fractional powers and heavy tails. All values are
logarithms, and its formulas only add and multiply positive numbers, so both tails keep their digits.

Start at `parts`, which says what a distribution has.

- `families`, `atoms`, `scipy_leaves`: the leaves.
- `pointwise`, `sums`, `conditionals`: the operators.
- `semi_markov` reduces a `first` or a loop to sums, mixtures and the `repetitions` of one round.
  Many rounds of one fixed time are `periodic`.
- `moments` integrates a part, and has the moments of those three operations.

Beneath them:

- `anchored_times`: times that stay exact near a break. `support` says where the breaks are.
- `tables` holds a distribution as polynomials, and `tabulation` makes one.
- `convolutions` and `cumulatives` integrate tables, by `adaptive_integrals`. The inner loop of the
  first is `convolution_kernel`.
- `error_levels`: the error of a part, which depends on how deep in a tail a value lies.
"""
