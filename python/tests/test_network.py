"""A potential with long tails and single precision: its cells, its budget and its progress."""

import sys

import numpy as np
import pytest
import qcbench
from ase.build import bulk
from ase.calculators.emt import EMT
from ase.optimize import LBFGS
from calculators import COPPER, IRON, SCREW, VACANCY, Wrapped, table
from network import Network

JUMP = {"defect": VACANCY, "final": {"vacancies": [[0.5, 0.5, 0.5]]}}
pytestmark = pytest.mark.filterwarnings("ignore:the stacking-fault energy")


def copper(precision=np.float32):
    return Network(EMT(), bulk("Cu", "fcc", 3.59), precision)


def iron(precision=np.float32):
    return Network(table(), bulk("Fe", "bcc", 2.855), precision)


METALS = [(COPPER, copper), (IRON, iron)]


def assert_counted(result, network, largest, atoms):
    assert (result.force_calls, result.atoms_evaluated) == (len(network.sizes), sum(network.sizes))
    assert max(network.sizes) <= largest
    assert result.atoms_evaluated <= atoms


def by_hand(crystal, network, n):
    """The vacancy's energy in a cube, from ASE alone."""
    unit = qcbench.material(crystal=crystal, potential=network).lattice_constant
    perfect = bulk(crystal["element"], crystal["lattice"], unit, cubic=True).repeat(n)
    site_energy = network.get_potential_energy(perfect) / len(perfect)
    atoms = perfect[1:]
    atoms.calc = network
    LBFGS(atoms, logfile=None, alpha=20).run(fmax=1e-3)
    return atoms.get_potential_energy() - len(atoms) * site_energy


def test_the_stand_in_has_long_tails():
    atoms = bulk("Cu", "fcc", 3.59, cubic=True).repeat(6)
    atoms.positions[0, 0] += 0.01
    forces = np.linalg.norm(copper(np.float64).get_forces(atoms), axis=1)
    assert forces[atoms.get_distances(0, range(len(atoms)), mic=True) > 10].max() > 1e-4 * forces[0]


@pytest.mark.parametrize(("crystal", "make"), METALS)
def test_material_needs_only_small_cells(crystal, make):
    network = make()
    found = qcbench.material(crystal=crystal, potential=network)
    assert_counted(found, network, largest=40, atoms=600)
    exact = qcbench.material(crystal=crystal, potential=make(np.float64))
    assert found.lattice_constant == pytest.approx(exact.lattice_constant, abs=1e-5)
    assert (found.c11, found.c44) == pytest.approx((exact.c11, exact.c44), rel=0.01)


@pytest.mark.parametrize(("crystal", "make"), METALS)
def test_a_vacancy_in_small_cells_agrees_with_large_ones(crystal, make):
    network = make()
    found = qcbench.solve(crystal=crystal, potential=network, defect=VACANCY, energy_tolerance=0.01)
    assert_counted(found, network, largest=256, atoms=5000)
    exact = make(np.float64)
    assert found.cell_energy == pytest.approx(by_hand(crystal, exact, found.n), abs=1e-3)
    small, large = (by_hand(crystal, exact, n) for n in (5, 6))
    limit = large + (large - small) / (1.2**3 - 1)
    assert abs(found.formation_energy - limit) <= found.estimated_energy_error <= 0.01


def test_a_barrier_in_small_cells_agrees_with_a_large_one():
    network = iron()
    found = qcbench.barrier(crystal=IRON, potential=network, energy_tolerance=0.05, **JUMP)
    assert_counted(found, network, largest=250, atoms=10_000)
    method = {"name": "supercell", "n": 7}
    limit = qcbench.barrier(crystal=IRON, potential=iron(np.float64), method=method, **JUMP)
    assert abs(found.barrier - limit.barrier) <= found.estimated_energy_error <= 0.05


def test_a_screw_has_a_thin_shell_whose_error_is_counted():
    network = iron()
    found = qcbench.solve(crystal=IRON, potential=network, dislocation=SCREW, energy_tolerance=0.02)
    assert_counted(found, network, largest=600, atoms=20_000)
    method = {"name": "subtractive", "ra": 8, "k": 6, "n": 1000}
    limit = qcbench.solve(
        crystal=IRON, potential=iron(np.float64), dislocation=SCREW, method=method
    )
    assert abs(found.energy - limit.energy) <= found.estimated_energy_error <= 0.02
    assert abs(found.core_energy - limit.core_energy) <= 0.02 / found.period

    short = {"calculator": iron(np.float64), "reach": 3.0}
    cut = qcbench.solve(crystal=IRON, potential=short, dislocation=SCREW, method=method)
    assert 1e-5 < abs(cut.energy - limit.energy) <= cut.estimated_energy_error


