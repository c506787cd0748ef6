"""A barrier by LAMMPS's minimiser: one coordinate is dragged, and all others relax at each step.

Both jumps here have a mirror halfway, so the drag stops there.
"""

import math
import re
import subprocess
from dataclasses import dataclass
from itertools import pairwise

from lammps_runs import MINIMISERS, Model, Relaxed, Setting

AXES = "xyz"


@dataclass(frozen=True)
class Drag:
    """The commands that lead to the first state, and those that hold the coordinate.

    `start` also sets the variables dx, dy and dz: each atom's move in Å from there to the mirror.
    `hold` makes the fix `drag`.
    """

    start: str
    hold: str
    steps: int

    def script(self, model: Model, setting: Setting) -> str:
        """Relaxes each step, and prints the energy and its derivative in the step's number."""
        minimise = f"minimize 0 {setting.tolerance} 100000 100000\n"
        report = 'run 0\nprint "STEP $(pe*atoms:%.17g) $(c_slope:%.17g)"\n'
        parts = [f"variable s{axis} atom v_d{axis}/{self.steps}\n" for axis in AXES]
        step = f"displace_atoms all move v_sx v_sy v_sz units box\n{self.hold}{minimise}"
        return (
            f"{model.commands}{self.start}{''.join(parts)}"
            "variable slope atom -(fx*v_sx+fy*v_sy+fz*v_sz)\n"
            "compute slope all reduce sum v_slope\n"
            "thermo_style custom step pe fmax c_slope\nthermo_modify norm yes\n"
            f"{MINIMISERS[setting.minimiser]}\nmin_modify norm inf\n{minimise}{report}"
        ) + self.steps * f"{step}unfix drag\n{report}"

    def relax(
        self, model: Model, setting: Setting, launcher: list[str], _: float
    ) -> Relaxed | None:
        """The barrier as the energy, with the time of all minimisations. None if LAMMPS fails."""
        (model.folder / "in.drag").write_text(self.script(model, setting), encoding="utf-8")
        command = [*launcher, "-in", "in.drag", "-log", "none", "-nocite"]
        done = subprocess.run(
            command, cwd=model.folder, capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            return None
        points = re.findall(r"^STEP (\S+) (\S+)", done.stdout, re.MULTILINE)
        path = [(float(energy), float(slope)) for energy, slope in points]
        runs = done.stdout.split("Loop time of ")[1:]
        seconds = sum(float(run.split()[0]) for run in runs if "Minimization stats" in run)
        calls = sum(map(int, re.findall(r"force evaluations = \d+ (\d+)", done.stdout)))
        return Relaxed(seconds, highest(path) - path[0][0], setting.tolerance, calls, {})


def highest(path: list[tuple[float, float]]) -> float:
    """The top of the cubics that have the energies and the slopes of the steps."""
    top = -math.inf
    for (left, rising), (right, falling) in pairwise(path):
        rise = right - left
        for t in (share / 200 for share in range(201)):
            bend = (1 - t) * (rising - rise) - t * (falling - rise)
            top = max(top, left + t * rise + t * (1 - t) * bend)
    return top


def vacancy(unit: float, steps: int) -> Drag:
    """In BCC, the neighbour at (½, ½, ½) jumps into a vacancy at the origin."""
    start = (
        "region site sphere 0 0 0 0.1\ndelete_atoms region site\n"
        "region from sphere 0.5 0.5 0.5 0.1\ngroup jumper region from\n"
        "group rest subtract all jumper\n"
        # Otherwise the whole crystal would follow the dragged atom.
        "fix centre rest spring tether $(5*atoms) $(xcm(rest,x)) $(xcm(rest,y)) $(xcm(rest,z)) 0\n"
        "fix_modify centre energy yes\n"
    ) + "".join(f"variable d{axis} atom {-unit / 4}*gmask(jumper)\n" for axis in AXES)
    return Drag(start, "fix drag jumper planeforce 1 1 1\n", steps)


def screw(unit: float, steps: int) -> Drag:
    """A BCC screw, whose field is centred between two easy cores, glides from one to the other."""
    burgers = unit * math.sqrt(3) / 2
    half = unit / math.sqrt(6)
    # The angle about a centre at x = c, less that about the origin, without a branch cut far out.
    turn = "{b}*gmask(free)*atan2({c}*f_at[2],f_at[1]*(f_at[1]-({c}))+f_at[2]^2)".format
    first, last = (turn(b=burgers / (2 * math.pi), c=centre) for centre in (-half, half))
    start = (
        "fix at all store/state 0 x y\nvariable dx atom 0\nvariable dy atom 0\n"
        f"variable first atom {first}\nvariable dz atom ({last}-v_first)/2\n"
        # The coordinate is the height of the column of atoms that moves most.
        "variable size atom abs(v_dz)\ncompute most all reduce max v_size\n"
        "thermo_style custom step c_most\nrun 0 post no\n"
        "variable is_most atom v_size>$(c_most-1e-3)\n"
        "group column variable is_most\ndisplace_atoms all move 0 0 v_first units box\n"
    )
    return Drag(start, "fix drag column setforce NULL NULL 0\n", steps)
