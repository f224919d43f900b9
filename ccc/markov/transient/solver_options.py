"""The choices that a user has among the solvers. Reading them imports none."""

from dataclasses import dataclass, field

from ccc.base.errors import InputError, check_choice

_FOR_PROCESSES = ("closed-form", "structure", "quadrature", "simulation")
SOLVERS = ("su", "au", "au-su", "fast-su", "krylov", "squaring", "erlang")
METHODS = ("auto", *_FOR_PROCESSES, *SOLVERS)
DEFAULT_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    tolerance: float | None = None
    jumps: str | None = None
    stages: int | None = None
    solver: str | None = None
    runs: int | None = None
    seed: int | None = None
    is_given: bool = field(default=False, compare=False)
    """Whether the user gave any of them, and so asked a chain for an absolute error."""

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("jumps", self.jumps or "layered", ("layered", "ace", "c-ace", "cd-ace"))
        check_choice("solver", self.solver or "direct", ("direct", "sor"))
        if self.tolerance is not None and not 0 < self.tolerance < 1:
            raise InputError("the tolerance must lie between 0 and 1")
        if self.stages is not None and self.stages < 1:
            raise InputError("there must be at least one stage")
        if self.jumps and self.method not in ("au", "au-su"):
            raise InputError('jumps= goes with method="au" or "au-su"')
        if (self.stages or self.solver) and self.method != "erlang":
            raise InputError('stages= and solver= go with method="erlang"')
        if (self.runs, self.seed) != (None, None) and self.method not in ("auto", "simulation"):
            raise InputError('runs= and seed= go with method="simulation"')
        if self.tolerance is not None and self.method in ("quadrature", "simulation"):
            raise InputError(
                f'method="{self.method}" takes no tolerance=; its note gives its error'
            )

    @property
    def needs_a_chain(self) -> bool:
        return self.method not in ("auto", "quadrature", "simulation")

    @property
    def names_a_solver(self) -> bool:
        return self.method in SOLVERS

    @property
    def needs_all_states(self) -> bool:
        return self.method not in ("auto", "au", "fast-su", "krylov")


AUTO = Options()
