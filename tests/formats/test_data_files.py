"""Every way of saving a file of times gives the result of the clean file, or names the cause."""

import datetime

import numpy as np
import pytest

import ccc
from ccc.base import reporting
from tests.support import close

CLEAN = "time,censored\n1.5,0\n2.25,1\n40,0\n"
EUROPEAN = "time;censored\n1,5;0\n2,25;1\n40;0\n"
EXPECTED = 2 * np.log(0.5) - 0.5 * 43.75


@pytest.fixture
def scored(tmp_path):
    def score(content, **options):
        path = tmp_path / "my times.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ccc.loglik(ccc.exp(0.5), path, **options)

    return score


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        EUROPEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", " "),
        '"time" "censored"\n1.5 0\n2.25 1\n40 0\n',
        CLEAN.replace("time", "durée").encode("latin-1"),
        "Pumps, north field\n\n" + CLEAN,
        "sep=;\n" + EUROPEAN,
        CLEAN.replace("\n", "\n\n,\n"),
        '"time","censored"\n"1,5","0"\n"2,25","1"\n"40","0"\n',
        "Censored,Time\nno,1.5\nyes,2.25\nNO,4e1\n",
        "1.5,F\n2.25,S\n40,F\n",
    ],
)
def test_ways_of_saving(scored, content):
    assert scored(content) == close(EXPECTED)


@pytest.mark.parametrize(
    "content",
    ['"1,200.5"\n40', "1.200,5;\n40;", "1\xa0200,5\n40", "1’200.5\n40", "1 200.5\n40"],
)
def test_grouped_thousands(scored, content):
    assert scored(content) == scored("1200.5\n40")


def test_a_count_of_three_digits_is_no_group(scored):
    assert scored("time count\n1.5 100\n2.5 200\n") == close(300 * np.log(0.5) - 0.5 * 650)


def test_one_number_a_line_and_columns_by_name(scored):
    assert scored("1.5\n2.25\n40") == scored("1,5\n2,25\n40") == close(EXPECTED + np.log(0.5))
    table = "id,hours,failed,n\n7,1.5,1,1\n8,2.25,0,1\n9,20,1,2\n"
    options = {"column": "Hours", "censored": "!failed", "weights": "n"}
    assert scored(table, **options) == close(EXPECTED + np.log(0.5))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1\n-2\n3\n", r":2:.*negative"),
        ("1\n2\nNaN\n", r":3:.*no finite"),
        ("time\n1\nabc\n", r":3:.*'abc'"),
        ("NaN\n1\n", r":1:.*no finite"),
        (CLEAN + ",1\n", r":5:.*empty"),
        (CLEAN + "3,2\n", r":5:.*expected 0 or 1"),
        ("1,234\n5,678\n", "thousands separator"),
        ("time;censored\n2.201;0\n818;1\n", "group thousands"),
        ("1\n#N/A\n3\n", r":2:.*no finite"),
        ("time,censored\n#VALUE!,0\n3,1\n", r":2:.*no finite"),
        ("time,censored\n1,\n2,\n", r":2:.*expected 0 or 1"),
        ("12,0\n15,1\n", "decimal or two columns"),
        ("time,status\n1,0\n2,1\n", '"status" may mark censoring'),
        ("1.5,0\n2.5,1\n", "may mark censoring"),
        ("a,b\n1.5,3\n2.5,4\n", "column="),
        ("time\n", "no numbers"),
        ("12 100\n15 200\n", "one number or two columns"),
        ("time,censored\n1,0,0\n2,1\n", ":2:.*3 cells"),
        ("<5\n7\n", ":1:.*neither a number nor a heading"),
        ("1.5 h\n7\n", ":1:.*neither a number nor a heading"),
        ("10³\n7\n", ":1:.*SUPERSCRIPT THREE"),
        ("7\n1e\xad3\n", ":2:.*SOFT HYPHEN"),
    ],
)
def test_faults_are_named(scored, content, message):
    with pytest.raises(ccc.InputError, match=message):
        scored(content)


