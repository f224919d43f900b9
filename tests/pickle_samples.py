"""One object of every public kind, made through the public names alone.

`python -m tests.pickle_samples FILE` pickles them with whichever release is installed.
"""

import os
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

from scipy import stats

import ccc

TREE = """toplevel "T"; "T" or "S" "P"; "S" wsp "A" "B"; "P" pand "C" "D"; "F" fdep "C" "A";
"A" lambda=1 dorm=0; "B" lambda=2 dorm=0.5; "C" lambda=0.25 dorm=0; "D" lambda=3 dorm=0;"""
WEIBULL_TREE = 'toplevel "T"; "T" or "A" "B"; "A" shape=1.5 rate=2; "B" lambda=1;'
CYCLE = "ph([1, 0], [[-2, 2], [1, -3]])"
TERMS = [
    "stop",
    "never",
    "(1).erlang(3, 2) + (3) || (1) <| (2) (4)",
    "mix(1/4: stop, 3/4: excess((1).(2), 1))",
    "bidiagonal([1/2, 1/2], [1, 2])",
    CYCLE,
    "reduce((1) || (2))",
    "reduce(excess((1).(2), 1))",
    f"lump({CYCLE} || {CYCLE})",
    "lump(excess((1).(2), 1) || (1), weak=true)",
    "dual(reduce((1) || (2)))",
    "event E = (1); atleast(2, E + (2), E, spare((1), (2), dormancy=1/2))",
    "event E = (1); reduce(E || (2)) + pand(E, (3))",
    "symbol l, m; (l).erlang(2, m) || (l) <| (m) (2)",
    "fit_moments(1, 1.3)",
]


LOOPS = ["rec X = first((1): stop, erlang(2, 3): mix(1/2: X, 1/2: (2).X)); first(X: X, (1): stop)"]
"""Format 1 had none."""
DURATIONS = ["remaining(scale(weibull(2, 3) || (1), 2), 1).fixed(1) + pert(1, 2, 9)"]
REPAIR = ["U = repairable((1), (9)); crews(U || U, 1) + tested((1), 2, 1)"]
INSPECTED_TREE = (
    'toplevel "T"; "T" and "A" "B"; "I" 2insp2 "A"; "A" lambda=1; "B" lambda=1 repair=2;'
)
PSA_TREE = (
    '<opsa-mef><define-gate name="T"><not><event name="A"/></not></define-gate>'
    '<define-basic-event name="A"><sin><system-mission-time/></sin></define-basic-event></opsa-mef>'
)
DRAWN_TREE = (
    '<opsa-mef><define-gate name="T"><event name="A"/></define-gate><define-basic-event name="A">'
    '<uniform-deviate><float value="0"/><float value="1"/></uniform-deviate></define-basic-event>'
    "</opsa-mef>"
)


def births(state):
    return [(state + 1, 1), (state - 1, state)] if state else [(1, 1)]


def is_empty(state):
    return state == 0


def error_of(source):
    try:
        ccc.Interpreter(limits=ccc.Limits(max_states=10)).run(source)
    except ccc.CCCError as error:
        return error
    raise AssertionError(source)


def loaded_tree(text=TREE, name="tree.dft"):
    before = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            Path(name).write_text(text)
            return ccc.load(name)
        finally:
            os.chdir(before)


def estimates():
    """What the design questions vary."""
    with warnings.catch_warnings(action="ignore"):
        return {
            "exponential": ccc.fit([10, 20, 45, 80, 95], family="exponential"),
            "weibull": ccc.fit([12, 18, 9, 30], entry=[5, 0, 0, 20], family="weibull"),
            "tree": loaded_tree(DRAWN_TREE, "tree.xml"),
        }


def samples():
    rates = [[0, 2, 0], [1, 0, 0.5], [0, 0, 0]]
    chain = ccc.Chain(rates, labels={"end": [2]}, rewards={"up": [1, 0.5, 0]})
    used = ccc.Chain(rates, labels={"end": [2]})
    used.prob("end", 1)
    used.prob("end", 1, method="su")
    generated = ccc.Chain.from_successors(0, births, labels={"end": is_empty})
    generated.prob("end", 1, method="fast-su")
    terms = TERMS + LOOPS * hasattr(ccc, "rec") + DURATIONS * hasattr(ccc, "fixed")
    with warnings.catch_warnings(action="ignore"):
        fitted = ccc.fit([1.0, 2.0, 2.5, 4.0, 7.0], order=2)
    lifetimes = {}
    if hasattr(ccc, "duration"):
        lifetimes["process of SciPy's"] = ccc.duration(stats.lomax(3))
        lifetimes["process of a tree with a Weibull"] = loaded_tree(WEIBULL_TREE)
    if hasattr(ccc, "repairable"):
        terms = [*terms, *REPAIR]
        lifetimes["process of a tree with an inspection"] = loaded_tree(INSPECTED_TREE)
    if hasattr(ccc.Process, "cutset_counts"):
        lifetimes["tree of Open-PSA"] = loaded_tree(PSA_TREE, "tree.xml")
    return {
        **lifetimes,
        **{f"process {source}": ccc.parse(source) for source in terms},
        "process of a tree": loaded_tree(),
        "process reduced from a tree": loaded_tree().reduce(),
        "process of a chain": chain.time_to("end"),
        "process of a fit": fitted,
        "chain": chain,
        "chain that was asked": used,
        "chain lumped": chain.lump(),
        "chain of successors": generated,
        "transient": chain.transient([1, 2], method="su"),
        "limits": ccc.Limits(max_states=77),
        "error of input": error_of("(1).(0)"),
        "error of syntax": error_of("(1) + * 2"),
        "error of an unfinished text": error_of("(1) + ("),
        "error of a limit": error_of("mlts(erlang(20, 1))"),
        "error of an assertion": error_of("assert 1 == 2"),
        "warning": ccc.CCCWarning("take care"),
        **{
            f"name {name}": getattr(ccc, name)
            for name in ccc.__all__
            if callable(getattr(ccc, name))
        },
    }


if __name__ == "__main__":
    from tests import pickle_samples  # so that its functions are not those of __main__

    Path(sys.argv[1]).write_bytes(pickle.dumps(pickle_samples.samples()))
