#!/usr/bin/env python3
"""Counts the atoms that qcbench and ASE's optimisers give to a potential for one accuracy.

Needs the Python package, PyPI's `lammps` and `mpich`, and Debian's `lammps-data`. ASE gets the
least sufficient cell or pair of cylinders, and the correction or the fit for nothing. It stops at
the first call whose energy is within the bound, and does not look for a saddle. For a barrier it
runs a climbing-image band until the forces fall below 0.05 eV/Å, as its manual does.
"""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import ase
import numpy as np
import qcbench
from ase.build import bulk
from ase.calculators.lammpslib import LAMMPSlib
from ase.constraints import FixAtoms
from ase.optimize import BFGS, FIRE, LBFGS
from ase.optimize.precon import Exp, PreconLBFGS
from by_hand import vacancy_band
from dipole import Medium

TABLES = Path(os.environ.get("LAMMPS_POTENTIALS", "/usr/share/lammps/potentials"))
# Wood and Thompson's tungsten, and a nickel with angular terms.
SNAP = [
    "pair_style hybrid/overlay zbl 4 4.8 snap",
    "pair_coeff 1 1 zbl 74 74",
    f"pair_coeff * * snap {TABLES}/W_2940_2017_2.snapcoeff {TABLES}/W_2940_2017_2.snapparam W",
]
MEAM = ["pair_style meam", f"pair_coeff * * {TABLES}/library.meam Ni4 {TABLES}/Ni.meam Ni4"]
NICKEL = {"lattice": "fcc", "element": "Ni"}
TUNGSTEN = {"lattice": "bcc", "element": "W"}
DUMBBELL = {"vacancies": [[0, 0, 0]], "interstitials": [[0.25, 0.25, 0], [-0.25, -0.25, 0]]}
SCREW = {"burgers": [0.5] * 3, "line": [1, 1, 1], "plane": [-1, 1, 0]}
DUMBBELL_ENERGY = 9.6823
# The clamped shell of a cylinder, in cubic cells: the reach of the forces.
SHELL = 2.85
OPTIMISERS: dict[str, Callable[[ase.Atoms], Any]] = {
    "PreconLBFGS": lambda atoms: PreconLBFGS(atoms, precon=Exp(mu=2.0), logfile=None),
    "LBFGS": lambda atoms: LBFGS(atoms, logfile=None, alpha=25),
    "FIRE": lambda atoms: FIRE(atoms, logfile=None),
}


class Finished(Exception):
    """An optimiser has reached its goal, or has used up its calls."""


class Watched(LAMMPSlib):
    """A potential of LAMMPS. `watch` sees the energy of each call."""

    def __init__(
        self, commands: list[str], watch: Callable[[float], None] = lambda _: None
    ) -> None:
        super().__init__(lmpcmds=commands, keep_alive=True)  # type: ignore[no-untyped-call]
        self.watch = watch

    def calculate(self, *arguments: Any, **named: Any) -> None:  # noqa: ANN401
        """One call."""
        super().calculate(*arguments, **named)  # type: ignore[no-untyped-call]
        self.watch(self.results["energy"])


def fewest_atoms(start: ase.Atoms, is_reached: Callable[[float], bool]) -> tuple[int, str]:
    """The best optimiser's atoms until the gain in energy reaches the goal, and its name."""
    energies: list[float] = []
    least = 300
    best = "none"

    def watch(energy: float) -> None:
        energies.append(energy)
        if is_reached(energy - energies[0]) or len(energies) == least:
            raise Finished

    for name, optimiser in OPTIMISERS.items():
        energies.clear()
        atoms = start.copy()
        atoms.calc = Watched(SNAP, watch)
        with suppress(Finished):
            optimiser(atoms).run(fmax=1e-5)
        if len(energies) < least and is_reached(energies[-1] - energies[0]):
            least = len(energies)
            best = name
    return least * len(start), f"{best}, {least} calls of {len(start)}"


def solve(**sections: Any) -> qcbench.Relaxed:  # noqa: ANN401
    """A defect in tungsten, with its symmetry kept."""
    solver = {"keep_symmetry": "defect" in sections}
    return qcbench.solve(crystal=TUNGSTEN, potential=Watched(SNAP), solver=solver, **sections)