@pytest.mark.parametrize(
    ("function", "sections", "field"),
    [
        (qcbench.solve, {"defect": VACANCY}, "formation_energy"),
        (qcbench.barrier, JUMP, "barrier"),
    ],
)
@pytest.mark.filterwarnings("ignore:the tolerance")
def test_a_budget_of_atoms_is_used_in_full_and_leaves_the_best_result(function, sections, field):
    calculator = Wrapped(table())
    potential = {"calculator": calculator, "max_atoms": np.int64(300)}
    with pytest.raises(qcbench.SolveError, match="max_atoms = 300") as caught:
        function(crystal=IRON, potential=potential, energy_tolerance=1e-5, **sections)
    best = caught.value.result
    assert (best.n, max(calculator.sizes)) == (5, 250)
    limit = function(crystal=IRON, potential=table(), energy_tolerance=1e-4, **sections)
    assert 1e-5 < abs(best.fields[field] - limit.fields[field]) <= best.estimated_energy_error
    assert "not confirmed" in best.warnings[-1]


@pytest.mark.filterwarnings("ignore:the tolerance")
def test_a_budget_of_calls_is_never_exceeded():
    case = {"crystal": COPPER, "defect": VACANCY, "energy_tolerance": 1e-3}
    needed = qcbench.solve(potential=EMT(), **case).force_calls
    assert qcbench.solve(potential={"calculator": EMT(), "max_calls": needed}, **case).converged
    for calls, has_result in [(5, False), (needed - 1, True)]:
        calculator = Wrapped()
        with pytest.raises(qcbench.SolveError, match=f"max_calls = {calls} ") as caught:
            qcbench.solve(potential={"calculator": calculator, "max_calls": calls}, **case)
        assert len(calculator.sizes) == calls
        assert (caught.value.result is not None) == has_result
    with pytest.raises(qcbench.SolveError, match="budget"):
        qcbench.material(crystal=COPPER, potential={"calculator": EMT(), "max_atoms": 10})


@pytest.mark.filterwarnings("ignore:the tolerance")
def test_a_critical_stress_has_a_best_result_too():
    potential = {"calculator": table(), "max_atoms": 300}
    case = {"crystal": IRON, "dislocation": SCREW, "stability": {"load": "glide"}}
    with pytest.raises(qcbench.SolveError, match="max_atoms") as caught:
        qcbench.stability(potential=potential, stress_tolerance=1e-3, **case)
    assert caught.value.result.critical_stress == pytest.approx(1.248, rel=0.05)
    assert caught.value.result.atoms_evaluated > 300


@pytest.mark.filterwarnings("ignore:the tolerance")
def test_a_lack_of_memory_comes_through_with_the_best_result():
    def run_out(calculator):
        if calculator.sizes[-1] > 200:
            raise MemoryError("its own")

    with pytest.raises(MemoryError) as caught:
        potential = Wrapped(change=run_out)
        qcbench.solve(crystal=COPPER, potential=potential, defect=VACANCY, energy_tolerance=1e-4)
    best = caught.value.result
    [note] = caught.value.__notes__
    assert f"{potential.sizes[-1]} atoms" in note
    assert f"{best.formation_energy:.5f} eV" in note
    assert best.n == 3


def test_progress_has_the_stage_the_size_the_calls_and_the_estimate(capsys, monkeypatch):
    def shown(progress):
        case = {"crystal": COPPER, "defect": VACANCY, "energy_tolerance": 0.01}
        found = qcbench.solve(potential=EMT(), progress=progress, **case)
        return found, capsys.readouterr().err

    found, text = shown(progress=True)
    last = text.splitlines()[-1]
    assert f"supercell, n = {found.n}; call {found.force_calls}, of 107 atoms" in last
    assert f"{found.formation_energy:.5f} eV ±" in last
    monkeypatch.setattr("qcbench._listener.SILENCE", 1e9)
    assert shown(progress=None)[1] == ""
    monkeypatch.setattr("qcbench._listener.SILENCE", 0.0)
    assert shown(progress=False)[1] == ""
    # A notebook gets a single line, which is rewritten.
    monkeypatch.setitem(sys.modules, "ipykernel", object())
    text = shown(progress=None)[1]
    assert text.count("\r") > 2
    assert text.count("\n") == 1
