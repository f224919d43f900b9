"""Showing results, errors and progress on the standard streams."""
