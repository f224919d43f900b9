"""One model over a grid of parameters, on local cores or on a cluster.

Start with `sweep_function`, which puts a grid, a job and workers together in a few lines.

- `sweep_function`: `ccc.sweep`.
- `parameter_grid`: the points.
- `sweep_job`: what a worker does for one point, and the rows that it gives.
- `file_bundle`: the model with every file that it reads, to be sent to a worker.
- `scratch_files`: the files as one point sees them.
- `journal`: the table in a file, and what `--resume` goes on from.
"""
