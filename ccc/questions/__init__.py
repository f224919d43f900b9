"""The public `Process`, and the choice of a route for each question about it."""
