"""Acyclic phase-type distributions that fit data, a distribution, or moments."""
