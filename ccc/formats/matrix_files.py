"""A process as the fields of a `.json` or `.npz` file: (α, A) in doubles, and again exactly."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import TypeGuard

from flint import fmpq

from ccc.base import limits, reporting
from ccc.base.errors import InputError, LimitError
from ccc.calculus import build, shape, terms
from ccc.calculus.terms import Term
from ccc.formats.decoding import VERSION, plain, unexpected
from ccc.numbers import expsums, float_sums, rationals
from ccc.numbers.rationals import ONE, ZERO
from ccc.questions import term_chains

FIELDS = ("ccc_format", "alpha", "A", "exact_alpha", "exact_A")

_ROUNDED_UP = fmpq(1, 10**9)
"""A sum that exceeds its bound by this share, at most, was rounded."""
_ROUNDED_DOWN = fmpq(1, 10**15)
"""A sum that falls short may be meant to, so only a gap that doubles cannot resolve is closed."""
_BYTES_AN_ENTRY = 64

_Row = dict[int, fmpq]
"""The nonzero entries of a vector, by column."""


def check_size(entries: int, advice: str = "") -> None:
    limits.check_length(entries, "the matrix", advice)
    limits.check_memory(entries * _BYTES_AN_ENTRY, "the matrix", advice)


def fields_of(term: Term) -> dict[str, object]:
    """The states are in the order of `matrix(P)`."""
    shape.require_numbers(term)
    check_size(term_chains.states(term) ** 2, "reduce it first, or save it as .ccc or .drn")
    chain = term_chains.explore(term).chain
    size = len(chain)
    alpha = {j: _rational(p) for j, p in chain.initial.items() if j < size}
    rows = [
        {j: _rational(rate) for j, rate in [(i, -total), *chain.matrix.row(i)] if j < size and rate}
        for i, total in enumerate(chain.total_rates)
    ]
    if not chain.is_rational:
        _close(alpha, ONE, ONE)
        for i, row in enumerate(rows):
            _close(row, ZERO, -row.get(i, ZERO))
        reporting.caveat("irrational entries were rounded to doubles; a .ccc file keeps them exact")
    if any(x and not rationals.to_float(x) for row in (alpha, *rows) for x in row.values()):
        reporting.caveat("entries too small for a double are 0 in alpha and A")
    return {
        "ccc_format": VERSION,
        "alpha": _doubles(alpha, size),
        "A": [_doubles(row, size) for row in rows],
        "exact_alpha": [str(alpha.get(j, ZERO)) for j in range(size)],
        "exact_A": [f"{i + 1} {j + 1} {row[j]}" for i, row in enumerate(rows) for j in sorted(row)],
    }


def term_from(fields: Mapping[str, object], name: str) -> Term:
    """From fields that hold Python's own lists and texts, and its or NumPy's numbers."""
    version = fields.get("ccc_format", VERSION)
    if version not in (VERSION, [VERSION]):
        raise InputError(
            f"ccc_format is {version!r:.40}, and this CCC reads only the number {VERSION}"
        )
    doubles, matrix = _rounded(fields)
    size = len(doubles)
    if "exact_alpha" in fields or "exact_A" in fields:
        alpha, rows = _exact(fields, size)
        _check_match(doubles, alpha, "alpha")
        for i, row in enumerate(rows):
            _check_match(matrix[i], row, f"row {i + 1} of A")
    else:
        alpha, rows, changes = _mended(doubles, matrix)
        if changes:
            more = f"; and {len(changes) - 3} more" if len(changes) > 3 else ""
            reporting.caveat(
                f"{name}: rounded sums were made exact by adjusting one entry: "
                f"{'; '.join(changes[:3])}{more}"
            )
    if not size:
        return terms.STOP
    initial, *generator = ([row.get(j, ZERO) for j in range(size)] for row in (alpha, *rows))
    return build.phase_type(initial, generator)


def _rational(value: expsums.Exact) -> fmpq:
    return value if isinstance(value, fmpq) else rationals.rational(expsums.approximate(value))


def _doubles(row: _Row, size: int) -> list[float]:
    doubles = [0.0] * size
    for j, value in row.items():
        doubles[j] = rationals.to_float(value)
    return doubles


def _mended(doubles: list[float], matrix: list[list[float]]) -> tuple[_Row, list[_Row], list[str]]:
    """α and A without the gaps that rounding left in their sums, and a list of those gaps."""
    changes = []
    alpha, gap = _mended_row(doubles, ONE, ONE)
    if gap:
        changes.append(f"alpha missed 1 by {gap:+.1e}")
    rows = []
    for i, given in enumerate(matrix):
        row, gap = _mended_row(given, ZERO, -rationals.rational(given[i]))
        rows.append(row)
        if gap:
            changes.append(f"row {i + 1} of A missed 0 by {gap:+.1e}")
    return alpha, rows, changes


def _mended_row(given: list[float], total: fmpq, scale: fmpq) -> tuple[_Row, float]:
    """First as `ph` reads floats. Then with more slack, since a file may hold fewer digits."""
    entries = {j: x for j, x in enumerate(given) if x}
    numbers = float_sums.balanced(list(entries.values()), total, "an entry")
    row = dict(zip(entries, numbers, strict=True))
    _close(row, total, scale)
    gap = sum(map(rationals.rational, entries.values()), ZERO) - sum(row.values(), ZERO)
    return row, rationals.to_float(gap)


def _close(row: _Row, total: fmpq, scale: fmpq) -> None:
    """Adjusts the largest entry, so that total rates stay as they are."""
    gap = sum(row.values(), ZERO) - total
    if gap and -_ROUNDED_DOWN * scale <= gap <= _ROUNDED_UP * scale:
        row[max(row, key=row.__getitem__)] -= gap


def _listed(fields: Mapping[str, object], name: str) -> list[object]:
    if name not in fields:
        raise InputError(f"the field {name} is missing")
    return _as_list(fields[name])


def _as_list(value: object) -> list[object]:
    """MATLAB and R write a list of one item as the item."""
    return value if isinstance(value, list) else [value]


def _rounded(fields: Mapping[str, object]) -> tuple[list[float], list[list[float]]]:
    alpha, matrix = _listed(fields, "alpha"), _listed(fields, "A")
    if len(alpha) == 1 and isinstance(alpha[0], list):  # a matrix of one row
        alpha = alpha[0]
    size = len(alpha)
    check_size(size**2)
    initial = _numbers(alpha, "alpha")
    if len(matrix) != size:
        raise InputError(f"A has {len(matrix)} rows, and alpha has {size} entries")
    rows = []
    for i, row in enumerate(map(_as_list, matrix), 1):
        if len(row) != size:
            raise InputError(f"row {i} of A has {len(row)} entries, and alpha has {size}")
        rows.append(_numbers(row, f"row {i} of A"))
    return initial, rows


def _numbers(row: list[object], where: str) -> list[float]:
    numbers = []
    for j, x in enumerate(row, 1):
        if not _is_number(x) or not math.isfinite(x):
            shown = "a list" if isinstance(x, list) else f"{x!r:.40}"
            raise InputError(f"entry {j} of {where} must be a finite number, not {shown}")
        numbers.append(x)
    return numbers


def _is_number(value: object) -> TypeGuard[float]:
    if type(value) in (int, float):  # far quicker than asking Real
        return True
    return isinstance(value, Real) and not isinstance(value, bool)


def _exact(fields: Mapping[str, object], size: int) -> tuple[_Row, list[_Row]]:
    texts = _listed(fields, "exact_alpha")
    if len(texts) != size:
        raise _mismatch(f"alpha has {size} entries, and exact_alpha has {len(texts)}")
    alpha = {j: _parsed(x, f"entry {j + 1} of exact_alpha") for j, x in enumerate(texts)}
    rows: list[_Row] = [{} for _ in range(size)]
    index = {str(i + 1): i for i in range(size)}
    for number, entry in enumerate(_listed(fields, "exact_A"), 1):
        where = f"entry {number} of exact_A"
        match plain(entry).split() if isinstance(entry, str) else None:
            case [i, j, value] if i in index and j in index:
                if index[j] in rows[index[i]]:
                    raise InputError(f"{where} repeats row {i}, column {j}")
                rows[index[i]][index[j]] = _parsed(value, where)
            case _:
                raise InputError(f'{where} must be "row column value", counted from 1 to {size}')
    return alpha, rows


def _parsed(text: object, where: str) -> fmpq:
    if not isinstance(text, str):
        raise InputError(f'{where} must be a text such as "1/3"')
    text = plain(text)
    if not text.isascii():
        raise InputError(f"{where}: {unexpected(next(c for c in text if not c.isascii()))}")
    try:
        value = rationals.parse(text)
    except InputError as error:
        raise InputError(f"{where}: {error.message}") from None
    try:
        rationals.to_float(value)
    except LimitError as error:
        raise InputError(f"{where}: {error.message}") from None
    return value


def _check_match(doubles: list[float], row: _Row, where: str) -> None:
    for j, (given, expected) in enumerate(zip(doubles, _doubles(row, len(doubles)), strict=True)):
        if float(given) != expected:
            exact = rationals.brief(row.get(j, ZERO))
            raise _mismatch(f"entry {j + 1} of {where} is {given}, but its exact value is {exact}")


def _mismatch(what: str) -> InputError:
    return InputError(f"{what}. To use edited numbers, remove exact_alpha and exact_A")
