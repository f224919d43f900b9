"""Observed times in a table: which columns hold the times, the censoring and the weights."""

import re
from pathlib import Path

from ccc import reporting
from ccc.errors import InputError, nearest
from ccc.formats import cells, tables
from ccc.formats.cells import Column
from ccc.formats.tables import Table
from ccc.formats.text import plain

_TRUTHS = dict.fromkeys(("1", "true", "yes", "y", "x", "wahr", "vrai", "1.0", "1,0"), True)
_TRUTHS |= dict.fromkeys(("0", "false", "no", "n", "falsch", "faux", "0.0", "0,0"), False)
_STATES = dict.fromkeys(("c", "s", "censored", "suspended", "suspension", "running"), True)
_STATES |= dict.fromkeys(("f", "failed", "failure"), False)
"""Words that say by themselves whether a time is censored."""
_FEW_WORDS = 8
_SAYS_CENSORED = re.compile(r"(is[ _]?|right[ _-]?)?(censor|suspen)\w*|cens", re.IGNORECASE)
_MAY_MEAN_CENSORING = re.compile(
    r"censor|suspen|status|state|event|fail(ed|ure)?$|observed|category", re.IGNORECASE
)
_SAYS_WEIGHTS = re.compile(r"weights?|count|quantity|qty|frequency", re.IGNORECASE)


def read(
    path: Path,
    column: str | int | None,
    censored: str | int | bool | None,
    weights: str | int | bool | None,
) -> tuple[list[float], list[bool] | None, list[float] | None]:
    """Times, censoring and weights. Columns go by name or by number from 1; False means none."""
    table = tables.read(path)
    flags = _evident_censoring(table) if censored is None else _chosen(table, censored)
    counts = _evident_weights(table) if weights is None else _chosen(table, weights)
    others = [each for each in table.columns if each not in (flags, counts)]
    times = _only_times(table, others) if column is None else _named(table, column)
    if censored is None and flags is None:
        _refuse_unclear_censoring(table, [each for each in others if each is not times])
    for role, found, asked in ("censoring", flags, censored), ("weights", counts, weights):
        if found and asked is None:
            reporting.note(f'the column "{found.name}" is taken as the {role}')
    return (
        cells.numbers(times),
        _flags(flags, str(censored)) if flags else None,
        cells.numbers(counts) if counts else None,
    )


def _chosen(table: Table, choice: str | int | bool) -> Column | None:
    if isinstance(choice, str) and all(choice.removeprefix("!") != x.name for x in table.columns):
        choice = choice.partition("=")[0]
    return None if choice is False else _named(table, choice)


def _named(table: Table, choice: str | int) -> Column:
    columns = table.columns + table.empty
    key = plain(str(choice)).removeprefix("!").strip().casefold()
    found = [column for column in columns if column.name.casefold() == key]
    if len(found) > 1:
        raise InputError(f'{table.name} has two columns "{key}"; give its number')
    if found:
        return found[0]
    if key.isdecimal() and 1 <= int(key[:9]) <= len(columns):
        return columns[int(key[:9]) - 1]
    advice = nearest(key, [column.name for column in columns]) or f"; it has {_listed(columns)}"
    raise InputError(f'{table.name} has no column "{choice}"{advice}')


def _listed(columns: list[Column]) -> str:
    return ", ".join(column.name for column in columns[:20]) + ", ..." * (len(columns) > 20)


def _evident_censoring(table: Table) -> Column | None:
    """A column whose heading, or whose words, leave no doubt which way it points."""
    for column in table.columns + table.empty:
        if _SAYS_CENSORED.fullmatch(column.name) or all(x.lower() in _STATES for x in column.cells):
            return column
    return None


def _evident_weights(table: Table) -> Column | None:
    found = [column for column in table.columns if _SAYS_WEIGHTS.fullmatch(column.name)]
    return found[0] if found and len(table.columns) > 1 else None


def _only_times(table: Table, columns: list[Column]) -> Column:
    numeric = [column for column in columns if any(map(cells.looks_numeric, column.cells))]
    if len(numeric) > 1:
        numeric = [column for column in numeric if not _may_be_censoring(column)]
    if len(numeric) != 1:
        raise InputError(
            f"{table.name} has the columns {_listed(table.columns)}; name the times with column="
        )
    return numeric[0]


def _may_be_censoring(column: Column) -> bool:
    if _MAY_MEAN_CENSORING.search(column.name):
        return True
    words = {cell.lower() for cell in column.cells if cell}
    return bool(words) and words <= {*_TRUTHS, *_STATES}


def _refuse_unclear_censoring(table: Table, unused: list[Column]) -> None:
    for column in filter(_may_be_censoring, unused):
        name = column.name
        raise InputError(
            f'{table.name}: column "{name}" may mark censoring; say censored="{name}", '
            f'or censored="!{name}" if 1 marks a failure, or censored="{name}=word", or censored=false'
        )
    for column in unused:
        if 1 < len(words := sorted(set(column.cells))) <= min(_FEW_WORDS, len(column.cells) / 2):
            reporting.caveat(
                f'every time counts as a failure; if the column "{column.name}" marks censoring, '
                f'say so as in censored="{column.name}={words[-1]}"'
            )


def _flags(column: Column, choice: str) -> list[bool]:
    """A leading ! turns the meaning round, and `name=word` names the word that marks censoring."""
    inverted, words = choice.startswith("!"), [cell.casefold() for cell in column.cells]
    if "=" in choice and choice.removeprefix("!") != column.name:
        mark = plain(choice.partition("=")[2]).strip().casefold()
        if mark not in words:
            raise InputError(
                f'column "{column.name}" never holds "{mark}"{nearest(mark, words[:1000])}'
            )
        return [(word == mark) != inverted for word in words]
    meanings = _STATES | {word: truth != inverted for word, truth in _TRUTHS.items()}
    if any(words) and all(_TRUTHS.get(word) for word in words if word):
        meanings[""] = inverted  # only the marked rows are filled in
    for row, word in enumerate(words):
        if word not in meanings:
            hint = f'or name the word for a censored time, as in censored="{column.name}=word"'
            raise column.error(
                row, f"{column.holds(row)}; expected 0 or 1, yes or no, F or S, {hint}"
            )
    return [meanings[word] for word in words]
