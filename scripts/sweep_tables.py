#!/usr/bin/env python3
"""Runs the usual defects on every crystal of a folder of tables, as a user would.

The index is a JSON list of objects with `file`, `element` and `lattice`. With `a`, `c` and
`site_energy`, those are checked too. A table may be compressed with xz.

Each run has the default tolerance and one core. Each result is then compared with that at a much
larger size. Exits 1 if a run fails, takes too long, or errs by more than twice its estimate.
"""

import argparse
import json
import lzma
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import common

# The time limits in seconds: of a run that gives a result, and of one that does not.
LIMIT = 60
LIMIT_OF_REFUSAL = 10
# The factor on the sizes of the run that checks a result.
LARGER = 1.7
# The index's constants must be matched to this, in Å and eV.
CONSTANTS = 2e-4
FIELDS = {"a": "lattice_constant", "c": "lattice_constant_c", "site_energy": "site_energy"}
# Words of the errors that blame the crystal, and not the program.
CAUSES = [
    "lattice is unstable",
    "host collapses",
    "have fused",
    "far outside the table",
    "element's measured volume",
    "relaxes into",
    "splits without limit",
    "tip is not stable at Griffith's K",
    "before the tip jumps",
    "no positive energy",
]

SCREW = "dislocation = { burgers = [0.5, 0.5, 0.5], line = [1, 1, 1], plane = [-1, 1, 0] }\n"
PRISMATIC = "dislocation = { burgers = [1, 0, 0], line = [1, 0, 0], plane = [0, 1, 0] }\n"
# A nearest neighbour of each lattice's first site. In HCP it lies in the same basal plane.
NEIGHBOUR = {"bcc": [0.5, 0.5, 0.5], "fcc": [0.5, 0.5, 0], "hcp": [4 / 3, 2 / 3, 1 / 4]}
OUT_OF_PLANE = [2 / 3, 1 / 3, 3 / 4]


@dataclass(frozen=True)
class Kind:
    """A kind of calculation: its command, the field of its result, and that of its error."""

    name: str
    command: str
    sections: dict[str, str]
    field: str
    error: str = "estimated_energy_error"
    # The method that checks the result, if that is not the one that has found it.
    second_method: str | None = None
    # The time limits of this kind, in units of the usual ones.
    patience: float = 1
    larger: float = LARGER


def on_all(sections: str) -> dict[str, str]:
    """The same sections for each lattice."""
    return dict.fromkeys(NEIGHBOUR, sections)


def jump(site: list[float]) -> str:
    """The sections for a vacancy's jump."""
    return f"defect.kind = 'vacancy'\nfinal.vacancies = [{site}]\n"


def crack(name: str, lattice: str, plane: list[int], front: list[int]) -> Kind:
    """The K₊ of a crack."""
    sections = {lattice: f"crack = {{ plane = {plane}, front = {front} }}\n"}
    error = "estimated_k_error"
    return Kind(name, "stability", sections, "k_plus", error, "b-qcf", patience=3, larger=1.4)


KINDS = [
    Kind("vacancy", "solve", on_all("defect.kind = 'vacancy'\n"), "formation_energy"),
    Kind("void", "solve", on_all("defect = {kind = 'void', radius = 1.5}\n"), "formation_energy"),
    Kind(
        "dumbbell",
        "solve",
        dict.fromkeys(["bcc", "fcc"], "defect.kind = 'dumbbell'\n"),
        "formation_energy",
    ),
    Kind("octahedral", "solve", {"hcp": "defect.kind = 'octahedral'\n"}, "formation_energy"),
    Kind(
        "vacancy-barrier",
        "barrier",
        {lattice: jump(site) for lattice, site in NEIGHBOUR.items()},
        "barrier",
    ),
    Kind("out-of-plane-barrier", "barrier", {"hcp": jump(OUT_OF_PLANE)}, "barrier"),
    Kind("screw", "solve", {"hcp": PRISMATIC}, "energy"),
    Kind("peierls-barrier", "barrier", {"bcc": SCREW}, "barrier"),
    Kind(
        "peierls-stress",
        "stability",
        {"bcc": f"{SCREW}stability.load = 'glide'\n"},
        "critical_stress",
        "estimated_stress_error",
    ),
    crack("crack-010", "bcc", [0, 1, 0], [1, 0, 1]),
    crack("crack-110", "bcc", [1, 1, 0], [1, -1, 0]),
]


