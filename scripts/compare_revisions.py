#!/usr/bin/env python3
"""Builds two git revisions and times them in one interleaved run.

Exits 1 if the second is slower than the first by more than the threshold, with 95% confidence.
The work tree is left alone; builds go to target/revisions.
"""

import argparse
import os
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import common
from common import DIVACANCY, MICROCRACK

CASES = {
    "di-vacancy, ATM": DIVACANCY.case({"name": "atm", "n": 128}),
    "di-vacancy, B-QCF": DIVACANCY.case({"name": "b-qcf", "ra": 24}),
    "micro-crack, ATM": MICROCRACK.case({"name": "atm", "n": 128}),
    "micro-crack, B-QCF": MICROCRACK.case({"name": "b-qcf", "ra": 24}),
}


def build(revision: str, folder: Path) -> Path:
    """The program of a revision, copied into the folder."""
    git = ["git", "-C", str(common.ROOT)]
    parse = [*git, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}"]
    commit = subprocess.run(parse, capture_output=True, text=True, check=False).stdout.strip()
    if not commit:
        print(f"`{revision}` is not a revision of this repository", file=sys.stderr)
        sys.exit(2)
    source = folder / "source"
    target = common.ROOT / "target/revisions"
    source.mkdir(parents=True)
    # Fresh modification times make cargo rebuild our crates, and keep the dependencies.
    archive = subprocess.check_output([*git, "archive", commit])
    subprocess.run(["tar", "-xm"], input=archive, cwd=source, check=True)
    cargo = ["cargo", "build", "--release", "--bin", "qcbench", "--target-dir", str(target)]
    if subprocess.run(cargo, cwd=source, check=False).returncode != 0:
        sys.exit(f"`{revision}` does not build")
    return Path(shutil.copy(target / "release/qcbench", folder))


def interval(ratios: list[float]) -> tuple[float, float]:
    """The 95% bootstrap interval of the median."""
    rng = random.Random(0)
    medians = sorted(median(rng.choices(ratios, k=len(ratios))) for _ in range(2000))
    return medians[50], medians[-51]


def main() -> int:
    """Runs the comparison."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("before")
    parser.add_argument("after")
    parser.add_argument("--rounds", type=int, default=15, choices=range(5, 1000), metavar="N")
    parser.add_argument("--threshold", type=float, default=0.1, help="a fraction (default: 0.1)")
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    arguments = parser.parse_args()

    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        programs = [build(arguments.before, folder / "a"), build(arguments.after, folder / "b")]
        for label, text in CASES.items():
            case = folder / "case.toml"
            case.write_text(text, encoding="utf-8")
            times: tuple[list[float], list[float]] = ([], [])
            for turn in range(arguments.rounds):
                # Taking turns at going first cancels any advantage of the order.
                for side in (turn % 2, 1 - turn % 2):
                    times[side].append(
                        common.solve(programs[side], case, arguments.threads).seconds
                    )
            ratios = [after / before for before, after in zip(*times, strict=True)]
            low, high = interval(ratios)
            seconds = [f"{median(side):.3f}" for side in times]
            verdict = "ok" if low <= 1.0 + arguments.threshold else "SLOWER"
            rows.append(
                [label, *seconds, f"{median(ratios):.2f} ({low:.2f} to {high:.2f})", verdict]
            )
    print(f"{common.hardware()}; threads: {arguments.threads}\n")
    print(common.table(["case", "before, s", "after, s", "ratio", "verdict"], rows))
    return 0 if all(row[-1] == "ok" for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
