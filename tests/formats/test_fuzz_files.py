"""A valid file is read rightly. Whatever else a file holds gives a result or a CCCError, soon.

CCC_EXAMPLES scales the number of files. The one that fails stays in the test's folder.
"""

import faulthandler
import io
import json
import os
import random
import re
import subprocess
import sys
import zipfile
from fractions import Fraction

import numpy as np
import pytest

import ccc
from ccc.base import reporting
from ccc.formats import sample_files
from tests import valid_files
from tests.formats.test_file_habits import CLEAN, PRISM
from tests.support import ROOT, close

ROUNDS = int(os.environ.get("CCC_EXAMPLES", "60"))
SAVED = ROOT / "tests" / "saved" / "format-1"
HUGE = 10**12
ODD_NUMBERS = [
    *"0 -0 -1 +1 .5 5. 1/0 0/0 1/-3 1e308 1e999 1e-320 1e-999 1e99999999999 nan inf".split(),  # noqa: SIM905
    *("", "1,5", "1 000", "1_0", "0x10", "--1", "1e", "٣", "²", str(HUGE), str(2**63), "9" * 5000),
]
ODD_WORDS = [
    *"\"';:,=#@$![](){}/*|\\\n\t\0\x1a\ufeff·é",
    *("//", "/*", "null", "true", "state", "action", "@model", "toplevel", "param", "#END"),
    *("\n# Labels\n", "\n# States\n", "\n# Reward structure\n", "#DECLARATION", "ctmc", "sep="),
]


