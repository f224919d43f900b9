"""The interactive prompt.

It is two processes, so that a computation can be killed and the session still goes on. Start with
`prompt_loop` for the one that reads, and with `session` for the one that computes.

- `prompt_loop`: reads what the user types, and hands it to the engine.
- `statement_reader`: one statement from the terminal, with editing, history and continued lines.
- `line_editing`: highlighting, completion and signatures.
- `engine`: starts the computing process, and replaces it when it is lost.
- `engine_messages`: what passes between the two processes.
- `session`: runs statements and the commands that start with a colon.
- `help_command`: `:help`.
- `step_command`: `:step`.
"""