def test_censoring_in_a_word_of_the_user(scored):
    table = "hours,outcome\n1.5,Leak\n2.25,In service\n20,Leak\n20,Leak\n"
    assert scored(table, censored="outcome=in service") == close(EXPECTED + np.log(0.5))
    assert scored(table, censored="!outcome=Leak") == close(EXPECTED + np.log(0.5))
    with pytest.warns(ccc.CCCWarning, match='"outcome" marks censoring'):
        scored(table)
    with pytest.raises(ccc.InputError, match="never holds"):
        scored(table, censored="outcome=running")
    assert scored("time,censored\n1.5,\n2.25,x\n40,\n") == close(EXPECTED)


@pytest.fixture
def fitted(tmp_path):
    """The mean of the best exponential (the total time per failure), and the note on columns."""

    def fit(content, **options):
        path = tmp_path / "times.csv"
        path.write_text(content.replace(" / ", "\n") + "\n", encoding="utf-8")
        with reporting.collecting_notes() as notes:
            mean = ccc.fit(path, 1, **options).mean()
        return pytest.approx(mean, rel=1e-4), " ".join(x for x in notes if x.startswith(path.name))

    return fit


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("unit,runtime / 1,100:30:00 / 2,200:00:00 / 3,299:30:00", ':2:.*"runtime".*100.5 for'),
        ("unit,life / 1,100 h / 2,200 h / 3,300 h", ':2:.*"life".*plain numbers of one unit'),
        (
            "unit,start,end / 1,2024-01-01,2024-01-11 / 2,2024-01-01,2024-01-21 / "
            "3,2024-01-01,2024-01-31",
            ':2:.*"start".*a date; name the columns',
        ),
        ("pump,a,b / 17,01/02/2024,03/02/2024 / 5,01/02/2024,05/02/2024", '"a".*a date'),
        ("pump;von;bis / 17;01.02.2024;03.02.2024 / 5;01.02.2024;05.02.2024", '"von".*a date'),
        ('pump,failed on / 17,5 Jan 2024 / 5,"Mar 3, 2024"', '"failed on".*a date'),
        (",x / 0,0 days 01:00:00 / 1,1 days 01:00:00", '"x".*a duration'),
        ("1,PT5H / 2,P1DT2H", '"2".*a duration'),
        ("pump,runtime / a,1:30 / b,2:30", '"runtime".*a duration'),
        ("pump,x / 17,>100 / 5,200+", '"x".*a bound'),
        ("year,life / 2020,2 d 4 h / 2021,3 d 1 h", '"life".*a unit'),
        ("1,5 h / 2,5 h", "a unit"),
        ("Serial No.,mode / 4711,leak / 815,crack", 'only numbers are in column "Serial No."'),
        ("pump,removed / a,20240101 / b,20240301", "does not look like times"),
        ("pump,failed / a,1 / b,1", "does not look like times"),
    ],
)
def test_labels_and_dates_are_not_fitted_in_place_of_the_times(fitted, content, message):
    with pytest.raises(ccc.InputError, match=message):
        fitted(content)


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("pump,hours / a,100 / b,200 / c,300 / Total,600", 5),
        ("pump,hours / a,100 / b,200 / c,300 / TOTAL HOURS:,550", 5),
        ("pump,hours / a,100 / b,200 / Average,150 / Max,200", 4),
        ("pump,hours / a,100 / b,200 / c,900 / Median,200", 5),
        ("pump,hours / Sum,300 / a,100 / b,200", 2),
        ("pump,hours / a,100 / b,200 / North total,300 / c,10 / d,20 / South total,30", 4),
        ("pump,hours / a,100 / Total,100 / c,10 / d,20 / Total,30", 3),
        ("mode,hours / max load,100 / max load,250 / Total,350", 4),
        ("pump,hours / a,100 / b,200 / ,300", 4),
        ("hours,note / 100,a / 200,b / 300,total", 4),
        ("Pumpe;Stunden / a;1,5 / b;2,5 / Summe;4", 4),
    ],
)
def test_a_row_of_totals_is_an_error(fitted, content, line):
    with pytest.raises(ccc.InputError, match=f":{line}:.*sum"):
        fitted(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('hours,note / 100,"seal / 200,ok / 300,ok', ":2:.*never closed"),
        ('hours,note / 100,"seal / 200,ok / 300,"ok"', ":2:.*never closed"),
        ('hours,note / 100,"seal' + " / 200,ok" * 30_000, ":2:.*never closed"),
        ('hours,note / 100,"seal / 200,ok / 300,pipe of 5"', ":2:.*look like rows"),
        ('hours,note / 50,leak / 100," / 200,"', ":3:.*look like rows"),
        ('hours,note / 100,"two / lines" / -1,ok', ":4:.*negative"),
        ("pump,hours / a,unknown / b,200", ":2:.*'unknown'"),
        ("pump,hours / a, / b,200", ":2:.*empty"),
        ("x,y / a,100 h / b,200", ":2:.*neither a number nor a heading"),
        ("hours / about 100 / 200", ":2:.*neither a number nor a heading"),
        ("time,unit / 5,h / 30,min", ":3:.*one unit"),
    ],
    ids=lambda value: value[:40],
)
def test_no_row_is_lost_or_shifted(fitted, content, message):
    with pytest.raises(ccc.InputError, match=message):
        fitted(content)


