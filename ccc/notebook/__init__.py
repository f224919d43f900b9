"""CCC in IPython and Jupyter: `%load_ext ccc`."""
