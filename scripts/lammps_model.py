"""The atomistic problem as LAMMPS solves it: a Morse bond for each first and second neighbour."""

import math
from collections.abc import Callable
from pathlib import Path

from common import Problem
from lammps_runs import Model, Relaxed

Site = tuple[int, int]
Field = dict[Site, complex]

DIRECTIONS = [(1, 0), (0, 1), (-1, 1), (1, 1), (-1, 2), (-2, 1)]
COMMANDS = """
dimension 2
atom_style bond
atom_modify sort 0 0
special_bonds lj/coul 1 1 1
comm_modify cutoff 3.0
read_data lattice.data
mass * 1.0
bond_style morse
bond_coeff 1 1.0 4.0 1.0
neighbor 1.0 bin
neigh_modify once yes
group clamped type 2
fix hold clamped setforce 0 0 0
fix flat all enforce2d
"""


def ground_state() -> float:
    """The spacing t that minimises phi(t) + phi(sqrt(3) t), by bisection."""

    def slope(r: float) -> float:
        decay = math.exp(-4.0 * (r - 1.0))
        return decay * (1.0 - decay)

    below = 0.9
    above = 1.0
    for _ in range(60):
        middle = 0.5 * (below + above)
        if slope(middle) + math.sqrt(3.0) * slope(math.sqrt(3.0) * middle) < 0.0:
            below = middle
        else:
            above = middle
    return below


def positions(problem: Problem) -> Callable[[int, int], complex]:
    """Where each site of the strained lattice lies."""
    spacing = ground_state()

    def position(i: int, j: int) -> complex:
        reference = (spacing * (i + 0.5 * j), spacing * math.sqrt(0.75) * j)
        x, y = (row[0] * reference[0] + row[1] * reference[1] for row in problem.strain)
        return complex(x, y)

    return position


def write(
    folder: Path,
    box: list[str],
    atoms: dict[Site, tuple[int, complex]],
    bonds: list[tuple[Site, Site]],
) -> None:
    """Writes the data file. A free atom has the type 1, and a clamped one the type 2."""
    number = {site: index for index, site in enumerate(atoms, start=1)}
    lines = ["lattice with vacancies", "", f"{len(number)} atoms", f"{len(bonds)} bonds"]
    lines += ["2 atom types", "1 bond types", "-0.5 0.5 zlo zhi", *box, "", "Atoms # bond", ""]
    lines += [
        f"{number[site]} 1 {kind} {at.real} {at.imag} 0" for site, (kind, at) in atoms.items()
    ]
    lines += ["", "Bonds", ""]
    lines += [f"{k} 1 {number[a]} {number[b]}" for k, (a, b) in enumerate(bonds, start=1)]
    (folder / "lattice.data").write_text("\n".join(lines) + "\n", encoding="utf-8")


class Lattice:
    """The free atoms of a problem at size n, and the two clamped layers around them."""

    def __init__(self, problem: Problem, n: int) -> None:
        axes = [[i, j, i + j] for i, j in problem.vacancies]
        ranges = [(min(values), max(values)) for values in zip(*axes, strict=True)]

        def depth(i: int, j: int) -> int:
            pairs = zip((i, j, i + j), ranges, strict=True)
            return int(max(0, *(max(least - x, x - most) for x, (least, most) in pairs)))

        span = range(-n - 8, n + 9)
        position = positions(problem)
        sites = [(i, j) for j in span for i in span if depth(i, j) <= n + 1]
        self.n = n
        self.sites = {s: position(*s) for s in sites if list(s) not in problem.vacancies}
        self.free = {site for site in self.sites if depth(*site) < n}

    def model(self, folder: Path) -> Model:
        """Writes the data file."""
        pairs = [((i, j), (i + di, j + dj)) for i, j in self.sites for di, dj in DIRECTIONS]
        bonds = [(a, b) for a, b in pairs if b in self.sites and not self.free.isdisjoint((a, b))]
        half = 1.2 * self.n + 12
        atoms = {site: (1 if site in self.free else 2, at) for site, at in self.sites.items()}
        write(folder, [f"{-half} {half} xlo xhi", f"{-half} {half} ylo yhi"], atoms, bonds)
        return Model(folder, f"boundary f f p{COMMANDS}", 2 * len(self.free))

    def displacements(self, end: Relaxed) -> Field:
        """How far LAMMPS moved each atom."""
        atoms = enumerate(self.sites.items(), start=1)
        return {site: complex(*end.positions[k][:2]) - start for k, (site, start) in atoms}
