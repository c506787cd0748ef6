"""The dipole correction of a periodic cube (Varvenne, Bruneval, Marinica and Clouet, 2013)."""

import math
from dataclasses import dataclass
from itertools import product

Matrix = list[list[float]]

# eV/Å³ in GPa.
GIGAPASCALS = 160.2176634


def determinant(m: Matrix) -> float:
    """Of a 3 by 3 matrix."""
    return sum(m[0][j] * (m[1][j - 2] * m[2][j - 1] - m[1][j - 1] * m[2][j - 2]) for j in range(3))


@dataclass(frozen=True)
class Medium:
    """A cubic crystal's elastic constants, in GPa."""

    c11: float
    c12: float
    c44: float

    def work(self, dipole: Matrix, wave: tuple[int, ...]) -> float:
        """f·u of one wave of a dipole's forces, times the volume. Only its direction matters."""
        square = sum(k * k for k in wave)
        axial = self.c11 - self.c12 - 2 * self.c44
        stiffness = [[(self.c12 + self.c44) * p * q for q in wave] for p in wave]
        for axis, k in enumerate(wave):
            stiffness[axis][axis] += self.c44 * square + axial * k * k
        force = [sum(entry * k for entry, k in zip(row, wave, strict=True)) for row in dipole]
        # f·K⁻¹·f = det(K + f ⊗ f) / det K − 1.
        raised = [[stiffness[i][j] + force[i] * force[j] for j in range(3)] for i in range(3)]
        return GIGAPASCALS * (determinant(raised) / determinant(stiffness) - 1)

    def correction(self, dipole: Matrix, edge: float) -> float:
        """What turns the energy of a cube with this edge, in Å, into that of the infinite crystal.

        It is half of the sum of the work over the cube's waves, less its integral over all waves.
        With a smooth cutoff R the integral is a multiple of R³, which two cutoffs eliminate.
        """
        waves = (wave for wave in product(range(-11, 12), repeat=3) if any(wave))
        terms = [(math.hypot(*wave), self.work(dipole, wave)) for wave in waves]
        low = 5.0
        high = 6.5
        near, far = (
            sum(work * math.exp(-((size / cutoff) ** 6)) for size, work in terms)
            for cutoff in (low, high)
        )
        return (near * high**3 - far * low**3) / (high**3 - low**3) / (2 * edge**3)
