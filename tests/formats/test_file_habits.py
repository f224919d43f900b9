"""Every way of saving or pasting a file gives the clean file's result, or names the cause."""

import codecs
import gzip
import re

import pytest

import ccc
from ccc.base import reporting
from ccc.formats import drn, galileo, prism, sample_files
from tests.formats.test_chain_files import meaning

# Each has a minus sign, a decimal point and, where the format allows, a quoted "fi" and a comment.
PRISM = {
    ".tra": "# Transitions (CTMC)\n# note\n3 3\n0 1 2.5e-1\n1 0 2 fix\n1 2 0.5\n",
    ".lab": '# Labels\n# note\n0="init" 1="first fault"\n1: 0 1\n2: 1\n',
    ".sta": "# States\n# note\n(fine,x)\n0:(true,-1)\n1:(false,0)\n2:(false,1)\n",
    ".srew": '# Reward structure "profit"\n# State rewards\n# note\n3 2\n0 -1.5\n1 60\n',
    ".trew": '# Reward structure "profit"\n# Transition rewards\n# note\n3 1\n1 0 -2.5\n',
}
CLEAN = PRISM | {
    ".pexp": "".join(PRISM.values()),
    ".drn": '// note\n// labels of no state: "final"\n@type: CTMC\n@reward_models\nprofit\n'
    '@nr_states\n2\n@model\nstate 0 !2.5e-1 [-1.5] "first"\n\taction 0 [2]\n\t\t1 : 2.5e-1\n'
    "state 1 !1 [0] init fixed\n\taction 0 [0]\n\t\t0 : 1\n",
    ".dft": '// note\ntoplevel "T";\n"T" 1of2 "filter" "G";\n"G" pand-excl "A" "B";\n'
    '"filter" lambda=2.5e-1;\n"A" lambda=1 phases=2;\n"B" lambda=3;\n',
    ".csv": '"first failure",censored\n# note\n2.5e-1, 0\n12, 1\n40.5, 0\n',
    ".txt": "2.5e-1\n# note\n12\n40.5\n",
    ".json": '{"alpha": [1, 0],\n "A": [[-2.5, 1], [0, -2]],\n "fit": "note",\n'
    ' "exact_alpha": ["1", "0"],\n "exact_A": ["1 1 -2.5", "1 2 1", "2 2 -2"]}\n',
}


def swap(old, new):
    return lambda text: text.replace(old, new)


def encode(encoding, mark=b""):
    return lambda text: mark + text.replace("note", "durée").encode(encoding)


def each(pattern, replacement):
    return lambda text: re.sub(pattern, replacement, text)


HARMLESS = {
    "byte-order mark": encode("utf-8-sig"),
    "UTF-16": encode("utf-16"),
    "UTF-16 big-endian": encode("utf-16-be", codecs.BOM_UTF16_BE),
    "UTF-16 without a mark": encode("utf-16-le"),
    "Latin-1": encode("latin-1"),
    "Latin-1 after a mark": encode("latin-1", codecs.BOM_UTF8),
    "Latin-1 among UTF-8": lambda text: (
        text.replace("-", "−").encode().replace(b"\n# note", b"\n# dur\xe9e")
    ),
    "Windows quotes": lambda text: re.sub('"(.*?)"', r"“\1”", text).encode("cp1252"),
    "CRLF": swap("\n", "\r\n"),
    "CR": swap("\n", "\r"),
    "line separators": swap("\n", "\u2028"),
    "manual line breaks": swap("\n", "\v"),
    "page breaks": swap("\n", "\n\f"),
    "blank lines": swap("\n", "\n\n"),
    "indentation": each("(?m)^", "  "),
    "trailing spaces": swap("\n", " \n"),
    "no final newline": str.rstrip,
    "tabs": each(r'("[^"]*"|, )| ', lambda found: found[1] or "\t"),
    "non-breaking spaces": swap(" ", "\xa0"),
    "thin spaces": swap(" ", "\u2009"),
    "minus signs": swap("-", "−"),
    "en dashes": swap("-", "–"),
    "curly quotes": each('"(.*?)"', r"“\1”"),
    "German quotes": each('"(.*?)"', r"„\1“"),
    "zero-width spaces": each(r"\b", "\u200b"),
    "marks of direction": each("(?m)^", "\u200e"),
    "marks of joined files": each("(?m)^", "\ufeff"),
    "soft hyphens": swap("fi", "f\xadi"),
    "ligatures": lambda text: text.replace("fi", "ﬁ", 1),
    "full-width digits": each("[0-9]", lambda digit: chr(ord(digit[0]) + 0xFEE0)),
    "full-width signs": each("[,:;=]", lambda sign: chr(ord(sign[0]) + 0xFEE0)),
}
REFUSED = {
    "middle dot": (each(r"\.(?=5)|(?<=\n2):", "·"), "U.00B7 MIDDLE DOT"),
    "superscript": (each(r"(?<=2\.5)e-1|(?<=-[12]\.5)|(?<=\n2)(?=:)", "²"), "SUPERSCRIPT TWO"),
    "colour codes": (lambda text: f"\x1b[0m{text}", "U.001B"),
    "half a character": (lambda text: text.encode("utf-16")[:-1], "cut short"),
    "binary": (lambda text: gzip.compress(text.encode(), mtime=0), "not a text file"),
    "empty": (lambda text: "", "no content|before @model|no top event|no numbers|not JSON"),
}


def result(path):
    match path.suffix:
        case ".csv" | ".txt":
            return sample_files.read(path, {}).packed()
        case ".json":
            return str(ccc.load(path))
        case ".dft":
            names = [node.name for node in galileo.read(path, {}).tree.nodes]
            return names, ccc.load(path).mean(exact=True)
    model = drn.read(path) if path.suffix == ".drn" else prism.read(path)
    return meaning(model), model.variables, model.valuations


@pytest.fixture(params=CLEAN)
def file(request, tmp_path):
    """A clean file among its companions, at a path with spaces."""
    folder = tmp_path / "my models"
    folder.mkdir()
    for suffix, text in CLEAN.items():
        (folder / f"pump é{suffix}").write_bytes(text.encode())
    return folder / f"pump é{request.param}"


def opened(file):
    with reporting.collecting_notes():
        return result(file.with_suffix(".tra") if file.suffix in PRISM else file)


def rewrite(file, habit):
    content = habit(CLEAN[file.suffix])
    file.write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.mark.parametrize("habit", [*HARMLESS, *REFUSED])
def test_habit(file, habit):
    expected = opened(file)
    if habit in HARMLESS:
        rewrite(file, HARMLESS[habit])
        assert opened(file) == expected
        return
    change, cause = REFUSED[habit]
    rewrite(file, change)
    with pytest.raises(ccc.InputError, match=cause) as caught:
        opened(file)
    assert file.name in str(caught.value)


def test_a_directory_and_a_missing_file(file):
    file.unlink()
    if file.suffix == ".tra" or file.suffix not in PRISM:  # a companion need not exist
        with pytest.raises(ccc.InputError, match=f"there is no file .*{file.name}"):
            opened(file)
    file.mkdir()
    with pytest.raises(ccc.InputError, match=f"{file.name} is a directory"):
        opened(file)


def test_json_may_hold_curly_quotes(tmp_path):
    path = tmp_path / "p.json"
    path.write_bytes('{"alpha": 1, "A": -2, "note": "the “best” fit"}'.encode())
    assert ccc.load(path).mean() == 0.5
