"""The two routes that measure a term part by part. Start at `by_structure` or `by_structure_in_balls`.

`part_outline` says where a term is cut. In doubles, `term_parts` and `leaf_parts` turn the cuts
into parts for `ccc.quadrature`, and `structured_distribution` reads values and errors off the
whole.
`end_masses` gives the chances of finishing at once, or ever, exactly.
"""
