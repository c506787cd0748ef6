"""The races in metals, all on one core."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import common
import metals
import race
from lammps_metals import Crystal
from lammps_runs import Model, Setting
from metals import Metal
from race import Goal, Race

Method = dict[str, Any]

ATM_N, ATM_FORCE, ATM_TARGET = 16, 1e-6, 10
# The table of copper is a spline, whose energy is a little off that of the formulas.
ATM_AGREEMENT = 2e-6
BOUND = 1e-4

# Our candidates for each goal: a method, the key of its size, and its sizes from the least.
CANDIDATES: dict[str, list[tuple[Method, str, list[int]]]] = {
    "formation_energy": [
        ({"name": "flexible"}, "ra", [2, 3, 4, 5, 6]),
    ],
    "energy": [
        ({"name": "bgfc"}, "ra", [2, 3, 4, 5, 6, 8, 10]),
        ({"name": "bgfc", "order": 2}, "ra", [2, 3, 4, 5, 6, 8]),
        # The clamp makes most of the error, as it does in LAMMPS.
        ({"name": "bgfc", "ra": 2, "k": 2, "spacing": 2}, "n", [48, 56, 64, 96, 128, 256, 1024]),
    ],
}
# Our tolerances, from the tightest.
TOLERANCES = race.ladder(1e-1, 1e-4)[::-1]

# LAMMPS's cheapest settings. The `opt` styles are faster, or on the screw as fast, and cg with the
# quadratic line search needs the fewest force calls. A skin ends short of the next neighbours.
SUFFIX, MINIMISER, SKINS = "/opt", "cg", {"Fe": 0.35, "Cu": 0.6}
# The error is 2.9 eV/cells³, so 30 cells are too few. A sphere needs n = 22 and over twice the
# atoms. Without pressure 27 cells would do, but `fix box/relax` takes many times the iterations.
PERIODIC_CELLS, PERIODIC_TOLERANCE = 31, 2e-4
# The error falls as n grows. It passes the bound at n = 52, which needs a tighter tolerance.
SCREW_N, SCREW_TOLERANCE = 53, 5e-5


@dataclass(frozen=True)
class Limit:
    """A problem, a field of its solution, and that field's value for the infinite crystal."""

    problem: str
    field: str
    value: float


