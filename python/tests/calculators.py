"""The calculators and the problems that the tests share."""

import os
from pathlib import Path

import numpy as np
import pytest
from ase.calculators.calculator import Calculator, all_changes
from ase.calculators.emt import EMT
from ase.calculators.lammpslib import LAMMPSlib

TABLES = Path(os.environ.get("LAMMPS_POTENTIALS", "/usr/share/lammps/potentials"))
COPPER = {"lattice": "fcc", "element": "Cu"}
IRON = {"lattice": "bcc", "element": "Fe"}
TUNGSTEN = {"lattice": "bcc", "element": "W"}
VACANCY = {"vacancies": [[0, 0, 0]]}
SCREW = {"burgers": [0.5] * 3, "line": [1, 1, 1], "plane": [-1, 1, 0], "centre": [1 / 3, 2 / 3, 0]}
EMT_VACANCY = 1.22351
IRON_TABLE = {"kind": "table", "file": TABLES / "Fe_mm.eam.fs"}


def lammps(commands, elements, needs):
    if not os.environ.get("QCBENCH_REQUIRE_TABLES"):
        pytest.importorskip("lammps")
        if not (TABLES / needs).exists():
            pytest.skip(f"{needs} is not in {TABLES}")
    types = {element: number for number, element in enumerate(elements, start=1)}
    return LAMMPSlib(lmpcmds=commands, atom_types=types, keep_alive=True)


def table(name="Fe_mm.eam.fs", elements=("Fe",)):
    commands = ["pair_style eam/fs", f"pair_coeff * * {TABLES / name} {' '.join(elements)}"]
    return lammps(commands, elements, name)


def snap():
    stem = TABLES / "W_2940_2017_2"
    commands = [
        "pair_style hybrid/overlay zbl 4 4.8 snap",
        "pair_coeff 1 1 zbl 74 74",
        f"pair_coeff * * snap {stem}.snapcoeff {stem}.snapparam W",
    ]
    return lammps(commands, ["W"], "W_2940_2017_2.snapcoeff")


def meam():
    files = f"{TABLES / 'library.meam'} Ni4 {TABLES / 'Ni.meam'} Ni4"
    return lammps(["pair_style meam", f"pair_coeff * * {files}"], ["Ni"], "Ni.meam")


class Wrapped(Calculator):
    """Another calculator, with its calls counted and its results passed through `change`."""

    def __init__(self, inner=None, change=None, properties=("stress", "energies"), single=False):
        super().__init__()
        self.inner, self.change, self.single = inner or EMT(), change, single
        self.implemented_properties = ["energy", "forces", *properties]
        self.sizes = []

    def calculate(self, atoms=None, properties=None, system_changes=all_changes):
        super().calculate(atoms, properties, system_changes)
        assert atoms.pbc.all()
        self.sizes.append(len(atoms))
        seen = atoms.copy()
        if self.single:
            seen.positions = seen.positions.astype(np.float32)
        names = sorted(self.implemented_properties, key=lambda name: name != "stress")
        self.results = {name: self.inner.get_property(name, seen) for name in names}
        if self.single:
            self.results = {name: np.float32(value) for name, value in self.results.items()}
        if self.change:
            self.change(self)
