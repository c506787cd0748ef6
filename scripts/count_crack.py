#!/usr/bin/env python3
"""Counts the atoms that qcbench and ASE give to SNAP tungsten, for a crack's K₊ to 2%.

Needs what `count_ase.py` does. ASE bisects in a clamped cylinder, from the last stable state, and
stops as soon as the tip has jumped. It gets the elastic field, Griffith's K and the relaxed tip for
nothing, and finds neither K₋ nor an error bar.
"""

import argparse
from contextlib import suppress

import numpy as np
import qcbench
from ase.constraints import FixAtoms
from count_ase import OPTIMISERS, SHELL, SNAP, TUNGSTEN, Finished, Watched
from crack_by_hand import CRACK, JUMP, RANGE, TIP, bisection
from numpy.typing import NDArray

ACCURACY = 0.02
FORCE_TOLERANCE = 2e-3
# A force tolerance that the unrelaxed crack meets.
UNRELAXED = 1e3
RATTLE = 0.02

Vectors = NDArray[np.float64]


def cylinder(n: int, force_tolerance: float, **sections: object) -> qcbench.Relaxed:
    """The crack in a clamped cylinder."""
    return qcbench.solve(
        crystal=TUNGSTEN,
        potential=Watched(SNAP),
        crack=CRACK,
        method={"name": "atm", "n": n},
        solver={"force_tolerance": force_tolerance, "estimate_error": False, "keep_symmetry": True},
        **sections,  # type: ignore[arg-type]
    )


def by_hand(n: int, optimiser: str) -> str:
    """ASE's K₊ in one cylinder, and its count."""
    found = cylinder(n, FORCE_TOLERANCE)
    atoms = found.atoms.copy()
    home = atoms.arrays["displacement"]
    atoms.positions -= home
    lower = cylinder(n, UNRELAXED, load={"stress_intensity": 0.9 * found.griffith}).atoms
    field = 10 * (atoms.positions - lower.positions)
    depths = np.hypot(*(atoms.positions - field).T[:2])
    kept = depths < (n + SHELL) * found.period / np.linalg.norm(CRACK["front"])
    atoms = atoms[kept]
    atoms.set_constraint(FixAtoms(mask=~atoms.arrays["resolved"]))
    atoms.center(vacuum=8.0, axis=(0, 1))
    atoms.set_pbc(True)
    rest = atoms.get_positions()
    near_tip = depths[kept] < TIP
    rng = np.random.default_rng(0)
    calls = 0

    def relax(u: Vectors, share: float) -> Vectors | None:
        loaded = rest + (share - 1) * field[kept]
        atoms.positions = loaded + u
        # Without this, the tip keeps its mirror plane even where that has become unstable.
        atoms.positions[near_tip] += rng.normal(0, RATTLE, (near_tip.sum(), 3))

        def watch(_: float) -> None:
            nonlocal calls
            calls += 1
            if np.abs(atoms.positions - loaded - u)[near_tip, 1].max() > JUMP:
                raise Finished

        atoms.calc = Watched(SNAP, watch)
        with suppress(Finished):
            OPTIMISERS[optimiser](atoms).run(fmax=FORCE_TOLERANCE)
            return np.asarray(atoms.positions - loaded)
        return None

    k_plus = found.griffith * bisection(home[kept], 1 + 2 * RANGE, ACCURACY, relax)
    return f"{k_plus:.3f} MPa√m, {calls * len(atoms)} atoms in {calls} calls of {len(atoms)}"


def main() -> None:
    """Prints the counts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, nargs="*", default=[16, 24], help="ASE's cylinders")
    parser.add_argument("--optimiser", choices=OPTIMISERS, default="PreconLBFGS")
    parser.add_argument("--only-ase", action="store_true")
    arguments = parser.parse_args()
    if not arguments.only_ase:
        griffith = cylinder(6, UNRELAXED).griffith
        found = qcbench.stability(
            crystal=TUNGSTEN, potential=Watched(SNAP), crack=CRACK, k_tolerance=ACCURACY * griffith
        )
        print(found, flush=True)
    for n in arguments.n:
        print(f"ASE, n = {n}, {arguments.optimiser}: {by_hand(n, arguments.optimiser)}", flush=True)


if __name__ == "__main__":
    main()
