#!/usr/bin/env python3
"""Measures how time and memory grow with size and threads, and writes reports/scaling.md.

With --basis it measures zirconium and silicon on one thread, and writes reports/scaling-basis.md.
Needs `cargo build --release` and 8 GB of memory. Exits 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import common
import metals
from common import DIVACANCY, Solved

COPPER = (
    '[crystal]\nlattice = "fcc"\nelement = "Cu"\n[potential]\nkind = "finnis-sinclair"\n'
    "[defect]\nvacancies = [[0, 0, 0]]\ninterstitials = [[0.3, 0, 0], [-0.3, 0, 0]]\n"
)


@dataclass(frozen=True)
class Series:
    """A method at about 100,000 and 1,000,000 degrees of freedom.

    With `most_bytes` for a DoF it has a target on two threads too. Without, its memory must only
    grow in proportion.
    """

    name: str
    sections: str
    method: str
    key: str
    sizes: tuple[int, int]
    most_bytes: float | None = None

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

SILICON = (
    '[crystal]\nlattice = "diamond"\nelement = "Si"\n[potential]\nkind = "stillinger-weber"\n'
    '[defect]\nkind = "tetrahedral"\n'
)

Runs = dict[tuple[Series, int, int], list[Solved]]


def with_a_basis() -> list[Series]:
    """The series in crystals with two atoms in a cell."""
    zirconium = metals.zirconium().sections() + '[defect]\nkind = "vacancy"\n'
    return [
        Series("Zr atm", zirconium, "atm", "n", (18, 38)),
        Series("Zr b-qcf", zirconium, "b-qcf", "ra", (4, 12)),
        Series("Zr supercell", zirconium, "supercell", "n", (30, 64)),
        Series("Si atm", SILICON, "atm", "n", (10, 22)),
        Series("Si b-qcf", SILICON, "b-qcf", "ra", (3, 8)),
    ]


def targets(series: Series, runs: Runs) -> list[list[str]]:
    """Each ratio beside its target."""

    def seconds(found: list[Solved]) -> float:
        return median(run.seconds for run in found)

    def peak(found: list[Solved]) -> int:
        return max(run.peak_bytes for run in found)

    low, high = (runs[series, size, 1] for size in series.sizes)
    to_ten_times = 10 * low[0].fields["dof"] / high[0].fields["dof"]
    ratios = [
        ("time for ten times the DoF", to_ten_times * seconds(high) / seconds(low), "≤", 11.0)
    ]
    if series.most_bytes is None:
        ratios += [("memory for ten times the DoF", to_ten_times * peak(high) / peak(low), "≤", 11)]
    else:
        both = runs[series, series.sizes[1], 2]
        ratios += [
            ("bytes a DoF", peak(high + both) / high[0].fields["dof"], "≤", series.most_bytes),
            ("speed-up on two threads", seconds(high) / seconds(both), "≥", 1.8),
        ]
    rows = []
    for what, value, relation, bound in ratios:
        is_met = value <= bound if relation == "≤" else value >= bound
        figures = [f"{value:.4g}", f"{relation} {bound:g}", common.verdict(is_met)]
        rows.append([f"{series.name}: {what}", *figures])
    return rows


def main() -> int:
    """Runs the measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=common.ROOT / "target/release/qcbench")
    parser.add_argument("--out", type=Path)
    parser.add_argument("--basis", action="store_true", help="measure crystals with a basis")
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 100), metavar="N")
    arguments = parser.parse_args()
    program = common.built_program(arguments.program)

    if arguments.basis:
        chosen = with_a_basis()
        name = "scaling-basis.md"
        problems = "a vacancy in zirconium and an interstitial in silicon"
    else:
        chosen = SERIES
        name = "scaling.md"
        problems = "the di-vacancy in 2D and on copper's dumbbell in 3D"

    runs: Runs = {}
    with tempfile.TemporaryDirectory() as folder:

        def measure(series: Series, size: int, threads: int) -> None:
            case = Path(folder) / "case.toml"
            case.write_text(series.case(size), encoding="utf-8")
            print(f"{series.name} at {size} on {threads} threads", file=sys.stderr)
            solved = common.solve(program, case, threads)
            runs.setdefault((series, size, threads), []).append(solved)

        # A series at a time, so that no short run follows the release of gigabytes.
        for series in chosen:
            for _ in range(arguments.rounds):
                for size in series.sizes:
                    measure(series, size, 1)
                if series.most_bytes is not None:
                    measure(series, series.sizes[1], 2)
        if not arguments.basis:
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
    ratios = [row for series in chosen for row in targets(series, runs)]
    once = "" if arguments.basis else "; the largest case ran once"
    page = (
        "# Scaling\n\n"
        f"Written by `scripts/scaling.py` on {common.hardware()}, with {common.version(program)}."
        f"\n\nWhole processes on {problems}, to a largest force of 1e-10. Times are medians over "
        f"{arguments.rounds} interleaved rounds{once}. A ratio of times is scaled to exactly ten "
        "times the DoF.\n\n"
        + common.table(["case", "DoF", "threads", "seconds", "peak MB", "iterations"], points)
        + "\n"
        + common.table(["ratio", "measured", "target", "verdict"], ratios)
    )
    (arguments.out or common.ROOT / "reports" / name).write_text(page, encoding="utf-8")
    print(page)
    return 0 if all(row[-1] == common.verdict(True) for row in ratios) else 1


if __name__ == "__main__":
    sys.exit(main())
