"""Solvers for the state of a chain at given times."""
