#!/usr/bin/env python3
"""Measures how time and memory grow with size and threads, and writes reports/scaling.md.

Needs `cargo build --release` and 8 GB of memory. Exits 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

import common
from common import DIVACANCY, Solved

# Sizes with 100,000 and 1,000,000 degrees of freedom, to within 2%.
SIZES = {"atm": ("n", 129, 408), "b-qcf": ("ra", 35, 112)}
LARGEST_N = 1292


def main() -> int:
    """Runs the measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=common.ROOT / "target/release/qcbench")
    parser.add_argument("--out", type=Path, default=common.ROOT / "reports/scaling.md")
    parser.add_argument("--rounds", type=int, default=7, choices=range(1, 100), metavar="N")
    arguments = parser.parse_args()
    program = common.built_program(arguments.program)

    runs: dict[tuple[str, int, int], list[Solved]] = {}
    with tempfile.TemporaryDirectory() as folder:

        def measure(method: str, size: int, threads: int) -> None:
            case = Path(folder) / "case.toml"
            case.write_text(DIVACANCY.case({"name": method, SIZES[method][0]: size}))
            print(f"{method} at {size} on {threads} threads", file=sys.stderr)
            runs.setdefault((method, size, threads), []).append(
                common.solve(program, case, threads)
            )

        for _ in range(arguments.rounds):
            for method, (_, small, large) in SIZES.items():
                for size, threads in ((small, 1), (large, 1), (large, 2)):
                    measure(method, size, threads)
        measure("atm", LARGEST_N, 2)

    seconds = {key: median(run.seconds for run in found) for key, found in runs.items()}
    peak = {key: max(run.peak_bytes for run in found) for key, found in runs.items()}
    dof = {key: found[0].fields["dof"] for key, found in runs.items()}
    points = [
        [
            f"{key[0]}, {SIZES[key[0]][0]} = {key[1]}",
            f"{dof[key]:,}",
            str(key[2]),
            f"{seconds[key]:.2f}",
            f"{peak[key] / 1e6:.0f}",
            str(found[0].fields["linear_iterations"]),
        ]
        for key, found in runs.items()
    ]
    targets = []
    for method, (_, small, large) in SIZES.items():
        low, high, both = (method, small, 1), (method, large, 1), (method, large, 2)
        for what, value, relation, bound in (
            ("time for ten times the DoF", seconds[high] / seconds[low], "≤", 13.0),
            ("memory for ten times the DoF", peak[high] / peak[low], "≤", 11.0),
            ("bytes a DoF", max(peak[high], peak[both]) / dof[high], "≤", 1000.0),
            ("speed-up on two threads", seconds[high] / seconds[both], "≥", 1.6),
        ):
            is_met = value <= bound if relation == "≤" else value >= bound
            figures = [f"{value:.3g}", f"{relation} {bound:g}", common.verdict(is_met)]
            targets.append([f"{method}: {what}", *figures])

    page = (
        "# Scaling\n\n"
        f"Written by `scripts/scaling.py` on {common.hardware()}, with {common.version(program)}."
        f"\n\nWhole processes on the di-vacancy, to a largest force of 1e-10. Times are medians "
        f"over {arguments.rounds} interleaved rounds; the largest case ran once.\n\n"
        + common.table(["case", "DoF", "threads", "seconds", "peak MB", "iterations"], points)
        + "\n"
        + common.table(["ratio", "measured", "target", "verdict"], targets)
    )
    arguments.out.write_text(page, encoding="utf-8")
    print(page)
    return 0 if all(row[-1] == common.verdict(True) for row in targets) else 1


if __name__ == "__main__":
    sys.exit(main())
