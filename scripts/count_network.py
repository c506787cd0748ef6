#!/usr/bin/env python3
"""Runs qcbench on the neural network CHGNet, and compares with ASE by hand.

Needs the Python package and `pip install chgnet`, which has its weights inside. Each line gives the
largest cell, all atoms evaluated, and the peak memory of the process so far.
"""

import argparse
import resource
import time
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import ase
import qcbench
from ase.build import bulk
from ase.calculators.calculator import Calculator
from ase.optimize import BFGS, FIRE, LBFGS
from by_hand import vacancy_band

BCC = ("W", "Fe", "Mo", "Ta", "Nb", "V", "Cr", "Li", "Na")
SWEPT = ("Fe", "Mo", "Ta", "Ni", "Ag", "Pt")
VACANCY = {"vacancies": [[0, 0, 0]]}
SCREW = {"burgers": [0.5] * 3, "line": [1, 1, 1], "plane": [-1, 1, 0]}
BARRIER_TOLERANCE = 0.05


@cache
def network() -> Any:  # noqa: ANN401
    """CHGNet on the processor."""
    return import_module("chgnet.model").CHGNetCalculator(use_device="cpu")


class Counted(Calculator):
    """The network, with the size of each cell added to `sizes`."""

    implemented_properties = ["energy", "forces", "stress"]

    def __init__(self, sizes: list[int]) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.sizes = sizes

    def calculate(self, atoms: Any = None, *_: object, **__: object) -> None:  # noqa: ANN401
        """One call."""
        self.atoms = atoms.copy()
        self.sizes.append(len(atoms))
        network().calculate(atoms)
        self.results = dict(network().results)


def lattice(element: str) -> str:
    """The element's lattice."""
    return "bcc" if element in BCC else "fcc"


def run(
    label: str,
    function: Callable[..., qcbench.Result],
    element: str,
    field: str,
    atoms: ase.Atoms | None = None,
    **sections: Any,  # noqa: ANN401
) -> qcbench.Result:
    """Calls a function of qcbench, and prints one field of its result with the cost."""
    sizes: list[int] = []
    started = time.monotonic()
    crystal = atoms or {"lattice": lattice(element), "element": element}
    result = function(crystal=crystal, potential=Counted(sizes), progress=False, **sections)
    error = result.fields.get("estimated_energy_error")
    value = f"{result.fields[field]:.5f}" + (f" ± {error:.4f}" if error else "")
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(
        f"{element}, {label}: {field} {value}; largest cell {max(sizes)}, "
        f"{result.atoms_evaluated} atoms in {result.force_calls} calls, "
        f"{time.monotonic() - started:.0f} s, {gigabytes:.1f} GB",
        flush=True,
    )
    return result


def cube(element: str, unit: float, n: int) -> ase.Atoms:
    """A perfect cube of n³ cubic cells."""
    atoms: ase.Atoms = bulk(element, lattice(element), unit, cubic=True).repeat(n)
    return atoms


def vacancy_by_hand(perfect: ase.Atoms) -> float:
    """The formation energy in a periodic cell, relaxed by ASE."""
    atoms = perfect[1:]
    atoms.rattle(0.005)
    perfect.calc = atoms.calc = Counted([])
    site_energy = perfect.get_potential_energy() / len(perfect)
    LBFGS(atoms, logfile=None, alpha=20).run(fmax=3e-3, steps=100)
    return float(atoms.get_potential_energy() - len(atoms) * site_energy)


def vacancy(element: str) -> qcbench.Result:
    """A vacancy to 0.01 eV."""
    return run(
        "vacancy", qcbench.solve, element, "formation_energy", defect=VACANCY, energy_tolerance=0.01
    )


def defects() -> None:
    """The perfect crystals and the vacancies of copper and tungsten, and tungsten's screw."""
    for element in ("Cu", "W"):
        run("material", qcbench.material, element, "lattice_constant")
    for element in ("Cu", "W"):
        vacancy(element)
    run("screw", qcbench.solve, "W", "energy", dislocation=SCREW, energy_tolerance=0.02)


def with_a_basis() -> None:
    """The vacancies of magnesium and silicon to 0.02 eV, and ASE's in a larger cell."""
    goal: dict[str, Any] = {"defect": {"kind": "vacancy"}, "energy_tolerance": 0.02}
    for element, repeats in (("Mg", (6, 6, 4)), ("Si", (6, 6, 6))):
        atoms = bulk(element)
        run("vacancy", qcbench.solve, element, "formation_energy", atoms, **goal)
        material = run("material", qcbench.material, element, "lattice_constant", atoms)
        atoms.set_cell(material.cell, scale_atoms=True)
        perfect = atoms.repeat(repeats)
        print(f"  ASE: {vacancy_by_hand(perfect):.4f} eV in {len(perfect)} sites", flush=True)


def barrier() -> None:
    """Tungsten's vacancy barrier, and ASE's bands up to the first cell that agrees with it."""
    jump: dict[str, Any] = {"defect": VACANCY, "final": {"vacancies": [[0.5] * 3]}}
    own = run("jump", qcbench.barrier, "W", "barrier", energy_tolerance=BARRIER_TOLERANCE, **jump)
    unit = run("material", qcbench.material, "W", "lattice_constant").lattice_constant
    for n in (3, 4, 5):
        errors = []
        for optimiser in (BFGS, LBFGS, FIRE):
            sizes: list[int] = []
            height = vacancy_band(cube("W", unit, n), lambda: Counted(sizes), optimiser)  # noqa: B023
            errors.append(abs(height - own.barrier))
            print(f"  ASE, {n}³ cells, {optimiser.__name__}: {height:.4f} eV, {sum(sizes)} atoms")
        if min(errors) < BARRIER_TOLERANCE:
            break


def sweep(elements: list[str]) -> None:
    """Each element's vacancy, and ASE's in two cubes, extrapolated in 1/n³."""
    for element in elements:
        try:
            unit = run("material", qcbench.material, element, "lattice_constant").lattice_constant
            own = vacancy(element)
        except (qcbench.InputError, qcbench.SolveError) as error:
            print(f"{element}: {error}", flush=True)
            continue
        edges = (4, 5) if element in BCC else (3, 4)
        small, large = (vacancy_by_hand(cube(element, unit, n)) for n in edges)
        limit = large + (large - small) / ((edges[1] / edges[0]) ** 3 - 1)
        print(
            f"  ASE: {small:.4f} and {large:.4f} eV at n = {edges}, so {limit:.4f}; "
            f"ours differs by {own.formation_energy - limit:.4f}, "
            f"and has {own.cell_energy:.4f} at n = {own.n}",
            flush=True,
        )


def main() -> None:
    """Runs the parts that are asked for."""
    parts = ["defects", "basis", "barrier", "sweep"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--elements", nargs="+", default=SWEPT, help="those of the sweep")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if "defects" in arguments.only:
        defects()
    if "basis" in arguments.only:
        with_a_basis()
    if "barrier" in arguments.only:
        barrier()
    if "sweep" in arguments.only:
        sweep(arguments.elements)


if __name__ == "__main__":
    main()
