"""The races in metals, all on one core."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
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
# The formation energies of the dumbbells in the infinite crystal, and the energy of iron's screw.
DUMBBELLS, SCREW = {"Fe": 3.524710, "Cu": 3.614335}, -0.07143

CELLS = list(range(5, 17))

# Our candidates for each goal: a method, the key of its size, and its sizes from the least.
CANDIDATES: dict[str, list[tuple[Method, str, list[int]]]] = {
    "formation_energy": [
        ({"name": "flexible"}, "ra", [2, 3, 4, 5, 6, 7, 8, 9]),
        ({"name": "supercell"}, "n", CELLS),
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
# The radii tried for the larger of the screw's two cylinders. The smaller has half of it.
CYLINDERS = list(range(12, 49, 2))
# A tolerance at which LAMMPS is sure to have converged.
TIGHT = 1e-6


@dataclass(frozen=True)
class Limit:
    """A problem, a field of its solution, its value in the infinite crystal, and a bound."""

    problem: str
    field: str
    value: float
    bound: float


@dataclass(frozen=True)
class Rival:
    """What LAMMPS relaxes, in words too, and how its gain in energy gives the limit."""

    model: Model
    domain: str
    estimate: Callable[[float], float]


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
            return method, max(
                takewhile(lambda force: error(method, force) <= limit.bound, TOLERANCES)
            )

        sufficient: list[tuple[Method, float]] = []
        for keys, size_key, sizes in CANDIDATES[limit.field]:
            methods = ({**keys, size_key: size} for size in reversed(sizes))
            within = list(
                takewhile(lambda method: error(method, TOLERANCES[0]) <= limit.bound, methods)
            )
            sufficient += map(loosest, within[-1:])
        if not sufficient:
            sys.exit(f"no candidate has `{limit.field}` within {limit.bound} of {limit.value}")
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

    def to_a_limit(self, name: str, limit: Limit, target: int, rival: Rival) -> Race:
        """Each program comes within the bound of the infinite crystal in its own way."""
        goal = Goal(
            "error", lambda end: abs(rival.estimate(end.energy) - limit.value), limit.bound, TIGHT
        )
        case, note = self.cheapest(limit)
        contest = Race(
            f"{name}, to {limit.bound:.0e} eV",
            rival.model,
            goal,
            case,
            target,
            cores=(1,),
            clock=race.as_reported,
        )
        setting, _, tried = race.loosest_setting(contest, MINIMISER, race.LONGEST_RUN)
        if setting is None:
            sys.exit(f"{contest.name}: LAMMPS did not reach the goal: {tried}")
        theirs = f"LAMMPS has {rival.domain}, and {tried}."
        note = f"The limit of `{limit.field}` is {limit.value} eV. {theirs} {note}"
        return replace(contest, setting=setting, note=note)

    def fields(self, problem: str, method: Method) -> dict[str, Any]:
        """What qcbench finds when it has converged."""
        return common.solve(self.program, self.case(problem, method, TIGHT), 1).fields

    def formation_energy(self, name: str, metal: Metal, bound: float, target: int) -> Race:
        """The formation energy of a dumbbell, against a corrected periodic cell.

        LAMMPS gets qcbench's correction for nothing, in the least cell from which on it suffices.
        """
        limit = Limit(metal.with_dumbbell(), "formation_energy", DUMBBELLS[metal.element], bound)
        cells = (
            (n, self.fields(limit.problem, {"name": "supercell", "n": n})) for n in reversed(CELLS)
        )
        within = list(
            takewhile(lambda cell: abs(cell[1][limit.field] - limit.value) < bound, cells)
        )
        if not within:
            sys.exit(f"no periodic cell of {name} is within {bound} eV")
        n, fields = within[-1]
        # LAMMPS gives what the relaxation gains, so the unrelaxed part is added too.
        rest = fields[limit.field] - fields["energy"]
        correction = fields[limit.field] - fields["cell_energy"]
        model = self.crystal(metal).periodic(self.folder, n)
        rival = Rival(
            model, f"a corrected cube of {n}³ cells", lambda gain: rest + gain + correction
        )
        return self.to_a_limit(f"{name}'s dumbbell", limit, target, rival)

    def screw_energy(self, iron: Metal) -> Race:
        """The energy that iron's screw gains, against a fit of E + c·ln(n)/n² to two cylinders.

        LAMMPS gets the smaller cylinder and the fit for nothing.
        """
        limit = Limit(iron.with_screw(), "energy", SCREW, 1e-4)

        def energy(n: int) -> float:
            return float(self.fields(limit.problem, {"name": "atm", "n": n})["energy"])

        def fit(n: int) -> Callable[[float], float]:
            small = energy(n // 2)
            near, far = (math.log(radius) / radius**2 for radius in (n // 2, n))
            return lambda gain: (near * gain - far * small) / (near - far)

        def suffices(n: int) -> bool:
            return abs(fit(n)(energy(n)) - limit.value) < limit.bound

        within = list(takewhile(suffices, reversed(CYLINDERS)))
        if not within:
            sys.exit(f"no two cylinders give iron's screw within {limit.bound} eV")
        n = within[-1]
        model = self.crystal(iron).screw(self.program, self.folder, n)
        rival = Rival(model, f"cylinders of n = {n // 2} and {n}, the first untimed", fit(n))
        return self.to_a_limit("iron's screw", limit, 15, rival)


def races(program: Path, folder: Path) -> dict[str, Callable[[], Race]]:
    """What sets up each race in the folder, by name."""
    track = Track(program, folder)
    return {
        "metal-atm-iron": lambda: track.to_a_small_force("iron", metals.iron()),
        "metal-atm-copper": lambda: track.to_a_small_force("copper", metals.copper(folder)),
        "metal-formation-iron-4": lambda: track.formation_energy("iron", metals.iron(), 1e-4, 3),
        "metal-formation-copper-4": lambda: track.formation_energy(
            "copper", metals.copper(folder), 1e-4, 3
        ),
        "metal-formation-iron-5": lambda: track.formation_energy("iron", metals.iron(), 1e-5, 8),
        "metal-formation-copper-5": lambda: track.formation_energy(
            "copper", metals.copper(folder), 1e-5, 8
        ),
        "metal-screw": lambda: track.screw_energy(metals.iron()),
    }
