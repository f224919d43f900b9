"""The library as a Python user sees it. It checks and converts values; `questions` computes.

Start with `process`, and then `constructors`.

process                `Process`, the public face of a term
constructors           `exp`, `erlang`, `sequence` and the other functions that build one
loop_constructors      `first` and `rec`
duration_constructors  `weibull`, `fixed` and the other durations that are not phase-type
repair_constructors    `repairable`, `tested` and `crews`
repair_measures        The methods of `Process` on availability
design_questions       `sensitivity`, `solve`, `bounds` and `uncertain`
chain                  `Chain` and `Transient`, the public face of a labelled Markov chain
chain_arrays           From a user's matrices and vectors to the model of a chain
conversions            Numbers and solver options on their way in, and answers on their way out
plotting               The curves of a plot, and the range of time that shows them
data_curves            Observations as a curve of a plot
drawing                The graph of a term or chain, and what a notebook shows
tree_drawing           The gates and events of a term, cut off at a readable size
"""
