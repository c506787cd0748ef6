"""Results against an independent NumPy code, and against the Rust kernel."""

import ase.io
import numpy as np
import pytest
import qcbench
from ase.calculators.emt import EMT
from ase.mep import NEBTools
from calculators import (
    COPPER,
    EMT_VACANCY,
    IRON,
    IRON_TABLE,
    SCREW,
    TABLES,
    TUNGSTEN,
    VACANCY,
    Wrapped,
    meam,
    snap,
    table,
)

SMALL_SCREW = {"ra": 4, "k": 4, "n": 24}


def test_emt():
    found = qcbench.material(crystal=COPPER, potential=EMT())
    assert found.lattice_constant == pytest.approx(3.589826, abs=1e-6)
    method = {"name": "supercell", "n": 5}
    found = qcbench.solve(crystal=COPPER, potential=EMT(), defect=VACANCY, method=method)
    assert found.formation_energy == pytest.approx(EMT_VACANCY, abs=1e-5)


def test_snap_crystal_and_vacancy():
    found = qcbench.material(crystal=TUNGSTEN, potential=snap())
    assert found.lattice_constant == pytest.approx(3.180460, abs=1e-6)
    found = qcbench.solve(crystal=TUNGSTEN, potential=snap(), defect=VACANCY, energy_tolerance=3e-4)
    assert abs(found.formation_energy - 3.22743) <= found.estimated_energy_error <= 3e-4


@pytest.mark.parametrize(
    ("direction", "energy", "limit"), [([1, 1, 0], 9.6823, 30_000), ([1, 1, 1], 9.6076, None)]
)
def test_snap_dumbbells(direction, energy, limit):
    sizes = {"energy_tolerance": 1e-3} if limit else {"method": {"name": "supercell", "n": 8}}
    found = qcbench.solve(
        crystal=TUNGSTEN,
        potential=snap(),
        defect={"kind": "dumbbell", "direction": direction},
        solver={"keep_symmetry": True} | ({} if limit else {"force_tolerance": 3e-3}),
        **sizes,
    )
    assert found.formation_energy == pytest.approx(energy, abs=1e-3)
    assert limit is None or found.atoms_evaluated <= limit


def test_snap_screw():
    problem = {"crystal": TUNGSTEN, "dislocation": SCREW}
    found = qcbench.solve(potential=snap(), energy_tolerance=2e-4, **problem)
    method = {"name": "subtractive", "ra": 8, "k": 8, "order": 2, "n": 2000}
    limit = qcbench.solve(potential=snap(), method=method, **problem)
    assert found.energy == pytest.approx(limit.energy, abs=2e-4)
    assert found.atoms_evaluated <= 25_000


def both(**case):
    return (qcbench.solve(crystal=IRON, potential=it, **case) for it in (table(), IRON_TABLE))


@pytest.mark.filterwarnings("ignore::qcbench.QcbenchWarning")
def test_a_table_through_lammps_gives_the_kernels_energies():
    found, own = both(defect={"kind": "dumbbell"}, method={"name": "atm", "n": 4})
    assert found.formation_energy == pytest.approx(own.formation_energy, abs=1e-6)
    assert found.energy == pytest.approx(own.energy, abs=1e-6)
    assert found.relaxation_volume == pytest.approx(own.relaxation_volume, abs=0.01)
    found, own = both(defect={"kind": "dumbbell"}, method={"name": "supercell", "n": 6})
    assert found.cell_energy == pytest.approx(own.cell_energy, abs=1e-6)
    assert found.final_state == own.final_state
    found, own = both(dislocation=SCREW, method={"name": "subtractive", **SMALL_SCREW})
    assert found.core_energy == pytest.approx(own.core_energy, abs=2e-3)


@pytest.mark.parametrize("name", ["subtractive", "b-qcf", "qcf", "supercell"])
def test_a_solute_has_the_kernels_energy(name):
    defect = {"substitutions": [{"site": [0, 0, 0], "element": "V"}]}
    own = {"kind": "table", "file": TABLES / "VFe_mm.eam.fs"}
    expected = qcbench.solve(crystal=IRON, potential=own, defect=defect, energy_tolerance=1e-5)
    method = {"name": name, "n": 6} if name == "supercell" else {"name": name, "ra": 3, "n": 16}
    calculator = table("VFe_mm.eam.fs", ("Fe", "V"))
    found = qcbench.solve(crystal=IRON, potential=calculator, defect=defect, method=method)
    assert found.formation_energy == pytest.approx(expected.formation_energy, abs=1e-4)


