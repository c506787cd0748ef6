#!/usr/bin/env python3
"""Races qcbench against LAMMPS on the same problems, and writes reports/lammps.md.

Needs `cargo build --release` and Debian's `lammps` and `lammps-data`; it installs none of them.
Exits 1 if the energies disagree or a target is missed.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import common
import lammps_runs as lammps
import metal_races
import planar_races
import race


def main() -> int:
    """Runs the race."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=common.ROOT / "target/release/qcbench")
    parser.add_argument("--out", type=Path, help="by default reports/lammps.md, if all races run")
    parser.add_argument(
        "--only",
        nargs="+",
        default=[""],
        metavar="NAME",
        help="run the races whose names begin so, such as plane, metal or metal-screw",
    )
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 100), metavar="N")
    parser.add_argument("-n", type=int, default=128, help="in the plane; the targets are for 128")
    arguments = parser.parse_args()
    program = common.built_program(arguments.program)
    if not (shutil.which("lmp") and shutil.which("mpirun")):
        sys.exit("LAMMPS is missing: install it with `sudo apt-get install lammps`")

    with tempfile.TemporaryDirectory() as folder:
        races = planar_races.races(program, Path(folder), arguments.n)
        races |= metal_races.races(program, Path(folder))
        for start in arguments.only:
            if not any(name.startswith(start) for name in races):
                parser.error(f"no race begins with {start}: there are {', '.join(races)}")
        chosen = [races[name] for name in races if name.startswith(tuple(arguments.only))]
        outcomes = [race.run(program, set_up(), arguments.rounds) for set_up in chosen]
    page = (
        "# Against LAMMPS\n\n"
        f"Written by `scripts/race_lammps.py` on {common.hardware()}, with {lammps.version()} and "
        f"{common.version(program)}.\n\n"
        "In the plane the goal is a largest force of 1e-8, or an error in the energy norm. In a "
        "metal it is a largest force of 1e-6 eV/Å, or an error of the energy. Each program stops "
        "at the loosest tolerance, among 1, 2 and 5 times the powers of ten, that reaches it. "
        "LAMMPS's hftn applies its tolerance to the 2-norm of all forces, so every final state is "
        "measured. LAMMPS is timed in its minimiser alone, and qcbench as a whole process, or in "
        "a metal by the `seconds` that it reports, which leave out the start of the process. The "
        f"figures are medians over {arguments.rounds} interleaved rounds.\n\n"
        + common.table(race.HEADER, [row for outcome in outcomes for row in outcome.rows])
        + "".join(f"\n{outcome.note}" for outcome in outcomes)
    )
    # Some of the races must not replace the report on all of them.
    report = common.ROOT / "reports/lammps.md" if len(chosen) == len(races) else None
    if out := arguments.out or report:
        out.write_text(page, encoding="utf-8")
    print(page)
    return 0 if all(outcome.is_sound for outcome in outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
