"""CCC in IPython and Jupyter: `%load_ext ccc`. Start with `magics.register`, which that calls.

- `magics`: `%%ccc`, `%ccc` and `%ccc_get`, which share one interpreter.
"""
