"""Every way of saving a file of times gives the result of the clean file, or names the cause."""

import numpy as np
import pytest

import ccc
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
