"""PRISM's explicit files and Storm's DRN: what is read, what is refused, and what is written."""

import errno
import os
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from ccc.base import reporting
from ccc.base.errors import InputError
from ccc.base.storage import write_atomically
from ccc.formats import drn, numerals, prism
from ccc.markov.labelled_chain import Model, Reward
from ccc.markov.rates import RateMatrix, RateTable
from ccc.numbers import expsums, rationals
from tests.support import ROOT

TRA = "# Transitions (CTMC)\n3 4\n0 0 5\n0 1 0.1 go\n0 1 0.2\n1 2 1/3\n"
LAB = '0="init" 1="deadlock" 2="up"\n0: 2\n1: 0 2\n'
DRN = """// a comment
@type: CTMC
@parameters

@reward_models
cost time
@nr_states
2
@model
state 0 !5.33333 [1, 0] init "all up"
\taction 0 [3, 0]
\t\t0 : 5
\t\t1 : 1/3
state 1 !1 [0, -2.5] down
\taction 0 [0, 0]
\t\t1 : 1
"""
FORMATS = pytest.mark.parametrize(
    ("module", "name"), [(prism, "m.tra"), (prism, "m.pexp"), (drn, "m.drn")]
)


@pytest.fixture(autouse=True)
def notes():
    with reporting.collecting_notes() as heard:
        yield heard


@pytest.fixture
def load(tmp_path):
    """Saves files, given as name_suffix=text, and reads the first."""

    def run(**files):
        paths = [tmp_path / name.replace("_", ".") for name in files]
        for path, text in zip(paths, files.values(), strict=True):
            path.write_bytes(text.encode() if isinstance(text, str) else text)
        return (drn if paths[0].suffix == ".drn" else prism).read(paths[0])

    return run


def rows(model):
    return [model.matrix.row(state) for state in range(model.matrix.size)]


def rewards(model):
    return {name: [x.table[code] for code in x.codes] for name, x in model.rewards.items()}


def labels(model):
    return {name: np.flatnonzero(mask).tolist() for name, mask in model.labels.items()}


def meaning(model):
    return rows(model), model.initial, labels(model), rewards(model)


def sample(**changes):
    matrix = RateMatrix.of(3, [(0, 2, fmpq(1, 3)), (1, 0, fmpq(1, 8)), (1, 2, fmpq(7, 10**30))])
    table = RateTable()
    model = Model(
        matrix,
        {1: fmpq(1)},
        {name: np.arange(3) == k for name, k in [("init", 1), ("down", 2), ("never", 3)]},
        {
            "cost": Reward(table, table.codes([fmpq(-5, 2), fmpq(0), fmpq(2, 7)])),
            "time": Reward(table, table.codes([fmpq(1)] * 3)),
        },
    )
    return replace(model, **changes)


@pytest.mark.parametrize(
    "text",
    [
        TRA,
        TRA.replace("\n", "\r\n").encode("utf-16"),
        TRA.replace("0 1 0.2", "\n# more\n\t0\u00a01  2e-1 # too").rstrip(),
        "3 2\n0 0.3:1:go\n1 1/3:2\n2\n",
        "CTMC\n1 2 1/3\n0 1 .3\n2 0 0.0\n",
    ],
)
def test_dialects_of_transitions(load, text):
    model = load(m_tra=text, m_lab=LAB)
    assert rows(model) == [[(1, fmpq(3, 10))], [(2, fmpq(1, 3))], []]
    assert labels(model) == {"init": [1], "deadlock": [], "up": [0, 1]}
    assert model.initial == {1: 1}


def test_many_distinct_rates_stay_exact(load):
    count = 30_000
    text = "".join(f"{k} {k + 1} 1.{k:020}\n" for k in range(count))
    model = load(m_tra=f"{count + 1} {count}\n{text}")
    assert model.matrix.row(7) == [(8, 1 + fmpq(7, 10**20))]


