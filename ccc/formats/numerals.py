"""Columns of exact numbers, from and to the text of chain files."""

import math
import re
from contextlib import suppress

import numpy as np
from flint import fmpq, fmpz

from ccc.base import reporting
from ccc.base.errors import CCCError, InputError
from ccc.formats.decoding import unexpected
from ccc.formats.source_text import Lines, Source
from ccc.markov.rates import Doubles, Indices, Mask, RateTable, indices
from ccc.numbers import balls, rationals
from ccc.numbers.expsums import Exact, ExpSum

_DECIMAL_CHARACTERS = b"0123456789.eE+-"
"""Among words of these, `float` takes just those that `rationals.parse` takes."""
_FRACTION = re.compile(r"(-?[0-9]{1,300})/([0-9]{1,300})")
_SAMPLE = 20_000
_ROUNDED_DIGITS = 17
_MOST_ZEROS = 20


def read(
    source: Source, words: list[str], lines: Lines, what: str, *, signed: bool = False
) -> tuple[RateTable, Indices, Mask]:
    """A table, the code of each word in it, and which of the words are zero."""
    spellings, codes = _distinct(words)
    doubles = _doubles(spellings)
    zero = np.zeros(len(spellings), dtype=np.bool_)
    plain = np.isfinite(doubles) & ((doubles != 0) if signed else (doubles > 0))
    for code in np.flatnonzero(~plain).tolist():
        try:
            value = _exact(spellings[code], what, signed)
            doubles[code], zero[code] = rationals.to_float(value), value == 0
        except CCCError as error:
            line = lines[int((codes == code).argmax())]
            raise source.error(error.message, line, spellings[code]) from None
    return RateTable.deferred(spellings, doubles), codes, zero[codes]


def _distinct(words: list[str]) -> tuple[list[str], Indices]:
    """Gives equal words one code, unless too few are equal to repay the search."""
    sample = words[:: len(words) // _SAMPLE + 1]
    if len(words) > _SAMPLE and len(set(sample)) > 0.97 * len(sample):
        return words, np.arange(len(words))
    codes = {word: code for code, word in enumerate(dict.fromkeys(words))}
    return list(codes), indices(map(codes.__getitem__, words))


def _doubles(words: list[str]) -> Doubles:
    """The nearest doubles, with NaN for each word that needs a closer look."""
    if _looks_decimal("".join(words)):
        with suppress(ValueError):
            return np.fromiter(map(float, words), dtype=np.float64, count=len(words))
    return np.fromiter(map(_double, words), dtype=np.float64, count=len(words))


def _looks_decimal(text: str) -> bool:
    return not text.encode(errors="replace").translate(None, _DECIMAL_CHARACTERS)


def _double(word: str) -> float:
    try:
        if fraction := _FRACTION.fullmatch(word):
            return int(fraction[1]) / int(fraction[2])
        return float(word) if _looks_decimal(word) else math.nan
    except (ValueError, ZeroDivisionError):
        return math.nan


def _exact(word: str, what: str, signed: bool) -> fmpq:
    if word.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        raise InputError(f"{what} must be finite, not {word}")
    if re.fullmatch(r"-?\d+,\d+", word):
        raise InputError(f"{word} is not a number; write a decimal point, and no other separator")
    if not word.isascii():
        raise InputError(unexpected(next(c for c in word if not c.isascii())))
    value = rationals.parse(word)
    if value < 0 and not signed:
        raise InputError(f"{what} cannot be negative")
    return value


def spell_all(table: RateTable, codes: Indices) -> list[str]:
    spellings = {code: spell(table[code]) for code in np.unique(codes).tolist()}
    return [spellings[code] for code in codes.tolist()]


def spell(value: Exact) -> str:
    """A decimal if one is exact, or else a fraction. Only an irrational number is rounded."""
    if isinstance(value, ExpSum):
        reporting.caveat(f"irrational numbers were rounded to {_ROUNDED_DIGITS} digits in the file")
        return balls.spell(value.accurate(2 * balls.DOUBLE_BITS), _ROUNDED_DIGITS)
    rationals.to_float(value)  # refuses what no reader would take
    if value.q == 1:
        return str(value)
    places = value.q.bit_length()
    scale, remainder = divmod(fmpz(10) ** places, value.q)
    if remainder:
        return str(value)
    sign = "-" if value < 0 else ""
    digits = str(abs(value.p) * scale)
    point = len(digits) - places
    figures = digits.rstrip("0")
    if point < -_MOST_ZEROS:
        return f"{sign}{figures}e{point - len(figures)}"
    if point <= 0:
        return f"{sign}0.{'0' * -point}{figures}"
    return f"{sign}{figures[:point]}.{figures[point:]}"
