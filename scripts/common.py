"""What the measuring scripts share: cases, timed runs of qcbench, and tables."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Problem:
    """A set of vacancies in a Morse crystal with alpha = 4, under a strain."""

    name: str
    vacancies: list[list[int]]
    strain: list[list[float]]

    def sections(self) -> str:
        """The problem as the head of a case or a study file."""
        return (
            f"[defect]\nvacancies = {self.vacancies}\n"
            '[potential]\nkind = "morse"\nalpha = 4.0\n'
            f"[load]\nstrain = {self.strain}\n"
        )

    def case(self, method: dict[str, Any], force_tolerance: float = 1e-10) -> str:
        """A case file for one method."""
        solver = f"[solver]\nforce_tolerance = {force_tolerance}\n"
        return f"{self.sections()}[method]\n{toml_keys(method)}{solver}"


DIVACANCY = Problem("di-vacancy", [[0, 0], [1, 0]], [[1.03, 0.03], [0.0, 1.03]])
MICROCRACK = Problem("micro-crack", [[i, 0] for i in range(-5, 6)], [[1.0, 0.03], [0.0, 1.03]])


@dataclass(frozen=True)
class Solved:
    """One whole process of `qcbench solve`."""

    fields: dict[str, Any]
    seconds: float
    peak_bytes: int

    def energy(self) -> float:
        """E(u) − E(0), or for a method without an energy what stands for it."""
        own = self.fields["energy"]
        return float(self.fields["defect_energy"] if own is None else own)


def toml_keys(keys: dict[str, Any]) -> str:
    """A line of TOML for each number, string or list."""
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def solve(program: Path, case: Path, threads: int, flags: Sequence[str] = ()) -> Solved:
    """Times a solve that must succeed."""
    return attempt(program, case, threads, flags) or sys.exit(f"{program} failed on {case}")


def attempt(program: Path, case: Path, threads: int, flags: Sequence[str] = ()) -> Solved | None:
    """Times a solve from the start of its process to its end. None if it fails."""
    action = "barrier" if "[final]" in case.read_text(encoding="utf-8") else "solve"
    command = [str(program), action, str(case), "--json", "--threads", str(threads), *flags]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        return None
    unit = 1 if sys.platform == "darwin" else 1024
    return Solved(json.loads(output), seconds, usage.ru_maxrss * unit)


def study_records(program: Path, folder: Path, text: str) -> list[dict[str, Any]]:
    """Runs a study in a folder, and returns the rows of its accuracy.json."""
    (folder / "study.toml").write_text(text, encoding="utf-8")
    command = [str(program), "run", str(folder / "study.toml"), "--out", str(folder / "results")]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    rows: list[dict[str, Any]] = json.loads((folder / "results/accuracy.json").read_bytes())
    return rows


def built_program(given: Path) -> Path:
    """The program to measure. Nothing is built or installed behind the user's back."""
    if not given.is_file():
        sys.exit(f"{given} is missing: run `cargo build --release` first")
    return given.resolve()


def hardware() -> str:
    """The processor, the system and the number of cores."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text(encoding="utf-8").splitlines() if cpuinfo.exists() else []
    models = [line.split(":", 1)[1].strip() for line in lines if line.startswith("model name")]
    model = models[0] if models else platform.processor()
    return f"{model}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores"


def version(program: Path) -> str:
    """What the program says its version is."""
    return subprocess.check_output([str(program), "--version"], text=True).strip()


def table(header: list[str], rows: list[list[str]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def verdict(is_met: bool) -> str:
    """How a table says whether a target is met."""
    return "met" if is_met else "missed"
