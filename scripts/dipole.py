"""The dipole correction of a periodic cell (Varvenne, Bruneval, Marinica and Clouet, 2013)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

Vector = Sequence[float]
Matrix = Sequence[Vector]

# eV/Å³ in GPa.
GIGAPASCALS = 160.2176634
AXES = range(3)
# Voigt's index of each pair of axes.
VOIGT = ((0, 5, 4), (5, 1, 3), (4, 3, 2))


def dot(u: Vector, v: Vector) -> float:
    """The scalar product."""
    return sum(p * q for p, q in zip(u, v, strict=True))


def cross(u: Vector, v: Vector) -> list[float]:
    """The vector product."""
    return [u[j - 2] * v[j - 1] - u[j - 1] * v[j - 2] for j in AXES]


def determinant(m: Matrix) -> float:
    """Of a 3 by 3 matrix."""
    return dot(m[0], cross(m[1], m[2]))


def combined(weights: Vector, rows: Matrix) -> list[float]:
    """The sum of the rows, each times its weight."""
    return [dot(weights, column) for column in zip(*rows, strict=True)]


@dataclass(frozen=True)
class Medium:
    """A crystal's elastic constants in GPa, and its cell in Å, as `qcbench material` gives them."""

    stiffness: Matrix
    cell: Matrix

    def work(self, dipole: Matrix, wave: Vector) -> float:
        """f·u of one wave of a dipole's forces, times the volume. Only its direction matters."""

        def entry(i: int, k: int) -> float:
            pairs = product(AXES, AXES)
            return sum(
                self.stiffness[VOIGT[i][j]][VOIGT[k][m]] * wave[j] * wave[m] for j, m in pairs
            )

        acoustic = [[entry(i, k) for k in AXES] for i in AXES]
        force = [dot(row, wave) for row in dipole]
        # f·K⁻¹·f = det(K + f ⊗ f) / det K − 1.
        raised = [[acoustic[i][j] + force[i] * force[j] for j in AXES] for i in AXES]
        return GIGAPASCALS * (determinant(raised) / determinant(acoustic) - 1)

    def correction(self, dipole: Matrix, repeats: Sequence[int]) -> float:
        """What turns the energy in these repeats of the cell into that of the infinite crystal.

        It is half of the sum of the work over the cell's waves, less its integral over all waves.
        With a smooth cutoff R the integral is a multiple of R³, which two cutoffs eliminate.
        """
        edges = [[count * x for x in row] for count, row in zip(repeats, self.cell, strict=True)]
        volume = determinant(edges)
        # The reciprocal cell, scaled to the volume 1.
        steps = [[x / volume ** (2 / 3) for x in cross(edges[j - 2], edges[j - 1])] for j in AXES]
        indices = (index for index in product(range(-13, 14), repeat=3) if any(index))
        waves = (combined(index, steps) for index in indices)
        terms = [(math.hypot(*wave), self.work(dipole, wave)) for wave in waves]
        low = 5.0
        high = 6.5
        near, far = (
            sum(work * math.exp(-((size / cutoff) ** 6)) for size, work in terms)
            for cutoff in (low, high)
        )
        return (near * high**3 - far * low**3) / (high**3 - low**3) / (2 * volume)
