"""The metals of the races and their defects, in the terms of both programs."""

import json
import math
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import common

Point = tuple[float, float, float]

COPPER_UNIT = 3.615
# Ackland, Tichy, Vitek and Finnis (1987): each term is a·(end − r/unit)³, as (end, a).
COPPER_PAIR = [
    (1.2247449, 29.059214),
    (1.1547054, -140.05681),
    (1.1180065, 130.07331),
    (1.0, -17.48135),
    (0.8660254, 31.82546),
    (0.7071068, 71.58749),
]
COPPER_DENSITY = [(1.2247449, 9.806694), (1.0, 16.774638)]
COPPER_CUTOFF = COPPER_UNIT * COPPER_PAIR[0][0]


@dataclass(frozen=True)
class Metal:
    """A crystal with its potential. `density_range` is where ρ ends, in Å."""

    element: str
    lattice: str
    potential: dict[str, str]
    pair_style: str
    table: Path
    density_range: float
    dumbbell: Point

    def sections(self) -> str:
        """The head of a case file."""
        crystal = common.toml_keys({"lattice": self.lattice, "element": self.element})
        return f"[crystal]\n{crystal}[potential]\n{common.toml_keys(self.potential)}"

    def interstitials(self) -> list[Point]:
        """The two atoms of the dumbbell that replaces the atom at the origin, in cubic cells."""
        x, y, z = self.dumbbell
        return [(x, y, z), (-x, -y, -z)]

    def with_dumbbell(self) -> str:
        """A case file without its method."""
        defect = {"vacancies": [[0, 0, 0]], "interstitials": self.interstitials()}
        return f"{self.sections()}[defect]\n{common.toml_keys(defect)}"

    def with_screw(self) -> str:
        """Likewise, for the easy core of the screw dislocation in a BCC metal."""
        line = {"burgers": [0.5, 0.5, 0.5], "line": [1, 1, 1], "plane": [-1, 1, 0]}
        keys = common.toml_keys({**line, "centre": [1 / 3, 2 / 3, 0]})
        return f"{self.sections()}[dislocation]\n{keys}"

    def lattice_constant(self, program: Path, folder: Path) -> float:
        """The edge of the cubic cell without stress, in Å."""
        (folder / "material.toml").write_text(self.sections(), encoding="utf-8")
        command = [str(program), "material", "material.toml", "--json"]
        return float(json.loads(subprocess.check_output(command, cwd=folder))["lattice_constant"])


def iron() -> Metal:
    """Mendelev's iron, from the tables that come with LAMMPS."""
    tables = Path(os.environ.get("LAMMPS_POTENTIALS", "/usr/share/lammps/potentials"))
    table = (tables / "Fe_mm.eam.fs").resolve()
    if not table.is_file():
        sys.exit(f"{table} is missing: install `lammps-data`, or set LAMMPS_POTENTIALS")
    potential = {"kind": "table", "file": str(table)}
    return Metal("Fe", "bcc", potential, "eam/fs", table, 4.2, (0.25, 0.25, 0))


def copper(folder: Path) -> Metal:
    """The built-in copper, which is tabulated in the folder for LAMMPS."""
    # Two shells of neighbours lie where a cubic ends, and there a spline needs fine knots.
    knots, last_density = 20_000, 100.0
    density_step, distance_step = last_density / (knots - 1), COPPER_CUTOFF / (knots - 1)

    def cubics(terms: list[tuple[float, float]], r: float) -> float:
        return sum(a * max(end - r / COPPER_UNIT, 0.0) ** 3 for end, a in terms)

    def array(step: float, function: Callable[[float], float]) -> str:
        return "".join(f"{function(knot * step)!r}\n" for knot in range(knots))

    table = folder / "Cu.eam.alloy"
    table.write_text(
        "The built-in copper of qcbench\n\n\n1 Cu\n"
        f"{knots} {density_step} {knots} {distance_step} {COPPER_CUTOFF}\n"
        f"29 63.546 {COPPER_UNIT} fcc\n"
        + array(density_step, lambda density: -math.sqrt(density))
        + array(distance_step, lambda r: cubics(COPPER_DENSITY, r))
        + array(distance_step, lambda r: r * cubics(COPPER_PAIR, r)),
        encoding="utf-8",
    )
    potential = {"kind": "finnis-sinclair"}
    return Metal("Cu", "fcc", potential, "eam/alloy", table, COPPER_CUTOFF, (0.3, 0, 0))
