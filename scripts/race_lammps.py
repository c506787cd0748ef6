#!/usr/bin/env python3
"""Races qcbench against LAMMPS on the same problems, and writes reports/lammps.md.

The figures are kept beside that page, so that some races can be run again without the others.
Needs `cargo build --release` and Debian's `lammps` and `lammps-data`; it installs none of them.
Exits 1 if the two programs' energies disagree.
"""

import argparse
import json
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from statistics import mode

import barrier_races
import common
import lammps_runs as lammps
import metal_races
import planar_races
import race

# The version of the file that keeps the figures.
FORMAT = 2
# The rows of format 1 have one more column, at this index, which the page does not show.
SURPLUS_COLUMN = 5


def load(path: Path) -> dict[str, race.Outcome]:
    """The figures that a file keeps, by race."""
    if not path.exists():
        return {}
    record = json.loads(path.read_bytes())
    outcomes = {}
    for name, figures in record["races"].items():
        if record["format"] == 1:
            for row in figures["rows"]:
                del row[SURPLUS_COLUMN]
        hardware = figures.get("hardware", record["hardware"])
        outcomes[name] = race.Outcome(figures["rows"], figures["note"], hardware=hardware)
    return outcomes


def usual_hardware(outcomes: Iterable[race.Outcome]) -> str:
    """That on which most races were run."""
    return mode(outcome.hardware for outcome in outcomes)


def save(path: Path, outcomes: dict[str, race.Outcome]) -> None:
    """Keeps the figures, so that a later run need not repeat every race."""
    races = {
        name: {"rows": found.rows, "note": found.note, "hardware": found.hardware}
        for name, found in outcomes.items()
    }
    record = {"format": FORMAT, "hardware": usual_hardware(outcomes.values()), "races": races}
    path.write_text(f"{json.dumps(record, indent=1)}\n", encoding="utf-8")


def page(program: Path, outcomes: list[race.Outcome], rounds: int) -> str:
    """The report."""
    hardware = usual_hardware(outcomes)
    exceptions = "".join(
        f"\nBoth programs ran the race “{outcome.rows[0][0]}” on {outcome.hardware}.\n"
        for outcome in outcomes
        if outcome.hardware != hardware
    )
    return (
        "# Against LAMMPS\n\n"
        f"Written by `scripts/race_lammps.py` on {hardware}, with {lammps.version()} and "
        f"{common.version(program)}.\n\n"
        "In each race, both programs must reach the same goal. The ratio is LAMMPS's time divided "
        "by qcbench's, so qcbench is the faster where it is above 1. Both programs run with the "
        "cheapest settings that reach the goal, picked by hand. Only in the races marked “as "
        "typed” does qcbench get just a tolerance, and search for the size itself.\n\n"
        "In 2D the goal is a largest force of 1e-8, or a displacement error. In a metal it is a "
        "largest force of 1e-6 eV/Å, an energy error or a barrier error. Each program stops "
        "at the loosest tolerance, among 1, 2 and 5 times the powers of ten, that reaches it. "
        "LAMMPS's hftn applies its tolerance to the 2-norm of all forces, so every final state is "
        "measured. LAMMPS is timed in its minimiser alone, and qcbench as a whole process, or in "
        "a metal by the `seconds` that it reports, which leave out the start of the process. The "
        f"figures are medians over {rounds} interleaved rounds, or over as many as give "
        f"LAMMPS {race.ENOUGH_SECONDS:.0f} s.\n\n"
        + common.table(race.HEADER, [row for outcome in outcomes for row in outcome.rows])
        + exceptions
        + "".join(f"\n{outcome.note}" for outcome in outcomes)
    )


def main() -> int:
    """Runs the race."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=common.ROOT / "target/release/qcbench")
    parser.add_argument("--out", type=Path, default=common.ROOT / "reports/lammps.md")
    parser.add_argument(
        "--only",
        nargs="+",
        default=[""],
        metavar="NAME",
        help="run the races whose names begin so, such as plane, metal or metal-screw",
    )
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 100), metavar="N")
    parser.add_argument("-n", type=int, default=128, help="the radius of the domain in 2D")
    arguments = parser.parse_args()
    program = common.built_program(arguments.program)
    if not (shutil.which("lmp") and shutil.which("mpirun")):
        sys.exit("LAMMPS is missing: install it with `sudo apt-get install lammps`")

    with tempfile.TemporaryDirectory() as folder:
        races = planar_races.races(program, Path(folder), arguments.n)
        races |= metal_races.races(program, Path(folder))
        races |= barrier_races.races(program, Path(folder))
        for start in arguments.only:
            if not any(name.startswith(start) for name in races):
                parser.error(f"no race begins with {start}: there are {', '.join(races)}")
        # The races that do not run keep their figures.
        saved = arguments.out.with_suffix(".json")
        known = load(saved)
        chosen = [name for name in races if name.startswith(tuple(arguments.only))]
        for name in chosen:
            known[name] = race.run(program, races[name](), arguments.rounds)
            known = {name: known[name] for name in races if name in known}
            save(saved, known)
            text = page(program, list(known.values()), arguments.rounds)
            arguments.out.write_text(text, encoding="utf-8")
    print(text)
    return 0 if all(known[name].energies_agree for name in chosen) else 1


if __name__ == "__main__":
    sys.exit(main())
