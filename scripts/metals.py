"""The metals of the races and their defects, in the terms of both programs."""

import json
import math
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import Any

import common

Point = tuple[float, float, float]

ORIGIN = (0.0, 0.0, 0.0)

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
class Defect:
    """The atoms that are taken out and those that are put in, in fractions of the cell."""

    vacancies: tuple[Point, ...] = ()
    interstitials: tuple[Point, ...] = ()

    def section(self) -> str:
        """As in a case file."""
        return f"[defect]\n{common.toml_keys(asdict(self))}"


def dumbbells(offset: Point, sites: tuple[Point, ...] = (ORIGIN,)) -> Defect:
    """Each of the sites is shared by two atoms, at plus and minus the offset."""
    p, q, r = offset
    atoms = ((x + s * p, y + s * q, z + s * r) for x, y, z in sites for s in (1, -1))
    return Defect(sites, tuple(atoms))


def bcc_loop() -> Defect:
    """A hexagon of 19 interstitials along [111], one in each row of atoms."""
    halves = (site for site in product(range(-4, 5), repeat=3) if len({x % 2 for x in site}) == 1)
    disc = [(x / 2, y / 2, z / 2) for x, y, z in halves if abs(x + y + z) <= 1]
    sites = sorted(disc, key=lambda site: math.hypot(*site))[:19]
    return dumbbells((1 / 6, 1 / 6, 1 / 6), tuple(sites))


def dislocation(**keys: list[float]) -> str:
    """The section of a case file."""
    return f"[dislocation]\n{common.toml_keys(keys)}"


BCC_SCREW = dislocation(
    burgers=[0.5] * 3, line=[1, 1, 1], plane=[-1, 1, 0], centre=[1 / 3, 2 / 3, 0]
)
FCC_EDGE = dislocation(burgers=[0.5, 0.5, 0], line=[1, -1, 2], plane=[1, -1, -1])


@dataclass(frozen=True)
class Metal:
    """A crystal with its potential. `density_range` is where ρ ends, in Å."""

    element: str
    lattice: str
    potential: dict[str, str]
    pair_style: str
    table: Path
    density_range: float
    interstitial: Defect

    def sections(self) -> str:
        """The head of a case file."""
        crystal = common.toml_keys({"lattice": self.lattice, "element": self.element})
        return f"[crystal]\n{crystal}[potential]\n{common.toml_keys(self.potential)}"

    def constants(self, program: Path, folder: Path) -> dict[str, Any]:
        """The fields of `qcbench material`."""
        (folder / "material.toml").write_text(self.sections(), encoding="utf-8")
        command = [str(program), "material", "material.toml", "--json"]
        return dict(json.loads(subprocess.check_output(command, cwd=folder)))


def of_table(element: str, lattice: str, name: str, density_range: float, defect: Defect) -> Metal:
    """A metal from the eam/fs tables that come with LAMMPS."""
    tables = Path(os.environ.get("LAMMPS_POTENTIALS", "/usr/share/lammps/potentials"))
    table = (tables / name).resolve()
    if not table.is_file():
        sys.exit(f"{table} is missing: install `lammps-data`, or set LAMMPS_POTENTIALS")
    potential = {"kind": "table", "file": str(table)}
    return Metal(element, lattice, potential, "eam/fs", table, density_range, defect)


def iron() -> Metal:
    """Mendelev's iron."""
    return of_table("Fe", "bcc", "Fe_mm.eam.fs", 4.2, dumbbells((0.25, 0.25, 0)))


def zirconium() -> Metal:
    """Mendelev and Ackland's zirconium, with an atom on the octahedral site."""
    return of_table("Zr", "hcp", "Zr_mm.eam.fs", 5.6, Defect(interstitials=(ORIGIN,)))


def copper(folder: Path) -> Metal:
    """The built-in copper, which is tabulated in the folder for LAMMPS."""
    # Two shells of neighbours lie where a cubic ends, and there a spline needs fine knots.
    knots = 20_000
    last_density = 100.0
    density_step = last_density / (knots - 1)
    distance_step = COPPER_CUTOFF / (knots - 1)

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
    return Metal("Cu", "fcc", potential, "eam/alloy", table, COPPER_CUTOFF, dumbbells((0.3, 0, 0)))