@pytest.mark.parametrize(
    ("content", "mean"),
    [
        ("#,hours / 1,10 / 2,20 / 3,45", 25),
        ("Pumps / #;hours / 1;10 / 2;20", 15),
        ("#id,hours / 7,10 / 4,20", 15),
        ("# time,censored / 10,0 / 20,1", 30),
        ('hours,note / 100,"seal replaced in / 2019" / 200,ok / 300,ok', 200),
        ('hours,note / 100,"a; 3 / # 4 /  / 5; ""6""" / 200,ok', 150),
        ('"run / hours",note / 100,a / 200,b', 150),
        ("part,hours,note / a,100,ok / b,200,seal; 3", 150),
        ("a,100,ok / b,200,seal; 3", 150),
        ("hours,note / 100,a|3 / 200,b|4", 150),
        ("hours\tnote / 100\ta;3 / 200\tb", 150),
        ("hours,censored / -,- / 100,0 / 200,1", 300),
        ("sex,hours,censored / F,100,0 / F,200,1", 300),
        ("hours,note / 100,a / 100,b / 200,total loss", 400 / 3),
        (",hours / 0,100 / 1,200", 150),
        (",0 / 0,100 / 1,200", 150),
        ("unit,time to failure / 1,100 / 2,200", 150),
        ("hours;date / 100;01.01.2024 / 200;02.01.2024", 150),
    ],
)
def test_cells_are_divided_as_their_writer_meant(fitted, content, mean):
    assert fitted(content)[0] == mean


@pytest.mark.parametrize(
    "content",
    [
        "hours,censored / h,- / 100,0",
        "hours,censored / [h], / 100,0",
        "hours,censored / h,n/a / 100,0",
        "pump;hours;censored;count / -;(h);0/1;pcs / a;100;0;2",
    ],
)
def test_a_row_of_units(fitted, content):
    mean, note = fitted(content)
    assert mean == 100
    assert '"hours" (h)' in note
    assert "line 2 is skipped as a row of units" in note


