"""The races in metals, all on one core."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import common
import metals
import race
from lammps_metals import Crystal
from lammps_runs import Model, Procedure, Setting, relax
from metals import Defect, Metal
from race import Goal, Race

Method = dict[str, Any]

ATM_N = 16
ATM_FORCE = 1e-6
# The table of copper is a spline, whose energy is a little off that of the formulas.
ATM_AGREEMENT = 2e-6
# The formation energies of the dumbbells in the infinite crystal, and the energy of iron's screw.
DUMBBELLS = {"Fe": 3.524710, "Cu": 3.614335}
SCREW = -0.07143
ZIRCONIUM = 2.77525

CELLS = list(range(5, 17))
LARGE_CELLS = list(range(10, 21, 2))
HEXAGONAL_CELLS = list(range(6, 21))

# Our candidates for each goal: a method, the key of its size, and its sizes from the least.
Candidates = list[tuple[Method, str, list[int]]]
FOR_DUMBBELLS: Candidates = [
    ({"name": "flexible"}, "ra", [2, 3, 4, 5, 6, 7]),
    ({"name": "supercell"}, "n", CELLS),
]
FOR_ZIRCONIUM: Candidates = [({"name": "supercell"}, "n", HEXAGONAL_CELLS)]
FOR_THE_LOOP: Candidates = [
    ({"name": "flexible"}, "ra", [3, 4, 5, 6]),
    ({"name": "supercell"}, "n", LARGE_CELLS),
]
DOMAINS = [32, 36, 40, 48, 56, 64, 96, 128, 256, 1024]
FOR_THE_SCREW: Candidates = [
    ({"name": "bgfc"}, "ra", [2, 3, 4, 5, 6, 8, 10]),
    # The clamp makes most of the error, as it does in LAMMPS.
    ({"name": "bgfc", "ra": 2, "k": 1, "spacing": 2}, "n", DOMAINS),
    ({"name": "subtractive", "ra": 2, "k": 1, "spacing": 2}, "n", DOMAINS),
]
FOR_THE_EDGE: Candidates = [({"name": "bgfc", "k": 2}, "ra", [6, 7, 8, 10])]
# Our tolerances, from the tightest.
TOLERANCES = race.ladder(1e-1, 1e-4)[::-1]

# LAMMPS's cheapest settings. The `opt` styles are faster, or on the screw as fast, and cg with the
# quadratic line search needs the fewest force calls. A skin ends short of the next neighbours.
SUFFIX = "/opt"
MINIMISER = "cg"
SKINS = {"Fe": 0.35, "Cu": 0.6, "Zr": 0.6}
# What takes zirconium's interstitial, which is the last atom, off its saddle.
PUSH = "group added id $(atoms)\ndisplace_atoms added random 0.6 0.6 0.6 2 units box"
# The radii tried for the larger of two cylinders. The smaller has half of it.
SCREW_CYLINDERS = list(range(12, 49, 2))
EDGE_CYLINDERS = [24, 28, 32]
# A tolerance at which LAMMPS is sure to have converged.
TIGHT = 1e-5


@dataclass(frozen=True)
class Limit:
    """A problem, a field of its solution, its value in the infinite crystal, and a bound.

    The candidates are the settings with which qcbench tries to come within that bound.
    """

    problem: str
    field: str
    value: float
    bound: float
    candidates: Candidates


@dataclass(frozen=True)
class Rival:
    """What LAMMPS relaxes, in words too, and how its gain in energy gives the limit."""

    model: Model
    domain: str
    estimate: Callable[[float], float]
    procedure: Procedure = relax
    minimiser: str = MINIMISER


@dataclass(frozen=True)
class Track:
    """The program to race, and the folder in which each race is set up.

    If it `is_typed`, qcbench gets only the tolerance, as from a user. Its time then includes the
    search for a size and the error bar. Otherwise its settings are picked by hand, as LAMMPS's are.
    """

    program: Path
    folder: Path
    is_typed: bool = False

    def case(self, problem: str, method: Method, tolerance: float) -> Path:
        """Writes the case file."""
        # LAMMPS estimates no error either.
        solver = f"[solver]\nforce_tolerance = {tolerance}\nestimate_error = false\n"
        path = self.folder / "case.toml"
        path.write_text(f"{problem}[method]\n{common.toml_keys(method)}{solver}", encoding="utf-8")
        return path

    def crystal(self, metal: Metal) -> Crystal:
        """The metal with LAMMPS's best settings."""
        material = metal.constants(self.program, self.folder)
        return Crystal(metal, material, SUFFIX, SKINS[metal.element])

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
        for keys, size_key, sizes in limit.candidates:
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

    def typed(self, limit: Limit, flags: tuple[str, ...]) -> tuple[Path, str]:
        """The case without any settings, and a note on it."""
        case = self.folder / "case.toml"
        case.write_text(limit.problem, encoding="utf-8")
        found = common.solve(self.program, case, 1, flags).fields
        error = abs(found[limit.field] - limit.value)
        if not error <= limit.bound:
            sys.exit(f"`{limit.field}` misses its tolerance: the error is {error:.1e} eV")
        size = f"ra = {found['ra']}" if found["ra"] else f"n = {found['n']}"
        return case, (
            f"qcbench has `{' '.join(flags)}`. It ends with `{found['method']}` at {size}, "
            f"an error of {error:.1e} eV, and an error bar of "
            f"{found['estimated_energy_error']:.1e} eV."
        )

    def to_a_small_force(self, name: str, metal: Metal) -> Race:
        """Both programs relax the same atomistic model of a dumbbell."""
        return Race(
            f"{name}'s dumbbell, ATM at n = {ATM_N}",
            self.crystal(metal).sphere(self.folder, ATM_N),
            Goal("largest force", lambda end: end.largest_force, ATM_FORCE, ATM_FORCE),
            self.case(
                metal.sections() + metal.interstitial.section(),
                {"name": "atm", "n": ATM_N},
                ATM_FORCE,
            ),
            "LAMMPS has the same free atoms, in a shell twice as thick as the density reaches.",
            agreement=ATM_AGREEMENT,
            setting=Setting(MINIMISER, ATM_FORCE),
            cores=(1,),
            clock=race.as_reported,
        )

    def to_a_limit(self, name: str, limit: Limit, rival: Rival) -> Race:
        """Each program comes within the bound of the infinite crystal in its own way."""
        goal = Goal(
            "error", lambda end: abs(rival.estimate(end.energy) - limit.value), limit.bound, TIGHT
        )
        flags = ("--energy-tolerance", f"{limit.bound:.3g}") if self.is_typed else ()
        case, note = self.typed(limit, flags) if self.is_typed else self.cheapest(limit)
        contest = Race(
            f"{name}, to {limit.bound:.0e} eV{', as typed' if self.is_typed else ''}",
            rival.model,
            goal,
            case,
            cores=(1,),
            clock=race.as_reported,
            procedure=rival.procedure,
            flags=flags,
        )
        setting, _, tried = race.loosest_setting(contest, rival.minimiser, race.LONGEST_RUN)
        if setting is None:
            sys.exit(f"{contest.name}: LAMMPS did not reach the goal: {tried}")
        theirs = f"LAMMPS has {rival.domain}, and {tried}."
        note = f"The limit of `{limit.field}` is {limit.value:.7g} eV. {theirs} {note}"
        return replace(contest, setting=setting, note=note)

    def fields(self, problem: str, method: Method) -> dict[str, Any]:
        """What qcbench finds when it has converged."""
        return common.solve(self.program, self.case(problem, method, TIGHT), 1).fields

    def corrected_cell(self, metal: Metal, defect: Defect, limit: Limit, edges: list[int]) -> Rival:
        """The least periodic cell from which on the dipole correction suffices. That is free."""
        crystal = self.crystal(metal)
        cells = {n: self.fields(limit.problem, {"name": "supercell", "n": n}) for n in edges}

        def corrected(n: int) -> float:
            correction = crystal.medium.correction(cells[n]["dipole"], cells[n]["repeats"])
            return float(cells[n]["cell_energy"]) + correction

        def least(energy: Callable[[int], float]) -> int:
            within = takewhile(lambda n: abs(energy(n) - limit.value) < limit.bound, edges[::-1])
            return min(within, default=0) or sys.exit(f"no cell is within {limit.bound} eV")

        n = least(corrected)
        green = least(lambda n: cells[n][limit.field])
        # LAMMPS gives what the relaxation gains, so the unrelaxed part is added too.
        rest = cells[n][limit.field] - cells[n]["energy"] + corrected(n) - cells[n]["cell_energy"]
        theirs, ours = ("×".join(map(str, cells[size]["repeats"])) for size in (n, green))
        words = f"{theirs} cells with the dipole correction (ours would need {ours})"
        model = crystal.periodic(self.folder, defect, cells[n]["repeats"])
        return Rival(model, words, lambda gain: rest + gain)

    def two_cylinders(self, metal: Metal, line: str, limit: Limit, radii: list[int]) -> Rival:
        """A fit of E + c·ln(n)/n² to two cylinders. The smaller one and the fit are free."""

        @cache
        def energy(n: int) -> float:
            case = self.case(limit.problem, {"name": "atm", "n": n}, TIGHT)
            solved = common.attempt(self.program, case, 1)
            return solved.energy() if solved else math.nan

        def fit(n: int) -> Callable[[float], float]:
            small = energy(n // 2)
            near, far = (math.log(radius) / radius**2 for radius in (n // 2, n))
            return lambda gain: (near * gain - far * small) / (near - far)

        within = takewhile(
            lambda n: abs(fit(n)(energy(n)) - limit.value) < limit.bound, radii[::-1]
        )
        n = min(within, default=0) or sys.exit(f"no two cylinders are within {limit.bound} eV")
        model = self.crystal(metal).cylinder(self.program, self.folder, line, n)
        return Rival(model, f"cylinders of n = {n // 2} and {n}, the first untimed", fit(n))

    def dumbbell(self, name: str, metal: Metal, bound: float) -> Race:
        """The formation energy of a dumbbell."""
        problem = metal.sections() + metal.interstitial.section()
        limit = Limit(problem, "formation_energy", DUMBBELLS[metal.element], bound, FOR_DUMBBELLS)
        rival = self.corrected_cell(metal, metal.interstitial, limit, CELLS)
        return self.to_a_limit(f"{name}'s dumbbell", limit, rival)

    def octahedral(self, zirconium: Metal) -> Race:
        """The formation energy of an interstitial that leaves the octahedral site."""
        problem = zirconium.sections() + zirconium.interstitial.section()
        limit = Limit(problem, "formation_energy", ZIRCONIUM, 1e-4, FOR_ZIRCONIUM)
        rival = self.corrected_cell(zirconium, zirconium.interstitial, limit, HEXAGONAL_CELLS)
        rival = replace(rival, model=replace(rival.model, shake=PUSH))
        return self.to_a_limit("zirconium's interstitial", limit, rival)

    def loop(self, iron: Metal) -> Race:
        """The formation energy of a loop. Its limit is that of a much larger corrected cell."""
        problem = iron.sections() + metals.bcc_loop().section()
        field = "formation_energy"
        value = self.fields(problem, {"name": "supercell", "n": 26})[field]
        limit = Limit(problem, field, value, 1e-2, FOR_THE_LOOP)
        rival = self.corrected_cell(iron, metals.bcc_loop(), limit, LARGE_CELLS)
        # The symmetric start leads to a saddle, which LAMMPS does not leave by itself.
        shake = "displace_atoms all random 0.02 0.02 0.02 1 units box"
        rival = replace(rival, model=replace(rival.model, shake=shake))
        return self.to_a_limit("iron's loop of 19 interstitials", limit, rival)

    def screw(self, iron: Metal) -> Race:
        """The energy that iron's screw gains."""
        limit = Limit(iron.sections() + metals.BCC_SCREW, "energy", SCREW, 1e-4, FOR_THE_SCREW)
        rival = self.two_cylinders(iron, metals.BCC_SCREW, limit, SCREW_CYLINDERS)
        return self.to_a_limit("iron's screw", limit, rival)

    def edge(self, copper: Metal) -> Race:
        """The energy that copper's edge gains as it splits, against a large coupling's."""
        problem = copper.sections() + metals.FCC_EDGE
        value = self.fields(problem, {"name": "bgfc", "order": 2, "ra": 14, "k": 4})["energy"]
        limit = Limit(problem, "energy", value, 1e-2, FOR_THE_EDGE)
        rival = self.two_cylinders(copper, metals.FCC_EDGE, limit, EDGE_CYLINDERS)
        return self.to_a_limit("copper's split edge", limit, rival)


def races(program: Path, folder: Path) -> dict[str, Callable[[], Race]]:
    """What sets up each race in the folder, by name."""
    track = Track(program, folder)
    typed = Track(program, folder, is_typed=True)
    iron = metals.iron
    copper = partial(metals.copper, folder)
    return {
        "metal-atm-iron": lambda: track.to_a_small_force("iron", iron()),
        "metal-atm-copper": lambda: track.to_a_small_force("copper", copper()),
        "metal-formation-iron-4": lambda: track.dumbbell("iron", iron(), 1e-4),
        "metal-formation-copper-4": lambda: track.dumbbell("copper", copper(), 1e-4),
        "metal-formation-iron-5": lambda: track.dumbbell("iron", iron(), 1e-5),
        "metal-formation-copper-5": lambda: track.dumbbell("copper", copper(), 1e-5),
        "metal-formation-zirconium": lambda: track.octahedral(metals.zirconium()),
        "metal-screw": lambda: track.screw(iron()),
        "metal-loop": lambda: track.loop(iron()),
        "metal-edge": lambda: track.edge(copper()),
        "typed-dumbbell": lambda: typed.dumbbell("iron", iron(), 1e-4),
        "typed-zirconium": lambda: typed.octahedral(metals.zirconium()),
        "typed-screw": lambda: typed.screw(iron()),
    }
