"""One model over a grid of parameters, on local cores or on a cluster."""