@pytest.mark.parametrize(
    ("content", "column", "mean", "doubt"),
    [
        ("serial,hours / #1001,100 / 1002,200 / 1003,600", "hours", 400, "line 2, '#1001,100'"),
        ("100 / # 150 / 200", None, 150, "line 2, '# 150'"),
        ("hours,n / 100,3 / 500,1", "hours", 300, '"n" is left unused.*weights="n"'),
        ("hours,No. of units / 100,3 / 500,1", "hours", 300, 'weights="No. of units"'),
        ("hours,number / 100,1 / 500,2", "hours", 300, 'weights="number"'),
        ("time,cens / 100,1 / 200,1 / 300,1 / 400,0", None, 1000, 'censored="!cens" reverses'),
        ("time,Censor / 100,1 / 200,0", None, 300, 'censored="!Censor" reverses'),
        ("time,dead / 100,1 / 200,2", "time", 150, '"dead" marks censoring'),
        ("time,remark / 100,leak / 200,still running", None, 150, "remark=still running"),
        ("time,censored,failed / 100,0,1 / 200,0,0 / 300,1,0", None, 300, "disagrees"),
        ('hours / 100 / "" / 200', None, 150, "line 3 is an empty cell"),
        ("hours / see log / 100 / 200", None, 150, "line 2 is taken as the header"),
        ("100 / 200 / 400 / 700", None, 350, "line 4.*the sum"),
        ("1,10 / 2,20 / 3,45", None, 2.25, "1,10 is one number"),
        ("hours / 1.200 / 950 / 800", None, 1751.2 / 3, "groups thousands"),
        ("hours,note / 1,200 / 951,ok", "hours", 476, "1,200 may be one number"),
        ("pump,wear / 17,100 kWh / 5,200 kWh", None, 11, 'in "wear" instead'),
        ('hours,note / 100,"changed in / 2019, twice" / 200,ok', None, 150, "looks like a row"),
    ],
)
def test_a_guess_is_told_even_in_python(fitted, tmp_path, content, column, mean, doubt):
    assert fitted(content, column=column)[0] == mean
    with pytest.warns(ccc.CCCWarning, match=doubt) as heard:
        ccc.loglik(ccc.exp(1), tmp_path / "times.csv", column=column)
    assert len(heard) == 1


@pytest.mark.parametrize(
    "content",
    [
        "hours,date / 100,2024-01-01 / 200,2024-01-02",
        "date,time,hours / 2024-01-01,12:00,100 / 2024-01-02,13:00,200",
        "Exported,2024-01-01 / pump,hours / a,100 / b,200",
        "Lifetimes, north field / name,x / a,100 / b,200",
        "# 2 pumps, run since 2019 / pump,hours / a,100 / b,200",
        "# Pumps, north / 99,5 / 200,5",
        "hours;note / 99,5;a, b / 200,5;c, 3",
        'hours,size / 100,5" pipe / 200,6" pipe',
        "pump,date_diff / a,100 / b,200",
        "pump,sample / a,100 / b,200",
        "value,time of day / 99.5,12:30 / 200.5,13:30",
        "who,hours / Ann,200 / Max,100",
        "hours,mode / 100,total loss / 200,leak",
        "value,serial / 100,12D / 200,13S",
        "time,unit / 100,h / 200,hours",
        "hours / h / 100 / 200",
    ],
)
def test_ordinary_files_need_no_warning(scored, content):
    assert scored(content.replace(" / ", "\n")) == close(2 * np.log(0.5) - 0.5 * 300)


def test_an_unquoted_comma_in_a_number_shifts_no_cells(fitted):
    with pytest.raises(ccc.InputError, match=":2:.*1,200 may be one number"):
        fitted("pump,hours,note / a,1,200,ok / b,950,ok", column="hours")


def test_the_named_column_is_not_also_the_weights(fitted):
    assert fitted("name,count / a,100 / b,200", column="count")[0] == 150
    with pytest.raises(ccc.InputError, match="second use"):
        fitted("hours / 100 / 200", column="hours", weights="hours")


def test_a_long_file_is_divided_like_a_short_one(fitted):
    assert fitted("hours,note / " + '100,"a; b" / 200,c / ' * 10_000 + "150,d; 3")[0] == 150
    assert fitted("100 / " * 30_000 + "100,0")[0] == 100