class Grammar(random.Random):
    """Files that are well formed but for a rare slip. Each method gives the contents by suffix."""

    def slip(self, usual, odd=ODD_NUMBERS):
        return self.choice(odd) if self.random() < 0.015 else str(usual)

    def number(self):
        return self.slip(self.choice(["1", "2", "0.5", "1e-3", "0.25", "7", "0"]))

    def some(self, items):
        return [item for item in items if self.random() < 0.6]

    def pairs(self, size):
        return [(self.randrange(size), self.randrange(size)) for _ in range(self.randrange(7))]

    def tra(self):
        size, storms = self.randint(1, 4), self.random() < 0.3
        pairs, states = self.pairs(size), range(size)

        def counted(rows, storms_header=""):
            header = storms_header if storms else f"{self.slip(size)} {self.slip(len(rows))}"
            return "\n".join([header, *rows, ""])

        form = self.choice(["{0} {1} {2}", "{0} {1} {2} go", "{0} {2}:{1}", "{0} {2}:{1}:go"])
        moves = [form.format(self.slip(i), self.slip(j), self.number()) for i, j in pairs]
        keys = ["init", "up"] if storms else ["0", "1"]
        labels = ["#DECLARATION\ninit up\n#END" if storms else '0="init" 1="up"']
        labels += [
            f"{self.slip(i)}{'' if storms else ':'} {' '.join(self.some(keys))}" for i in states
        ]
        values = [f"{self.slip(i)}:({self.number()},true)" for i in states]
        earned = [f"{self.slip(i)} {self.number()}" for i in self.some(states)]
        charged = [f"{i} {self.slip(j)} {self.number()}" for i, j in self.some(pairs)]
        return {
            ".tra": counted(moves, "ctmc"),
            ".lab": "# Labels\n" + "\n".join([*labels, ""]),
            ".sta": "# States\n" + "\n".join(["(x,y)", *values, ""]),
            ".srew": '# Reward structure "r"\n# State rewards\n' + counted(earned),
            ".trew": '# Reward structure "r"\n# Transition rewards\n' + counted(charged),
        }

    def pexp(self):
        first, *others = self.tra().values()
        return {".pexp": "".join([first, *self.some(others)])}

    def drn(self):
        size, names = self.randint(1, 4), self.some(["cost", "", "time"])
        pairs = self.pairs(size)

        def rewards():
            return f" [{', '.join(self.number() for _ in names)}]" if names else ""

        lines = ["@type: CTMC", "@parameters", "@placeholders", f"$0 : {self.number()}"]
        lines += ["@reward_models", " ".join(names), "@nr_states", self.slip(size), "@model"]
        for state in range(size):
            head = [f"state {self.slip(state)}", *self.some([f"!{self.number()}"]), rewards()]
            lines += [" ".join(head + self.some(["init", '"a b"'])), f"\taction 0{rewards()}"]
            lines += [
                f"\t\t{self.slip(j)} : {self.choice(['$0', self.number()])}"
                for i, j in pairs
                if i == state
            ]
        return {".drn": "\n".join(lines)}

    def dft(self):
        kinds = ["and", "or", "pand", "por<", "pand-ex", "wsp", "seq", "mutex", "fdep", "2of2"]
        names, lines = [], []
        for k in range(self.randint(2, 5)):
            rate = self.choice(["{}", "({}+1)*2", "1/(1+{})"]).format(self.number())
            extra = self.some([f"dorm={self.number()}", f"phases={self.slip(2)}"])
            extra += [self.slip("", ["prob=0.5", "shape=0 rate=1", "mean=1", "repl=2"])]
            lines.append(f'"e{k}" lambda={rate} {" ".join(extra)};')
            names.append(f'"e{k}"')
        for k in range(self.randint(1, 4)):
            kind = self.choice([*kinds, f"vot{self.slip(1)}", f"pdep={self.number()}"])
            inputs = [self.slip(name, ['"g0"', '"g3"', ""]) for name in self.sample(names, 2)]
            lines.append(f'"g{k}" {kind} {" ".join(inputs)};')
            names.append(f'"g{k}"')
        lines.append(f"toplevel {self.choice(names)};")
        self.shuffle(lines)
        return {".dft": "\n".join(lines)}

    def csv(self):
        delimiter = self.choice([",", ";", "\t", " ", "|", ", "])
        quote = self.choice(["{}", '"{}"']).format
        columns = {"time": self.number, "censored": lambda: self.slip(self.choice("01"))}
        columns |= {"count": self.number, "note": lambda: self.slip("worn", ODD_WORDS)}
        names = self.some(columns)
        rows = self.some([[f"sep={delimiter[0]}"], ["Pumps"], ["# note"], names])
        rows += [[columns[name]() for name in names] for _ in range(self.randrange(6))]
        return {".csv": "\n".join(delimiter.join(map(quote, row)) for row in rows)}

    def fields(self):
        size = self.randrange(4)
        odd = [None, "1", True, [], [[1]], {}, -1, 1e308, 5e-324, float("nan"), 10**400]

        def slip(usual):
            return self.choice(odd) if self.random() < 0.04 else usual

        alpha = [slip(self.choice([0, 0.25, 1 / 3])) for _ in range(size)]
        rows = [
            [slip(-3 if i == j else self.choice([0, 1, 1.5])) for j in range(size)]
            for i in range(size)
        ]
        fields = {"ccc_format": 1, "alpha": alpha, "A": [slip(row) for row in rows]}
        if self.random() < 0.5:
            fields["exact_alpha"] = [self.slip(x) for x in alpha]
            fields["exact_A"] = [
                f"{i} {self.slip(j)} {self.slip(x)}"
                for i, row in enumerate(rows, 1)
                for j, x in enumerate(row, 1)
            ]
        return {name: slip(value) for name, value in fields.items()}

    def json(self):
        return {".json": json.dumps(self.fields())}

    def npz(self):
        arrays, archive = {}, io.BytesIO()
        for name, value in self.fields().items():
            kind = self.slip("", ["f2", ">f4", "g", "c16", "?", "S3", "U3", "O"])
            try:
                with np.errstate(all="ignore"):
                    arrays[name] = np.array(value, dtype=kind or None)
            except (ValueError, TypeError, OverflowError):
                arrays[name] = np.zeros((0, 2))
        np.savez(archive, **arrays)
        return {".npz": archive.getvalue()}


