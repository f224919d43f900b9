"""Workbooks, dates, lengths of time and frames. An exponential fit shows which times were read."""

import datetime
import os
import random
import zipfile

import numpy as np
import openpyxl
import pytest

import ccc
from ccc.base import reporting
from tests.support import close

DATES = {"start": "in", "end": "out", "unit": "d"}
SPANS = [("2024-01-13", "2024-01-23"), ("2024-02-02", "2024-03-03"), ("2023-12-25", "2024-01-14")]
"""Of 10, 30 and 20 days."""


def mean_of(data=None, **options):
    return ccc.fit(data, family="exponential", **options).mean()


@pytest.fixture
def csv(tmp_path):
    def write(*lines):
        (tmp_path / "data.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "data.csv"

    return write


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return write


def days():
    return [[datetime.date.fromisoformat(day) for day in span] for span in SPANS]


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y"),
        *("%d %B %Y", "%b %d, %Y", "%a, %d %b %Y", "%Y-%m-%dT08:30:00Z", "%m/%d/%Y 8:30 PM"),
    ],
)
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_dates_in_the_usual_spellings(csv, spelling, delimiter):
    rows = [delimiter.join(f'"{day.strftime(spelling)}"' for day in span) for span in days()]
    path = csv("Pump register", "", f"in{delimiter}out", rows[0], delimiter, *rows[1:])
    assert mean_of(path, **DATES) == close(20)


def test_a_date_with_two_readings_needs_its_order(csv):
    path = csv("in,out", "01/02/2024,03/02/2024")
    with pytest.raises(ccc.InputError, match=r"data.csv:2:1: .*two readings"):
        mean_of(path, **DATES)
    assert mean_of(path, **DATES, dates="dmy") == close(2)
    assert mean_of(path, **DATES, dates="mdy") == close(60)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-03-05,2024-03-01", ":3:12: .*before its start"),
        ("2024-02-30,2024-03-01", ":3:1: .*no date"),
        ("2024-02-03,", ":3.*still running.*until="),
        ("2024-02-03 10:00+01:00,2024-03-01", ":3:1: .*time zone"),
    ],
)
def test_a_wrong_date_names_its_cell(csv, row, message):
    with pytest.raises(ccc.InputError, match=message):
        mean_of(csv("in,out", "2024-01-01,2024-01-11", row), **DATES)


def test_a_unit_without_an_end_runs_until_the_last_day(csv):
    path = csv("in,out", "2024-01-01,2024-01-11", "2024-01-21,")
    assert mean_of(path, **DATES, until="2024-01-31") == close(20)
    with pytest.raises(ccc.InputError, match='unit="h"'):
        mean_of(path, start="in", end="out", until="2024-01-31")


def test_several_reasons_for_a_removal(csv):
    path = csv("hours,reason", "10,Failed", "20,Preventive", "30,In service", "40,Failed")
    assert mean_of(path, censored="reason!=Failed") == close(50)
    with pytest.warns(ccc.CCCWarning, match='censored="reason!=Failed"'):
        mean_of(path)
    (found,) = ccc.Interpreter().run(f'fit("{path.as_posix()}", 1, censored="reason=In service")')
    assert "Failed or Preventive means a failure" in found.notes[0]


def test_time_zones_count(csv):
    path = csv("in,out", "2024-03-30 12:00+01:00,2024-03-31 12:00+02:00")
    assert mean_of(path, start="in", end="out", unit="h") == close(23)


@pytest.mark.parametrize("length", ["100:30:00", "4 days 04:30:00", "4d 4h 30m", "P4DT4H30M"])
def test_lengths_of_time(csv, length):
    assert mean_of(csv("id,runtime", f"17,{length}"), unit="h") == close(100.5)
    assert mean_of(csv("id,runtime", f"17,{length}"), unit="y") == close(100.5 / 8760, 9)


def test_intervals_entries_and_counts_in_a_file(csv):
    path = csv("from;to;count;seen", "0;100;2;0", "100;200;5;50", "150;150;1;0", "300;;6;20,5")
    lists = {"lower": [0, 100, 150, 300], "upper": [100, 200, 150, np.inf]}
    expected = mean_of(**lists, weights=[2, 5, 1, 6], entry=[0, 50, 0, 20.5])
    assert mean_of(path, lower="from", upper="to", entry="seen") == expected


