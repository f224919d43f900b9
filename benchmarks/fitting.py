"""Fits against the likelihoods that mapfit publishes. Loading the compiled kernel is not timed."""

import os
from pathlib import Path

from harness import at_most, best_of, duration, heading, row, under, verdict

import ccc


def fitted(*arguments, **options):
    seconds, report = best_of(1, lambda: ccc.fit(*arguments, **options).report())
    return report["loglik"], seconds


def main() -> None:
    heading()
    ccc.fit([1, 2], 2)
    cases = [(5, "acyclic", -59.4161), (5, "hyper-erlang", -60.0840), (100, "acyclic", -50.505)]
    for order, family, theirs in cases if "CCC_CORPUS" in os.environ else ():
        path = Path(os.environ["CCC_CORPUS"]) / "samples" / "mapfit_wsample.txt"
        ours, seconds = fitted(path, order, family=family)
        row(
            f"mapfit's sample, {family}, order {order}",
            f"{ours:.4f} in {duration(seconds)}",
            f"mapfit, {theirs:.4f}",
            "",
            verdict("as likely", ours >= theirs),
        )
    source = ccc.parse("mix(0.3: erl(2, 9), 0.7: erl(6, 2))")
    small, large = (fitted(source.sample(count), 10)[1] for count in (10**5, 10**6))
    under("100,000 samples, order 10", small, "s", 10)
    at_most("A million samples", large, "100,000", small, 10)