def test_storms_companions(load):
    model = load(
        m_tra="ctmc\n0 1 2\n",
        m_lab="#DECLARATION\ninit up\n#END\n1 init up\n",
        m_srew="1 4\n",
        m_trew="0 1 3\n",
    )
    assert meaning(model)[1:] == ({1: 1}, {"init": [1], "up": [1]}, {"reward": [6, 4]})


def test_the_start(load, notes):
    assert load(m_tra=TRA).initial == {0: 1}
    assert "starts in state 0" in " ".join(notes)
    assert load(m_tra=TRA, m_lab=LAB + "2: 0\n").initial == {1: fmpq(1, 2), 2: fmpq(1, 2)}
    assert "equally likely" in " ".join(notes)


def test_probabilities_raise_a_doubt(load, notes):
    load(m_tra="2 2\n0 1 1\n1 0 1\n")
    assert "may be a DTMC" in notes[0]


def test_rewards_of_states_and_transitions_add_up(load):
    model = load(
        m_tra=TRA,
        m1_srew='# Reward structure "cost"\n3 1\n0 -1\n',
        m1_trew="3 4\n1 2 6\n0 1 10\n0 0 2\n0 1 10\n",
        m2_trew="3 2\n0 1 10\n0 1 100\n",
        m3_tra=TRA,
        m3_srew="3 0\n",
    )
    assert rewards(model) == {"cost": [12, 2, 0], "reward2": [21, 0, 0]}


PARALLEL = "2 2\n0 1 1 a\n0 1 9 b\n"


@pytest.mark.parametrize("tra", [PARALLEL, "2 2\n0 1 1\n0 1 9\n", "2 2\n0 1:1:a 9:1:b\n1\n"])
def test_a_reward_for_one_of_two_parallel_transitions_is_refused(load, tra):
    with pytest.raises(InputError, match="does not say which") as caught:
        load(m_tra=tra, m_trew="2 1\n0 1 5\n")
    assert caught.value.place.line == 2


@pytest.mark.parametrize(
    ("trew", "earned"),
    [
        ("2 2\n0 1 0\n0 1 5\n", 45),
        ("2 1\n0 1 5 b\n", 45),
        ("2 1\n0 5:1:a\n1\n", 5),
        ("2 2\n0 1 5 b\n0 1 2 a\n", 47),
    ],
)
def test_parallel_transitions_are_told_apart_by_turn_or_action(load, trew, earned):
    assert rewards(load(m_tra=PARALLEL, m_trew=trew)) == {"reward": [earned, 0]}


def test_files_without_entries(load):
    assert rewards(load(m_tra=TRA, m_trew="3 0\n0\n1\n2\n")) == {"reward": [0, 0, 0]}
    assert rewards(load(m_tra="ctmc\n0 1 2\n", m_trew="", m_srew="\n")) == {"reward": [0, 0]}
    assert rows(load(n_tra="2 0\n0\n1\n")) == [[], []]


def test_rewards_under_their_older_endings(load):
    model = load(m_tra=TRA, m_rews="3 1\n0 -1\n", m_rewt="3 1\n1 2 6\n")
    assert rewards(model) == {"reward": [-1, 2, 0]}


def test_companions_are_borrowed_only_if_they_fit(load, notes):
    model = load(m_x_tra=TRA, m_srew="3 1\n2 1\n", m_sta="(x)\n0:(0)\n1:(1)\n")
    assert (list(model.rewards), model.valuations) == (["reward"], [])
    assert "read with m.srew" in " ".join(notes)


def test_drn(load):
    model = load(m_drn=DRN)
    assert rows(model) == [[(1, fmpq(1, 3))], []]
    assert labels(model) == {"init": [0], "all up": [0], "down": [1]}
    assert rewards(model) == {"cost": [17, 0], "time": [0, fmpq(-5, 2)]}
    assert list(load(m_drn=DRN.replace("cost time", " time ")).rewards) == ["reward", "time"]
    held = DRN.replace("1/3", "$1").replace("@rew", "@placeholders\n$0 : 1/3\n$1 : $0\n@rew")
    assert meaning(load(m_drn=held)) == meaning(model)