def test_a_sheet_as_people_keep_it(workbook):
    rows = [[None, *span] for span in days()]
    untidy = [["Pumps, 2024"], [], [None, "in", "out"], rows[0], [], *rows[1:]]
    assert mean_of(workbook(Notes=[["Kept by maintenance"]], Pumps=untidy), **DATES) == close(20)
    lengths = [["runtime"], [datetime.timedelta(hours=100.5)], [datetime.timedelta(hours=1.5)]]
    assert mean_of(workbook(Pumps=lengths), unit="h") == close(51)


def test_the_choice_of_a_sheet(workbook):
    path = workbook(Pumps=[["hours"], [1], [3]], Fans=[["hours"], [1.125], [8.875]])
    assert mean_of(path, sheet="fans") == mean_of(path, sheet=2) == close(5)
    with pytest.raises(ccc.InputError, match='"Pumps", "Fans"; name one'):
        mean_of(path)
    with pytest.raises(ccc.InputError, match="did you mean Pumps"):
        mean_of(path, sheet="Pump")


@pytest.mark.parametrize(
    ("cell", "message"),
    [("=A2*2", "formula with no stored value"), ("#DIV/0!", "no finite number"), (-1, "negative")],
)
def test_a_wrong_cell_is_named(workbook, cell, message):
    with pytest.raises(ccc.InputError, match=f'sheet "Pumps", cell A3: .*{message}'):
        mean_of(workbook(Pumps=[["hours"], [1], [cell], [5]]))


def test_a_formula_counts_with_its_stored_value(workbook, tmp_path):
    saved = tmp_path / "saved.xlsx"
    with (
        zipfile.ZipFile(workbook(Pumps=[["hours"], [2], ["=A2*2"]])) as before,
        zipfile.ZipFile(saved, "w") as after,
    ):
        for name in before.namelist():
            text = before.read(name).replace(b' fullCalcOnLoad="1"', b"")
            for empty in (b"<v />", b"<v/>", b"<v></v>"):
                text = text.replace(empty, b"<v>4</v>")
            after.writestr(name, text)
    assert mean_of(saved) == close(3)


def test_a_file_that_is_no_workbook(workbook, tmp_path):
    path = workbook(Pumps=[[1]])
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ccc.InputError, match="no workbook, or is damaged"):
        mean_of(path)
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    with pytest.raises(ccc.InputError, match="xlsx"):
        mean_of(tmp_path / "old.xls")


def mutated(data, rng):
    place, length = rng.randrange(len(data)), rng.choice([0, 1, 1, 3, 20])
    pieces = [b"", b"0", b"9999999999", b"-", b"/", b":", b'"', b"e400", b"\n", b"A", b"<", b"\xff"]
    return data[:place] + rng.choice([*pieces, data[place // 2 :][:30]]) + data[place + length :]


def test_a_damaged_file_gives_a_fit_or_an_error(workbook, tmp_path):
    """CCC_EXAMPLES=3000 makes a longer run."""
    rng, outcomes = random.Random(1), set()
    text = b"in,out,seen\n13.01.2024 08:00,23.01.2024,15.01.2024\n2024-02-02,3 Mar 2024,\n"
    with zipfile.ZipFile(workbook(Pumps=[["in", "out", "seen"], *days()])) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(int(os.environ.get("CCC_EXAMPLES", "60"))):
        (tmp_path / "m.csv").write_bytes(mutated(mutated(text, rng), rng))
        victim = rng.choice([*members, *["xl/worksheets/sheet1.xml"] * 10])
        with zipfile.ZipFile(tmp_path / "m.xlsx", "w") as archive:
            for name, data in members.items():
                archive.writestr(name, mutated(data, rng) if name == victim else data)
        for name in ("m.csv", "m.xlsx"):
            try:
                with reporting.collecting_notes():
                    outcomes.add(mean_of(tmp_path / name, **DATES, entry="seen") > 0)
            except ccc.CCCError:
                outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames(library):
    frame = pytest.importorskip(library).DataFrame
    hours = frame({"hours": [1.125, 2.875, 6], "censored": [False, False, True]})
    assert mean_of(hours) == close(5)
    starts, ends = (
        [datetime.datetime.fromisoformat(x) for x in c] for c in zip(*SPANS, strict=True)
    )
    dated = frame({"in": starts, "out": ends})
    assert mean_of(dated, **DATES) == close(20)
    assert mean_of(dated["out"] - dated["in"], unit="d") == close(20)
    assert mean_of(start=dated["in"], end=dated["out"], unit="d") == close(20)
    inspected = frame({"a": [0.0, 2.0], "b": [2.0, None]})
    assert mean_of(inspected, lower="a", upper="b") == close(2 / np.log(2), 9)
    with pytest.raises(ccc.InputError, match=r"row 2.*negative"):
        mean_of(frame({"hours": [1, -2]}))
