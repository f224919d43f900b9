"""Which times of a table are censored."""

import re

from ccc.base.errors import InputError, nearest
from ccc.formats import headings
from ccc.formats.decoding import plain
from ccc.formats.table_cells import Column, looks_numeric
from ccc.formats.tables import Table

_TRUTHS = dict.fromkeys(("1", "true", "yes", "y", "x", "wahr", "vrai", "1.0", "1,0"), True)
_TRUTHS |= dict.fromkeys(("0", "false", "no", "n", "falsch", "faux", "0.0", "0,0"), False)
_STATES = dict.fromkeys(("c", "s", "censored", "suspended", "suspension", "running"), True)
_STATES |= dict.fromkeys(("f", "failed", "failure"), False)
"""Words that say by themselves whether a time is censored."""
_SURVIVOR = re.compile(
    r"\b(censored|suspen(ded|sion)|running|in service|alive|surviv(ed|or)|working|operating"
    r"|no failure|not failed|unfailed|run-?out|withdrawn)\b|^[+>]$",
    re.IGNORECASE,
)
_FAILURE = re.compile(r"\b(fail(ed|ure)?|broken?|defect(ive)?|dead|died)\b", re.IGNORECASE)
_FEW_WORDS = 8
_GLANCE = 1000


def evident(columns: list[Column]) -> Column | None:
    """A column whose heading, or whose words, say that it marks censoring."""
    found = [x for x in columns if headings.says_censored(x.heading) or _holds_states(x)]
    # A column of F alone may be the sex, so one that is also headed like a status comes first.
    found.sort(key=lambda column: not headings.suggests_status(column.heading))
    return found[0] if found else None


def _holds_states(column: Column) -> bool:
    return all(cell.lower() in _STATES for cell in column.cells)


def may_mark(column: Column) -> bool:
    """Whether it holds only flags, or is headed like a status."""
    if all(cell.lower() in _TRUTHS or cell.lower() in _STATES for cell in column.cells if cell):
        return bool(column.glance) or headings.says_status(column.heading)
    is_time_to_failure = (
        headings.says_times(column.heading) and "censor" not in column.heading.lower()
    )
    return headings.says_status(column.heading) and not (is_time_to_failure or column.spelling)


def flags(column: Column, choice: str) -> list[bool]:
    """`name=word` names the word that marks censoring. A leading !, or !=, turns the meaning round."""
    inverted = choice.startswith("!") != ("!=" in choice and choice != column.name)
    words = [cell.casefold() for cell in column.cells]
    if "=" in choice and choice.removeprefix("!") != column.name:
        mark = plain(choice.partition("=")[2]).strip().casefold()
        if mark not in words:
            raise InputError(
                f'column "{column.name}" never holds "{mark}"{nearest(mark, words[:_GLANCE])}'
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


def doubts_on(column: Column, censored: list[bool], unused: list[Column]) -> list[str]:
    """Of a column that was taken unasked."""
    name, words = column.name, {cell.lower() for cell in column.distinct}
    doubts = []
    if headings.points_either_way(column.heading) and not words <= _STATES.keys():
        doubts.append(f'if 1 in "{name}" marks a failure instead, censored="!{name}" reverses it')
    is_announced = headings.suggests_status(column.heading) or not column.heading
    if not is_announced and "c" in words:
        doubts.append(f'if "{name}" does not mark censoring, say censored=false')
    for other in unused:
        is_status = headings.says_status(other.heading) and len(other.distinct) == 2
        if is_status and len(set(zip(other.cells, censored, strict=True))) > 2:
            doubts.append(f'"{other.name}" may mark censoring too, and disagrees with "{name}"')
    return doubts


def doubts_without(table: Table, unused: list[Column]) -> list[str]:
    """Where every time would count as a failure. A likely column of flags is an error."""
    unused = [column for column in unused if not table.is_index(column)]
    for column in filter(may_mark, unused):
        name = column.name
        raise InputError(
            f'{table.name}: column "{name}" may mark censoring; say censored="{name}", '
            f'or censored="!{name}" if 1 marks a failure, or censored="{name}=word", or censored=false'
        )
    return [
        f'if the column "{column.name}" marks censoring, '
        f'say so as in censored="{_choice(column, word)}"'
        for column in unused
        if (word := _possible_mark(column)) is not None
    ]


def _choice(column: Column, survivor: str) -> str:
    """Among several words, those for a removal without a failure are censored too."""
    failures = [x for x in column.distinct if _FAILURE.search(x) and not _SURVIVOR.search(x)]
    if len(column.distinct) > 2 and len(failures) == 1:
        return f"{column.name}!={failures[0][:60]}"
    return f"{column.name}={survivor}"


def _possible_mark(column: Column) -> str | None:
    """The word that would mark censoring, if this column may do so."""
    if len(column.distinct) < 2:
        return None
    for cell in dict.fromkeys([*column.cells[:_GLANCE], *column.cells[-_GLANCE:]]):
        if _SURVIVOR.search(cell):
            return cell[:60]
    if len(column.distinct) > _FEW_WORDS:
        return None
    if headings.suggests_counts(column.heading) and all(map(looks_numeric, column.glance)):
        return None
    repeats = len(column.distinct) <= len(column.cells) / 2
    return max(column.distinct) if repeats or headings.suggests_status(column.heading) else None