@pytest.mark.parametrize("label", ["!(up)", "!up", "(x=1)", "!(!(up))"])
def test_labels_that_storm_names_after_formulas(load, label):
    for start in "state 1 !1 [0, -2.5]", "state 1 !1":
        model = load(m_drn=DRN.replace("state 1 !1 [0, -2.5] down", f"{start} {label} down"))
        assert (labels(model)[label], labels(model)["down"]) == ([1], [1])


@pytest.mark.parametrize(
    ("declared", "names"),
    [
        ("cost ", ["cost", "reward"]),
        ("cost  ", ["cost", "reward"]),
        ("cost", ["cost", "reward"]),
        (" time", ["reward", "time"]),
        (" ", ["reward1", "reward2"]),
        ("reward ", ["reward", "reward2"]),
    ],
)
def test_rewards_without_a_name(load, declared, names):
    text = DRN.replace("a comment", "Exported by prism").replace("cost time", declared)
    assert rewards(load(m_drn=text)) == {names[0]: [17, 0], names[1]: [0, fmpq(-5, 2)]}


@pytest.mark.parametrize(
    ("name", "text", "place", "message"),
    [
        ("m_tra", "", (1, 1), "no content"),
        ("m_tra", TRA.replace("CTMC", "DTMC"), (1, 16), "not a CTMC"),
        ("m_tra", "2 2 2\n0 0 1 1\n", (1, 1), "not a CTMC"),
        ("m_tra", "mdp\n0 0 1 1\n", (1, 1), "not a CTMC"),
        ("m_tra", "2 1\n0 1 -2\n", (2, 5), "negative"),
        ("m_tra", "2 1\n0 1 -1e-400\n", (2, 5), "negative"),
        ("m_tra", "2 1\n0 1 NaN\n", (2, 5), "finite"),
        ("m_tra", "2 1\n0 1 1e999\n", (2, 5), "too large"),
        ("m_tra", "2 1\n0 1 1_0\n", (2, 5), "not a number"),
        ("m_tra", "2 1\n0 1 0,5\n", (2, 5), "decimal point"),
        ("m_tra", "2 1\n0 1 1/0\n", (2, 5), "zero"),
        ("m_tra", "2 1\n\n0 2 1\n", (3, 3), "no state 2"),
        ("m_tra", "2 1\n0 1 1 500\n", (2, 7), "expected a source"),
        ("m_tra", "2 2\n0 1 1\n", (1, 3), "cut short"),
        ("m_lab", LAB + "2: 7\n", (4, 4), "not declared"),
        ("m_lab", "#DECLARATION\nup\n#END\n0 upp\n", (4, 3), "did you mean up"),
        ("m_sta", "(x)\n0:(1)\n", (2, 1), "chain has 3"),
        ("m_srew", "4 0\n", (1, 1), "chain has 3"),
        ("m_srew", "3 2\n1 1\n1 2\n", (3, 1), "twice"),
        ("m_trew", "3 1\n2 0 1\n", (2, 1), "no transition"),
        ("m_drn", DRN.replace("CTMC", "MDP"), (2, 8), "type MDP"),
        ("m_drn", DRN.replace("ters\n", "ters\np q"), (4, 1), "p, q"),
        ("m_drn", DRN.replace("1 : 1/3", "2 : 1/3"), (13, 3), "no state 2"),
        ("m_drn", DRN.replace("@rew", "@placeholders\n$0 : 1\n$0 : 2\n@rew"), (7, 1), "twice"),
        ("m_drn", DRN.replace("cost time", "time"), (10, 19), "names 1"),
        ("m_drn", DRN.replace("down", "!2"), (14, 22), "expected a label"),
        ("m_drn", DRN.replace("[3, 0]", "[3]"), (11, 12), "names 2"),
        ("m_drn", DRN.removesuffix("\t\t1 : 1\n"), (14, 9), "cut short"),
    ],
)
def test_errors_name_their_place(load, name, text, place, message):
    with pytest.raises(InputError, match=message) as caught:
        load(**({} if name == "m_drn" else {"m_tra": TRA}) | {name: text})
    assert (caught.value.place.line, caught.value.place.column) == place
    assert caught.value.place.source.endswith(name.replace("_", "."))


