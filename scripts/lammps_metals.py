"""Defects in metals as LAMMPS solves them."""

import math
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dipole import Medium, Vector, combined
from lammps_runs import Model
from metals import ORIGIN, Defect, Metal

# A site at just the distance n is clamped.
TIE = 1e-7
# Only the atoms in the groups `free` and `near` have energies that change. So those beyond are
# there for their density alone, and need not see each other.
CLAMP = """
group clamped subtract all free
group far subtract all near
neigh_modify exclude group far far
fix hold clamped setforce 0 0 0
"""


def words(numbers: Vector) -> str:
    """Numbers as the arguments of a command."""
    return " ".join(map(repr, numbers))


@dataclass(frozen=True)
class Crystal:
    """A metal with its constants, the suffix of its pair style, and the neighbours' skin."""

    metal: Metal
    material: dict[str, Any]
    suffix: str
    skin: float

    @property
    def unit(self) -> float:
        """The lattice constant."""
        return float(self.material["lattice_constant"])

    @property
    def medium(self) -> Medium:
        """The elastic continuum."""
        return Medium(self.material["stiffness"], self.material["cell"])

    def cartesian(self, fractions: Vector) -> list[float]:
        """A position in units of a."""
        return [x / self.unit for x in combined(fractions, self.material["cell"])]

    def forces(self) -> str:
        """The commands that set up the potential."""
        return (
            f"pair_style {self.metal.pair_style}{self.suffix}\n"
            f'pair_coeff * * "{self.metal.table}" {self.metal.element}\n'
            f"neighbor {self.skin} bin\nneigh_modify every 1 delay 0 check yes\n"
        )

    def radii(self, n: float) -> dict[str, float]:
        """Where the free atoms end, those that feel their density, and those that these feel."""
        reach = self.metal.density_range / self.unit
        return {"free": n - TIE, "near": n + reach, "whole": n + 2 * reach}

    def lattice(self, boundary: str, corner: Vector, repeats: Vector) -> str:
        """An empty box of some cells. Lengths are in units of a from here on."""
        edges = [self.cartesian(axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]
        cell = " ".join(f"a{k} {words(edge)}" for k, edge in enumerate(edges, start=1))
        basis = " ".join(f"basis {words(atom['site'])}" for atom in self.material["basis"])
        box = " ".join(
            f"{least} {least + repeats[k] * edges[k][k]}"
            for k, least in enumerate(self.cartesian(corner))
        )
        tilts = [repeats[k] * edges[k][axis] for k, axis in ((1, 0), (2, 0), (2, 1))]
        shape = f"prism {box} {words(tilts)}" if any(tilts) else f"block {box}"
        return (
            f"units metal\nboundary {boundary}\nbox tilt large\n"
            f"lattice custom {self.unit!r} {cell} {basis} spacing 1 1 1\n"
            f"region box {shape}\ncreate_box 1 box\n"
        )

    def insert(self, defect: Defect) -> str:
        """Takes the defect's atoms out, and puts its own in."""
        sites = (words(self.cartesian(site)) for site in defect.vacancies)
        atoms = (words(self.cartesian(atom)) for atom in defect.interstitials)
        removed = (
            f"region site sphere {site} 0.1\ndelete_atoms region site\nregion site delete\n"
            for site in sites
        )
        return "".join([*removed, *(f"create_atoms 1 single {atom}\n" for atom in atoms)])

    def sphere(self, folder: Path, n: int) -> Model:
        """A cubic metal's dumbbell with the free atoms of ATM."""
        radii = self.radii(n)
        centres = [ORIGIN, *self.metal.interstitial.interstitials]
        half = radii["whole"] + 1
        commands = self.lattice("f f f", [-half] * 3, [2 * half] * 3)
        for name, radius in radii.items():
            for index, (x, y, z) in enumerate(centres):
                commands += f"region {name}{index} sphere {x} {y} {z} {radius}\n"
            commands += f"region {name} union 3 {name}0 {name}1 {name}2\n"
        commands += (
            f"create_atoms 1 region whole\n{self.insert(self.metal.interstitial)}{self.forces()}"
        )
        commands += f"group free region free\ngroup near region near\n{CLAMP}"
        atoms = len(self.material["basis"]) * 4 / 3 * math.pi * n**3
        return Model(folder, commands, 3 * round(atoms))

    def periodic(self, folder: Path, defect: Defect, repeats: Sequence[int]) -> Model:
        """A defect in a periodic cell, at the perfect crystal's volume."""
        # No site lies on a face of the box.
        corner = [-(count // 2) - 0.1 for count in repeats]
        commands = self.lattice("p p p", corner, repeats)
        commands += f"create_atoms 1 box\n{self.insert(defect)}{self.forces()}"
        return Model(folder, commands, 3 * (len(self.material["basis"]) * math.prod(repeats) + 1))

    def cylinder(self, program: Path, folder: Path, dislocation: str, n: int) -> Model:
        """One period of a dislocation, from the elastic field that qcbench exports."""
        radii = {name: self.unit * radius for name, radius in self.radii(n).items()}
        method = f'[method]\nname = "atm"\nn = {math.ceil(radii["whole"] / self.unit)}\n'
        case = f"{self.metal.sections()}{dislocation}{method}[solver]\nforce_tolerance = 1e-2\n"
        (folder / "start.toml").write_text(case, encoding="utf-8")
        command = [str(program), "solve", "start.toml", "--export", "start.xyz"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        _, header, *lines = (folder / "start.xyz").read_text(encoding="utf-8").splitlines()
        period = float(header.split('Lattice="')[1].split('"')[0].split()[8])
        rows = ([float(word) for word in line.split()[1:7]] for line in lines)
        rest = [[row[axis] - row[axis + 3] for axis in range(3)] for row in rows]
        atoms = [(x, y, z % period) for x, y, z in rest if math.hypot(x, y) < radii["whole"]]

        half = radii["whole"] + 1
        data = f"line\n\n{len(atoms)} atoms\n1 atom types\n{-half} {half} xlo xhi\n"
        data += f"{-half} {half} ylo yhi\n0 {period} zlo zhi\n\nAtoms # atomic\n\n"
        data += "".join(f"{k} 1 {x} {y} {z}\n" for k, (x, y, z) in enumerate(atoms, start=1))
        (folder / "line.data").write_text(data, encoding="utf-8")
        commands = f"units metal\nboundary f f p\nread_data line.data\n{self.forces()}"
        for name in ("free", "near"):
            commands += f"region {name} cylinder z 0 0 {radii[name]} INF INF\n"
            commands += f"group {name} region {name}\n"
        free = sum(math.hypot(x, y) < radii["free"] for x, y, _ in atoms)
        return Model(folder, commands + CLAMP, 3 * free)
