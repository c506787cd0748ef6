"""A race between LAMMPS and qcbench to one goal, whatever the crystal."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import common
import lammps_runs as lammps
from lammps_runs import Model, Procedure, Relaxed, Setting

FORCE_TOLERANCE = 1e-8
# No relaxation starts with a larger force.
LOOSEST = 1.0
LONGEST_RUN = 600.0
# No further round starts once LAMMPS has run for this long.
ENOUGH_SECONDS = 15.0
# Between two of LAMMPS's runs go this many of ours, or as many as take this many seconds.
RUNS_BETWEEN = 5
SECONDS_BETWEEN = 1.0
HEADER = [
    "race", "cores", "LAMMPS, s", "qcbench, s", "ratio", "ratio without start-up",
    "energies differ by",
]  # fmt: skip


@dataclass(frozen=True)
class Goal:
    """A bound on a figure of LAMMPS's final state. `tolerance` is tight enough to reach it."""

    figure: str
    measure: Callable[[Relaxed], float]
    bound: float
    tolerance: float


SMALL_FORCE = Goal("largest force", lambda end: end.largest_force, FORCE_TOLERANCE, FORCE_TOLERANCE)


def whole_process(solved: common.Solved) -> float:
    """The time from the start of qcbench to its end."""
    return solved.seconds


def as_reported(solved: common.Solved) -> float:
    """The time that qcbench measures itself, from reading the case to the last result."""
    return float(solved.fields["seconds"])


@dataclass(frozen=True)
class Race:
    """LAMMPS's model and goal, and a case with which qcbench reaches that goal.

    Without a `setting`, LAMMPS's best is searched for. With an `agreement`, the two programs'
    energies may differ by that much at most.
    """

    name: str
    model: Model
    goal: Goal
    case: Path
    note: str = ""
    agreement: float | None = None
    setting: Setting | None = None
    cores: tuple[int, ...] = (1, 2)
    clock: Callable[[common.Solved], float] = whole_process
    procedure: Procedure = lammps.relax
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """Rows under HEADER, a paragraph on them, whether the energies agree, and where it was run."""

    rows: list[list[str]]
    note: str
    energies_agree: bool = True
    hardware: str = field(default_factory=common.hardware)


def ladder(loosest: float, tightest: float) -> list[float]:
    """The tolerances of 1, 2 or 5 times a power of ten between two, from the loosest."""
    steps = (float(f"{digit}e{power}") for power in range(0, -16, -1) for digit in (5, 2, 1))
    return [step for step in steps if tightest <= step <= loosest]


def loosest_setting(race: Race, minimiser: str, limit: float) -> tuple[Setting | None, float, str]:
    """The loosest setting that reaches the goal within the limit, its time, and a note."""
    # Only a goal that is the minimiser's own criterion says what the tolerance must be.
    loosest = race.goal.tolerance if race.goal is SMALL_FORCE else LOOSEST
    if minimiser in lammps.USE_TWO_NORM:
        loosest *= math.sqrt(race.model.unknowns)
    note = f"{minimiser}: not done by then"
    for tolerance in ladder(loosest, race.goal.tolerance):
        print(f"{race.name}: {minimiser} to {tolerance:.0e}", file=sys.stderr)
        setting = Setting(minimiser, tolerance)
        end = race.procedure(race.model, setting, ["lmp"], limit)
        if end is None:
            break
        figures = {"largest force": end.largest_force, race.goal.figure: race.goal.measure(end)}
        state = ", ".join(f"{figure} {value:.2e}" for figure, value in figures.items())
        note = f"{minimiser} with the tolerance {tolerance:.0e}: {end.seconds:.3g} s, {state}"
        if figures[race.goal.figure] <= race.goal.bound:
            return setting, end.seconds, note
        note += ", short of the goal"
        if end.seconds > limit:
            break
    return None, math.inf, note


def best_setting(race: Race) -> tuple[Setting, list[str]]:
    """The fastest on one core, and a note on each minimiser. None gets longer than the best."""
    best = None
    least = LONGEST_RUN
    notes = []
    for minimiser in lammps.MINIMISERS:
        setting, seconds, note = loosest_setting(race, minimiser, least)
        notes.append(note)
        if seconds < least:
            best = setting
            least = seconds
    if best is None:
        sys.exit(f"{race.name}: no minimiser of LAMMPS reached the goal: {'; '.join(notes)}")
    return best, notes


def rounded_down(ratio: float) -> str:
    """A ratio to two digits at least, rounded down so that it never flatters qcbench."""
    decimals = (ratio < 1) + (ratio < 10)
    return f"{math.floor(ratio * 10**decimals) / 10**decimals:.{decimals}f}"


def own_runs(program: Path, race: Race, cores: int) -> list[common.Solved]:
    """qcbench's turn."""
    runs: list[common.Solved] = []
    while len(runs) < RUNS_BETWEEN and sum(solved.seconds for solved in runs) < SECONDS_BETWEEN:
        runs.append(common.solve(program, race.case, cores, race.flags))
    return runs


def run(program: Path, race: Race, rounds: int) -> Outcome:
    """Times both programs in turns, on each number of cores."""
    setting, tried = (race.setting, []) if race.setting else best_setting(race)
    rows = []
    energies_agree = True
    for cores in race.cores:
        theirs: dict[str, list[Relaxed]] = {}
        ours: list[common.Solved] = []
        for _ in range(rounds):
            for mode, launcher in lammps.launchers(cores).items():
                print(f"{race.name}: {cores} cores, {mode}", file=sys.stderr)
                end = race.procedure(race.model, setting, launcher, LONGEST_RUN)
                if end and race.goal.measure(end) <= race.goal.bound:
                    theirs.setdefault(mode, []).append(end)
                ours += own_runs(program, race, cores)
            if sum(end.seconds for runs in theirs.values() for end in runs) > ENOUGH_SECONDS:
                break
        if not theirs:
            sys.exit(f"{race.name}: LAMMPS did not reach the goal on {cores} cores")
        seconds, mode = min((median(r.seconds for r in runs), m) for m, runs in theirs.items())
        own = median(map(race.clock, ours))
        end = theirs[mode][0]
        inner = median(map(as_reported, ours))
        gap = 0.0 if race.agreement is None else abs(ours[0].energy() - end.energy)
        energies_agree &= race.agreement is None or gap <= race.agreement
        rows.append([
            race.name,
            str(cores),
            f"{seconds:.3g} ({setting.minimiser}, {mode}, {end.force_calls} force calls)",
            f"{own:.4f}",
            rounded_down(seconds / own),
            "" if race.clock is as_reported else rounded_down(seconds / inner),
            "" if race.agreement is None else f"{gap:.1e}",
        ])  # fmt: skip
    note = f"**{race.name}.** {race.note}".strip()
    note += " LAMMPS's minimisers:\n\n" if tried else "\n"
    return Outcome(rows, note + "".join(f"- {line}\n" for line in tried), energies_agree)
