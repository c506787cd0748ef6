"""The atomistic problem as LAMMPS solves it: a Morse bond for each first and second neighbour."""

import math
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from common import Problem

FORCE_TOLERANCE = 1e-8
DIRECTIONS = [(1, 0), (0, 1), (-1, 1), (1, 1), (-1, 2), (-2, 1)]
MINIMISERS = {
    "cg": "min_style cg\nmin_modify line quadratic",
    "cg, forcezero": "min_style cg\nmin_modify line forcezero",
    "hftn": "min_style hftn",
    "fire": "min_style fire\ntimestep 0.05\nmin_modify tmax 3",
}


@dataclass(frozen=True)
class Relaxed:
    """One minimisation. `seconds` is the minimiser's own time."""

    seconds: float
    energy: float
    force_calls: int


def ground_state() -> float:
    """The spacing t that minimises phi(t) + phi(sqrt(3) t), by bisection."""

    def slope(r: float) -> float:
        decay = math.exp(-4.0 * (r - 1.0))
        return decay * (1.0 - decay)

    below, above = 0.9, 1.0
    for _ in range(60):
        middle = 0.5 * (below + above)
        if slope(middle) + math.sqrt(3.0) * slope(math.sqrt(3.0) * middle) < 0.0:
            below = middle
        else:
            above = middle
    return below


def write_data(path: Path, problem: Problem, n: int) -> None:
    """Free atoms have type 1, and the two clamped layers around them type 2."""
    axes = [[i, j, i + j] for i, j in problem.vacancies]
    ranges = [(min(values), max(values)) for values in zip(*axes, strict=True)]

    def depth(i: int, j: int) -> int:
        pairs = zip((i, j, i + j), ranges, strict=True)
        return int(max(0, *(max(least - x, x - most) for x, (least, most) in pairs)))

    span = range(-n - 8, n + 9)
    sites = [(i, j) for j in span for i in span if depth(i, j) <= n + 1]
    sites = [site for site in sites if list(site) not in problem.vacancies]
    number = {site: index for index, site in enumerate(sites, start=1)}
    is_free = {site: depth(*site) < n for site in sites}
    pairs = [((i, j), (i + di, j + dj)) for i, j in sites for di, dj in DIRECTIONS]
    bonds = [(a, b) for a, b in pairs if b in number and (is_free[a] or is_free[b])]

    spacing, half = ground_state(), 1.2 * n + 12
    lines = ["lattice with vacancies", "", f"{len(sites)} atoms", f"{len(bonds)} bonds"]
    lines += ["2 atom types", "1 bond types", f"{-half} {half} xlo xhi"]
    lines += [f"{-half} {half} ylo yhi", "-0.5 0.5 zlo zhi", "", "Atoms # bond", ""]
    for i, j in sites:
        reference = (spacing * (i + 0.5 * j), spacing * math.sqrt(0.75) * j)
        x, y = (row[0] * reference[0] + row[1] * reference[1] for row in problem.strain)
        lines.append(f"{number[i, j]} 1 {1 if is_free[i, j] else 2} {x!r} {y!r} 0")
    lines += ["", "Bonds", ""]
    lines += [f"{k} 1 {number[a]} {number[b]}" for k, (a, b) in enumerate(bonds, start=1)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def launchers(cores: int) -> dict[str, list[str]]:
    """The ways to give LAMMPS this many cores."""
    if cores == 1:
        return {"serial": ["lmp"]}
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return {
        "MPI": ["mpirun", *as_root, "-np", str(cores), "lmp"],
        "OpenMP": ["lmp", "-sf", "omp", "-pk", "omp", str(cores)],
    }


def relax(data: Path, minimiser: str, launcher: list[str], limit: float) -> Relaxed | None:
    """Minimises for at most `limit` seconds. None unless the largest force meets the tolerance."""
    script = f"""
dimension 2
boundary f f p
atom_style bond
atom_modify sort 0 0
special_bonds lj/coul 1 1 1
comm_modify cutoff 3.0
read_data {data.name}
mass * 1.0
bond_style morse
bond_coeff 1 1.0 4.0 1.0
neighbor 1.0 bin
neigh_modify once yes
group clamped type 2
fix hold clamped setforce 0 0 0
fix flat all enforce2d
# The total energy is a sum of some 300,000 near-equal terms, and is rounded by 1e-7.
compute site all pe/atom
compute total all reduce sum c_site
thermo_style custom step c_total
run 0
variable site atom c_site
fix before all store/state 0 v_site
run 0
thermo_style custom step pe fmax
{MINIMISERS[minimiser]}
min_modify norm inf
timer timeout {math.ceil(limit)} every 10
minimize 0 {FORCE_TOLERANCE} 1000000 1000000
variable change atom c_site-f_before
compute change all reduce sum v_change
thermo_style custom step fmax c_change
thermo_modify norm no
run 0
print "RESULT $(c_change:%.17g) $(fmax:%.17g)"
"""
    (data.parent / "in.relax").write_text(script, encoding="utf-8")
    command = [*launcher, "-in", "in.relax", "-log", "none", "-nocite"]
    done = subprocess.run(command, cwd=data.parent, capture_output=True, text=True, check=False)
    result = re.search(r"^RESULT (\S+) (\S+)", done.stdout, re.MULTILINE)
    if result is None or not float(result[2]) <= FORCE_TOLERANCE:
        return None
    seconds = re.findall(r"Loop time of (\S+)", done.stdout)[-2]
    calls = re.findall(r"force evaluations = \d+ (\d+)", done.stdout)[-1]
    return Relaxed(float(seconds), float(result[1]), int(calls))


def version() -> str:
    """The version that LAMMPS prints in its help."""
    text = subprocess.run(["lmp", "-h"], capture_output=True, text=True, check=False).stdout
    found = re.search(r"Simulator - (.+)", text)
    return f"LAMMPS {found[1].strip() if found else 'of unknown version'}"
