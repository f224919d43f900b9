"""Systems whose parts come back up. A system is a graph of the nodes of a fault tree.

Start with `systems`, which makes one of a term and cuts it into independent components.

Where all times are phase-type, a system is a Markov chain:

- `units`: the states of one part, and of a group of equal ones.
- `machine`: the states of a whole system, with its spares, crews and inspections.
- `exploration`: all the states that it can reach, or those before it is first down.

Any system can be simulated:

- `histories`: when it is down, in many runs at once.
"""
