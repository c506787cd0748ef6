"""What Python users expect of arguments and results."""

import copy
import os
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import qcbench
from ase.calculators.emt import EMT
from ase.geometry import find_mic
from calculators import COPPER, IRON, IRON_TABLE, SCREW, TUNGSTEN, VACANCY, Wrapped, table

BUILT_IN = {"kind": "finnis-sinclair"}
CELL = {"crystal": COPPER, "defect": VACANCY, "method": {"name": "supercell", "n": 3}}
PLANE = {
    "defect": {"vacancies": [[0, 0]]},
    "potential": {"kind": "morse"},
    "load": {"strain": [[1.02, 0], [0, 1.02]]},
    "method": {"name": "qcf", "ra": 4},
}
FAR_SITES = [[0.5, 0.5, 0.5], [15, 2, 0]]


def solve_with_emt(_):
    return qcbench.solve(crystal=COPPER, potential=EMT(), defect=VACANCY, energy_tolerance=0.01)


def test_a_result_returns_from_a_process_pool_with_all_it_had(tmp_path):
    with ProcessPoolExecutor(1) as pool:
        [found] = pool.map(solve_with_emt, [0])
    own = solve_with_emt(0)
    assert found.fields | {"seconds": 0} == own.fields | {"seconds": 0}
    assert (found.atoms, found.cell_atoms) == (own.atoms, own.cell_atoms)
    assert (found.displacement([[9, 0, 0]]) == own.displacement([[9, 0, 0]])).all()
    found.export(tmp_path / "found.xyz")
    own.export(tmp_path / "own.xyz")
    assert (tmp_path / "found.xyz").read_text() == (tmp_path / "own.xyz").read_text()


@pytest.mark.parametrize(
    "twin_of", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]
)
def test_every_result_can_be_copied_and_pickled(twin_of, tmp_path):
    metal = {"crystal": TUNGSTEN, "potential": BUILT_IN}
    screw = qcbench.solve(dislocation=SCREW, **metal)
    plane = qcbench.solve(**PLANE)
    jump = qcbench.barrier(defect=VACANCY, final={"vacancies": [[0.5] * 3]}, **metal)
    for result in (screw, plane, jump, qcbench.material(**metal)):
        twin = twin_of(twin_of(result))
        assert (type(twin), twin.fields, repr(twin)) == (type(result), result.fields, repr(result))
    assert (twin_of(screw).displacement(FAR_SITES) == screw.displacement(FAR_SITES)).all()
    assert twin_of(plane)._repr_svg_() == plane._repr_svg_()
    assert twin_of(jump).trajectory == jump.trajectory
    twin_of(jump).export(tmp_path / "path.svg")
    assert (tmp_path / "path.svg").read_text() == jump._repr_svg_()
    error = qcbench.SolveError("its message")
    error.result = plane
    assert twin_of(error).result.energy == plane.energy


def test_a_pickled_result_notices_that_its_table_has_changed(tmp_path):
    table()  # skips the test without the tables
    file = tmp_path / "iron.eam.fs"
    file.write_bytes(IRON_TABLE["file"].read_bytes())
    own = qcbench.solve(crystal=IRON, potential={"kind": "table", "file": file}, defect=VACANCY)
    stored = pickle.dumps(own)
    lines = file.read_text().splitlines()
    count, step, *rest = lines[4].split()
    lines[4] = " ".join([count, str(1.001 * float(step)), *rest])
    file.write_text("\n".join(lines))
    twin = pickle.loads(stored)
    assert twin.atoms == own.atoms
    with pytest.raises(qcbench.SolveError, match="has changed since"):
        twin.displacement(FAR_SITES)


def test_cell_atoms_is_the_relaxed_periodic_cell():
    defect = {
        "vacancies": [[1, 0, 0]],
        "substitutions": [{"site": [1.5, 0.5, 0], "element": "Au"}],
        "interstitials": [{"site": [2.5, 0, 0], "element": "Cu"}],
    }
    strain = [[1.01, 0.005, 0], [0, 1, 0], [0, 0, 0.99]]
    method = {"name": "supercell", "n": 4}
    found = qcbench.solve(
        crystal=COPPER, potential=EMT(), defect=defect, method=method, load={"strain": strain}
    )
    atoms = found.cell_atoms
    assert atoms.get_chemical_formula() == "AuCu255"
    assert atoms.pbc.all()
    assert pytest.approx(4 * 3.589826 * np.array(strain), abs=1e-5) == atoms.cell.array.T
    gold = [it.positions[it.symbols == "Au"][0] for it in (atoms, found.atoms)]
    assert find_mic(gold[0] - gold[1], atoms.cell)[1] < 0.05
    atoms.calc = EMT()
    assert np.abs(atoms.get_forces()).max() < 2e-4
    assert qcbench.solve(**PLANE).cell_atoms is None


def test_prepare_sees_each_cell_before_the_calculator():
    def prepare(atoms):
        atoms.set_initial_magnetic_moments(np.full(len(atoms), 2.2))
        atoms.info["charge"] = 0

    seen = []
    calculator = Wrapped(change=lambda it: seen.append(it.atoms))
    found = qcbench.solve(potential={"calculator": calculator, "prepare": prepare}, **CELL)
    assert len(seen) == found.force_calls
    assert all(
        it.info == {"charge": 0} and it.arrays["initial_magmoms"].min() == 2.2 for it in seen
    )
    with pytest.raises(qcbench.InputError, match="must keep"):
        qcbench.solve(potential={"calculator": EMT(), "prepare": lambda it: it.rattle()}, **CELL)


class Located(os.PathLike):
    """A path that is no `pathlib.Path`, and whose `str` is of no use."""

    def __init__(self, path):
        self.path = path

    def __fspath__(self):
        return self.path


@pytest.mark.parametrize("encode", [os.fspath, os.fsencode])
def test_numpy_integers_and_any_path_are_accepted(encode, tmp_path):
    table()  # skips the test without the tables
    (tmp_path / "case.toml").write_text("defect.kind = 'vacancy'")
    found = qcbench.solve(
        Located(encode(tmp_path / "case.toml")),
        crystal=IRON,
        potential={"kind": "table", "file": Located(encode(IRON_TABLE["file"]))},
        method={"name": "supercell", "n": np.int32(6)},
        threads=np.int64(1),
    )
    assert found.cell_energy == pytest.approx(1.712932, abs=2e-6)
    found.export(Located(encode(tmp_path / "out.xyz")))
    assert (tmp_path / "out.xyz").exists()
