"""What an expert would run in ASE."""

from collections.abc import Callable
from typing import Any

import ase
from ase.calculators.calculator import Calculator
from ase.mep import NEB

MOVING_IMAGES = 5
# The force in eV/Å at which ASE's manual ends a band.
BAND_FORCE = 0.05


def vacancy_band(
    perfect: ase.Atoms, calculator: Callable[[], Calculator], optimiser: Callable[..., Any]
) -> float:
    """The barrier for the second atom of a crystal to take the first one's empty site.

    Both ends are relaxed, and then a band with a climbing image. Each image has its own calculator.
    """
    images = [perfect[1:] for _ in range(MOVING_IMAGES + 2)]
    images[-1].positions[0] = perfect.positions[0]
    for image in images:
        image.calc = calculator()
    for end in (images[0], images[-1]):
        optimiser(end, logfile=None).run(fmax=BAND_FORCE)
    neb = NEB(images, climb=True, method="improvedtangent")
    neb.interpolate()
    optimiser(neb, logfile=None).run(fmax=BAND_FORCE, steps=300)
    along = [image.get_potential_energy() for image in images]
    return float(max(along) - along[0])