def test_the_methods_agree_on_one_domain():
    def energy(**method):
        return qcbench.solve(
            crystal=IRON, potential=table(), dislocation=SCREW, method=method
        ).energy

    atomistic = energy(name="atm", n=SMALL_SCREW["n"])
    for name in ("subtractive", "b-qcf"):
        assert energy(name=name, mesh="full", **SMALL_SCREW) == pytest.approx(atomistic, abs=1e-4)


@pytest.mark.parametrize(("single", "properties"), [(True, ("stress",)), (False, ()), (True, ())])
@pytest.mark.parametrize("metal", ["Cu", "Fe"])
def test_a_poor_calculator_gives_the_vacancy(metal, single, properties):
    crystal, inner, limit = (COPPER, EMT(), EMT_VACANCY) if metal == "Cu" else (IRON, table(), None)
    limit = (
        limit
        or qcbench.solve(
            crystal=IRON, potential=IRON_TABLE, defect=VACANCY, energy_tolerance=1e-5
        ).formation_energy
    )
    calculator = Wrapped(inner, single=single, properties=properties)
    found = qcbench.solve(
        crystal=crystal, potential=calculator, defect=VACANCY, energy_tolerance=2e-3
    )
    assert abs(found.formation_energy - limit) <= found.estimated_energy_error <= 2e-3
    assert (found.force_calls, found.atoms_evaluated) == (
        len(calculator.sizes),
        sum(calculator.sizes),
    )


def test_without_atomic_energies_there_is_no_core_energy():
    method = {"name": "subtractive", **SMALL_SCREW}
    calculator = Wrapped(table(), properties=())
    found = qcbench.solve(crystal=IRON, potential=calculator, dislocation=SCREW, method=method)
    assert found.core_energy is None
    assert found.energy == pytest.approx(-0.0712, abs=1e-3)
    assert found.atoms.pbc.tolist() == [False, False, True]


@pytest.mark.parametrize("keep_symmetry", [False, True])
@pytest.mark.filterwarnings("ignore::qcbench.QcbenchWarning")
def test_a_saddle_is_left_or_reported(keep_symmetry):
    found = qcbench.solve(
        crystal=COPPER,
        potential=EMT(),
        defect={"kind": "octahedral"},
        method={"name": "supercell", "n": 4},
        solver={"keep_symmetry": keep_symmetry},
    )
    assert found.is_saddle == keep_symmetry
    assert ("octahedral" if keep_symmetry else "⟨100⟩ dumbbell") in found.final_state


def test_emt_vacancy_barrier(tmp_path):
    final = {"vacancies": [[0.5, 0.5, 0]]}
    method = {"name": "supercell", "n": 5}
    found = qcbench.barrier(
        crystal=COPPER, potential=EMT(), defect=VACANCY, final=final, method=method
    )
    assert found.barrier == pytest.approx(0.7896, abs=3e-4)
    found.export(tmp_path / "path.xyz")
    images = ase.io.read(tmp_path / "path.xyz", ":")
    energies = [image.get_potential_energy() for image in images]
    assert energies == pytest.approx([energy for _, energy in found.path], abs=1e-6)
    moves = np.linalg.norm(images[-1].positions - images[0].positions, axis=1)
    assert (moves > 2).sum() == 1
    assert NEBTools(images).get_barrier()[0] == pytest.approx(found.barrier, abs=1e-3)


def test_meam_vacancy_barrier():
    # The top of the straight path has a dip of 4 meV, so it has no unstable mode.
    with pytest.warns(qcbench.QcbenchWarning, match="exactly one unstable mode"):
        found = qcbench.barrier(
            crystal={"lattice": "fcc", "element": "Ni"},
            potential=meam(),
            defect=VACANCY,
            final={"vacancies": [[0.5, 0.5, 0]]},
            energy_tolerance=1e-2,
        )
    assert found.barrier == pytest.approx(2.32, abs=0.01)
    assert found.atoms_evaluated < 86 * 107  # ASE's best band
    assert found.intermediate_states == []


def test_snap_peierls_barrier():
    found = qcbench.barrier(
        crystal=TUNGSTEN,
        potential=snap(),
        dislocation=SCREW,
        final={"centre": [1 / 3, 2 / 3, -1]},
        energy_tolerance=6e-4,
    )
    assert found.barrier == pytest.approx(0.06874, rel=0.01)
    assert found.atoms_evaluated <= 120_000
