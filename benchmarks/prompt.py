"""How soon the REPL shows its prompt."""

import os
import time

import pexpect
from harness import CCC, at_most, heading, python


def until_the_prompt() -> float:
    start = time.perf_counter()
    with pexpect.spawn(CCC, env=os.environ | {"TERM": "xterm", "CCC_HISTORY": os.devnull}) as repl:
        repl.expect("ccc>")
        return time.perf_counter() - start


def main() -> None:
    heading()
    ours = min(until_the_prompt() for _ in range(10))
    at_most(
        "The REPL's prompt",
        ours,
        "`import numpy`",
        python("-c", "import numpy", repeats=15).seconds,
        3,
    )
