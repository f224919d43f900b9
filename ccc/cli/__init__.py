"""The `ccc` command. Start with `main`.

- `main`: reads the command line, and turns what happened into an exit status.
- `supervisor`: keeps Ctrl-C prompt.
- `run_command`: `ccc run` and `ccc eval`.
- `model_summaries`: what `ccc run` prints for a chain or a fault tree, which is no program.
- `report_extras`: what the report on one of those has besides.
- `sweep_command`: `ccc sweep`.
"""
