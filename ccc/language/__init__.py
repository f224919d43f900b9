"""The CCC language: parsing, evaluation, the table of built-ins, and how results read.

Start with `interpreter`, which takes a program through all the steps below. A new function goes in
`builtins`; new syntax goes in `grammar/ccc.lark`, then `syntax`, `parser` and `evaluator`.

From text to syntax:

- `tokens`: the grammar, and which line breaks end a statement.
- `parser`: builds the syntax, and words the errors in it.
- `highlighting`: the kind of each piece of a line.
- `hints`: what a newcomer most likely meant.
- `syntax`: the nodes, each with its place in the source.

From syntax to values:

- `interpreter`: runs statements and keeps their names; `ccc.Interpreter` and `ccc.parse`.
- `evaluator`: the value of an expression, and calls of the user's functions.
- `functions`: what can be told of such a function before it runs.
- `shortcuts`: arithmetic that is evaluated many times, as plain Python functions.
- `body_shortcuts`: the same for the usual shapes of the body of a `rec`.
- `values`: the kinds of value, and a reader that asks for each.
- `operators`: what each operator makes of its operands.
- `comparisons`: `==`, `<`, `~` and the rest, and why one failed.
- `doubts`: the caveat of an `assert` that passed within the errors of its numbers.
- `builtins`: the built-in functions.
- `origins`: what each name was computed from.
- `statement_runs`: what a statement does only the first time that it runs.
- `replays`: a query that a design question evaluates again.
- `file_names`: where the file that a statement names is.
- `loaded_files`: what `load` makes of a file.
- `loading`: `ccc.load`.

From values to output:

- `results`: `ccc.Result`, a value with its statement and notes.
- `display`: as text for people.
- `json_lines`: as JSON.
- `spreadsheet`: as CSV.
- `typesetting`: as LaTeX; `ccc.latex`.
"""