@pytest.mark.parametrize(
    "statement",
    [
        'fit("t.csv", order=1)',
        'loglik((1), "t.csv")',
        'plot((1), data="t.csv")',
        'plot(fit("t.csv", order=1), data="t.csv")',
    ],
)
def test_a_statement_has_one_note_on_its_columns(statement, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("pump,hours,censored,count\na,1,0,2\nb,2,1,1\n")
    (result,) = ccc.Interpreter().run(statement)
    (note,) = [note for note in result.notes if "column" in note]
    for part in 'times are the column "hours"', "1 means censored", '"count"', '"pump" is left':
        assert part in note


def mean_of(data, **options):
    return pytest.approx(ccc.fit(data, 1, **options).mean(), rel=1e-4)


def test_masked_times_are_left_out():
    times = np.ma.masked_equal([100, 200, 300, 9999], 9999)
    assert mean_of(times) == 200
    assert mean_of(times, censored=[0, 0, 1, 0], weights=[2, 1, 1, np.nan]) == 700 / 3
    assert mean_of(np.ma.masked_invalid([100, np.nan, 300])) == 200
    with pytest.raises(ccc.InputError, match="item 2 of censored is masked"):
        mean_of([1, 2], censored=np.ma.masked_equal([0, 1], 1))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.array([1, 2], "timedelta64[h]"), "need a unit"),
        ([np.timedelta64(1, "h"), 2.0], "need a unit"),
        ([np.array(1, "timedelta64[h]")], "need a unit"),
        ([datetime.timedelta(hours=1)], "need a unit"),
        (np.array(["2024-01-01"], "datetime64[D]"), "dates"),
        ([datetime.date(2024, 1, 1)], "dates"),
        (np.array([1 + 2j]), "complex"),
        (np.array([True, True]), "true or false"),
        ({100: 3, 500: 1}, "not a dict"),
        ({100, 500}, "no repeats"),
        ([1, 10**400], "item 2.*too large"),
        ([1, None], "item 2"),
        (np.ma.masked_all(2), "no observations"),
    ],
)
def test_objects_that_are_no_times(data, message):
    with pytest.raises(ccc.InputError, match=message):
        ccc.fit(data, 1)


@pytest.mark.parametrize("option", ["censored", "weights"])
def test_series_are_not_paired_against_their_indexes(option):
    pd = pytest.importorskip("pandas")
    times = pd.Series([100, 200, 300], index=[4, 7, 9])
    flags = pd.Series([1, 0, 1], index=times.index)
    expected = mean_of(list(times), **{option: list(flags)})
    assert ccc.fit(times, 1, **{option: flags}).mean() == expected
    with pytest.raises(ccc.InputError, match="different orders"):
        mean_of(times, **{option: flags.sort_values()})
    with pytest.raises(ccc.InputError, match="different indexes"):
        mean_of(times, **{option: flags.set_axis([7, 9, 11])})
    with pytest.warns(ccc.CCCWarning, match="paired by position"):
        assert ccc.fit(times, 1, **{option: flags.reset_index(drop=True)}).mean() == expected


def test_the_types_of_pandas():
    pd = pytest.importorskip("pandas")
    assert mean_of(pd.Series([100, 300], dtype="Int64")) == 200
    spans = pd.Series(pd.to_timedelta([1, 3], unit="D"))
    for data, message in [
        (spans, "need a unit"),
        (pd.Series(pd.date_range("2024-01-01", periods=2, tz="UTC")), "dates"),
        (pd.Series([100, None], dtype="Int64"), "item 2"),
    ]:
        with pytest.raises(ccc.InputError, match=message):
            ccc.fit(data, 1)
    assert mean_of(np.asarray(spans, "timedelta64[us]") / np.timedelta64(1, "h")) == 48
