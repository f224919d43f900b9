"""The terms of the calculus, and what each route to an answer makes of them."""
