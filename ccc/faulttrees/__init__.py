"""Fault trees: what gates and shared events mean, and how a tree is solved by parts."""
