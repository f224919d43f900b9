"""Runs programs, statement by statement."""

import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from flint import fmpq

from ccc.api.process import Process, to_python
from ccc.base import reporting, storage
from ccc.base.errors import CCCError, FailedAssertionError, InputError, nearest
from ccc.base.limits import Limits, current
from ccc.calculus.term_cache import Cache
from ccc.formats.decoding import read_text
from ccc.language import (
    comparisons,
    doubts,
    file_names,
    hints,
    loaded_files,
    parser,
    syntax,
    values,
)
from ccc.language.builtins import chain_builtins
from ccc.language.evaluator import CONSTANTS, Evaluator
from ccc.language.functions import check_not_recursive
from ccc.language.origins import Origin
from ccc.language.results import Result, guarded
from ccc.language.statement_runs import Run
from ccc.language.tokens import COMPARATORS
from ccc.language.values import Function, Scope, Value
from ccc.numbers.formulas import symbol
from ccc.numbers.rationals import rational

_SAVED_BY_CCC = "# CCC format "


class Interpreter:
    """Runs CCC programs, and keeps their definitions from one run to the next.

    Parameters
    ----------
    parameters : dict, optional
        Values that override those of `param` statements, as `--set` does. A text is read as an
        expression of the language.
    limits : Limits, optional
        The limits on each statement. By default, those in force when the interpreter is made.
    files : bool or path-like, default True
        Which files a program may read and write: all, none, or those below one folder.

    Raises
    ------
    InputError
        If a parameter is no exact number, or an argument is of the wrong kind.

    Examples
    --------
    >>> interpreter = ccc.Interpreter(parameters={"k": 3})
    >>> interpreter.run("param k = 1; Wear = erlang(k, 2)")
    []
    >>> interpreter.run("mean(Wear)")[0].value
    Fraction(3, 2)
    """

    def __init__(
        self,
        *,
        parameters: Mapping[str, object] | None = None,
        limits: Limits | None = None,
        files: bool | str | PathLike[str] = True,
    ) -> None:
        if not isinstance(parameters, Mapping | None) or not isinstance(limits, Limits | None):
            raise InputError("parameters is a dict, and limits a ccc.Limits")
        if not isinstance(files, bool | str | PathLike) or files == "":
            raise InputError("files is True, False or the name of a folder")
        self._limits = limits or current()
        self._storage = storage.current()
        if files is not True:
            self._storage = storage.Confined(None if files is False else Path(files))
        with self._bounded():
            self._parameters = {name: _parameter(name, x) for name, x in (parameters or {}).items()}
        self._unclaimed = set(self._parameters)
        self._scope = Scope()
        self._last_query = Origin(None, self._scope)
        self._cache = Cache()
        self._importing: list[Path] = []
        self._editions: list[int] = []
        """A checksum of the text of each of those files."""
        self._held_notes: list[str] = []
        """Those of statements that printed nothing; the next result carries them."""
        self._doubts: list[doubts.Doubt] = []
        """Those of the statement that is running. An `import` may have several."""
        self._owes_remark = True

    def __getitem__(self, name: str) -> Any:
        """The value of a defined name.

        Parameters
        ----------
        name : str
            A name that a program has defined.

        Returns
        -------
        object
            The value, as `Result.value` would give it.

        Raises
        ------
        InputError
            If there is no such name.

        Examples
        --------
        >>> interpreter = ccc.Interpreter()
        >>> interpreter.run("Wear = erlang(3, 2)")
        []
        >>> interpreter["Wear"].mean()
        1.5
        """
        if name not in self._scope.names:
            raise InputError(f"unknown name {name}{nearest(name, list(self._scope.names))}")
        value = self._scope.names[name]
        if isinstance(value, Function) and value.is_rec and not value.definition.parameters:
            with self._running(value.definition):
                evaluator = Evaluator(Run(Origin.of(value.definition, self._scope)))
                value = evaluator.call_rec(value, [], value.definition.span)
        return to_python(value)

    def load(self, name: str, path: loaded_files.Paths, *, top: str | None = None) -> None:
        """Gives a name to the process or the chain in a file, as `name = load("path")` does.

        The interpreter's parameters set the params of a Galileo file, or the constants of a PRISM
        or JANI model.

        Parameters
        ----------
        name : str
            The name by which programs will know it.
        path : str or path-like, or a list of them
            A file of any kind that `ccc.load` reads.
        top : str, optional
            The top gate of an Open-PSA model.

        Raises
        ------
        InputError
            If the file cannot be read, is not well formed, or lacks one of the params.

        Examples
        --------
        >>> ccc.save(ccc.erlang(3, 2), "wear.json")
        >>> interpreter = ccc.Interpreter()
        >>> interpreter.load("Wear", "wear.json")
        >>> interpreter.run("states(Wear)")[0].value
        3
        """
        with (
            self._limits.applied(),
            loaded_files.programs_run_by(run_apart),
            reporting.collecting_notes() as notes,
        ):
            files = Path(path) if isinstance(path, str | PathLike) else list(map(Path, path))
            settings: dict[str, fmpq | str] = dict(self._parameters)
            if top is not None:
                settings["top"] = top
            self._scope.names[name] = chain_builtins.load(files, **settings)
        self._unclaimed.clear()
        self._held_notes += notes

    def run(self, source: str) -> list[Result]:
        """Runs a program.

        Parameters
        ----------
        source : str
            Statements, separated by line breaks or semicolons.

        Returns
        -------
        list of Result
            One for each statement that prints.

        Raises
        ------
        ParseError
            If the program is not well formed. Then none of it runs.
        InputError
            If a statement has no meaning, or a file cannot be read.
        FailedAssertionError
            If an `assert` is false.
        LimitError
            If a statement would exceed a limit.

        Warns
        -----
        CCCWarning
            If an `assert` passes on numbers that differ by less than their errors.

        Examples
        --------
        >>> results = ccc.Interpreter().run("P = (2).(3); mean(P); states(P)")
        >>> [result.value for result in results]
        [Fraction(5, 6), 2]
        """
        return list(self.stream(source))

    def run_file(self, path: str | PathLike[str]) -> list[Result]:
        """Runs the program in a file.

        Parameters
        ----------
        path : str or path-like
            The program. The files that it names are found from its folder.

        Returns
        -------
        list of Result
            One for each statement that prints.

        Raises
        ------
        CCCError
            As `run` does.

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("wear.ccc").write_text("Wear = erlang(3, 2); mean(Wear); states(Wear)")
        >>> [result.value for result in ccc.Interpreter().run_file("wear.ccc")]
        [Fraction(3, 2), 3]
        """
        return list(self.stream_file(path))

    def stream(self, source: str, name: str = "<input>") -> Iterator[Result]:
        """As `run`, but gives each result as soon as it exists, and so those before an error.

        Parameters
        ----------
        source : str
            Statements, separated by line breaks or semicolons.
        name : str, default "<input>"
            What messages call the program.

        Returns
        -------
        iterator of Result
            One for each statement that prints. Statements run only as it advances.

        Raises
        ------
        CCCError
            As `run` does, when the iterator gets to the fault.

        Examples
        --------
        >>> results = ccc.Interpreter().stream("mean((4)); assert 1 > 2")
        >>> print(next(results))
        1/4 (0.25)
        >>> try:
        ...     next(results)
        ... except ccc.FailedAssertionError as error:
        ...     print(error.message)
        assertion failed: the left side is 1 and the right is 2
        """
        if not isinstance(source, str):
            raise InputError(
                f"expected a text, not {type(source).__name__}; for a file, use run_file"
            )
        return self._program(source, name, None)

    def stream_file(self, path: str | PathLike[str]) -> Iterator[Result]:
        """As `run_file`, but gives each result as soon as it exists.

        Parameters
        ----------
        path : str or path-like
            The program. The files that it names are found from its folder.

        Returns
        -------
        iterator of Result
            One for each statement that prints. Statements run only as it advances.

        Raises
        ------
        CCCError
            At once if the file cannot be read, and otherwise as `stream` does.

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("wear.ccc").write_text("Wear = erlang(3, 2); mean(Wear); states(Wear)")
        >>> for result in ccc.Interpreter().stream_file("wear.ccc"):
        ...     print(result.source, "=", result)
        mean(Wear) = 3/2 (1.5)
        states(Wear) = 3
        """
        with self._limits.applied():
            source = read_text(Path(path))
        return self._program(source, str(path), Path(path))

    @property
    def _names(self) -> dict[str, Value]:
        return self._scope.names

    def _declared_parameters(self) -> dict[str, Value]:
        statements = {
            name: getattr(x, "statement", None) for name, x in self._scope.origins.items()
        }
        return {
            x: self._names[x] for x in statements if isinstance(statements[x], syntax.Parameter)
        }

    def _remark_on_brackets(self, statement: syntax.Node) -> None:
        """Once in a run, and never on text that CCC wrote."""
        is_saved = statement.span.source.text.startswith(_SAVED_BY_CCC)
        if self._owes_remark and not is_saved and (remark := hints.on_brackets(statement)):
            self._owes_remark = False
            reporting.note(remark)

    def _program(self, source: str, name: str, path: Path | None) -> Iterator[Result]:
        return (result for _, result in self._executed(source, name, path) if result is not None)

    def _executed(
        self, source: str, name: str, path: Path | None
    ) -> Iterator[tuple[syntax.Node, Result | None]]:
        statements = self._parsed(source, name, path)
        self._importing = [path.resolve()] if path else []
        self._editions = [_checksum(source)] if path else []
        for statement in _in_turn(statements, self._scope):
            self._doubts = []
            with self._running(statement) as notes, file_names.beside(path):
                value = self._execute(statement, self._scope)
                result = None if value is None else Result(statement.span, value, notes)
            for doubt in self._doubts:
                doubts.tell(doubt)
            if result is not None:
                result.notes = self._held_notes + result.notes
                result._inherited = len(self._held_notes)
                self._held_notes = []
            else:
                self._held_notes += notes
            yield statement, result

    def _parsed(self, source: str, name: str, path: Path | None) -> list[syntax.Node]:
        with self._bounded():
            statements = parser.parse(source, name)
            self._check_parameters(statements, path)
        return statements

    @contextmanager
    def _bounded(self) -> Iterator[None]:
        with self._limits.applied(), self._storage.applied():
            yield

    @contextmanager
    def _running(self, statement: syntax.Node) -> Iterator[list[str]]:
        with (
            self._bounded(),
            self._cache.applied(),
            loaded_files.programs_run_by(run_apart),
            reporting.collecting_notes() as notes,
            guarded(statement.span),
        ):
            yield notes

    def _execute(self, statement: syntax.Node, scope: Scope) -> Value:
        self._remark_on_brackets(statement)
        origin = Origin.of(statement, scope)
        evaluator = Evaluator(Run(origin))
        match statement:
            case syntax.Definition(name=name) | syntax.Rec(name=name) if name in CONSTANTS:
                raise InputError(f"{name} is a constant of the language; choose another name")
            case syntax.Parameter(name=name) if name in self._parameters:
                Origin(statement, scope, is_set=True).define(name, self._parameters[name])
            case syntax.Definition(name=name):
                if self._importing:
                    origin.event_origin = self._place_of(statement)
                origin.define(name, evaluator.outcome())
            case syntax.Rec(name=name):
                scope.names[name] = Function(statement, scope)
            case syntax.Function(name=name):
                check_not_recursive(statement)
                scope.names[name] = Function(statement, scope)
            case syntax.Symbols():
                scope.names.update((name, symbol(name)) for name in statement.names)
            case syntax.Import():
                imported = self._import(file_names.resolve(statement.path))
                scope.names.update(imported.names)
                scope.origins.update(imported.origins)
            case syntax.Assertion():
                with doubts.in_assertion() as caveats:
                    _assert(statement.condition, evaluator)
                self._doubts += [doubts.Doubt(statement.span, caveat) for caveat in caveats]
            case syntax.Query():
                origin.value = evaluator.outcome()
                self._last_query = origin
                return origin.value
        return None

    def _place_of(self, event: syntax.Node) -> str:
        """What keeps an event apart from others of its name.

        A file that runs twice declares the same events, unless it was edited in between. Typing
        one again declares a new one.
        """
        return f"{self._importing[-1]}:{self._editions[-1]}:{event.span.start}"

    def _import(self, path: Path) -> Scope:
        """The definitions of a file. Its assertions are checked, and its queries are skipped."""
        source, identity = read_text(path), path.resolve()
        if identity in self._importing:
            cycle = [*self._importing[self._importing.index(identity) :], identity]
            raise InputError(f"cyclic import: {' imports '.join(file.name for file in cycle)}")
        scope = Scope()
        self._importing.append(identity)
        self._editions.append(_checksum(source))
        try:
            for statement in _in_turn(parser.parse(source, str(path)), scope):
                if not isinstance(statement, syntax.Query):
                    with statement.span.blamed(), file_names.beside(path):
                        self._execute(statement, scope)
        finally:
            self._importing.pop()
            self._editions.pop()
        return scope

    def _check_parameters(self, statements: list[syntax.Node], path: Path | None) -> None:
        """Refuses, before anything runs, a setting that no `param` would take."""
        if not self._unclaimed:
            return
        declared: list[str] = []
        files = [(statements, path)]  # it grows, within the loop, by what they import
        seen: set[Path] = set()
        for program, location in files:
            for statement in program:
                if isinstance(statement, syntax.Parameter):
                    declared.append(statement.name)
                elif isinstance(statement, syntax.Import):
                    with statement.span.blamed(), file_names.beside(location):
                        imported = file_names.resolve(statement.path)
                        source = read_text(imported)
                    if imported.resolve() not in seen:
                        seen.add(imported.resolve())
                        files.append((parser.parse(source, str(imported)), imported))
        for name in sorted(self._unclaimed - set(declared)):
            known = f"; it has {', '.join(declared)}" if declared else ""
            raise InputError(f"the model has no param {name}{nearest(name, declared) or known}")
        self._unclaimed.clear()


