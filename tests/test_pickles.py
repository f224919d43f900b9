"""Pickles of every release load, and new ones name no module that could move."""

import copy
import copyreg
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ccc
from ccc import pickle_names
from tests import pickle_samples

ROOT = Path(__file__).parents[1]
SAVED = sorted(ROOT.glob("tests/saved/format-*/samples.pickle"))


@pytest.fixture(scope="module")
def fresh():
    return pickle_samples.samples()


def observed(thing):
    """What a user can see of it."""
    if isinstance(thing, ccc.Process) and ".xml" in str(thing):
        return str(thing), thing.unavailability(1)
    if isinstance(thing, ccc.Process) and thing._term.has_durations:
        return str(thing), round(thing.mean(), 9)
    if isinstance(thing, ccc.Process):
        return str(thing), str(thing.mean()), thing.states, len(thing.steps())
    if isinstance(thing, ccc.Chain):
        return thing.prob("end", 1.5), thing.prob("end", 1.5, method="fast-su")
    if isinstance(thing, ccc.Transient):
        return np.round(thing.probabilities, 9).tolist(), thing.stats.method, thing.is_bound
    if isinstance(thing, Exception):
        return type(thing), str(thing)[:30], getattr(thing, "place", None)
    return thing


@pytest.mark.parametrize("file", SAVED, ids=lambda file: file.parent.name)
def test_a_saved_pickle_holds_what_it_did(file, fresh):
    saved = pickle.loads(file.read_bytes())
    assert len(saved) > 60
    for name, thing in saved.items():
        if name == "process of a fit":  # its last digits vary with the machine
            assert thing.mean() == pytest.approx(3.3, rel=1e-4)
            assert thing.report()["order"] == 2
        else:
            assert observed(thing) == observed(fresh[name]), name


@pytest.mark.parametrize("file", SAVED, ids=lambda file: file.parent.name)
def test_a_saved_pickle_loads_in_a_process_that_imported_only_ccc(file):
    script = (
        "import ccc, pickle, sys; saved = pickle.load(open(sys.argv[1], 'rb')); "
        "print(saved['process reduce((1) || (2))'].mean(exact=True), saved['limits'].max_states)"
    )
    output = subprocess.check_output([sys.executable, "-c", script, file], cwd=ROOT, text=True)
    assert output == "7/6 77\n"


def test_pickled_estimates_keep_their_data_and_deviates():
    fresh = pickle_samples.estimates()
    assert set(re.findall(rb"ccc\.[a-z_.]+", pickle.dumps(fresh))) == {b"ccc.pickling"}
    saved = pickle.loads((ROOT / "tests/saved/format-2/estimates.pickle").read_bytes())
    assert ccc.bounds(saved["exponential"].mean)["upper"] == pytest.approx(115.58278)
    assert ccc.bounds(saved["weibull"].mean) == pytest.approx(ccc.bounds(fresh["weibull"].mean))
    drawn = ccc.uncertain(lambda: saved["tree"].unavailability(1), runs=64)
    assert drawn["p95"] == pytest.approx(0.95, abs=0.02)


def test_a_new_pickle_names_no_module_that_could_move(fresh):
    for name, thing in fresh.items():
        is_taken_over = type(thing) in copyreg.dispatch_table  # as Dask does with all errors
        if not name.startswith("name ") and name != "warning" and not is_taken_over:
            pickled = pickle.dumps(thing)
            assert set(re.findall(rb"ccc\.[a-z_.]+", pickled)) == {b"ccc.pickling"}, name
            assert observed(pickle.loads(pickled)) == observed(thing), name
            assert observed(copy.deepcopy(thing)) == observed(thing), name


def test_every_listed_name_is_at_its_home():
    for name, home in pickle_names.HOME_OF.items():
        assert pickle_names.named(name).__module__ == home


def test_an_error_with_arguments_of_its_own_survives():
    with pytest.raises(ccc.LimitError, match="cannot be met") as caught:
        ccc.Chain([[0, 1], [1, 0]], labels={"a": [0]}).prob("a", 1e6, method="su", tolerance=1e-15)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_function_that_only_cloudpickle_can_save():
    cloudpickle = pytest.importorskip("cloudpickle")
    chain = ccc.Chain.from_successors(0, lambda n: [(n + 1, 2)], labels={"none": lambda n: n == 0})
    assert pickle.loads(cloudpickle.dumps(chain)).prob("none", 1) == pytest.approx(np.exp(-2))