@given(st.integers(-(10**30), 10**30), st.integers(0, 90), st.integers(0, 90), st.booleans())
def test_spellings_are_exact(top, twos, fives, third):
    value = fmpq(top, 2**twos * 5**fives * 3**third)
    assert rationals.parse(numerals.spell(value)) == value
    assert third or "/" not in numerals.spell(value)


@FORMATS
def test_round_trip(tmp_path, module, name):
    lone = Model(RateMatrix.of(1, []), {0: fmpq(1)}, {"init": np.array([True])})
    for model in sample(), lone:
        module.write(model, tmp_path / name)
        assert meaning(module.read(tmp_path / name)) == meaning(model)


@FORMATS
def test_what_a_format_cannot_hold(tmp_path, notes, module, name):
    with pytest.raises(InputError, match="unequal probabilities"):
        module.write(sample(initial={0: fmpq(1, 3), 1: fmpq(2, 3)}), tmp_path / name)
    with pytest.raises(InputError, match="cannot write the label"):
        module.write(sample(labels={'a"b': np.ones(3, dtype=bool)}), tmp_path / name)
    with pytest.raises(InputError, match="would be read as 'fit'"):
        module.write(sample(labels={"ﬁt": np.ones(3, dtype=bool)}), tmp_path / name)
    assert not list(tmp_path.iterdir())
    rate = expsums.exp_sum([(fmpq(1), fmpq(1))])
    module.write(sample(matrix=RateMatrix.of(3, [(0, 1, rate)])), tmp_path / name)
    assert "0.36787944117144232\n" in (tmp_path / name).read_text()
    assert "rounded to 17 digits" in " ".join(notes)


def test_damage_raises_only_input_errors(load):
    files = {"m_tra": TRA, "m_lab": LAB, "m_srew": "3 1\n0 1\n", "m_trew": "3 1\n1 2 2\n"}
    files["m_sta"] = "(x)\n0:(0)\n1:(1)\n2:(2)\n"
    for whole in files, {"m_drn": DRN}:
        assert load(**whole).matrix.size == (3 if whole is files else 2)
        for name, text in whole.items():
            for k in range(len(text)):
                for damaged in text[:k], text[:k] + text[k + 1 :], f"{text[:k]}²{text[k:]}":
                    with suppress(InputError):
                        load(**whole | {name: damaged})


@pytest.mark.parametrize("version", ["format-1", "format-2"])
def test_saved_companions_still_open(version):
    model = prism.read(ROOT / "tests" / "saved" / version / "rewarded.tra")
    assert meaning(model) == meaning(sample())
    assert (model.variables, model.valuations) == (("x",), ["0", "1", "2"])


def test_prism_finds_a_header_on_the_first_line(tmp_path):
    prism.write(sample(variables=("x",), valuations=["0", "1", "2"]), tmp_path / "m.tra")
    headers = {"m.tra": "3 3", "m.lab": r'0="init"( \d="\w+")+', "m.sta": r"\(x\)"}
    for name, header in headers.items():
        text = (tmp_path / name).read_text()
        assert re.fullmatch(header, text.partition("\n")[0])
        assert "#" not in text


def test_a_saved_chain_is_not_taken_for_a_dtmc(tmp_path, notes):
    cycle = RateMatrix.of(3, [(k, (k + 1) % 3, fmpq(1)) for k in range(3)])
    prism.write(sample(matrix=cycle, rewards={}), tmp_path / "m.tra")
    prism.read(tmp_path / "m.tra")
    assert notes == []


