"""The races for barriers in iron, on one core."""

import math
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from itertools import takewhile
from pathlib import Path

import lammps_drag
import metals
from lammps_drag import Drag
from lammps_neb import Band
from lammps_runs import Model, Procedure, Setting
from metal_races import MINIMISER, Candidates, Limit, Rival, Track
from metals import Defect
from race import LONGEST_RUN, Race, ladder

# The barriers in the infinite crystal.
VACANCY = 0.62850
PEIERLS = 0.01089
JUMP = "[defect]\nvacancies = [[0, 0, 0]]\n[final]\nvacancies = [[0.5, 0.5, 0.5]]\n"
GLIDE = f"{metals.BCC_SCREW}[final]\ncentre = {[1 / 3, 2 / 3, -1]}\n"
MIDWAY = metals.dislocation(
    burgers=[0.5] * 3, line=[1, 1, 1], plane=[-1, 1, 0], centre=[1 / 3, 2 / 3, -0.5]
)

CELLS = range(4, 9)
CYLINDERS = range(8, 21, 2)
STEPS = range(2, 11)
BANDS = [Band(images, timestep) for images in (3, 5, 7) for timestep in (0.01, 0.02)]
CONVERGED = Setting(MINIMISER, 1e-5)
FOR_THE_VACANCY: Candidates = [
    ({"name": "flexible"}, "ra", [2, 3, 4]),
    ({"name": "supercell"}, "n", [5, 6, 7, 8]),
]
FOR_THE_SCREW: Candidates = [
    ({"name": "bgfc"}, "ra", [2, 3, 4, 5, 6]),
    ({"name": "bgfc", "ra": 3, "k": 1, "spacing": 2}, "n", [24, 32, 40, 48, 64, 128]),
    ({"name": "subtractive", "ra": 3, "k": 1, "spacing": 2}, "n", [24, 32, 40, 48, 64, 128]),
    ({"name": "subtractive", "ra": 2, "k": 2, "spacing": 2}, "n", [24, 32, 40, 48, 64, 128]),
]


def barrier(model: Model, drag: Drag) -> float:
    """What a converged drag finds."""
    end = drag.relax(model, CONVERGED, ["lmp"], LONGEST_RUN)
    return end.energy if end else math.nan


def least(sizes: Iterable[int], value: Callable[[int], float], limit: Limit) -> int:
    """The least size from which on every value is within the bound."""
    within = takewhile(lambda n: abs(value(n) - limit.value) < limit.bound, sorted(sizes)[::-1])
    return min(within, default=0) or sys.exit(f"no drag is within {limit.bound} eV")


@dataclass(frozen=True)
class Cell:
    """The least periodic cell that suffices for the vacancy's jump, with its dipole correction."""

    limit: Limit
    n: int
    model: Model
    unit: float
    correction: float

    def rival(self, method: str, procedure: Procedure) -> Rival:
        """LAMMPS with one way to find the barrier."""
        words = f"{method}, in {self.n}³ cells with the dipole correction"
        return Rival(self.model, words, lambda found: found + self.correction, procedure)


def cell_for_the_vacancy(track: Track) -> Cell:
    """Finds that cell, with drags."""
    iron = metals.iron()
    limit = Limit(iron.sections() + JUMP, "barrier", VACANCY, 1e-3, FOR_THE_VACANCY)
    crystal = track.crystal(iron)
    found = track.fields(limit.problem, {"name": "supercell", "n": CELLS[-1]})

    def cell(n: int) -> Cell:
        at_saddle = crystal.medium.correction(found["saddle_dipole"], [n] * 3)
        correction = at_saddle - crystal.medium.correction(found["dipole"], [n] * 3)
        model = crystal.periodic(track.folder, Defect(), [n] * 3)
        return Cell(limit, n, model, crystal.unit, correction)

    return cell(least(CELLS, lambda n: dragged(cell(n), STEPS[-1]), limit))


def dragged(cell: Cell, steps: int) -> float:
    """The vacancy's corrected barrier from a drag."""
    return barrier(cell.model, lammps_drag.vacancy(cell.unit, steps)) + cell.correction


def vacancy(track: Track) -> Race:
    """The vacancy's jump, against a drag, which needs the path to be known."""
    cell = cell_for_the_vacancy(track)
    steps = least(STEPS, lambda steps: dragged(cell, steps), cell.limit)
    drag = lammps_drag.vacancy(cell.unit, steps)
    rival = cell.rival(f"a drag of {steps} steps to the mirror", drag.relax)
    return track.to_a_limit("iron's vacancy barrier", cell.limit, rival)


def vacancy_by_neb(track: Track) -> Race:
    """The vacancy's jump, against the fastest of several elastic bands."""
    cell = cell_for_the_vacancy(track)

    def rival(band: Band) -> Rival:
        words = f"`neb` with {band.images} moving images and a time step of {band.timestep} ps"
        return replace(cell.rival(words, band.relax), minimiser="fire")

    def force_calls(band: Band) -> float:
        for tolerance in ladder(1e-1, 1e-3):
            end = band.relax(cell.model, Setting(MINIMISER, tolerance), [], LONGEST_RUN)
            if end and abs(end.energy + cell.correction - VACANCY) <= cell.limit.bound:
                return end.force_calls
        return math.inf

    fastest = rival(min(BANDS, key=force_calls))
    return track.to_a_limit("iron's vacancy barrier against `neb`", cell.limit, fastest)


def peierls(track: Track) -> Race:
    """The screw's glide, against drags in two cylinders, fitted to E + c/n²."""
    iron = metals.iron()
    limit = Limit(iron.sections() + GLIDE, "barrier", PEIERLS, 0.01 * PEIERLS, FOR_THE_SCREW)
    crystal = track.crystal(iron)

    def cylinder(n: int) -> Model:
        return crystal.cylinder(track.program, track.folder, MIDWAY, n)

    @cache
    def clamped(n: int, steps: int) -> float:
        return barrier(cylinder(n), lammps_drag.screw(crystal.unit, steps))

    def fit(n: int, steps: int, found: float) -> float:
        return (4 * found - clamped(n // 2, steps)) / 3

    n = least(CYLINDERS, lambda n: fit(n, STEPS[-1], clamped(n, STEPS[-1])), limit)
    steps = least(STEPS, lambda steps: fit(n, steps, clamped(n, steps)), limit)
    words = (
        f"a drag of {steps} steps to the mirror, in cylinders of n = {n // 2} and {n}, "
        "the first untimed"
    )
    drag = lammps_drag.screw(crystal.unit, steps)
    rival = Rival(cylinder(n), words, lambda found: fit(n, steps, found), drag.relax)
    return track.to_a_limit("iron's Peierls barrier", limit, rival)


def races(program: Path, folder: Path) -> dict[str, Callable[[], Race]]:
    """What sets up each race in the folder, by name."""
    track = Track(program, folder)
    typed = Track(program, folder, is_typed=True)
    return {
        "barrier-vacancy": lambda: vacancy(track),
        "barrier-peierls": lambda: peierls(track),
        "barrier-neb": lambda: vacancy_by_neb(track),
        "typed-neb": lambda: vacancy_by_neb(typed),
    }