@dataclass(frozen=True)
class Run:
    """One process: its fields if it has succeeded, or else its last words."""

    fields: dict[str, Any] | None
    message: str
    seconds: float


@dataclass(frozen=True)
class Outcome:
    """What a kind of calculation has given on one crystal."""

    kind: Kind
    crystal: str
    run: Run
    # The difference from the larger size over the estimated error. NaN if that size has failed.
    ratio: float | None = None

    def verdict(self) -> str:
        """One of `result`, `refusal`, `failure` and `time-out`."""
        if self.run.fields is not None:
            return "failure" if self.run.fields[self.kind.field] is None else "result"
        if self.run.seconds > self.kind.patience * LIMIT_OF_REFUSAL:
            return "time-out"
        return "refusal" if any(cause in self.run.message for cause in CAUSES) else "failure"

    def is_covered(self) -> bool:
        """Whether the error is at most twice its estimate, if it was checked."""
        return self.ratio is None or self.ratio <= 2


@dataclass(frozen=True)
class Sweep:
    """The program, and the folder with the unpacked tables."""

    program: Path
    folder: Path
    checks: bool

    def run(self, command: str, crystal: dict[str, Any], rest: str, limit: float = LIMIT) -> Run:
        """Runs a command on a crystal of the index."""
        head = common.toml_keys(
            {
                "crystal.lattice": crystal["lattice"],
                "crystal.element": crystal["element"],
                "potential.kind": "table",
                "potential.file": Path(crystal["file"]).name,
            }
        )
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=self.folder) as case:
            case.write(head + rest)
            case.flush()
            words = [str(self.program), *command.split(), case.name, "--json", "--threads", "1"]
            started = time.perf_counter()
            try:
                done = subprocess.run(words, capture_output=True, timeout=limit, check=False)
            except subprocess.TimeoutExpired:
                return Run(None, f"stopped after {limit} s", limit)
        seconds = time.perf_counter() - started
        if done.returncode == 0:
            return Run(json.loads(done.stdout), "", seconds)
        return Run(None, done.stderr.decode().strip().rpartition("\n")[2], seconds)

    def outcome(self, kind: Kind, crystal: dict[str, Any]) -> Outcome:
        """Runs a kind of calculation, and checks its result at a larger size."""
        sections = kind.sections[crystal["lattice"]]
        run = self.run(kind.command, crystal, sections, kind.patience * LIMIT)
        found = run.fields
        if found is None or found[kind.field] is None or not self.checks:
            return Outcome(kind, name_of(crystal), run)
        size = "ra" if found["ra"] else "n"
        larger = {
            "method.name": kind.second_method or found["method"],
            f"method.{size}": math.ceil(kind.larger * found[size]),
            "solver.estimate_error": False,
            "solver.force_tolerance": 1e-5,
        }
        if found["ra"]:
            larger["method.parameters"] = "tuned"
        check = self.run(kind.command, crystal, sections + common.toml_keys(larger), 5 * LIMIT)
        exact = (check.fields or {}).get(kind.field) or math.nan
        # One solve may end in a higher state than the search over several sizes has found.
        if kind.command == "solve" and exact > found[kind.field] + 2 * found[kind.error]:
            command = f"solve --energy-tolerance {found[kind.error] / 5}"
            check = self.run(command, crystal, sections, 5 * LIMIT)
            exact = (check.fields or {}).get(kind.field) or math.nan
        ratio = abs(found[kind.field] - exact) / found[kind.error]
        return Outcome(kind, name_of(crystal), run, ratio)

    def wrong_constants(self, crystal: dict[str, Any]) -> list[str]:
        """A line for each constant of an accepted crystal that differs from the index's."""
        found = self.run("material", crystal, "").fields or {}
        return [
            f"{name_of(crystal)}: {field} is {found[field]}, and not {crystal[key]}"
            for key, field in FIELDS.items()
            if key in crystal and found and not abs(found[field] - crystal[key]) <= CONSTANTS
        ]


def name_of(crystal: dict[str, Any]) -> str:
    """A crystal of the index, in words."""
    return f"{crystal['file']}, {crystal['lattice']} {crystal['element']}"


