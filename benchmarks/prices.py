"""What each route predicts for a question, against what it then takes, in this process."""

import math

from flint import fmpq
from harness import best_of, duration, heading, row, three_p_two_m

import ccc
from ccc.api.process import term_of, to_python
from ccc.calculus.term_cache import Cache
from ccc.questions import planner
from ccc.routes.catalogue import ROUTES

PATIENCE = 10
CYCLE = "X = ph([1, 0], [[-2, 2], [1, -3]]); "
CASES = {
    "3P2M, k = 100: cdf at 16 times": (three_p_two_m(100) + "S", "cdf", range(1, 17)),
    "A maximum of 12 delays: cdf at 16 times": (
        "max([(1 + 1/i) for i in 1..12])",
        "cdf",
        range(1, 17),
    ),
    "Two maxima of 6 in sequence: mean": (
        "V = max([(1 + 1/i) for i in 1..6]); V.V + (1)",
        "moment",
        [1],
    ),
    "A sequence of 200 delays: cdf": ("hypo([1 + i/7 for i in 1..200])", "cdf", [25]),
    "A cycle and 100 phases: cdf": (CYCLE + "X.erl(100, 9)", "cdf", [12]),
    "A cycle beside 3,000 phases: cdf": (CYCLE + "X || erl(3000, 3000)", "cdf", [2]),
    "A cycle beside 3,000 phases: mean": (CYCLE + "X || erl(3000, 3000)", "moment", [1]),
    "Four symbolic delays: mean": ("symbol a, b, c, d; (a) || (b) || (c) || (d)", "moment", [1]),
    "3P2M, k = 5: a million draws": (three_p_two_m(5) + "S", "sample", [10**6]),
}


def main() -> None:
    heading("Question", "Route", "Predicted", "Measured", "Predicted / measured")
    for work, (source, name, points) in CASES.items():
        question = planner.question(name, term_of(ccc.parse(source)), list(map(fmpq, points)))
        # Only the first route can put up with a symbol, and the planner asks no other.
        for route in ROUTES[: 1 if question.is_symbolic else None]:
            if not route.accepts(question):
                continue
            with Cache().applied():
                predicted = route.seconds(question, math.inf)
            if predicted < PATIENCE:
                measured, _ = best_of(2, lambda r=route, q=question: answered(r, q))
                cells = duration(predicted), duration(measured), f"{predicted / measured:.2f}"
                row(work, route.name, *cells)


def answered(route, question):
    """With nothing cached, and with the digits that a certified number computes only on demand."""
    with Cache().applied():
        answers = route.answer(question)
        return [to_python(answer) for answer in answers[:16]]