def mutated(data, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        pieces = re.findall(chance.choice([rb"(?s).", rb"[\w.]+|\W", rb".*\n|.+"]), data) or [b""]
        k = chance.randrange(len(pieces))
        odd = chance.choice(chance.choice([ODD_NUMBERS, ODD_WORDS])).encode()
        changes = [b"", odd, odd + pieces[k], 2 * pieces[k], chance.choice(pieces)]
        pieces[k] = chance.choice([*changes, chance.randbytes(1)])
        data = b"".join(pieces[:k] if chance.random() < 0.1 else pieces)
    return data


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        for name, data in members.items():
            file.writestr(name, data)
    return archive.getvalue()


def originals():
    """Our own files, each kind with its companions."""
    groups = {f"clean{x}": {x: text.encode()} for x, text in CLEAN.items() if x not in PRISM}
    groups["clean.tra"] = {suffix: text.encode() for suffix, text in PRISM.items()}
    for path in sorted([*SAVED.iterdir(), *(ROOT / "examples").iterdir()]):
        if path.suffix == ".tra":
            parts = [path.with_suffix(suffix) for suffix in PRISM]
            groups[path.name] = {x.suffix: x.read_bytes() for x in parts if x.exists()}
        elif path.suffix in (".dft", ".drn", ".csv", ".json", ".npz", ".xml"):
            groups[path.name] = {path.suffix: path.read_bytes()}
    return groups


ORIGINALS = originals()


@pytest.fixture
def read(tmp_path):
    """Saves files and reads the first. Gives None if it is refused."""

    def run(files):
        paths = [tmp_path / f"m{suffix}" for suffix in files]
        for path, data in zip(paths, files.values(), strict=True):
            path.write_bytes(data if isinstance(data, bytes) else data.encode())
        faulthandler.dump_traceback_later(60, exit=True, file=sys.__stderr__)  # even inside a regex
        try:
            with reporting.collecting_notes():
                if paths[0].suffix in (".csv", ".txt"):
                    return sample_files.read(paths[0], {})
                return ccc.load(paths[0])
        except ccc.CCCError as error:
            str(error).encode()  # it can be shown
            return None
        finally:
            faulthandler.cancel_dump_traceback_later()

    return run


def share_accepted(outcomes):
    return sum(outcome is not None for outcome in outcomes) / len(outcomes)


@pytest.mark.parametrize("kind", ["tra", "pexp", "drn"])
def test_valid_chains_are_read_rightly(read, kind):
    rng = random.Random(kind)
    for _ in range(ROUNDS):
        expected = valid_files.Chain.random(rng)
        chain = read(getattr(expected, kind)(rng))
        assert chain is not None
        assert chain.generator().toarray() == close(expected.generator())
        assert list(chain.initial) == [state == expected.start for state in range(expected.size)]
        assert chain.labels["up"] == expected.up
        assert list(chain.rewards["cost"]) == close([float(Fraction(x)) for x in expected.costs])


def test_valid_trees_are_read_rightly(read):
    rng = random.Random(1)
    for _ in range(ROUNDS):
        text, unreliability = valid_files.static_tree(rng)
        tree = read({".dft": text})
        assert tree is not None
        assert tree.cdf(1) == close(unreliability)


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_valid_matrices_are_read_rightly(read, suffix):
    rng = random.Random(suffix)
    for _ in range(ROUNDS):
        content, mean = valid_files.matrices(rng, suffix)
        process = read({suffix: content})
        assert process is not None
        assert process.mean() == close(mean)


def test_valid_tables_are_read_rightly(tmp_path):
    rng = random.Random(1)
    for _ in range(ROUNDS):
        text, mean = valid_files.lifetimes(rng)
        (tmp_path / "m.csv").write_text(text)
        (result,) = ccc.Interpreter(files=tmp_path).run('mean(fit("m.csv", order=1))')
        assert float(result.value) == close(mean, digits=4)  # a fit rounds its rates


@pytest.mark.parametrize("kind", ["tra", "pexp", "drn", "dft", "csv", "json", "npz"])
def test_generated_files(read, kind):
    generate = getattr(Grammar(kind), kind)
    assert 0.2 < share_accepted([read(generate()) for _ in range(ROUNDS)]) < 0.95


def test_mutated_files(read, tmp_path):
    """Damage is caught in every kind of file, and yet some changes are harmless."""
    shares = {}
    for name, files in ORIGINALS.items():
        for leftover in tmp_path.iterdir():
            leftover.unlink()
        assert read(files) is not None, name
        chance = random.Random(name)
        suffixes = chance.choices(list(files), k=ROUNDS // 2)
        outcomes = [read(files | {x: mutated(files[x], chance)}) for x in suffixes]
        shares[name] = share_accepted(outcomes)
    assert max(shares.values()) < 1, shares
    assert sum(shares.values()) / len(shares) > 0.1, shares


def test_mutated_arrays(read):
    """Inside a sound archive, so that no checksum stops them first."""
    with zipfile.ZipFile(SAVED / "sample.npz") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    expected, chance = read({".npz": zipped(members)}), random.Random(1)
    assert expected is not None
    for name in chance.choices(list(members), k=ROUNDS):
        found = read({".npz": zipped(members | {name: mutated(members[name], chance)})})
        assert found is None or found.equivalent(expected)


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_a_damaged_byte_never_changes_a_saved_process(read, suffix):
    path, chance = SAVED / f"sample{suffix}", random.Random(1)
    expected = ccc.load(path)
    for _ in range(ROUNDS):
        data = bytearray(path.read_bytes())
        data[chance.randrange(len(data))] = chance.randrange(256)
        found = read({suffix: bytes(data)})
        assert found is None or found.equivalent(expected)


@pytest.mark.parametrize("suffix", [".pexp", ".drn", ".dft", ".csv", ".json"])
def test_long_runs_stall_no_pattern(read, suffix):
    text, chance = CLEAN[suffix], random.Random(suffix)
    runs = [" ", "1", "a", ",", '"', "(", "[", ":(", "1 ", "1,", "#", "-", "/*", "# Transitions ("]
    assert read({suffix: text}) is not None
    cuts = chance.choices(range(len(text)), k=ROUNDS // 12)
    texts = [f"{text[:k]}{chance.choice(runs) * 10_000}[{text[k:]}" for k in cuts]
    outcomes = [read({suffix: each}) for each in texts]
    assert any(outcome is None for outcome in outcomes)


def test_huge_claims_are_refused_in_little_memory(tmp_path):
    pytest.importorskip("resource")
    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (HUGE,)}
    np.lib.format.write_array_header_1_0(header, fields)
    tra, drn = "2 1\n0 1 3\n", "@type: CTMC\n@nr_states\n{}\n@nr_choices\n{}\n@model\n"
    claims = [
        {".tra": f"{HUGE} 0\n"},
        {".tra": f"2 {HUGE}\n0 1 3\n"},
        {".tra": f"ctmc\n0 {HUGE} 1\n"},
        {".tra": tra, ".lab": f'0="init"\n{HUGE}: 0\n'},
        {".tra": tra, ".sta": f"(x)\n{HUGE}:(0)\n"},
        *({".tra": tra, x: f"{HUGE} 0\n"} for x in (".srew", ".trew")),
        *({".tra": tra, x: f"2 {HUGE}\n"} for x in (".srew", ".trew")),
        {".pexp": f"{HUGE} {HUGE}\n"},
        {".drn": drn.format(HUGE, HUGE)},
        {".drn": drn.format(2, HUGE)},
        {".dft": f"toplevel T; T 1of{HUGE} A; A lambda=1;"},
        {".dft": f"toplevel A; A lambda=1 repl={HUGE};"},
        {".json": json.dumps({"alpha": [0] * 10**6, "A": []})},
        {".npz": zipped({"alpha.npy": header.getvalue()})},
    ]
    for k, files in enumerate(claims):
        for suffix, data in files.items():
            path = tmp_path / f"{k}x{suffix}"
            path.write_bytes(data if isinstance(data, bytes) else data.encode())
    (tmp_path / "modest.tra").write_text(tra)
    names = [f"{tmp_path / str(k)}x{next(iter(files))}" for k, files in enumerate(claims)]
    script = """if True:
        import resource, sys
        if sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_AS, (2_000_000 * 1024,) * 2)
        import ccc
        for name in sys.argv[1:]:
            try:
                ccc.load(name)
            except ccc.CCCError:
                print(name)
    """
    done = subprocess.run(
        [sys.executable, "-c", script, *names, tmp_path / "modest.tra"],
        cwd=ROOT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves address space
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.stdout.splitlines() == names, done.stderr
