"""How a result that has been pickled gets its mesh back, which only Rust can hold."""

import math
from dataclasses import dataclass
from os import PathLike

from . import _native
from ._calculator import Answer
from ._listener import Listener
from ._native import SolveError


@dataclass(frozen=True)
class Recipe:
    """All that a solve depends on. A calculator is replaced by the answers that it gave."""

    case: tuple[str, str | PathLike[str]]
    tolerance: float | None
    energy_tolerance: float | None
    answers: list[Answer] | None
    k_tolerance: float | None = None

    def solve(self, defect_energy: float) -> _native.Relaxed:
        """Repeats the solve, which must end at the same energy."""
        answers = iter(self.answers or [])

        def replay(*_cell: object) -> Answer:
            return next(answers, "it was not asked for this cell before")

        calculator = None if self.answers is None else replay
        request = _native.Request(None, {}, calculator, Listener(progress=None), 0)
        tolerances = self.tolerance, self.energy_tolerance, self.k_tolerance
        _, relaxed = _native.solve(request, *tolerances, self.case)
        if not math.isclose(relaxed.defect_energy(), defect_energy, rel_tol=1e-9, abs_tol=1e-9):
            raise SolveError(
                "this result was pickled, and its mesh cannot be rebuilt: the potential's file or "
                "qcbench has changed since, so solve the case again"
            )
        return relaxed