def test_a_later_format_of_prism_files_is_refused(load):
    with pytest.raises(InputError, match="later version"):
        load(m_tra=TRA, m_lab='0="init" 1="ccc_format_3"\n0: 0\n')


def test_writing_spares_a_sta_from_elsewhere(tmp_path):
    prism.write(sample(variables=("x",), valuations=["0", "1", "2"]), tmp_path / "m.tra")
    (tmp_path / "m.sta").write_text("(y)\n0:(5)\n1:(6)\n2:(7)\n")
    with pytest.raises(InputError, match="did not write m.sta"):
        prism.write(sample(), tmp_path / "m.tra")


def test_writing_removes_only_its_own_companions(tmp_path):
    prism.write(sample(variables=("x",), valuations=["0", "1", "2"]), tmp_path / "m.tra")
    assert prism.read(tmp_path / "m.tra").valuations == ["0", "1", "2"]
    prism.write(sample(rewards={}), tmp_path / "m.small.tra")
    assert not prism.read(tmp_path / "m.small.tra").rewards
    with pytest.raises(InputError, match="part of m.tra"):
        prism.write(sample(rewards={}), tmp_path / "m1.tra")
    prism.write(sample(rewards={}), tmp_path / "m.tra")
    assert {x.suffix for x in tmp_path.iterdir()} == {".tra", ".lab"}
    (tmp_path / "m7.srew").write_text("3 0\n")
    with pytest.raises(InputError, match="did not write m7.srew"):
        prism.write(sample(), tmp_path / "m.tra")


def test_a_full_disk_leaves_the_old_files(tmp_path, monkeypatch):
    old = {tmp_path / "a": "old", tmp_path / "b": "old"}
    write_atomically(old)
    room = [1]

    def sync(_):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(dict.fromkeys(old, b"new"))
    assert {path: path.read_text() for path in tmp_path.iterdir()} == old


def test_storm_reads_what_is_written(tmp_path):
    stormpy = pytest.importorskip("stormpy")
    model = sample(labels={"all down": np.arange(3) == 2, "never": np.zeros(3, dtype=bool)})
    drn.write(model, tmp_path / "m.drn")
    theirs = stormpy.build_model_from_drn(str(tmp_path / "m.drn"))
    assert list(theirs.initial_states) == [1]
    assert list(theirs.labeling.get_states("all down")) == [2]
    assert list(theirs.exit_rates) == pytest.approx([1 / 3, 1 / 8, 1])
    assert list(theirs.reward_models["cost"].state_rewards) == pytest.approx([-2.5, 0, 2 / 7])


def test_the_corpus_round_trips(corpus, tmp_path):
    paths = [x for x in (corpus / "ctmc").rglob("*") if x.suffix in (".tra", ".pexp", ".drn")]
    assert paths
    for path in paths:
        reader = drn if path.suffix == ".drn" else prism
        if path.name.startswith("not_a_ctmc"):
            with pytest.raises(InputError, match="not a CTMC"):
                reader.read(path)
            continue
        model = reader.read(path)
        for module, name in (prism, "m.tra"), (drn, "m.drn"):
            module.write(model, tmp_path / name)
            assert meaning(module.read(tmp_path / name)) == meaning(model)


def test_the_variants_of_the_cluster_agree(corpus):
    plain = prism.read(corpus / "ctmc/prism/cluster.sm.tra")
    assert list(plain.rewards) == ["percent_op", "time_not_min", "num_repairs"]
    for variant in "exact", "rows":
        other = prism.read(corpus / f"ctmc/prism/cluster.sm.{variant}.tra")
        assert (meaning(other), other.valuations) == (meaning(plain), plain.valuations)
    storms = drn.read(corpus / "ctmc/storm/cluster2.drn")
    theirs, ours = (sorted(x.reward("num_repairs").doubles) for x in (storms, plain))
    assert theirs == pytest.approx(ours, rel=1e-5)  # Storm printed six digits