def dumbbell(material: qcbench.Material, bound: float) -> str:
    """ASE's count on the least cell with the dipole correction that is within the bound."""
    unit = material.lattice_constant
    medium = Medium(material.stiffness, material.cell)
    for n in range(7, 13):
        cell = solve(defect=DUMBBELL, method={"name": "supercell", "n": n})
        correction = medium.correction(cell.dipole, [n] * 3)
        if abs(cell.cell_energy + correction - DUMBBELL_ENERGY) < bound:
            break
    atoms = bulk("W", "bcc", unit, cubic=True).repeat(n)[1:]
    atoms += ase.Atoms("W2", positions=unit * np.array(DUMBBELL["interstitials"]))
    rest = cell.formation_energy - cell.defect_energy + correction
    count, how = fewest_atoms(atoms, lambda gain: abs(rest + gain - DUMBBELL_ENERGY) < bound)
    return f"{count} ({how}; {n}³ cells)"


def screw(unit: float, limit: float, bound: float) -> str:
    """ASE's count on the least two cylinders whose fit of E + c·ln(n)/n² is within the bound."""
    for n in range(8, 33, 4):
        radii = (n // 2, n)
        small, large = (solve(dislocation=SCREW, method={"name": "atm", "n": r}) for r in radii)
        near, far = (math.log(radius) / radius**2 for radius in radii)
        error = (near * large.defect_energy - far * small.defect_energy) / (near - far) - limit
        if abs(error) < bound:
            break

    def count(cylinder: qcbench.Relaxed, slack: float) -> tuple[int, str]:
        atoms = cylinder.atoms.copy()
        atoms.positions -= atoms.arrays["displacement"]
        atoms = atoms[np.hypot(*atoms.positions.T[:2]) < (cylinder.n + SHELL) * unit]
        atoms.set_constraint(FixAtoms(mask=~atoms.arrays["resolved"]))
        atoms.center(vacuum=5.0, axis=(0, 1))
        atoms.set_pbc(True)
        return fewest_atoms(atoms, lambda gain: gain - cylinder.defect_energy < slack)

    # Each cylinder may use up all that the fit leaves of the bound.
    counts = [
        count(small, (bound + error) * (near - far) / far),
        count(large, (bound - error) * (near - far) / near),
    ]
    return f"{counts[0][0] + counts[1][0]} ({counts[1][1]}; n = {radii})"


def band(unit: float, optimiser: Callable[..., Any]) -> tuple[int, str]:
    """ASE's count for a vacancy's jump in 3³ cells of nickel, with the relaxation of both ends."""
    energies: list[float] = []
    perfect = bulk("Ni", "fcc", unit, cubic=True).repeat(3)
    height = vacancy_band(perfect, lambda: Watched(MEAM, energies.append), optimiser)
    atoms = len(perfect) - 1
    how = f"{optimiser.__name__}, {len(energies)} calls of {atoms}"
    return len(energies) * atoms, f"{how}; {height:.4f} eV"


def nickel() -> None:
    """Prints the lines for a vacancy's barrier in nickel."""
    own = qcbench.barrier(
        crystal=NICKEL,
        potential=Watched(MEAM),
        defect={"vacancies": [[0, 0, 0]]},
        final={"vacancies": [[0.5, 0.5, 0]]},
        energy_tolerance=1e-2,
    )
    print(f"nickel's vacancy: {own.barrier:.4f} eV, {own.atoms_evaluated} atoms")
    unit = qcbench.material(crystal=NICKEL, potential=Watched(MEAM)).lattice_constant
    for optimiser in (BFGS, LBFGS, FIRE):
        count, how = band(unit, optimiser)
        print(f"  ASE: {count} ({how})", flush=True)


def main() -> None:
    """Prints a line for each defect."""
    nickel()
    material = qcbench.material(crystal=TUNGSTEN, potential=Watched(SNAP))
    own = solve(defect=DUMBBELL, energy_tolerance=1e-3)
    error = own.formation_energy - DUMBBELL_ENERGY
    print(f"dumbbell: error {error:.1e} eV, {own.atoms_evaluated} atoms")
    print("  ASE:", dumbbell(material, 1e-3), flush=True)
    large = {"name": "subtractive", "ra": 10, "k": 10, "order": 2, "n": 5000}
    limit = solve(dislocation=SCREW, method=large).defect_energy
    own = solve(dislocation=SCREW, energy_tolerance=2e-4)
    print(f"screw: error {own.defect_energy - limit:.1e} eV, {own.atoms_evaluated} atoms")
    print("  ASE:", screw(material.lattice_constant, limit, 2e-4))


if __name__ == "__main__":
    main()
