"""`latex`: a number, formula, term, matrix or table as LaTeX, for use in mathematics mode."""

import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

from flint import fmpq

from ccc.api.process import Process, term_of
from ccc.base.errors import InputError
from ccc.base.walks import Folding, fold, values_of
from ccc.calculus.terms import Term
from ccc.language import display, parser, syntax, values
from ccc.language.values import Value
from ccc.numbers import formulas, rationals
from ccc.numbers.formulas import Formula

_OPERATORS = {"||": r"\parallel", "<|": r"\triangleleft", "*": r"\cdot", ".": r"\mathbin{.}"}
_ESCAPES = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
}
_NEXT_ROW = " \\\\\n"


def latex(value: object) -> str:
    r"""A process, formula, number, matrix or table as LaTeX, for use in mathematics mode.

    Parameters
    ----------
    value : Process, number, SymPy expression, list or dict
        A list of lists is a matrix, and a list of dicts with the same keys is a table.

    Returns
    -------
    str
        It needs the package `amsmath`.

    Raises
    ------
    InputError
        If it is something else, such as a chain.

    Examples
    --------
    >>> print(ccc.latex(ccc.parse("(1/2) || (3)")))
    \left(\frac{1}{2}\right) \parallel \left(3\right)
    """
    return text(_from_python(value))


def _from_python(value: object) -> Value:
    if isinstance(value, Process):
        return term_of(value)
    if formulas.is_sympy(value):
        return Formula(value)
    if isinstance(value, bool | str | float):
        return value
    if isinstance(value, Real):
        return rationals.rational(value)
    if isinstance(value, Mapping):
        return {str(name): _from_python(item) for name, item in value.items()}
    if isinstance(value, Iterable):
        return list(map(_from_python, value))
    raise InputError(f"latex takes a process, formula, number or list, not {type(value).__name__}")


def text(value: Value) -> str:
    if isinstance(value, Formula):
        import sympy

        return str(sympy.latex(value.expression))
    if isinstance(value, bool | str):
        return _words(display.Style().inline(value))
    if values.is_number(value):
        return _number(display.Style().inline(value))
    if isinstance(value, Term):
        statements = parser.parse(display.Style().process(value), "<term>")
        return _lines(
            [fold(x, _of_syntax) for x in statements if not isinstance(x, syntax.Symbols)]
        )
    if isinstance(value, dict):
        return _lines([f"{_words(name)} = {text(item)}" for name, item in value.items()])
    if isinstance(value, values.Column):
        return _table(value.headings, zip(value.arguments, value, strict=True))
    if display.is_table(value):
        return _table(list(value[0]), (row.values() for row in value))
    if isinstance(value, list):
        rows = value if value and all(isinstance(x, list) for x in value) else [value]
        return _matrix([list(map(text, row)) for row in rows])
    raise values.mismatch("a process, formula, number, list or record", value)


def _words(words: str) -> str:
    return rf"\text{{{words.translate(str.maketrans(_ESCAPES))}}}"


def _number(spelt: str) -> str:
    """From its text, so that it has just the digits that would be printed."""
    spelt = re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", spelt)
    spelt = re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", spelt)
    spelt = re.sub(r"(below|above) ", lambda word: _words(word[0]), spelt)
    return spelt.replace("+/-", r"\pm").replace("inf", r"\infty")


def _lines(lines: Sequence[str]) -> str:
    if len(lines) == 1:
        return lines[0]
    return _environment("aligned", [f"&{line}" for line in lines])


def _environment(name: str, rows: Iterable[str], argument: str = "") -> str:
    return f"\\begin{{{name}}}{argument}\n{_NEXT_ROW.join(rows)}\n\\end{{{name}}}"


def _matrix(rows: Sequence[Sequence[str]]) -> str:
    """As an array, since `pmatrix` stops at ten columns."""
    columns = "c" * max(1, *map(len, rows))
    return _bracketed(_environment("array", map(" & ".join, rows), f"{{{columns}}}"))


def _table(headings: Sequence[str], rows: Iterable[Iterable[Value]]) -> str:
    lines = [" & ".join(map(text, row)) for row in (headings, *rows)]
    lines[1:2] = [rf"\hline {line}" for line in lines[1:2]]
    return _environment("array", lines, f"{{{'l' * len(headings)}}}")


def _bracketed(inner: str, signs: str = "()") -> str:
    return rf"\left{signs[0]}{inner}\right{signs[1]}"


def _name(name: str) -> str:
    import sympy

    stem = name.rstrip("'′")
    spelt = str(sympy.latex(sympy.Symbol(stem)))
    is_a_symbol = len(re.sub(r"_?\d+$", "", stem)) == 1 or spelt.startswith("\\")
    return (spelt if is_a_symbol and stem.isascii() else _words(stem)) + "'" * (
        len(name) - len(stem)
    )


def _of_syntax(node: syntax.Node) -> Folding[syntax.Node, str]:
    """Of the text in which a term prints."""
    parts: list[str] = yield from values_of(syntax.children(node))
    match node:
        case syntax.Literal(value=fmpq()):
            return _number(node.span.text)
        case syntax.Literal():
            return _words(node.span.text)
        case syntax.Name():
            return _name(node.text)
        case syntax.Group():
            return _bracketed(parts[0])
        case syntax.ListOf():
            return _bracketed(", ".join(parts), "[]")
        case syntax.Call():
            return _words(node.function.text) + _bracketed(", ".join(parts[1:]))
        case syntax.Keyword():
            return f"{_words(node.name)} = {parts[0]}"
        case syntax.Definition() | syntax.Function():
            kind = (
                "rec "
                if isinstance(node, syntax.Rec)
                else "event " * isinstance(node, syntax.Event)
            )
            return f"{_words(kind) if kind else ''}{_name(node.name)} = {parts[0]}"
        case syntax.Operation():
            return _operation(node.operators, parts)
    return parts[0]


def _operation(operators: Sequence[str], parts: list[str]) -> str:
    if len(parts) == 1:
        return f"{operators[0]}{parts[0]}"
    if operators[0] == "<|":
        return rf"{parts[0]} \triangleleft {parts[1]}\,{parts[2]}"
    pieces = [parts[0]]
    for operator, part in zip(operators, parts[1:], strict=True):
        if operator == "/":
            pieces = [rf"\frac{{{' '.join(pieces)}}}{{{part}}}"]
        elif operator == "^":
            pieces = [f"{{{pieces[0]}}}^{{{part}}}"]
        else:
            pieces += [_OPERATORS.get(operator, operator), part]
    return " ".join(pieces)
