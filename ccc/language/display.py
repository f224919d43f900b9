"""Values as text for people."""

from dataclasses import dataclass
from typing import TypeGuard

from flint import fmpq

from ccc.base import reporting
from ccc.calculus import printing
from ccc.calculus.terms import Term
from ccc.language import values
from ccc.language.values import Value
from ccc.numbers import reals
from ccc.numbers.formulas import Formula
from ccc.numbers.reals import Number
from ccc.pictures.picture_text import aligned
from ccc.questions import inspection, standalone_terms

DIGITS = 12
PRINTABLE = (Formula, bool, Number, str, Term, list, dict)

_LONGEST_FRACTION_BITS = 100
"""About 30 digits above or below the bar. A longer fraction tells a reader nothing."""
_LONGEST_WHOLE_BITS = 1000
_SCREENFUL = 1500
_MOST_ROWS, _FIRST_ROWS = 120, 20


class ExactText(str):
    """An exact number that has been spelt already."""

    __slots__ = ()


@dataclass(frozen=True)
class Style:
    digits: int = DIGITS

    def block(self, value: Value) -> str:
        """A value on lines of its own."""
        if isinstance(value, fmpq) and value.q != 1 and self._is_short(value):
            return f"{value} ({reals.spell(value, self.digits)})"
        if isinstance(value, values.Column):
            rows = zip(value.arguments, reporting.tracked(value, "evaluating"), strict=True)
            # With fewer digits, the arguments of two rows could read the same.
            of_arguments = Style(max(self.digits, DIGITS))
            cells = [[of_arguments.decimal(x), self.decimal(y)] for x, y in rows]
            return aligned([list(value.headings), *cells])
        if is_table(value):
            cells = [[self.inline(x) for x in record.values()] for record in value]
            return aligned([list(value[0]), *cells])
        if isinstance(value, dict):
            return "\n".join(self._field(name, item) for name, item in value.items())
        return value if isinstance(value, str) else self.inline(value)

    def inline(self, value: Value) -> str:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, fmpq) and self._is_short(value):
            return str(value)
        if values.is_number(value):
            return self.decimal(value)
        if isinstance(value, Term):
            return self.process(value)
        if isinstance(value, values.Rounded):
            return f"[{', '.join(self.decimal(values.number(x)) for x in value)}]"
        if isinstance(value, list):
            return f"[{', '.join(map(self.inline, reporting.tracked(value, 'evaluating')))}]"
        if isinstance(value, dict):
            return "{" + ", ".join(f"{k}: {self.inline(x)}" for k, x in value.items()) + "}"
        if values.is_chain(value):
            return repr(value)
        if isinstance(value, values.Weighted):
            return f"{value.weight}: {self.process(value.process)}"
        if isinstance(value, values.Racer):
            return f"{self.process(value.process)}: {self.process(value.sequel)}"
        if isinstance(value, values.Bracketed):
            return f"({self.inline(value.number)})"
        return str(value) if isinstance(value, str | Formula) else f"<{values.kind(value)}>"

    def decimal(self, value: reals.Number | Formula) -> str:
        return str(value) if isinstance(value, Formula) else reals.spell(value, self.digits)

    def process(self, term: Term) -> str:
        return standalone_terms.text(term)

    def _field(self, name: str, value: Value) -> str:
        if is_table(value) or isinstance(value, dict):
            return "\n  ".join([f"{name}:", *self.block(value).splitlines()])
        return f"{name}: {self.block(value)}"

    def _is_short(self, value: fmpq) -> bool:
        if value.q > 100 and reals.rounded(value, self.digits) == value:
            return False  # its decimal says it all
        longest = _LONGEST_WHOLE_BITS if value.q == 1 else _LONGEST_FRACTION_BITS
        return bool(value.height_bits() <= longest)


class Screen(Style):
    """What is too long for a person to read is summarised, with the way to get all of it."""

    def block(self, value: Value) -> str:
        if isinstance(value, Term) and _screenful(value) is None:
            return f'{self.process(value)}\nFor all of it, use save(P, "file.ccc") or --json.'
        if isinstance(value, list) and len(value) > _MOST_ROWS:
            first: Value = value[:_FIRST_ROWS]
            if isinstance(value, values.Column):
                arguments = value.arguments[:_FIRST_ROWS]
                first = values.Column(value.headings, arguments, value[:_FIRST_ROWS])
            rest = (
                f"... and {len(value) - _FIRST_ROWS:,} more; for all, use --json, --csv or > file"
            )
            return f"{self.block(first)}\n{rest}"
        return super().block(value)

    def process(self, term: Term) -> str:
        return _screenful(term) or inspection.in_brief(term)


def _screenful(term: Term) -> str | None:
    """The name of a loop would say nothing, and may be none that the user knows."""
    return printing.short_text(term, _SCREENFUL, declared=term.has_loops)


def _within(term: Term, width: int) -> str:
    return printing.short_text(term, width) or inspection.in_brief(term)


class _Brief(Style):
    def process(self, term: Term) -> str:
        return _within(term, 80)


def brief(value: Value) -> str:
    """A value within a sentence."""
    shown = _Brief(17).inline(value[:20] if isinstance(value, list) else value)
    return shown if len(shown) <= 200 else shown[:200] + "..."


def is_table(value: Value) -> TypeGuard[list[dict[str, Value]]]:
    """Whether it is a list of records with the same fields."""
    return (
        isinstance(value, list)
        and bool(value)
        and all(isinstance(row, dict) and list(row) == list(value[0]) for row in value)
    )
