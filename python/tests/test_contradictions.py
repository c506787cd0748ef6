"""Calculators that contradict themselves, and good ones that are only unusual."""

import numpy as np
import pytest
import qcbench
from ase.calculators.calculator import PropertyNotImplementedError
from ase.calculators.emt import EMT
from ase.calculators.lammpslib import LAMMPSlib
from ase.units import GPa
from calculators import COPPER, EMT_VACANCY, IRON, SCREW, TABLES, VACANCY, Wrapped, table

SMALL_SCREW = {"dislocation": SCREW, "method": {"name": "subtractive", "ra": 4, "k": 4, "n": 24}}
pytestmark = [
    pytest.mark.filterwarnings("ignore:the stacking-fault energy"),
    pytest.mark.filterwarnings("error:the (calculator|elastic):qcbench.QcbenchWarning"),
]


def spoilt(name, spoil, inner=None):
    """A calculator with one of its results changed by a function of it and of the atoms."""

    def change(calculator):
        calculator.results[name] = spoil(calculator.results[name], calculator.atoms)

    return Wrapped(inner, change)


def noisy(name, deviation):
    rng = np.random.default_rng(1)
    return spoilt(name, lambda value, _: value + deviation * rng.normal(size=np.shape(value)))


def vacancy(calculator, tolerance=1e-3):
    return qcbench.solve(
        crystal=COPPER, potential=calculator, defect=VACANCY, energy_tolerance=tolerance
    )


def assert_has_emts_vacancy(found):
    assert abs(found.formation_energy - EMT_VACANCY) <= found.estimated_energy_error


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda stress: stress / GPa, "in GPa"),
        (lambda stress: -stress, "opposite sign"),
        (lambda stress: -stress / GPa, "in GPa .* opposite sign"),
        (lambda stress: stress[[0, 1, 2, 5, 4, 3]], "another order"),
        (lambda stress: stress[[0, 1, 2, 4, 3, 5]], "another order"),
        (lambda stress: 2 * stress, "2.000 times"),
        (lambda stress: stress + 0.005, "differs from that by"),
    ],
)
def test_a_faulty_stress_is_named_and_not_used(spoil, words):
    calculator = spoilt("stress", lambda stress, _: spoil(stress), table())
    with pytest.warns(qcbench.QcbenchWarning, match=f"stress is not the derivative.*{words}"):
        found = qcbench.material(crystal=IRON, potential=calculator)
    assert found.lattice_constant == pytest.approx(2.855325, abs=1e-5)
    assert (found.c11, found.c12, found.c44) == pytest.approx((244, 145, 116), rel=0.01)


def test_a_dipole_does_without_a_faulty_stress():
    with pytest.warns(qcbench.QcbenchWarning, match="in GPa"):
        found = vacancy(spoilt("stress", lambda stress, _: stress / GPa))
    assert found.relaxation_volume == pytest.approx(vacancy(EMT()).relaxation_volume, rel=0.01)


@pytest.mark.parametrize("constant", [0.01, -250.0])
def test_a_constant_in_every_cell_is_taken_out(constant):
    with pytest.warns(qcbench.QcbenchWarning, match=f"constant of {constant:.6f} eV"):
        assert_has_emts_vacancy(vacancy(spoilt("energy", lambda energy, _: energy + constant)))


def test_any_other_dependence_on_the_size_is_refused():
    def without_own_images(energy, atoms):
        return energy + 0.1 * len(atoms) * (atoms.cell.lengths() < 5).sum()

    with pytest.raises(qcbench.SolveError, match="contradicts itself"):
        vacancy(spoilt("energy", without_own_images))


def test_energies_without_their_reference_are_mended():
    calculator = spoilt("energies", lambda energies, _: energies + 0.01, table())
    with pytest.warns(qcbench.QcbenchWarning, match="do not sum to its energy.* -0.010000 eV"):
        found = qcbench.solve(crystal=IRON, potential=calculator, **SMALL_SCREW)
    assert found.core_energy == pytest.approx(0.204, abs=1e-3)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda energies, _: np.full(5, energies.sum()), "wrong shape"),
        (lambda energies, _: 1.1 * energies, "do not sum"),
        (lambda energies, _: np.nan * energies, "do not sum"),
    ],
)
def test_useless_energies_cost_only_the_core_energy(spoil, words):
    calculator = spoilt("energies", spoil, table())
    with pytest.warns(qcbench.QcbenchWarning, match=f"{words}.*`core_energy` is not known"):
        found = qcbench.solve(crystal=IRON, potential=calculator, **SMALL_SCREW)
    assert found.core_energy is None
    assert found.energy == pytest.approx(-0.0712, abs=1e-3)
    assert_has_emts_vacancy(vacancy(spoilt("energies", spoil)))


