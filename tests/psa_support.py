"""Small Open-PSA files, and SCRAM's answers for a file."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest

TIME = "<system-mission-time/>"


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def references(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def event(name, expression):
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


def model(*definitions):
    """Each definition has a line of its own, from line 2 on."""
    lines = "\n".join(definitions)
    return f'<opsa-mef><define-fault-tree name="plant">\n{lines}\n</define-fault-tree></opsa-mef>\n'


def scram(path, time=8760):
    """The probability to six digits, and the minimal cut sets."""
    if shutil.which("scram") is None:
        pytest.skip("SCRAM is not installed")
    options = ["--bdd", "--probability", "true", "--ccf", "true", "--mission-time", str(time)]
    run = subprocess.run(["scram", *options, path], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    found = ElementTree.fromstring(run.stdout).find("results/sum-of-products")
    sets = {frozenset(x.get("name") for x in each) for each in found.iter("product")}
    return float(found.get("probability")), sets
