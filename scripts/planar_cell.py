"""A periodic cell of the triangular lattice for LAMMPS, and its corrected displacement.

The forces f = H·u that hold the perfect lattice at the cell's displacement u are put on a much
larger lattice. That is the Green's function correction of qcbench's `supercell`.
"""

import cmath
import math
from pathlib import Path

import lammps_model
from common import Problem
from lammps_model import DIRECTIONS, Field, Site
from lammps_runs import Model, Relaxed

# The edge of the lattice on which the error is measured. It has fallen by 50 times at its rim.
WINDOW = 60
NEIGHBOURS = [*DIRECTIONS, *((-i, -j) for i, j in DIRECTIONS)]


def rhombus(edge: int) -> list[Site]:
    """The sites of a cell around the origin."""
    span = range(1 - (edge + 1) // 2, 1 + edge // 2)
    return [(i, j) for j in span for i in span]


def fourier(values: Field, sign: int) -> Field:
    """The transform on the window, one axis at a time."""
    turns = [cmath.exp(sign * 2j * math.pi * step / WINDOW) for step in range(WINDOW)]
    span = sorted({i for i, _ in values})
    for _ in range(2):
        values = {
            (j, k): sum(values[i, j] * turns[i * k % WINDOW] for i in span) for j, k in values
        }
    return values


class Cell:
    """The atoms of a problem in a periodic rhombus with this many sites along an edge."""

    def __init__(self, problem: Problem, edge: int) -> None:
        self.problem = problem
        self.edge = edge
        self.position = lammps_model.positions(problem)
        self.sites = [site for site in rhombus(edge) if list(site) not in problem.vacancies]

    def wrapped(self, i: int, j: int) -> Site:
        """The image of a site in the cell."""
        least = rhombus(self.edge)[0][0]
        return (i - least) % self.edge + least, (j - least) % self.edge + least

    def model(self, folder: Path) -> Model:
        """Writes the data file."""
        along = self.position(self.edge, 0)
        up = self.position(-self.edge, self.edge)
        box = [f"0 {along.real} xlo xhi", f"0 {up.imag} ylo yhi", f"{up.real} 0 0 xy xz yz"]
        atoms = {site: (1, self.position(*site)) for site in self.sites}
        pairs = [((i, j), self.wrapped(i + p, j + q)) for i, j in atoms for p, q in DIRECTIONS]
        lammps_model.write(folder, box, atoms, [pair for pair in pairs if pair[1] in atoms])
        return Model(folder, f"boundary p p p{lammps_model.COMMANDS}", 2 * len(atoms))

    def spring(self, bond: Site, change: complex) -> complex:
        """The stiffness of a Morse bond of the perfect lattice, times a change of that bond."""
        arm = self.position(*bond)
        decay = math.exp(-4 * (abs(arm) - 1))
        unit = arm / abs(arm)
        along = 32 * decay * (2 * decay - 1)
        across = 8 * decay * (1 - decay) / abs(arm)
        return across * change + (along - across) * (change / unit).real * unit

    def forces(self, u: Field, sites: list[Site], is_periodic: bool) -> Field:
        """H·u on some sites. A vacant site moves with its neighbours."""
        for i, j in self.problem.vacancies:
            around = [u[i + p, j + q] for p, q in NEIGHBOURS if (i + p, j + q) in u]
            u = u | {(i, j): sum(around) / len(around)}

        def at(i: int, j: int) -> complex:
            return u[self.wrapped(i, j) if is_periodic else (i, j)]

        return {
            (i, j): sum(self.spring((p, q), u[i, j] - at(i + p, j + q)) for p, q in NEIGHBOURS)
            for i, j in sites
        }

    def displacements(self, end: Relaxed) -> Field:
        """How far LAMMPS moved each atom, which it may have wrapped into its box."""
        shifts = [self.position(self.edge * i, self.edge * j) for i, j in rhombus(5)]
        moves = {
            site: complex(*end.positions[number][:2]) - self.position(*site)
            for number, site in enumerate(self.sites, start=1)
        }
        return {site: min((move + s for s in shifts), key=abs) for site, move in moves.items()}

    def corrected_error(self, end: Relaxed, reference: Field) -> Field:
        """The reference less the corrected displacement, on the atoms of the window."""
        own = self.forces(self.displacements(end), rhombus(self.edge), is_periodic=True)
        exact = self.forces(reference, rhombus(WINDOW), is_periodic=False)
        excess = {site: force - own.get(site, 0) for site, force in exact.items()}
        along_x = fourier({site: force.real for site, force in excess.items()}, -1)
        along_y = fourier({site: force.imag for site, force in excess.items()}, -1)

        def response(k: int, m: int) -> complex:
            weights = [1 - math.cos(2 * math.pi * (k * p + m * q) / WINDOW) for p, q in NEIGHBOURS]
            first, second = (
                sum(
                    w * self.spring(bond, unit) for w, bond in zip(weights, NEIGHBOURS, strict=True)
                )
                for unit in (1, 1j)
            )
            xx = first.real
            xy = first.imag
            yy = second.imag
            fx = along_x[k, m]
            fy = along_y[k, m]
            return (yy * fx - xy * fy + 1j * (xx * fy - xy * fx)) / (xx * yy - xy * xy)

        waves = {wave: response(*wave) / WINDOW**2 if any(wave) else 0 for wave in excess}
        return {s: u for s, u in fourier(waves, 1).items() if list(s) not in self.problem.vacancies}
