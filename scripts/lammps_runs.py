"""Minimises any model with LAMMPS, and measures the state in which it stops."""

import math
import os
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

MINIMISERS = {
    "cg": "min_style cg\nmin_modify line quadratic",
    "cg, forcezero": "min_style cg\nmin_modify line forcezero",
    "hftn": "min_style hftn",
    "fire": "min_style fire\ntimestep 0.05\nmin_modify tmax 3",
}
# These ignore `norm inf`, and stop on the 2-norm of all forces.
USE_TWO_NORM = {"hftn"}


@dataclass(frozen=True)
class Model:
    """The commands that set up atoms and forces, to be run in a folder that holds their files.

    `shake` moves the atoms once their first energy has been measured.
    """

    folder: Path
    commands: str
    unknowns: int
    shake: str = ""


@dataclass(frozen=True)
class Setting:
    """A minimiser, and the force at which it is told to stop."""

    minimiser: str
    tolerance: float


@dataclass(frozen=True)
class Relaxed:
    """Where a minimiser stopped. `seconds` is its own time, and `positions` are by atom id."""

    seconds: float
    energy: float
    largest_force: float
    force_calls: int
    positions: dict[int, list[float]]


# What LAMMPS does with a model, given a setting, its command, and a limit in seconds.
Procedure = Callable[[Model, Setting, list[str], float], Relaxed | None]


def launchers(cores: int) -> dict[str, list[str]]:
    """The ways to give LAMMPS this many cores."""
    if cores == 1:
        return {"serial": ["lmp"]}
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return {
        "MPI": ["mpirun", *as_root, "-np", str(cores), "lmp"],
        "OpenMP": ["lmp", "-sf", "omp", "-pk", "omp", str(cores)],
    }


def relax(model: Model, setting: Setting, launcher: list[str], limit: float) -> Relaxed | None:
    """Minimises for about `limit` seconds at most. None if LAMMPS fails or times out."""
    script = f"""{model.commands}
# The total energy is a sum of some 300,000 near-equal terms, and is rounded by 1e-7.
compute site all pe/atom
compute total all reduce sum c_site
thermo_style custom step c_total
run 0
variable site atom c_site
fix before all store/state 0 v_site
run 0
{model.shake}
thermo_style custom step pe fmax
# The line search refuses a rise of 1e-8, which is noise unless it is the energy of one atom.
thermo_modify norm yes
{MINIMISERS[setting.minimiser]}
min_modify norm inf
timer timeout {math.ceil(limit)} every 10
minimize 0 {setting.tolerance} 1000000 1000000
variable change atom c_site-f_before
compute change all reduce sum v_change
thermo_style custom step fmax c_change
thermo_modify norm no
run 0
write_dump all custom relaxed.dump id x y z modify format float %.17g
print "RESULT $(c_change:%.17g) $(fmax:%.17g)"
"""
    (model.folder / "in.relax").write_text(script, encoding="utf-8")
    command = [*launcher, "-in", "in.relax", "-log", "none", "-nocite"]
    done = subprocess.run(command, cwd=model.folder, capture_output=True, text=True, check=False)
    result = re.search(r"^RESULT (\S+) (\S+)", done.stdout, re.MULTILINE)
    if result is None:
        return None
    seconds = re.findall(r"Loop time of (\S+)", done.stdout)[-2]
    calls = re.findall(r"force evaluations = \d+ (\d+)", done.stdout)[-1]
    dump = (model.folder / "relaxed.dump").read_text(encoding="utf-8")
    atoms = [line.split() for line in dump.split("ITEM: ATOMS")[1].splitlines()[1:]]
    positions = {int(atom[0]): [float(word) for word in atom[1:]] for atom in atoms}
    return Relaxed(float(seconds), float(result[1]), float(result[2]), int(calls), positions)


def version() -> str:
    """The version that LAMMPS prints in its help."""
    text = subprocess.run(["lmp", "-h"], capture_output=True, text=True, check=False).stdout
    found = re.search(r"Simulator - (.+)", text)
    return f"LAMMPS {found[1].strip() if found else 'of unknown version'}"
