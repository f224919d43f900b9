import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ccc.cli.main import main

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already take every core
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("CCC_EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def command(capsys):
    """Runs the command in this process, and gives (exit status, output, errors)."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def corpus():
    if "CCC_CORPUS" not in os.environ:
        pytest.skip("CCC_CORPUS does not name a folder of public models")
    return Path(os.environ["CCC_CORPUS"])