@dataclass(frozen=True)
class Track:
    """The program to race, and the folder in which each race is set up."""

    program: Path
    folder: Path

    def case(self, problem: str, method: Method, tolerance: float) -> Path:
        """Writes the case file."""
        # LAMMPS estimates no error either.
        solver = f"[solver]\nforce_tolerance = {tolerance}\nestimate_error = false\n"
        path = self.folder / "case.toml"
        path.write_text(f"{problem}[method]\n{common.toml_keys(method)}{solver}", encoding="utf-8")
        return path

    def crystal(self, metal: Metal) -> Crystal:
        """The metal with LAMMPS's best settings."""
        unit = metal.lattice_constant(self.program, self.folder)
        return Crystal(metal, unit, SUFFIX, SKINS[metal.element])

    def cheapest(self, limit: Limit) -> tuple[Path, str]:
        """The fastest case within the bound, and a note on it.

        Sizes are tried from the largest and tolerances from the tightest, up to the first that
        misses, so that an error which passes through zero does not count.
        """
        known: dict[str, common.Solved | None] = {}

        def solved(method: Method, tolerance: float) -> common.Solved | None:
            key = f"{method} to {tolerance:.0e}"
            if key not in known:
                print(f"{limit.field}: {key}", file=sys.stderr)
                case = self.case(limit.problem, method, tolerance)
                known[key] = common.attempt(self.program, case, 1)
            return known[key]

        def error(method: Method, tolerance: float) -> float:
            end = solved(method, tolerance)
            return abs(float(end.fields[limit.field]) - limit.value) if end else math.inf

        def seconds(setting: tuple[Method, float]) -> float:
            end = solved(*setting)
            return race.as_reported(end) if end else math.inf

        def loosest(method: Method) -> tuple[Method, float]:
            return method, max(takewhile(lambda force: error(method, force) <= BOUND, TOLERANCES))

        sufficient: list[tuple[Method, float]] = []
        for keys, size_key, sizes in CANDIDATES[limit.field]:
            methods = ({**keys, size_key: size} for size in reversed(sizes))
            within = list(takewhile(lambda method: error(method, TOLERANCES[0]) <= BOUND, methods))
            sufficient += map(loosest, within[-1:])
        if not sufficient:
            sys.exit(f"no candidate has `{limit.field}` within {BOUND} of {limit.value}")
        method, tolerance = min(sufficient, key=seconds)
        keys_text = ", ".join(common.toml_keys(method).splitlines())
        return self.case(limit.problem, method, tolerance), (
            f"qcbench has `{keys_text}` and the tolerance {tolerance:.0e}, "
            f"for an error of {error(method, tolerance):.1e} eV."
        )

    def to_a_small_force(self, name: str, metal: Metal) -> Race:
        """Both programs relax the same atomistic model of a dumbbell."""
        return Race(
            f"{name}'s dumbbell, ATM at n = {ATM_N}",
            self.crystal(metal).sphere(self.folder, ATM_N),
            Goal("largest force", lambda end: end.largest_force, ATM_FORCE, ATM_FORCE),
            self.case(metal.with_dumbbell(), {"name": "atm", "n": ATM_N}, ATM_FORCE),
            ATM_TARGET,
            "LAMMPS has the same free atoms, in a shell twice as thick as the density reaches.",
            agreement=ATM_AGREEMENT,
            setting=Setting(MINIMISER, ATM_FORCE),
            cores=(1,),
            clock=race.as_reported,
        )

    def to_a_limit(
        self, name: str, limit: Limit, target: int, model: Model, domain: str, tolerance: float
    ) -> Race:
        """Each program comes within the bound of the infinite crystal in its own way."""
        # LAMMPS gives what the relaxation gains. The unrelaxed part is the same in any domain.
        case = self.case(limit.problem, {"name": "atm", "n": 2}, ATM_FORCE)
        small = common.solve(self.program, case, 1)
        gain = limit.value - (small.fields[limit.field] - small.energy())
        case, note = self.cheapest(limit)
        return Race(
            f"{name}, to {BOUND:.0e} eV",
            model,
            Goal("error of the energy", lambda end: abs(end.energy - gain), BOUND, tolerance),
            case,
            target,
            f"The limit of `{limit.field}` is {limit.value} eV. LAMMPS has {domain} and the "
            f"tolerance {tolerance:.0e}. {note}",
            agreement=2 * BOUND,
            setting=Setting(MINIMISER, tolerance),
            cores=(1,),
            clock=race.as_reported,
        )

    def formation_energy(self, iron: Metal) -> Race:
        """The formation energy of iron's dumbbell."""
        limit = Limit(iron.with_dumbbell(), "formation_energy", 3.52471)
        model = self.crystal(iron).periodic(self.folder, PERIODIC_CELLS)
        domain = f"a periodic cube of {PERIODIC_CELLS}³ cells"
        return self.to_a_limit("iron's dumbbell", limit, 100, model, domain, PERIODIC_TOLERANCE)

    def screw_energy(self, iron: Metal) -> Race:
        """The energy that iron's screw gains from the elastic field."""
        limit = Limit(iron.with_screw(), "energy", -0.07143)
        model = self.crystal(iron).screw(self.program, self.folder, SCREW_N)
        return self.to_a_limit("iron's screw", limit, 30, model, f"n = {SCREW_N}", SCREW_TOLERANCE)


def races(program: Path, folder: Path) -> dict[str, Callable[[], Race]]:
    """What sets up each race in the folder, by name."""
    track = Track(program, folder)
    return {
        "metal-atm-iron": lambda: track.to_a_small_force("iron", metals.iron()),
        "metal-atm-copper": lambda: track.to_a_small_force("copper", metals.copper(folder)),
        "metal-formation": lambda: track.formation_energy(metals.iron()),
        "metal-screw": lambda: track.screw_energy(metals.iron()),
    }
