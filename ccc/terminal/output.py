"""Prints results in the form that was asked for."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field

from ccc.language import display, doubts
from ccc.language.doubts import Doubt
from ccc.language.results import Result
from ccc.questions.planner import wanting_digits
from ccc.terminal.progress import ProgressDisplay
from ccc.terminal.streams import print_note


@dataclass(frozen=True)
class Output:
    form: str = "text"
    digits: int | None = None
    doubts: list[Doubt] = field(default_factory=list)
    """Those that it has shown."""

    def show(self, results: Iterable[Result]) -> None:
        self.show_titled(("", result) for result in results)

    def show_titled(self, results: Iterable[tuple[str, Result]]) -> None:
        """Titles are for people, so only text has them."""

        def show_doubt(doubt: Doubt) -> None:
            self.doubts.append(doubt)
            with progress.paused():
                print_note(doubt)

        with (
            ProgressDisplay() as progress,
            wanting_digits((self.digits or 0) > display.DIGITS),
            doubts.told_to(show_doubt),
        ):
            for count, (title, result) in enumerate(results):
                text = self._rendered(result)
                if title and self.form == "text":
                    text = f"{title}\n{text}"
                # Titled blocks, and the tables of CSV, are set apart by an empty line.
                stands_apart = self.form == "csv" or (title and self.form == "text")
                if count > 0 and stands_apart:
                    text = "\n" + text
                with progress.paused():
                    print(text, flush=True)
                    for note in result.notes:
                        print_note(note)

    def _rendered(self, result: Result) -> str:
        if self.form == "json":
            return result.json(self.digits)
        if self.form == "csv":
            return result.csv(self.digits or display.DIGITS)
        return result.text(self.digits or display.DIGITS, abridged=sys.stdout.isatty())
