"""`:step`: a walk through the SOS rules, one transition at a time."""

from collections.abc import Sequence

from ccc.calculus import mlts
from ccc.calculus.terms import STOP, Term
from ccc.language import display
from ccc.numbers.expsums import Exact
from ccc.numbers.reals import from_exact
from ccc.pictures.picture_text import aligned
from ccc.questions import term_chains
from ccc.questions.inspection import as_process


class Walk:
    def __init__(self, term: Term) -> None:
        self._semantics = mlts.semantics()
        start = self._semantics.start(term_chains.with_states(term))
        self._starts = [(chance, "", state) for state, chance in start.items()]
        self._trail: list[Term] = list(start) if len(start) == 1 else []

    @property
    def _choices(self) -> Sequence[tuple[Exact, str, Term]]:
        return self._semantics.steps(self._trail[-1]) if self._trail else self._starts

    def show(self) -> bool:
        """Lists the choices, and says whether there are any."""
        print(display.brief(as_process(self._trail[-1])) if self._trail else "It starts in one of:")
        if not self._choices:
            finished = self._trail[-1] is STOP
            print("The process has finished." if finished else "It never moves again.", flush=True)
            return False
        rows = [["", "rate" if self._trail else "chance", "derivation", "to"]]
        for number, (rate, label, target) in enumerate(self._choices, start=1):
            cells = display.brief(from_exact(rate)), label or "-", display.brief(as_process(target))
            rows.append([f"  {number})", *cells])
        print(aligned(rows), flush=True)
        if len(self._trail) <= 1:
            print("Pick a number; b goes back, and Enter leaves.", flush=True)
        return True

    def pick(self, choice: str) -> bool:
        numbers = [str(number) for number in range(1, len(self._choices) + 1)]
        if choice in numbers:
            self._trail.append(self._choices[int(choice) - 1][2])
        elif choice == "b":
            # A single start was never picked, so there is no going back from it.
            unpicked = 1 if len(self._starts) == 1 else 0
            if len(self._trail) > unpicked:
                self._trail.pop()
        else:
            print(f"Pick a number from 1 to {numbers[-1]}, or b, or press Enter.", flush=True)
            return True
        return self.show()
