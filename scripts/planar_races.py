"""The races on the triangular lattice."""

import math
import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import common
import lammps_runs as lammps
import race
from common import DIVACANCY, MICROCRACK, Problem
from lammps_model import Field, Lattice
from lammps_runs import Relaxed, Setting
from planar_cell import Cell
from race import FORCE_TOLERANCE, SMALL_FORCE, Goal, Race

# Only at a small force do both programs stand at the same minimum of the same model.
AGREEMENT = 1e-7
# The goal lies this far above the error of LAMMPS's domain: 2.4e-3 at n = 128.
MARGIN = 1.038
COUPLED = {"name": "flexible"}

# The edges tried for a periodic cell.
EDGES = [12, 16, 20, 22, 24, 28]


def displacements(program: Path, folder: Path, case: str) -> Field:
    """The solution of a case at its nodes."""
    (folder / "field.toml").write_text(case, encoding="utf-8")
    command = [str(program), "solve", "field.toml", "--export", "field.xyz"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    lines = (folder / "field.xyz").read_text(encoding="utf-8").splitlines()[2:]
    nodes = (line.split() for line in lines)
    return {(int(n[17]), int(n[18])): complex(float(n[4]), float(n[5])) for n in nodes}


def squared_norm(change: Field) -> float:
    """The square of the gradient's norm, on the triangles whose corners all have a value."""
    total = 0.0
    for i, j in change:
        for corners in (((i, j), (i + 1, j), (i, j + 1)), ((i, j), (i, j + 1), (i - 1, j + 1))):
            if all(corner in change for corner in corners):
                a, b, c = (change[corner] for corner in corners)
                total += abs(a - b) ** 2 + abs(b - c) ** 2 + abs(c - a) ** 2
    return total / (2.0 * math.sqrt(3.0))


def errors(
    program: Path, folder: Path, method: dict[str, Any], force_tolerance: float
) -> list[dict[str, Any]]:
    """The rows of a study of one method on the di-vacancy."""
    solver = f"[solver]\nforce_tolerance = {force_tolerance}\n"
    study = f"{DIVACANCY.sections()}{solver}[[method]]\n{common.toml_keys(method)}"
    return common.study_records(program, folder, study)


def squared_distance(lattice: Lattice, reference: Field, field: Field) -> float:
    """The square of the error's norm on the lattice's triangles. A field is zero where it ends."""
    return squared_norm({site: reference[site] - field.get(site, 0) for site in lattice.sites})


def reference_field(program: Path, folder: Path, n: int) -> Field:
    """The di-vacancy with an atom at each site of a lattice of size n, in a far larger domain."""
    fine = {"name": "bgfc", "order": 2, "ra": n + 2, "k": 4, "n": 100 * n}
    return displacements(program, folder, DIVACANCY.case(fine))


def error_goal(program: Path, folder: Path, lattice: Lattice) -> Goal:
    """An error a little above that of the fully relaxed lattice."""
    atomistic = {"name": "atm", "n": lattice.n}
    least = errors(program, folder, atomistic, 1e-10)[0]["error"]
    reference = reference_field(program, folder, lattice.n)
    relaxed = displacements(program, folder, DIVACANCY.case(atomistic))
    # Beyond the lattice every state is zero, and so has the same error.
    beyond = least**2 - squared_distance(lattice, reference, relaxed)

    def error(end: Relaxed) -> float:
        return math.sqrt(beyond + squared_distance(lattice, reference, lattice.displacements(end)))

    return Goal("error", error, float(f"{MARGIN * least:.2e}"), FORCE_TOLERANCE)


def is_solution_of(program: Path, folder: Path, case: str, row: dict[str, Any]) -> bool:
    """A study may restart a point from its reference, and so measure a state that is not timed."""
    (folder / "field.toml").write_text(case, encoding="utf-8")
    solved = common.solve(program, folder / "field.toml", 1)
    return math.isclose(solved.fields["strain_norm"], row["strain_norm"], rel_tol=1e-8)


def cheapest_coupling(program: Path, folder: Path, bound: float) -> tuple[str, str]:
    """The case of the smallest flexible boundary within an error, and a note on it."""
    sizes = errors(program, folder, {**COUPLED, "ra": [2, 3, 4, 5, 6, 8]}, FORCE_TOLERANCE)
    for ra in (row["ra"] for row in sizes if row["error"] <= bound):
        method = {**COUPLED, "ra": ra}
        for tolerance in race.ladder(race.LOOSEST, FORCE_TOLERANCE):
            row = errors(program, folder, method, tolerance)[0]
            case = DIVACANCY.case(method, tolerance)
            if row["error"] <= bound and is_solution_of(program, folder, case, row):
                return case, (
                    f"qcbench runs the flexible boundary at ra = {ra} with the tolerance "
                    f"{tolerance:.0e}, to an error of {row['error']:.2e}."
                )
    sys.exit(f"no coupled method reaches an error of {bound}")


def to_a_small_force(folder: Path, problem: Problem, n: int) -> Race:
    """Both programs relax the same atomistic model."""
    case = folder / "case.toml"
    case.write_text(problem.case({"name": "atm", "n": n}, FORCE_TOLERANCE), encoding="utf-8")
    model = Lattice(problem, n).model(folder)
    name = f"{problem.name}, ATM at n = {n}"
    return Race(name, model, SMALL_FORCE, case, agreement=AGREEMENT)


def to_an_error(program: Path, folder: Path, n: int) -> Race:
    """LAMMPS relaxes the atomistic model, and qcbench a coupled one, to the same error."""
    lattice = Lattice(DIVACANCY, n)
    case = folder / "case.toml"
    goal = error_goal(program, folder, lattice)
    text, note = cheapest_coupling(program, folder, goal.bound)
    case.write_text(text, encoding="utf-8")
    name = f"{DIVACANCY.name}, to an error of {goal.bound:g}"
    note = f"LAMMPS has n = {n}. {note}"
    return Race(name, lattice.model(folder), goal, case, note)


def against_a_cell(program: Path, folder: Path, n: int) -> Race:
    """The same race, where LAMMPS has a periodic cell and gets its correction for nothing."""
    clamped = to_an_error(program, folder, n)
    reference = reference_field(program, folder, 64)

    def goal(cell: Cell) -> Goal:
        def error(end: Relaxed) -> float:
            return math.sqrt(squared_norm(cell.corrected_error(end, reference)))

        return replace(clamped.goal, measure=error)

    def suffices(cell: Cell) -> bool:
        end = lammps.relax(cell.model(folder), Setting("cg", 1e-6), ["lmp"], race.LONGEST_RUN)
        return end is not None and goal(cell).measure(end) <= clamped.goal.bound

    within = list(takewhile(suffices, (Cell(DIVACANCY, edge) for edge in reversed(EDGES))))
    cell = within[-1] if within else sys.exit("no periodic cell reaches the error")
    note = (
        f"LAMMPS has {cell.edge} by {cell.edge} sites, and the Green's function correction of its "
        "displacement for nothing. qcbench runs the case of the race before."
    )
    name = f"{clamped.name}, against a corrected cell"
    return Race(name, cell.model(folder), goal(cell), clamped.case, note, cores=(1,))


def races(program: Path, folder: Path, n: int) -> dict[str, Callable[[], Race]]:
    """What sets up each race in the folder, by name."""
    return {
        "plane-divacancy": lambda: to_a_small_force(folder, DIVACANCY, n),
        "plane-error": lambda: to_an_error(program, folder, n),
        "plane-cell": lambda: against_a_cell(program, folder, n),
        "plane-microcrack": lambda: to_a_small_force(folder, MICROCRACK, n),
    }