def unpack(table: Path, folder: Path) -> None:
    """Puts a table into the folder, from the file itself or from its compressed form."""
    packed = table.with_name(f"{table.name}.xz")
    if table.is_file():
        shutil.copyfile(table, folder / table.name)
    elif packed.is_file():
        (folder / table.name).write_bytes(lzma.decompress(packed.read_bytes()))
    else:
        sys.exit(f"the index names {table}, which is missing")


def row(kind: Kind, outcomes: list[Outcome]) -> list[str]:
    """The counts, the times and the errors of one kind of calculation."""
    verdicts = [outcome.verdict() for outcome in outcomes]
    seconds = [outcome.run.seconds for outcome in outcomes if outcome.verdict() == "result"] or [0]
    ratios = [outcome.ratio for outcome in outcomes if outcome.ratio is not None]
    finite = [ratio for ratio in ratios if not math.isnan(ratio)]
    return [
        kind.name,
        *(str(verdicts.count(verdict)) for verdict in ["result", "refusal", "failure", "time-out"]),
        f"{statistics.median(seconds):.2f}",
        f"{max(seconds):.1f}",
        f"{statistics.median(finite):.2f}, {max(finite):.2f}" if finite else "",
        str(sum(not outcome.is_covered() for outcome in outcomes)) if ratios else "",
    ]


def line(outcome: Outcome) -> str:
    """One run, in words."""
    found = outcome.run.fields
    kind = outcome.kind
    what = outcome.run.message
    if found is not None and found[kind.field] is not None:
        what = (
            f"{found[kind.field]:.6g} ± {found[kind.error]:.1e}, size {found['ra'] or found['n']}"
        )
        what += f", {found['event_name']}" if "event_name" in found else ""
        what += "" if outcome.ratio is None else f", error/estimate {outcome.ratio:.2f}"
    return (
        f"{kind.name}: {outcome.crystal}: {outcome.verdict()}, {outcome.run.seconds:.2f} s: {what}"
    )


def main() -> int:
    """Runs the sweep."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of the tables")
    parser.add_argument("index", type=Path, nargs="?", help="default: index.json in that folder")
    parser.add_argument("--program", type=Path, default=common.ROOT / "target/release/qcbench")
    parser.add_argument("--only", nargs="+", choices=[kind.name for kind in KINDS])
    parser.add_argument("--lattice", nargs="+", choices=NEIGHBOUR, default=NEIGHBOUR)
    parser.add_argument("--no-check", action="store_true", help="solve no larger sizes")
    parser.add_argument("--jobs", type=int, default=1, choices=range(1, 257), metavar="N")
    arguments = parser.parse_args()
    index = arguments.index or arguments.folder / "index.json"
    if not index.is_file():
        parser.error(f"the index {index} is missing")
    crystals = [
        entry for entry in json.loads(index.read_bytes()) if entry["lattice"] in arguments.lattice
    ]
    kinds = [kind for kind in KINDS if not arguments.only or kind.name in arguments.only]
    kinds = [kind for kind in kinds if any(it["lattice"] in kind.sections for it in crystals)]

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(arguments.jobs) as pool:
        for name in {crystal["file"] for crystal in crystals}:
            unpack(arguments.folder / name, Path(folder))
        sweep = Sweep(common.built_program(arguments.program), Path(folder), not arguments.no_check)
        faults = [fault for found in pool.map(sweep.wrong_constants, crystals) for fault in found]
        jobs = [(kind, it) for kind in kinds for it in crystals if it["lattice"] in kind.sections]
        outcomes = []
        for outcome in pool.map(lambda job: sweep.outcome(*job), jobs):
            print(line(outcome), file=sys.stderr, flush=True)
            outcomes.append(outcome)

    header = ["calculation", "results", "refusals", "failures", "time-outs", "median, s"]
    header += ["longest, s", "error/estimate: median, largest", "not covered"]
    rows = [row(kind, [it for it in outcomes if it.kind is kind]) for kind in kinds]
    print(f"{len(crystals)} crystals, on {common.hardware()}.\n\n{common.table(header, rows)}")
    faults += [
        line(outcome)
        for outcome in outcomes
        if outcome.verdict() not in {"result", "refusal"} or not outcome.is_covered()
    ]
    refusals = [line(outcome) for outcome in outcomes if outcome.verdict() == "refusal"]
    print("".join(f"- {entry}\n" for entry in refusals + faults), end="")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
