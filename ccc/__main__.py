"""`python -m ccc` is the `ccc` command."""

import os
import sys

if __name__ == "__main__":
    # `-m` looks for modules in the working directory first, where a user's `random.py` may lie.
    # It stays only if CCC itself comes from there.
    home = os.path.dirname(os.path.dirname(__file__))  # noqa: PTH120 (pathlib imports too much)
    if not sys.flags.safe_path and sys.path[0] != home and sys.path[0] == os.path.abspath(""):  # noqa: PTH100
        del sys.path[0]

    from ccc.cli.main import main

    sys.exit(main())
