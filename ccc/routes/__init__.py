"""The ways to an answer, each in one place with its price.

Start at `protocol`, which says what a route is; `catalogue` lists them all. Each route is a class in a
module named `by_…`, beside the code that only it needs.
`by_matrix_exponential` needs no folder.
"""
