"""Crystals with a basis, from an ase.Atoms and on calculators."""

import numpy as np
import pytest
import qcbench
from ase.build import bulk
from ase.calculators.emt import EMT
from calculators import TABLES, lammps, table

SILICON = {"lattice": "diamond", "element": "Si"}
BUILT_IN = {"kind": "stillinger-weber"}
NITRIDE = {"lattice": "wurtzite", "elements": ["Ga", "N"]}


def covalent(style, name, elements):
    commands = [f"pair_style {style}", f"pair_coeff * * {TABLES / name} {' '.join(elements)}"]
    return lammps(commands, elements, name)


def tersoff():
    return covalent("tersoff", "GaN.tersoff", ["Ga", "N"])


@pytest.mark.parametrize("crystal", [NITRIDE, bulk("GaN", "wurtzite", a=3.2, c=5.1, u=0.38)])
def test_gallium_nitride(crystal):
    found = qcbench.material(crystal=crystal, potential=tersoff())
    lengths = [found.lattice_constant, found.lattice_constant_c, found.site_energy]
    assert lengths == pytest.approx([3.180925, 5.194428, -4.527805], abs=2e-6)
    moduli = [found.c11, found.c12, found.c44, found.c13, found.c33]
    assert moduli == pytest.approx([344.6, 157.4, 82.2, 122.6, 379.4], rel=0.01)


def test_a_vacancy_of_nitrogen():
    found = qcbench.solve(
        crystal=NITRIDE,
        potential=tersoff(),
        defect={"kind": "vacancy", "element": "N"},
        method={"name": "supercell", "repeats": [6, 6, 4]},
    )
    assert found.cell_energy == pytest.approx(4.028010, abs=5e-6)
    assert found.formation_energy == pytest.approx(4.02719, abs=1e-4)
    assert np.diag(found.dipole) == pytest.approx([3.98, 3.98, 3.91], abs=0.05)
    assert found.cell_atoms.get_chemical_formula() == "Ga288N287"


@pytest.mark.parametrize(
    "method",
    [
        {"name": "atm", "n": 3},
        {"name": "supercell", "n": 3},
        {"name": "subtractive", "ra": 2, "k": 1, "n": 8},
        {"name": "b-qcf", "ra": 2, "k": 1, "n": 8},
    ],
)
@pytest.mark.filterwarnings("ignore::qcbench.QcbenchWarning")
def test_silicon_in_lammps_is_the_built_in_one(method):
    problem = {"crystal": SILICON, "defect": {"kind": "tetrahedral"}, "method": method}
    own = qcbench.solve(potential=BUILT_IN, **problem)
    found = qcbench.solve(potential=covalent("sw", "Si.sw", ["Si"]), **problem)
    assert found.strain_norm == pytest.approx(own.strain_norm, rel=1e-3)
    # Blended forces have no energy, and a calculator's stands in for it in another way.
    if own.energy is not None:
        assert found.formation_energy == pytest.approx(own.formation_energy, abs=1e-4)
    assert abs(found.formation_energy - 4.92717) <= found.estimated_energy_error


def test_a_rotated_ase_crystal_on_a_calculator_has_the_tables_vacancy():
    atoms = bulk("Zr", orthorhombic=True)
    atoms.rotate(25, [1, 2, 3], rotate_cell=True)
    found = qcbench.solve(
        crystal=atoms,
        potential=table("Zr_mm.eam.fs", ["Zr"]),
        defect={"kind": "vacancy"},
        energy_tolerance=1e-3,
    )
    assert abs(found.formation_energy - 1.68703) <= found.estimated_energy_error <= 1e-3


def test_a_primitive_cell_of_fcc_is_fcc():
    found = qcbench.material(crystal=bulk("Cu"), potential=EMT())
    assert found.lattice_constant == pytest.approx(3.589826 / np.sqrt(2), abs=1e-6)
    assert found.c44 == pytest.approx(found.stiffness[4][4])


def charged(atoms):
    atoms.set_initial_charges([1, 0])


def cut_open(atoms):
    atoms.pbc[2] = False


def mixed(atoms):
    atoms.info["occupancy"] = {"0": {"Si": 0.5, "Ge": 0.5}}


@pytest.mark.parametrize(
    ("spoil", "words"), [(charged, "net charge"), (cut_open, "periodic"), (mixed, "partly")]
)
def test_atoms_that_are_no_crystal_are_refused(spoil, words):
    atoms = bulk("Si")
    spoil(atoms)
    with pytest.raises(qcbench.InputError, match=words):
        qcbench.material(crystal=atoms, potential=BUILT_IN)
