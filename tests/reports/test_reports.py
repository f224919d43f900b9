"""`ccc run --html`: what the page holds, and how it behaves in a real browser."""

import hashlib
import html
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import ccc
from tests.support import ROOT

EXAMPLES = ROOT / "examples"
TRICK = "</li></svg><script>document.title='run'</script><img src=x>"
MODEL = f"""# A pair of pumps {TRICK}
param rate = 1
param idle = 7
Pair = (rate) || (rate)
mean(Pair)   # its mean life
cdf(weibull(2, 1).Pair, [1, 2])
plot(Pair, title="{TRICK}", labels=["{TRICK}"], xlabel="{TRICK}")
draw(Pair, file="pair.svg")
"{TRICK}"
"""
PROBE = """<iframe src="report.html" style="width: %dpx; border: 0"></iframe><script>
onload = () => { const page = frames[0].document, root = page.documentElement;
  document.body.textContent = JSON.stringify({title: page.title, scripts: page.scripts.length,
    overflow: root.scrollWidth - root.clientWidth,
    fetched: frames[0].performance.getEntriesByType("resource").length,
    pictures: [...page.querySelectorAll("figure svg")].filter(x => x.clientHeight > 50).length}); };
</script>"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        assert not any(name in ("src", "href") or name.startswith("on") for name, _ in attributes)
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def report(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pumps.ccc").write_text(MODEL)

    def write(model, *options):
        status, output, _ = command("run", model, *options, "--html", "report.html")
        assert (status, output) == command("run", model, *options)[:2]
        return Page(tmp_path / "report.html")

    return write


def test_a_model(report):
    page = report("pumps.ccc", "--set", "rate=2")
    for expected in (
        "its mean life",
        "3/4 (0.75)",
        "Exact",
        "Computed by quadrature, with an estimated relative error",
        "Also saved as pair.svg",
        f"CCC {ccc.__version__}",
        "ccc run pumps.ccc --set rate=2 --html report.html",
        "rate2--set",
        "idle7the model",
        hashlib.sha256(MODEL.encode()).hexdigest(),
    ):
        assert expected in page.text
    assert page.tags.count("figure") == 2
    assert page.text.count(TRICK) >= 7
    assert not {"script", "img", "link"} & set(page.tags)


@pytest.mark.parametrize(
    ("model", "parts", "figures"),
    [
        ("cooling.dft", ["Mean time to failure", "cut sets", "birnbaum", "over time"], 2),
        ("plant.xml", ["top event", "Most likely cut sets", "birnbaum", "over time"], 2),
        ("pumps.tra", ["transitions", '"down" over time', "States and rates"], 2),
    ],
)
def test_a_tree_or_a_chain(report, model, parts, figures):
    page = report(EXAMPLES / model)
    assert [part for part in parts if part not in page.text] == []
    assert page.tags.count("figure") >= figures
    assert "Left out" not in page.text


def test_a_part_that_cannot_be_had_says_why(report):
    ccc.save(ccc.erlang(100, 1), "long.drn")
    assert "Left out: a drawing of 101 states" in report("long.drn").text


def test_a_run_that_fails_leaves_the_old_page(command, tmp_path):
    model, page = tmp_path / "m.ccc", tmp_path / "report.html"
    model.write_text("mean((1)); assert 1 > 2")
    page.write_text("old")
    status, _, errors = command("run", model, "--html", page)
    assert (status, page.read_text()) == (1, "old")
    assert "was not written" in errors
    assert "the name of a page" in command("run", model, "--html", model)[2]
    assert "no folder" in command("run", model, "--html", tmp_path / "no" / "r.html")[2]


@pytest.mark.parametrize("model", ["pumps.ccc", EXAMPLES / "plant.xml"], ids=["model", "tree"])
def test_it_fits_a_phone_and_runs_nothing_in_a_browser(report, model, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    report(model)
    (tmp_path / "probe.html").write_text(PROBE % 340)
    options = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom"
    options += " --disable-background-networking --disable-component-update"
    options += " --allow-file-access-from-files"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options += " --no-sandbox"
    profile, address = f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probe.html").as_uri()
    shown = subprocess.run(
        [browser, *options.split(), profile, address], capture_output=True, text=True, timeout=120
    )
    assert shown.stdout, f"Chromium did not start, as under `ulimit -v`: {shown.stderr}"
    seen = json.loads(html.unescape(re.search(r"<body>(\{.*?\})", shown.stdout)[1]))
    assert seen.pop("title").endswith((".ccc", ".xml"))
    assert seen == {"scripts": 0, "overflow": 0, "fetched": 0, "pictures": 2}