def parse(text: str) -> Process:
    """The process that a text of the language stands for.

    Parameters
    ----------
    text : str
        One expression. Definitions may precede it.

    Returns
    -------
    Process
        The value of the expression.

    Raises
    ------
    ParseError
        If the text is not well formed.
    InputError
        If it does not have exactly one expression, or that is no process.

    Examples
    --------
    >>> ccc.parse("Pump = (2); Pump || Pump").mean()
    0.75
    """
    return Process(_only_value(text, "<input>").read(values.process))


def run_apart(file: Path) -> Iterator[Result]:
    """Runs a file with names of its own, under the limits and the rules on files that apply now."""
    return without_remarks(Interpreter()).stream_file(file)


def without_remarks(interpreter: Interpreter) -> Interpreter:
    """For text that CCC may have written, or that runs many times."""
    interpreter._owes_remark = False
    return interpreter


def _only_value(text: str, name: str) -> values.Located:
    results = list(without_remarks(Interpreter()).stream(text, name))
    if len(results) != 1:
        raise InputError(f"expected one expression, and found {len(results)}")
    return results[0]._located


def _parameter(name: str, value: object) -> fmpq:
    if not isinstance(value, str):
        return rational(value, f"the parameter {name}")
    try:
        return values.exact(_only_value(f"0 + ({value})", name).value)
    except CCCError as error:
        raise type(error)(f"cannot set {name} to {value!r}: {error.message}") from None


def _checksum(source: str) -> int:
    return zlib.crc32(source.encode(errors="surrogatepass"))


def _in_turn(statements: list[syntax.Node], scope: Scope) -> Iterator[syntax.Node]:
    """Gives each statement, and keeps in `scope.ahead` the definitions after it, last first."""
    scope.ahead = [
        s for s in statements[::-1] if isinstance(s, syntax.Definition | syntax.Function)
    ]
    for statement in statements:
        if scope.ahead and scope.ahead[-1] is statement:
            scope.ahead.pop()
        yield statement


def _assert(condition: syntax.Node, evaluator: Evaluator) -> None:
    while isinstance(condition, syntax.Group):
        condition = condition.inner
    reason = "the condition is false"
    if isinstance(condition, syntax.Operation) and condition.operators[0] in COMPARATORS:
        symbol = condition.operators[0]
        sides = [evaluator.located(x) for x in condition.operands]
        with condition.span.blamed():
            if comparisons.holds(symbol, *sides):
                return
            reason = comparisons.reason(symbol, *sides)
    elif evaluator.located(condition).read(values.truth):
        return
    raise FailedAssertionError(f"assertion failed: {reason}", condition.span.place)
