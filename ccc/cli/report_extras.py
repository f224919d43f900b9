"""What the report on a chain or a fault tree has beyond its summary: curves, a drawing, cut sets."""

from collections.abc import Callable
from functools import partial

from ccc.api.chain import Chain
from ccc.api.process import Process, term_of
from ccc.base import reporting
from ccc.base.errors import CCCError
from ccc.language.interpreter import Interpreter
from ccc.language.results import Result
from ccc.pictures.curves import Curve, Plot
from ccc.pictures.gallery import Shown
from ccc.questions import static_views
from ccc.reports.record import Entry, Record

_MOST_CUT_SETS = 10
_MOST_CURVES = 6
_POINTS = 100
_SETTLED = 0.02
"""A curve ends where it is this near to its long run, as a share of its greatest value."""
_MOST_DOUBLINGS = 60


def add(record: Record, interpreter: Interpreter, times: str | None) -> None:
    """A part that cannot be had is left out, with the reason."""

    def ask(query: str) -> Result:
        return interpreter.run(query)[0]

    def attempt(title: str, work: Callable[[], None]) -> None:
        try:
            work()
        except CCCError as error:
            record.entries.append(Entry(title, remark=f"Left out: {error.message}."))

    def show(title: str, query: str) -> None:
        attempt(title, lambda: record.add(title, ask(query)))

    model = interpreter["Model"]
    end = ask(f"max([0, max([if(t < inf, t, 0) for t in [{times or 0}]])])")
    if not isinstance(model, Process):
        for label in [name for name in model.labels if name != "init"][:_MOST_CURVES]:
            interpreter._names["Name"] = label  # no text of the language can hold a quote
            show(f'The share of time in "{label}" in the long run', "prob(Model, Name, inf)")
            title = f'The probability of "{label}" over time'
            attempt(title, partial(_add_curve, record, title, model, label, float(end.value)))
        show("States and rates", "draw(Model)")
        return

    term = term_of(model)
    is_open_psa = any(name.lower().endswith(".xml") for name in record.inputs)
    to = f", to={end.source}" if end.value else ""
    if not static_views.is_timeless(term):
        if not is_open_psa:
            show("Unreliability over time", f'plot(Model, kind="cdf"{to})')
        if is_open_psa or term.has_repair:
            show("Unavailability over time", f'plot(Model, kind="unavailability"{to})')
    if not term.has_gates:
        show("States and rates", "draw(Model)")
        return
    if not is_open_psa:
        at = end.source if end.value else "if(mean(Model) < inf, round(mean(Model), 1), 1)"
        attempt(
            "Cut sets",
            lambda: record.add(
                f"Most likely cut sets at t = {ask(at)}",
                ask(f"cutsets(Model, top={_MOST_CUT_SETS}, at={at})"),
            ),
        )
    show("The tree", 'draw(Model, kind="tree")')


def _add_curve(record: Record, title: str, chain: Chain, label: str, end: float) -> None:
    with reporting.collecting_notes():
        end = end or _time_to_settle(chain, label)
        times = [end * i / _POINTS for i in range(_POINTS + 1)]
        curve = Curve(label, times, chain.prob(label, times).tolist())
    plot = Plot([curve], "probability", 0, end, is_probability=True)
    record.entries.append(Entry(title, pictures=[Shown(plot, None, None)]))


def _time_to_settle(chain: Chain, label: str) -> float:
    time = 1 / (chain._space.largest_total or 1)
    last = peak = chain.prob(label, float("inf"))
    for _ in range(_MOST_DOUBLINGS):
        now, later = chain.prob(label, [time, 2 * time])
        peak = max(peak, now, later)
        if max(abs(now - last), abs(later - last)) <= _SETTLED * peak:
            break
        time *= 2
    return float(f"{1.5 * time:.1g}")
