"""Terms too large to expand, the planner's choices, and a sweep."""

import sys
import tempfile
from pathlib import Path

from harness import CCC, EXAMPLES, agree, at_most, ccc, faster, heading, three_p_two_m, timed, under

W = "W = max([(1 + 1/i) for i in 1..40]); "


def nest(*levels: tuple[str, int]) -> str:
    """From the innermost operator outward. Every component has a rate of its own."""
    lines = ["L0(i) = (1 + i/997)"]
    for depth, (operator, width) in enumerate(levels, start=1):
        lines.append(f"L{depth}(i) = {operator}([L{depth - 1}({width}*i + j) for j in 1..{width}])")
    return "; ".join([*lines, f"P = L{len(levels)}(0); "])


def thousands(top: int) -> str:
    model = nest(("max", 4), ("con", 5), ("min", 5), ("con", 2), ("max", top))
    return model + "m = round(mean(P), 3); cdf(P, linspace(m/50, 2*m, 100))"


CONTESTS = {
    "3P2M, k = 100": three_p_two_m(100) + "cdf(S, [1, 3, 5]{})",
    "3P2M, k = 100, 1,000 times": three_p_two_m(100) + "cdf(S, linspace(0.1, 9, 1000){})",
    "3P2M, k = 400": three_p_two_m(400) + "cdf(S, [1, 3, 5]{})",
    "A maximum of 14 delays": "cdf(max([(1 + 1/i) for i in 1..14]), [1, 4]{})",
    "Two maxima of 5 in sequence": "V = max([(1 + 1/i) for i in 1..5]); cdf(V.V, 4{})",
    "Two maxima of 8 in sequence": "V = max([(1 + 1/i) for i in 1..8]); cdf(V.V, 4{})",
    "A sequence of 60 delays": "cdf(hypo([1 + i/7 for i in 1..60]), [10, 20]{})",
    "A sequence of 300 delays": "cdf(hypo([1 + i/7 for i in 1..300]), [20, 30]{})",
}


def main() -> None:
    heading()
    four = ccc(W + "cdf(W, 4); mean(W); quantile(W, 0.99); cdf(W.W, 8)")
    agree(
        four.values,
        [0.581818161832126, 3.9741107793638, 7.76454144350093, 0.565764679525868],
        1e-13,
    )
    under("The maximum W of 40 delays: cdf, mean, quantile, cdf of W.W", four.seconds, "s", 2)
    small, large = ccc(thousands(5), repeats=2), ccc(thousands(50), repeats=1)
    under("1,000 components, five deep: mean and 100 times", small.seconds, "s", 10)
    under("Its memory", small.megabytes, "MB", 500)
    at_most("10,000 components", large.seconds, "1,000", small.seconds, 15)
    for work, source in CONTESTS.items():
        chosen = ccc(source.format(""), repeats=2)
        routes = {
            method: ccc(source.format(f', method="{method}"'), repeats=1)
            for method in ("closed-form", "structure")
        }
        best = min(routes, key=routes.__getitem__)
        at_most(f"Planner: {work}", chosen.seconds, f"`{best}`", routes[best].seconds, 2)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "3p2m.ccc"
        text = (EXAMPLES / "3p2m.ccc").read_text("utf-8")
        model.write_text(f"param point = 0\n{text}transitions(reduce(System))\n", "utf-8")
        sweep = CCC, "sweep", model, "--set", "k=11..30", "--set", "point=1..10", "--jobs"
        one, two = (timed(*sweep, jobs, repeats=2) for jobs in (1, 2))
    if one.output != two.output:
        sys.exit("the sweeps differ")
    faster("A sweep of 200 points of 3P2M on two cores", two.seconds, "One core", one.seconds, 1.7)
