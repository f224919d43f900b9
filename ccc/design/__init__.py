"""Questions about a query as a whole: each evaluates it again and again, with other parameters.

Start with `queries`. The language and the library each make a `Query` of what the user wrote.

queries          A number that can be computed again, and how to read it
variations       Other parameters for the fits and the random deviates inside a term
sensitivities    `sensitivity`: the derivative by each param
derivatives      One derivative, by extrapolated differences
targets          `solve`: the value of a param that meets a target
target_search    The search for a change of sign, outward from a start
confidence_bounds  `bounds`: the least and the greatest value that the data allow
likely_regions   The parameters of a fit that its data allow
propagation      `uncertain`: the spread of a query whose params are drawn
draw_batches     Evaluates it at many draws, here or on workers
"""
