#!/usr/bin/env python3
"""Races qcbench against LAMMPS for the trapping range of a crack in tungsten, on one core.

LAMMPS bisects in a clamped cylinder, from the last stable state, and stops as soon as the tip has
jumped. Only its minimiser is timed. It gets the relaxed tip at Griffith's K, the fastest minimiser
of a small cylinder, and the loosest tolerance that finds its own cylinder's limits. Needs Debian's
`lammps`.
"""

import argparse
import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import common
import lammps_runs as lammps
from crack_by_hand import CRACK, JUMP, RANGE, TIP, bisection
from lammps_metals import CLAMP
from lammps_runs import Setting

# The limits in the infinite crystal, in MPa√m, and the share of them to which both programs work.
LIMITS = {"k_plus": 1.730, "k_minus": 1.501}
ACCURACY = 0.005
# The range of the built-in tungsten's density, in Å.
REACH = 4.4003
SMALL_N = 16
TOLERANCES = [1e-2, 5e-3, 2e-3, 1e-3, 5e-4, 2e-4, 1e-4]
CASE = (
    "crystal = { lattice = 'bcc', element = 'W' }\npotential.kind = 'finnis-sinclair'\n"
    + common.toml_keys({f"crack.{key}": value for key, value in CRACK.items()})
)
# The least sizes that hold the tip. Like LAMMPS, they give no error bar.
PICKED = (
    "method = { name = 'bgfc', ra = 4, k = 2, n = 300000, spacing = 5, grading = 1.5 }\n"
    "solver.estimate_error = false\n"
)

Vectors = list[list[float]]


def qcbench(program: Path, folder: Path, words: str, rest: str = "") -> dict[str, Any]:
    """The fields of a command on one core, with the time of its whole process."""
    (folder / "case.toml").write_text(CASE + rest, encoding="utf-8")
    command = [str(program), *words.split(), "case.toml", "--json", "--threads", "1"]
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return {**json.loads(done.stdout), "seconds": time.perf_counter() - started}


@dataclass
class Cylinder:
    """The atoms at Griffith's K, their elastic displacement and their relaxation, and the work."""

    folder: Path
    radius: float
    period: float
    rest: Vectors
    field: Vectors
    home: Vectors
    seconds: float = 0
    calls: int = 0

    def start(self, u: Vectors, share: float) -> Vectors:
        """The positions with the displacement u, at this share of Griffith's K."""
        rows = zip(self.rest, self.field, u, strict=True)
        return [[y + (share - 1) * w + v for y, w, v in zip(*row, strict=True)] for row in rows]

    def relax(self, u: Vectors, share: float, setting: Setting) -> Vectors | None:
        """The relaxed displacement, or None once an atom of the tip has moved by JUMP."""
        start = self.start(u, share)
        half = self.radius + 8 * REACH
        data = f"crack\n\n{len(start)} atoms\n1 atom types\n{-half} {half} xlo xhi\n"
        data += f"{-half} {half} ylo yhi\n0 {self.period} zlo zhi\n\nAtoms # atomic\n\n"
        data += "".join(f"{k} 1 {x} {y} {z}\n" for k, (x, y, z) in enumerate(start, start=1))
        (self.folder / "crack.data").write_text(data, encoding="utf-8")
        # The atoms are sorted by their distance from the front.
        radii = {"tip": TIP, "free": self.radius, "near": self.radius + REACH}
        groups = "".join(
            f"group {name} id <= {sum(depth < radius for depth in self.depths())}\n"
            for name, radius in radii.items()
        )
        script = f"""units metal\nboundary f f p\nread_data crack.data
pair_style eam/alloy/opt\npair_coeff * * tip.data.eam.alloy W
neighbor 0.6 bin\nneigh_modify every 1 delay 0 check yes\n{groups}{CLAMP}
compute move tip displace/atom\nvariable rise atom abs(c_move[2])
compute most tip reduce max v_rise\nvariable most equal c_most
fix jump all halt 5 v_most > {JUMP} error continue
thermo_style custom step pe fmax\nthermo_modify norm yes
{lammps.MINIMISERS[setting.minimiser]}\nmin_modify norm inf
minimize 0 {setting.tolerance} 100000 100000
write_dump all custom end.dump id xu yu zu modify sort id format float %.17g
"""
        (self.folder / "in.crack").write_text(script, encoding="utf-8")
        command = ["lmp", "-in", "in.crack", "-log", "none", "-nocite"]
        log = subprocess.check_output(command, cwd=self.folder, text=True)
        self.seconds += float(re.findall(r"Loop time of (\S+)", log)[-1])
        self.calls += int(re.findall(r"force evaluations = \d+ (\d+)", log)[-1])
        if "Fix halt condition" in log:
            return None
        lines = (self.folder / "end.dump").read_text(encoding="utf-8").splitlines()[9:]
        ends = [[float(word) for word in line.split()[1:]] for line in lines]
        moves = [
            [new - old for new, old in zip(*pair, strict=True)]
            for pair in zip(ends, start, strict=True)
        ]
        return [
            [old + move for old, move in zip(*pair, strict=True)]
            for pair in zip(u, moves, strict=True)
        ]

    def depths(self) -> list[float]:
        """Each atom's distance from the front in the perfect crystal."""
        pairs = zip(self.rest, self.field, strict=True)
        return [math.hypot(y[0] - w[0], y[1] - w[1]) for y, w in pairs]

    def limits(self, setting: Setting) -> list[float]:
        """K₊ and K₋ as shares of Griffith's K. The work is counted anew."""
        self.seconds = 0
        self.calls = 0

        def relax(u: Vectors, share: float) -> Vectors | None:
            return self.relax(u, share, setting)

        return [bisection(self.home, 1 + side * RANGE, ACCURACY, relax) for side in (1, -1)]


