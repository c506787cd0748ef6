"""A vacancy's barrier by LAMMPS's `neb`, with a climbing image.

`neb` needs a process for each image, and those wait for each other. So its time on one core is not
measured, but counted: its steps, times its images, times the time that one image alone takes
for a step. The two ends are relaxed beforehand, and only the first is timed.
"""

import os
import re
import subprocess
from dataclasses import dataclass

from lammps_runs import MINIMISERS, Model, Relaxed, Setting

MAX_STEPS = 2000
# The steps of one image alone that are timed.
TIMED_STEPS = 40
# In BCC, the neighbour at (½, ½, ½) jumps into a vacancy at the origin.
VACANCY = (
    "region site sphere 0 0 0 0.1\ndelete_atoms region site\n"
    "region from sphere 0.5 0.5 0.5 0.1\ngroup jumper region from\n"
)


@dataclass(frozen=True)
class Band:
    """The moving images, the minimiser's time step in ps, and the springs' stiffness in eV/Å²."""

    images: int
    timestep: float
    stiffness: float = 1.0

    def relax(self, model: Model, setting: Setting, _: list[str], __: float) -> Relaxed | None:
        """The barrier as the energy, with the time on one core. None if LAMMPS fails."""
        head = f"atom_modify map array sort 0 0\n{model.commands}{VACANCY}"
        minimise = (
            f"{MINIMISERS['cg']}\nmin_modify norm inf\nthermo_modify norm yes\n"
            f"minimize 0 {setting.tolerance} 1000 1000\nreset_timestep 0\n"
        )
        dump = "write_dump all custom {}.dump id x y z modify format float %.17g\n".format
        fire = f"min_style fire\ntimestep {self.timestep}\n"
        timed = (
            f"displace_atoms jumper move -0.2 -0.2 -0.2\n{fire}minimize 0 0 {TIMED_STEPS} 1000\n"
        )
        first = run(model, f"{head}{minimise}{dump('first')}{timed}", ["lmp"])
        jump = "displace_atoms jumper move -0.5 -0.5 -0.5\n"
        last = run(model, f"{head}{jump}{minimise}{dump('last')}", ["lmp"])
        if first is None or last is None:
            return None
        atoms = (model.folder / "last.dump").read_text(encoding="utf-8").split("id x y z\n")[1]
        final = f"{len(atoms.splitlines())}\n{atoms}"
        (model.folder / "final.txt").write_text(final, encoding="utf-8")

        replicas = self.images + 2
        as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
        launcher = ["mpirun", *as_root, "--oversubscribe", "--mca", "mpi_yield_when_idle", "1"]
        launcher += ["-np", str(replicas), "lmp", "-partition", f"{replicas}x1", "-pscreen", "none"]
        band = (
            f"{head}read_dump first.dump 0 x y z box no\nfix band all neb {self.stiffness}\n{fire}"
            f"min_modify norm inf\nneb 0 {setting.tolerance} 1 {MAX_STEPS} 1 final final.txt\n"
        )
        printed = run(model, band, launcher)
        if printed is None:
            return None
        words = printed.strip().splitlines()[-1].split()
        steps = int(words[0])
        barrier = float(words[6])
        loops = re.findall(r"Loop time of (\S+) on 1 procs for (\d+) steps", first)
        for_a_step = float(loops[1][0]) / int(loops[1][1])
        calls = steps * replicas
        return Relaxed(
            float(loops[0][0]) + calls * for_a_step, barrier, setting.tolerance, calls, {}
        )


def run(model: Model, script: str, launcher: list[str]) -> str | None:
    """What LAMMPS prints for a script, unless it fails."""
    (model.folder / "in.neb").write_text(script, encoding="utf-8")
    command = [*launcher, "-in", "in.neb", "-log", "none", "-nocite"]
    done = subprocess.run(command, cwd=model.folder, capture_output=True, text=True, check=False)
    return done.stdout if done.returncode == 0 else None
