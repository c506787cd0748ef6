#!/usr/bin/env python3
"""Measures how time and memory grow with size and threads, and writes reports/scaling.md.

Needs `cargo build --release` and 8 GB of memory. Exits 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import common
from common import DIVACANCY, Solved

COPPER = (
    '[crystal]\nlattice = "fcc"\nelement = "Cu"\n[potential]\nkind = "finnis-sinclair"\n'
    "[defect]\nvacancies = [[0, 0, 0]]\ninterstitials = [[0.3, 0, 0], [-0.3, 0, 0]]\n"
)


@dataclass(frozen=True)
class Series:
    """A method at about 100,000 and 1,000,000 degrees of freedom."""

    name: str
    sections: str
    method: str
    key: str
    sizes: tuple[int, int]
    most_bytes: float

    def case(self, size: int) -> str:
        """A case file at one size."""
        return f"{self.sections}[method]\n{common.toml_keys({'name': self.method, self.key: size})}"


SERIES = [
    Series("2D atm", DIVACANCY.sections(), "atm", "n", (129, 408), 300),
    Series("2D b-qcf", DIVACANCY.sections(), "b-qcf", "ra", (35, 112), 1000),
    Series("3D atm", COPPER, "atm", "n", (13, 27), 1000),
    Series("3D b-qcf", COPPER, "b-qcf", "ra", (3, 8), 2000),
]
LARGEST_N = 1292

Runs = dict[tuple[Series, int, int], list[Solved]]


def targets(runs: Runs) -> list[list[str]]:
    """Each ratio beside its target."""
    rows = []
    for series in SERIES:
        small, large = series.sizes
        low = runs[series, small, 1]
        high = runs[series, large, 1]
        both = runs[series, large, 2]
        seconds = [median(run.seconds for run in found) for found in (low, high, both)]
        growth = high[0].fields["dof"] / low[0].fields["dof"]
        peak = max(run.peak_bytes for run in high + both)
        for what, value, relation, bound in (
            ("time for ten times the DoF", 10 * seconds[1] / seconds[0] / growth, "≤", 11.0),
            ("bytes a DoF", peak / high[0].fields["dof"], "≤", series.most_bytes),
            ("speed-up on two threads", seconds[1] / seconds[2], "≥", 1.8),
        ):
            is_met = value <= bound if relation == "≤" else value >= bound
            figures = [f"{value:.4g}", f"{relation} {bound:g}", common.verdict(is_met)]
            rows.append([f"{series.name}: {what}", *figures])
    return rows


def main() -> int:
    """Runs the measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=common.ROOT / "target/release/qcbench")
    parser.add_argument("--out", type=Path, default=common.ROOT / "reports/scaling.md")
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 100), metavar="N")
    arguments = parser.parse_args()
    program = common.built_program(arguments.program)

    runs: Runs = {}
    with tempfile.TemporaryDirectory() as folder:

        def measure(series: Series, size: int, threads: int) -> None:
            case = Path(folder) / "case.toml"
            case.write_text(series.case(size), encoding="utf-8")
            print(f"{series.name} at {size} on {threads} threads", file=sys.stderr)
            solved = common.solve(program, case, threads)
            runs.setdefault((series, size, threads), []).append(solved)

        # A series at a time, so that no short run follows the release of gigabytes.
        for series in SERIES:
            for _ in range(arguments.rounds):
                small, large = series.sizes
                for size, threads in ((small, 1), (large, 1), (large, 2)):
                    measure(series, size, threads)
        measure(SERIES[0], LARGEST_N, 2)

    points = [
        [
            f"{series.name}, {series.key} = {size}",
            f"{found[0].fields['dof']:,}",
            str(threads),
            f"{median(run.seconds for run in found):.2f}",
            f"{max(run.peak_bytes for run in found) / 1e6:.0f}",
            str(found[0].fields["linear_iterations"]),
        ]
        for (series, size, threads), found in runs.items()
    ]
    ratios = targets(runs)
    page = (
        "# Scaling\n\n"
        f"Written by `scripts/scaling.py` on {common.hardware()}, with {common.version(program)}."
        "\n\nWhole processes on the di-vacancy in 2D and on copper's dumbbell in 3D, to a largest "
        f"force of 1e-10. Times are medians over {arguments.rounds} interleaved rounds; the "
        "largest case ran once. A ratio of times is scaled to exactly ten times the DoF.\n\n"
        + common.table(["case", "DoF", "threads", "seconds", "peak MB", "iterations"], points)
        + "\n"
        + common.table(["ratio", "measured", "target", "verdict"], ratios)
    )
    arguments.out.write_text(page, encoding="utf-8")
    print(page)
    return 0 if all(row[-1] == common.verdict(True) for row in ratios) else 1


if __name__ == "__main__":
    sys.exit(main())
