"""Chapter 6 of the thesis: terms, their rules, their transition systems, their laws and their text.

Start at `terms`, the closed union of all operators; `build` makes terms from what a user gave.
`sos` has the rules, `mlts` follows them to a transition system, and `sizes` counts its states without
doing so. `laws` decides equivalences by algebra, `printing` writes a term out, and `shape` answers what
needs no rates. `copies` keeps the events of a loaded file apart, and `term_cache` keeps results.
`profiles` evaluates the expressions in the mission time that Open-PSA events can be.

For loops, `recursion` evaluates calls, and `loops` turns their bodies into `stages`. `timeless` solves
the choices among those, `outcomes` says which racers can win, and `loop_text` names their definitions.
"""
