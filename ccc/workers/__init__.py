"""Runs the points of a job on local cores or on a cluster, for sweeps and for `uncertain`.

Start with `jobs`, and then `dispatch`.

- `jobs`: what a job must offer.
- `dispatch`: hands out the points, and again where a worker died.
- `executor_pools`: local processes, or the caller's executor, as the place where points run.
- `cluster`: a Dask cluster as that place.
"""