@pytest.mark.parametrize(
    ("spoil", "share"),
    [
        (lambda forces, _: 0.95 * forces, "5.0%"),
        (lambda forces, _: forces + 0.05 * np.cross([0, 0, 1], forces), r"4\.\d%"),
        (lambda forces, atoms: forces + 0.02 * np.sin(3 * atoms.positions), r"\d\.\d%"),
    ],
)
def test_forces_that_are_no_gradient_get_a_warning_with_their_size(spoil, share):
    with pytest.warns(qcbench.QcbenchWarning, match=f"not the gradient.* by {share}"):
        assert_has_emts_vacancy(vacancy(spoilt("forces", spoil), tolerance=0.02))


def test_the_free_energy_goes_with_the_forces():
    def smear(calculator):
        results = calculator.results
        results["free_energy"] = results["energy"]
        results["energy"] = 0.98 * results["energy"] + 0.01

    assert_has_emts_vacancy(vacancy(Wrapped(change=smear)))


@pytest.mark.parametrize(
    ("name", "deviation"), [("forces", 1e-6), ("forces", 1e-4), ("stress", 1e-5), ("energy", 1e-6)]
)
def test_noise_in_one_result_alone_is_put_up_with(name, deviation):
    assert_has_emts_vacancy(vacancy(noisy(name, deviation), tolerance=2e-3))
    found = qcbench.material(crystal=COPPER, potential=noisy(name, deviation))
    assert found.lattice_constant == pytest.approx(3.589826, abs=5e-5)
    assert (found.c11, found.c44) == pytest.approx((172.6, 89.9), rel=0.01)


@pytest.mark.parametrize("error", [ValueError("no neighbours"), PropertyNotImplementedError()])
def test_only_the_cohesive_energy_needs_a_free_atom(error):
    def refuse(calculator):
        if len(calculator.atoms) == 1:
            raise error

    with pytest.warns(qcbench.QcbenchWarning, match="`cohesive_energy` is not known"):
        found = qcbench.material(crystal=COPPER, potential=Wrapped(change=refuse))
    assert found.cohesive_energy is None
    assert found.lattice_constant == pytest.approx(3.589826, abs=1e-6)
    assert_has_emts_vacancy(vacancy(Wrapped(change=refuse)))


def test_lammps_finds_its_atom_types_in_the_first_cell():
    typed = table("VFe_mm.eam.fs", ("Fe", "V"))
    untyped = LAMMPSlib(lmpcmds=typed.parameters.lmpcmds, keep_alive=True)
    defect = {"substitutions": [{"site": [0, 0, 0], "element": "V"}]}
    found, expected = (
        qcbench.solve(crystal=IRON, potential=it, defect=defect, energy_tolerance=1e-3)
        for it in (untyped, {"kind": "table", "file": TABLES / "VFe_mm.eam.fs"})
    )
    assert found.formation_energy == pytest.approx(expected.formation_energy, abs=1e-3)


def test_a_continuum_that_misses_the_stress_gets_a_warning():
    def stiffen(calculator):
        # Only cubic cells have it, and only beyond a compression of 0.7%.
        atoms = calculator.atoms
        excess = min(np.log(atoms.get_volume() / 2.855325**3) + 0.007, 0) if len(atoms) == 2 else 0
        calculator.results["energy"] += 10 * excess**2
        calculator.results["stress"][:3] += 20 * excess / atoms.get_volume()

    with pytest.warns(qcbench.QcbenchWarning, match=r"continuum misses .* by \d\d%"):
        qcbench.solve(crystal=IRON, potential=Wrapped(table(), stiffen), **SMALL_SCREW)
    method = {"name": "atm", "n": 6}
    potential = Wrapped(table(), stiffen)
    found = qcbench.solve(crystal=IRON, potential=potential, dislocation=SCREW, method=method)
    assert not any("continuum" in warning for warning in found.warnings)


def test_a_negative_fault_and_a_rippled_energy_get_warnings():
    def ripple(calculator):
        volume = calculator.atoms.get_volume() / len(calculator.atoms)
        phase = 400 * np.log(volume / (3.589826**3 / 4))
        calculator.results["energy"] += 1e-5 * len(calculator.atoms) * (1 - np.cos(phase))
        calculator.results["stress"][:3] += 4e-3 * np.sin(phase) / volume

    with pytest.warns(qcbench.QcbenchWarning) as caught:
        qcbench.material(crystal=COPPER | {"a": 3.59}, potential=Wrapped(change=ripple))
    elastic, fault = (str(warning.message) for warning in caught)
    assert "depend on the strain" in elastic
    assert "C11 = 16" in elastic and "to 19" in elastic
    assert "stacking-fault energy is negative, -5.4" in fault
