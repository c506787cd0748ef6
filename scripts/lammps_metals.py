"""Defects in metals as LAMMPS solves them."""

import math
import subprocess
from dataclasses import dataclass
from pathlib import Path

from lammps_runs import Model
from metals import Interstitials, Metal

ATOMS_IN_A_CELL = {"bcc": 2, "fcc": 4}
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


@dataclass(frozen=True)
class Crystal:
    """A metal with its lattice constant, the suffix of its pair style, and the neighbours' skin."""

    metal: Metal
    unit: float
    suffix: str
    skin: float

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

    def lattice(self, boundary: str, least: float, most: float) -> str:
        """An empty cube. Lengths are in cubic cells from here on."""
        return (
            f"units metal\nboundary {boundary}\nlattice {self.metal.lattice} {self.unit!r}\n"
            f"region box block{f' {least} {most}' * 3}\ncreate_box 1 box\n"
        )

    @staticmethod
    def insert(defect: Interstitials) -> str:
        """Puts two atoms in place of the one on each site."""
        removed = (
            f"region site sphere {x} {y} {z} 0.1\ndelete_atoms region site\nregion site delete\n"
            for x, y, z in defect.sites
        )
        added = (f"create_atoms 1 single {x} {y} {z}\n" for x, y, z in defect.atoms())
        return "".join([*removed, *added])

    def sphere(self, folder: Path, n: int) -> Model:
        """The dumbbell with the free atoms of ATM."""
        radii = self.radii(n)
        centres = [(0.0, 0.0, 0.0), *self.metal.dumbbell.atoms()]
        commands = self.lattice("f f f", -radii["whole"] - 1, radii["whole"] + 1)
        for name, radius in radii.items():
            for index, (x, y, z) in enumerate(centres):
                commands += f"region {name}{index} sphere {x} {y} {z} {radius}\n"
            commands += f"region {name} union 3 {name}0 {name}1 {name}2\n"
        commands += (
            f"create_atoms 1 region whole\n{self.insert(self.metal.dumbbell)}{self.forces()}"
        )
        commands += f"group free region free\ngroup near region near\n{CLAMP}"
        atoms = ATOMS_IN_A_CELL[self.metal.lattice] * 4 / 3 * math.pi * n**3
        return Model(folder, commands, 3 * round(atoms))

    def periodic(self, folder: Path, defect: Interstitials, cells: int) -> Model:
        """A defect in a periodic cube, at the perfect crystal's volume."""
        least = -(cells // 2) - 0.25
        commands = self.lattice("p p p", least, least + cells)
        commands += f"create_atoms 1 box\n{self.insert(defect)}{self.forces()}"
        return Model(folder, commands, 3 * (ATOMS_IN_A_CELL[self.metal.lattice] * cells**3 + 1))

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