def cylinder(program: Path, folder: Path, n: int) -> Cylinder:
    """A cylinder of n lattice constants in its shell, from the unrelaxed cracks at two K."""

    def solved(size: int, rest: str) -> tuple[dict[str, Any], Vectors, Vectors]:
        """The fields, and each atom's position before its relaxation and its move in that."""
        rest += f"method = {{ name = 'atm', n = {size} }}\nsolver.estimate_error = false\n"
        fields = qcbench(program, folder, "solve --export tip.xyz --export tip.data", rest)
        lines = (folder / "tip.xyz").read_text(encoding="utf-8").splitlines()[2:]
        rows = [[float(word) for word in line.split()[1:7]] for line in lines]
        starts = [[row[axis] - row[axis + 3] for axis in range(3)] for row in rows]
        return fields, starts, [row[3:] for row in rows]

    def name_of(position: list[float]) -> tuple[int, int]:
        return round(100 * position[0]), round(100 * position[1])

    _, starts, moves = solved(n, "")
    relaxed = dict(zip(map(name_of, starts), moves, strict=True))
    unrelaxed = "solver.force_tolerance = 1e3\n"
    fields, rest, _ = solved(n + 3, unrelaxed)
    _, lower, _ = solved(n + 3, f"{unrelaxed}load.stress_intensity = {0.9 * fields['griffith']}\n")
    field = [
        [10 * (high - low) for high, low in zip(*pair, strict=True)]
        for pair in zip(rest, lower, strict=True)
    ]
    unit = fields["period"] / math.hypot(*CRACK["front"])
    whole = Cylinder(folder, n * unit, fields["period"], rest, field, [])
    order = sorted((depth, index) for index, depth in enumerate(whole.depths()))
    kept = [index for depth, index in order if depth < whole.radius + 2 * REACH]
    whole.rest = [[*rest[index][:2], rest[index][2] % whole.period] for index in kept]
    whole.field = [field[index] for index in kept]
    whole.home = [relaxed.get(name_of(position), [0.0] * 3) for position in whole.rest]
    return whole


def loosest(program: Path, atoms: Cylinder, n: int, minimiser: str) -> tuple[Setting, list[float]]:
    """The loosest setting that finds the cylinder's own limits, and what it finds in MPa√m."""
    sizes = f"method = {{ name = 'atm', n = {n} }}\nsolver.estimate_error = false\n"
    exact = qcbench(program, atoms.folder, "stability", sizes)
    for tolerance in TOLERANCES:
        setting = Setting(minimiser, tolerance)
        found = [share * exact["griffith"] for share in atoms.limits(setting)]
        print(f"n = {n}, {setting}: {found}, {atoms.seconds:.1f} s", file=sys.stderr)
        if all(abs(k / exact[name] - 1) <= ACCURACY for k, name in zip(found, LIMITS, strict=True)):
            return setting, found
    atoms.seconds = math.inf
    return setting, found


def main() -> None:
    """Runs the race, and prints its table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=common.ROOT / "target/release/qcbench")
    parser.add_argument("-n", type=int, default=64, help="the radius of LAMMPS's cylinder")
    parser.add_argument("--minimiser", choices=lammps.MINIMISERS, help="search for none")
    arguments = parser.parse_args()
    program = common.built_program(arguments.program)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small = cylinder(program, folder, SMALL_N)

        def time_of(minimiser: str) -> float:
            loosest(program, small, SMALL_N, minimiser)
            return small.seconds

        minimiser = arguments.minimiser or min(lammps.MINIMISERS, key=time_of)
        atoms = cylinder(program, folder, arguments.n)
        setting, theirs = loosest(program, atoms, arguments.n, minimiser)
        typed = f"stability --k-tolerance {ACCURACY * LIMITS['k_minus']:.4f}"
        ours = {
            typed: [qcbench(program, folder, typed) for _ in range(5)],
            "hand-picked sizes": [qcbench(program, folder, "stability", PICKED) for _ in range(5)],
        }

    def row(name: str, found: list[float], seconds: float) -> list[str]:
        pairs = zip(found, LIMITS.values(), strict=True)
        errors = (f"{k:.3f}, {k / limit - 1:+.1%}" for k, limit in pairs)
        return [name, *errors, f"{seconds:.3g}", f"{atoms.seconds / seconds:.1f}"]

    rival = (
        f"{lammps.version()}: {len(atoms.rest)} atoms, {setting.minimiser} to "
        f"{setting.tolerance} eV/Å, {atoms.calls} force calls"
    )
    rows = [row(rival, theirs, atoms.seconds)]
    for name, runs in ours.items():
        seconds = statistics.median(run["seconds"] for run in runs)
        rows.append(row(name, [runs[0][limit] for limit in LIMITS], seconds))
    header = ["program", *(f"{name} and its error" for name in LIMITS), "seconds", "ratio"]
    print(f"On {common.hardware()}:\n\n{common.table(header, rows)}")


if __name__ == "__main__":
    main()
