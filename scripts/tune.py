#!/usr/bin/env python3
"""Searches for the parameters behind `parameters = "tuned"`, and writes reports/tuning.md.

For each method, a coordinate search on the di-vacancy minimises the error at 20,000 degrees of
freedom. The built-in preset is then compared with the default on other problems.
Needs `cargo build --release`.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path
from statistics import linear_regression
from typing import Any

import common
from common import DIVACANCY, MICROCRACK, Problem

DOF = 20_000
# A change must gain this much to be taken, so that the search does not follow rounding in the mesh.
GAIN = 0.98
OTHERS = [
    MICROCRACK,
    Problem(
        "void of six", [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [0, 2]], [[1.02, 0], [0, 1.02]]
    ),
    Problem("two vacancies apart", [[0, 0], [4, 3]], [[0.98, 0.04], [0, 1.01]]),
]
Keys = dict[str, Any]


def axes(method: str, order: int) -> dict[str, list[Any]]:
    """The values to try for each key. The search starts from the first of each."""
    if method == "b-qce":
        found: dict[str, list[Any]] = {
            "k": ["ra^2", "ra", "4*ra", "2*ra^2"],
            "n": ["ra^4", "0.5*ra^4", "4*ra^4", "16*ra^4"],
        }
    else:
        powers = (16, 32, 64, 128) if order == 1 else (30, 10, 100, 300)
        found = {"n": [f"{factor}*ra^{order + 1}" for factor in powers]}
        if method != "qcf":
            found["k"] = ["ra/2", "ra/4", "ra/3", "ra", "2*ra"]
    found["spacing"] = [1.0, 1.5, 2.0, 3.0, 4.0, 6.0] if order == 1 else [2.0, 2.5, 3.0, 4.0, 5.0]
    found["grading"] = [1.5, 1.2, 1.35, 1.7, 2.0] if order == 1 else [1.33, 1.15, 1.25, 1.5, 1.7]
    return found


def sizes(keys: Keys) -> list[int]:
    """Three values of ra around the target DoF, whatever the blending width."""
    default = "2*ra^2" if keys["name"] == "b-qce" and "parameters" in keys else "ra"
    width = "sharp" if keys["name"] == "qcf" else keys.get("k", default)
    by_width = {"ra^2": [4, 5, 7], "2*ra^2": [3, 4, 5], "4*ra": [4, 6, 9], "2*ra": [7, 10, 14]}
    return {**by_width, "ra": [10, 14, 20]}.get(width, [12, 18, 27])


def errors(program: Path, folder: Path, problem: Problem, candidates: list[Keys]) -> list[float]:
    """Each candidate's error at the target DoF, from a line through its three sizes."""
    study = problem.sections() + "[reference]\nra = 56\n"
    for index, keys in enumerate(candidates):
        study += f"[[method]]\n{common.toml_keys({**keys, 'ra': sizes(keys), 'label': str(index)})}"
    rows = common.study_records(program, folder, study)
    found = []
    for index in range(len(candidates)):
        own = [row for row in rows if row["label"] == str(index)]
        line = linear_regression(*([math.log(row[key]) for row in own] for key in ("dof", "error")))
        found.append(math.exp(line.intercept + line.slope * math.log(DOF)))
    return found


def search(program: Path, folder: Path, method: str, order: int) -> tuple[Keys, float]:
    """The best keys that changing one at a time finds, and their error."""
    choices = axes(method, order)
    best: Keys = {"name": method, "order": order} | {key: v[0] for key, v in choices.items()}
    least = errors(program, folder, DIVACANCY, [best])[0]
    while True:
        before = least
        for key, values in choices.items():
            found = errors(program, folder, DIVACANCY, [best | {key: value} for value in values])
            print(method, order, key, [f"{error:.2e}" for error in found], file=sys.stderr)
            if min(found) < GAIN * least:
                least = min(found)
                best[key] = values[found.index(least)]
        if least == before:
            return best, least


def main() -> None:
    """Runs the search and the confirmation."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=common.ROOT / "target/release/qcbench")
    parser.add_argument("--out", type=Path, default=common.ROOT / "reports/tuning.md")
    arguments = parser.parse_args()
    program = common.built_program(arguments.program)

    methods = [
        ("b-qce", 1),
        *((name, order) for order in (1, 2) for name in ("qcf", "b-qcf", "bgfc")),
    ]
    searched = []
    confirmed = []
    with tempfile.TemporaryDirectory() as name:
        for method, order in methods:
            best, error = search(program, Path(name), method, order)
            keys = [
                f"`{best[key]}`" if key in best else "" for key in ("k", "n", "spacing", "grading")
            ]
            searched.append([method, str(order), *keys, f"{error:.2e}"])
            default: Keys = {"name": method, "order": order}
            pair = [default, default | {"parameters": "tuned"}]
            found = [errors(program, Path(name), problem, pair) for problem in [DIVACANCY, *OTHERS]]
            confirmed.append([method, str(order), *(f"{b:.2e} ({a / b:.1f})" for a, b in found)])
    page = (
        f"# Tuning\n\nWritten by `scripts/tune.py` with {common.version(program)}. Each error is "
        f"that at {DOF:,} degrees of freedom, from a line through three sizes.\n\n"
        "The best parameters that a coordinate search finds on the di-vacancy:\n\n"
        + common.table(["method", "order", "k", "n", "spacing", "grading", "error"], searched)
        + '\nThe error of `parameters = "tuned"`, and in brackets how many times larger the '
        "default's is. Only the di-vacancy had a part in the search.\n\n"
        + common.table(["method", "order", *(p.name for p in [DIVACANCY, *OTHERS])], confirmed)
    )
    arguments.out.write_text(page, encoding="utf-8")
    print(page)


if __name__ == "__main__":
    main()
