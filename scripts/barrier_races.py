"""The races for barriers in iron, on one core."""

import math
import sys
from collections.abc import Callable, Iterable
from functools import cache
from itertools import takewhile
from pathlib import Path

import lammps_drag
import metals
from dipole import Medium
from lammps_drag import Drag
from lammps_runs import Model, Setting
from metal_races import MINIMISER, Candidates, Limit, Rival, Track
from metals import Interstitials
from race import LONGEST_RUN, Race

# The barriers in the infinite crystal.
VACANCY, PEIERLS = 0.62850, 0.01089
JUMP = "[defect]\nvacancies = [[0, 0, 0]]\n[final]\nvacancies = [[0.5, 0.5, 0.5]]\n"
GLIDE = f"{metals.BCC_SCREW}[final]\ncentre = {[1 / 3, 2 / 3, -1]}\n"
MIDWAY = metals.dislocation(
    burgers=[0.5] * 3, line=[1, 1, 1], plane=[-1, 1, 0], centre=[1 / 3, 2 / 3, -0.5]
)

CELLS, CYLINDERS, STEPS = range(4, 9), range(8, 21, 2), range(2, 11)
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


def vacancy(track: Track) -> Race:
    """The vacancy's jump, against a drag in a periodic cell with the dipole correction."""
    iron = metals.iron()
    limit = Limit(iron.sections() + JUMP, "barrier", VACANCY, 1e-3, FOR_THE_VACANCY)
    crystal, constants = track.crystal(iron), iron.constants(track.program, track.folder)
    medium = Medium(constants["c11"], constants["c12"], constants["c44"])

    found = track.fields(limit.problem, {"name": "supercell", "n": CELLS[-1]})

    def correction(n: int) -> float:
        edge = n * crystal.unit
        at_saddle = medium.correction(found["saddle_dipole"], edge)
        return at_saddle - medium.correction(found["dipole"], edge)

    def cell(n: int) -> Model:
        return crystal.periodic(track.folder, Interstitials((0, 0, 0), ()), n)

    def corrected(n: int, steps: int) -> float:
        return barrier(cell(n), lammps_drag.vacancy(crystal.unit, steps)) + correction(n)

    n = least(CELLS, lambda n: corrected(n, STEPS[-1]), limit)
    steps = least(STEPS, lambda steps: corrected(n, steps), limit)
    words = f"a drag of {steps} steps to the mirror, in {n}³ cells with the dipole correction"
    drag = lammps_drag.vacancy(crystal.unit, steps)
    rival = Rival(cell(n), words, lambda found: found + correction(n), drag.relax)
    return track.to_a_limit("iron's vacancy barrier", limit, 5, rival)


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
    return track.to_a_limit("iron's Peierls barrier", limit, 15, rival)


def races(program: Path, folder: Path) -> dict[str, Callable[[], Race]]:
    """What sets up each race in the folder, by name."""
    track = Track(program, folder)
    return {"barrier-vacancy": lambda: vacancy(track), "barrier-peierls": lambda: peierls(track)}
