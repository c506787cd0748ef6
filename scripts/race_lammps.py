#!/usr/bin/env python3
"""Races qcbench against LAMMPS on the same atomistic problems, and writes reports/lammps.md.

Needs `cargo build --release` and Debian's package `lammps`; it installs neither.
Exits 1 if the energies disagree or a target is missed.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

import common
import lammps_model as lammps
from common import DIVACANCY, MICROCRACK, Problem

TARGET = 30
TARGET_TO_ERROR = 500
ERROR = 2.4e-3
ENERGY_TOLERANCE = 1e-7
# Our runs are short, so several of them go between two of LAMMPS's.
RUNS_BETWEEN = 5


def best_minimiser(data: Path) -> tuple[str, list[str]]:
    """The fastest minimiser on one core, and a note on each. None gets longer than the best."""
    times: dict[str, float] = {}
    notes = []
    for name in lammps.MINIMISERS:
        relaxed = lammps.relax(data, name, ["lmp"], min(times.values(), default=600.0))
        if relaxed:
            times[name] = relaxed.seconds
        notes.append(f"{name}: {f'{relaxed.seconds:.1f} s' if relaxed else 'not done by then'}")
    if not times:
        sys.exit("no minimiser of LAMMPS converged")
    return min(times, key=lambda name: times[name]), notes


def cheapest_coupling(program: Path, folder: Path) -> tuple[Path, str]:
    """The case of the smallest tuned BGFC whose measured error is at most ERROR."""
    method = {"name": "bgfc", "parameters": "tuned", "order": 2}
    study = f"{DIVACANCY.sections()}[[method]]\n{common.toml_keys(method)}ra = [2, 3, 4, 5, 6, 8]\n"
    row = next(row for row in common.study_records(program, folder, study) if row["error"] <= ERROR)
    case = folder / "coupled.toml"
    case.write_text(DIVACANCY.case({**method, "ra": row["ra"]}, lammps.FORCE_TOLERANCE))
    return case, f"tuned quadratic BGFC at ra = {row['ra']}, whose error is {row['error']:.2e}"


def race(
    program: Path, problem: Problem, n: int, rounds: int, folder: Path
) -> tuple[list[list[str]], list[str], bool]:
    """The rows of one problem, notes on them, and whether all is as it should be."""
    data, case = folder / "lattice.data", folder / "case.toml"
    lammps.write_data(data, problem, n)
    case.write_text(problem.case({"name": "atm", "n": n}, lammps.FORCE_TOLERANCE))
    minimiser, tried = best_minimiser(data)
    notes = [f"Minimisers on the {problem.name}: {'; '.join(tried)}."]
    entries = [(f"{problem.name}, ATM", case, TARGET)]
    if problem is DIVACANCY:
        coupled, description = cheapest_coupling(program, folder)
        entries.append((f"{problem.name}, to an error of {ERROR}", coupled, TARGET_TO_ERROR))
        notes.append(f"To the error that LAMMPS has at n = 128, qcbench runs {description}.")

    rows, is_sound = [], True
    for cores in (1, 2):
        theirs: dict[str, list[lammps.Relaxed]] = {}
        ours: dict[Path, list[common.Solved]] = {entry[1]: [] for entry in entries}
        for _ in range(rounds):
            for mode, launcher in lammps.launchers(cores).items():
                print(f"{problem.name}, {cores} cores, {mode}", file=sys.stderr)
                if relaxed := lammps.relax(data, minimiser, launcher, 600.0):
                    theirs.setdefault(mode, []).append(relaxed)
                for path, runs in ours.items():
                    runs += [common.solve(program, path, cores) for _ in range(RUNS_BETWEEN)]
        if not theirs:
            sys.exit(f"LAMMPS did not converge on {cores} cores")
        seconds, mode = min((median(r.seconds for r in runs), m) for m, runs in theirs.items())
        for name, path, target in entries:
            own = median(run.seconds for run in ours[path])
            gap = abs(ours[path][0].fields["energy"] - theirs[mode][0].energy)
            is_met = cores > 1 or seconds / own >= target
            is_sound &= is_met and (path != case or gap <= ENERGY_TOLERANCE)
            rows.append([
                name,
                str(cores),
                f"{seconds:.2f} ({minimiser}, {mode}, {theirs[mode][0].force_calls} force calls)",
                f"{own:.4f}",
                f"{seconds / own:.0f}",
                f"{target}: {common.verdict(is_met)}" if cores == 1 else "",
                f"{gap:.1e}" if path == case else "",
            ])  # fmt: skip
    return rows, notes, is_sound


def main() -> int:
    """Runs the race."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=common.ROOT / "target/release/qcbench")
    parser.add_argument("--out", type=Path, default=common.ROOT / "reports/lammps.md")
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 100), metavar="N")
    parser.add_argument("-n", type=int, default=128, help="the targets are for 128")
    arguments = parser.parse_args()
    program = common.built_program(arguments.program)
    if not (shutil.which("lmp") and shutil.which("mpirun")):
        sys.exit("LAMMPS is missing: install it with `sudo apt-get install lammps`")

    with tempfile.TemporaryDirectory() as folder:
        results = [
            race(program, problem, arguments.n, arguments.rounds, Path(folder))
            for problem in (DIVACANCY, MICROCRACK)
        ]
    header = [
        "problem",
        "cores",
        "LAMMPS, s",
        "qcbench, s",
        "ratio",
        "target",
        "energies differ by",
    ]
    page = (
        "# Against LAMMPS\n\n"
        f"Written by `scripts/race_lammps.py` on {common.hardware()}, with {lammps.version()} and "
        f"{common.version(program)}.\n\n"
        f"Both relax the atomistic model at n = {arguments.n} to a largest force of 1e-8. LAMMPS "
        "is timed in its minimiser alone, and qcbench as a whole process. The figures are medians "
        f"over {arguments.rounds} interleaved rounds.\n\n"
        + common.table(header, [row for rows, _, _ in results for row in rows])
        + "".join(f"\n{note}\n" for _, notes, _ in results for note in notes)
    )
    arguments.out.write_text(page, encoding="utf-8")
    print(page)
    return 0 if all(is_sound for _, _, is_sound in results) else 1


if __name__ == "__main__":
    sys.exit(main())
