"""Fits to field data beside SciPy and lifelines, and the design questions, in a started process."""

import resource
import warnings

import numpy as np
from harness import agree, best_of, faster, heading, under

import ccc

FITTED_SYSTEM = """
A = fit({}, family="weibull"); B = fit({}, family="lognormal"); C = fit({}, family="gamma")
S = atleast(2, A, A, A) + (B || C)
"""


def censored(random, lives):
    seen = random.uniform(0, 3 * lives.mean(), len(lives))
    return np.minimum(lives, seen), lives > seen


def a_million_rows(random):
    import pandas as pd
    from scipy import stats

    times, flags = censored(random, 1000 * random.weibull(1.5, 10**6))
    ours, fitted = best_of(2, lambda: ccc.fit(times, censored=flags, family="weibull"))
    shape = float(fitted.report()["parameters"][0])
    frame = pd.DataFrame({"hours": times, "censored": flags})
    framed, _ = best_of(1, lambda: ccc.fit(frame, family="weibull"))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000

    from lifelines import WeibullFitter

    data = stats.CensoredData.right_censored(times, flags)
    peers = {
        "SciPy": lambda: stats.weibull_min.fit(data, floc=0)[0],
        "lifelines": lambda: WeibullFitter().fit(times, ~flags).rho_,
    }
    for name, peer in peers.items():
        theirs, their_shape = best_of(1, peer)
        agree([shape], [their_shape], 1e-3)
        faster("A Weibull for a million censored rows", ours, name, theirs, 1)
    faster("The same from a pandas frame", framed, name, theirs, 1)
    under("Peak memory before the peers ran", megabytes, "MB", 1000)


def without_an_order(random):
    samples = {
        "Weibull of shape 2": (1000 * random.weibull(2, 20_000), None),
        "Weibull of shape 0.5": (random.weibull(0.5, 20_000), None),
        "censored Weibull of shape 1.5": censored(random, random.weibull(1.5, 20_000)),
        "lognormal": (random.lognormal(2, 1, 20_000), None),
    }
    for name, (times, flags) in samples.items():
        seconds, _ = best_of(1, lambda times=times, flags=flags: ccc.fit(times, censored=flags))
        under(f"Phase-type with no order, 20,000 rows: {name}", seconds, "s", 10)


def asked(model, question):
    interpreter = ccc.Interpreter()
    interpreter.run(model)
    return best_of(1, lambda: interpreter.run(question))[0]


def design_questions(random):
    model = FITTED_SYSTEM.format(*(1000 * random.weibull(2, (3, 40))).round(1).tolist())
    for query in ("sf(S, 500)", "mean(S)", "quantile(S, 0.1)"):
        under(f"`bounds({query})` on three fitted parts", asked(model, f"bounds({query})"), "s", 2)
    params = "".join(f"param r{i} = {i + 1}e-4\n" for i in range(20))
    for kind, part in (("exponential", "exp(r{})"), ("Weibull", "weibull(1.5, 1/r{})")):
        pairs = [f"({part.format(i)} || {part.format(i + 1)})" for i in range(0, 20, 2)]
        for query in ("cdf(S, 100)", "mean(S)"):
            seconds = asked(f"{params}S = {' + '.join(pairs)}", f"sensitivity({query})")
            under(f"`sensitivity({query})` to 20 {kind} parts", seconds, "s", 2)


def main() -> None:
    warnings.simplefilter("ignore")
    heading()
    random = np.random.default_rng(1)
    ccc.fit(np.geomspace(1e-4, 1e4, 30), 3)  # loads the kernels
    ccc.bounds(lambda: ccc.fit([1, 2, 4], family="weibull").mean())
    design_questions(random)
    without_an_order(random)
    a_million_rows(random)
