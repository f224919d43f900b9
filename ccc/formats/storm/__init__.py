"""Chains in the PRISM language or JANI, whose states Storm explores. It solves nothing.

Storm runs in a process of its own: it prints, ignores Ctrl-C, and aborts on some faults of a model.
Start at `model_files`, which starts that process and reads its answer.

- `model_texts`: what CCC reads or changes in the file itself.
- `storm_messages`: Storm's errors, at their place in the file.

These run in that process, and only they import stormpy:

- `exploring`: parses the model and builds its states.
- `model_constants`: checks and sets its constants.
- `model_arrays`: turns what was built into arrays.
"""
