"""What the functions return."""

import copy
import io
import json
import os
import tempfile
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ase
import ase.io
import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, from_bytes, to_bytes
from ._native import InputError
from ._recipe import Recipe
from ._request import File

# The vacuum on each side of the atoms, in Å.
VACUUM = 5.0


class Result:
    """The fields that the command prints with --json, as attributes and in `fields`."""

    warnings: list[str]
    force_calls: int | None
    atoms_evaluated: int | None

    def __init__(self, printed: tuple[str, str]) -> None:
        self.fields: dict[str, Any] = json.loads(printed[0])
        self._text = printed[1]
        vars(self).update(self.fields)

    def __repr__(self) -> str:
        """What the command prints for people."""
        return self._text.rstrip()

    if TYPE_CHECKING:
        # Only the main fields are declared.
        def __getattr__(self, name: str) -> Any: ...  # noqa: ANN401


def known_symbols(names: list[str]) -> list[str]:
    """The names of a table's elements, with X for those that ASE would refuse."""
    return [name if name in ase.data.atomic_numbers else "X" for name in names]


class Material(Result):
    """The constants of a perfect crystal, in Å, eV, GPa and mJ/m²."""

    lattice_constant: float
    cell: list[list[float]]
    stiffness: list[list[float]]
    cohesive_energy: float | None
    site_energy: float
    c11: float
    c12: float
    c44: float
    stacking_fault_energy: float | None


class CriticalLoad(Result):
    """Where a crystal loses its stability."""

    status: str
    critical_strain: float | None
    critical_stress: float | None
    first_instability: float | None
    estimated_stress_error: float | None


class Trapping(CriticalLoad):
    """The range of stress intensities in which the lattice traps a crack, in MPa√m."""

    k_plus: float | None
    k_minus: float | None
    estimated_k_error: float | None
    event: str | None
    event_name: str | None
    griffith: float
    surface_energy: float
    openings: list[list[float]]

    def __init__(self, printed: tuple[str, str], tip: _native.Tip) -> None:
        super().__init__(printed)
        self._tip: _native.Tip | None = tip

    def _require_tip(self) -> _native.Tip:
        if self._tip is None:
            raise InputError(
                "a pickled or copied result has no mesh to export: write its `states` with ASE"
            )
        return self._tip

    @cached_property
    def _figures(self) -> tuple[str, str]:
        return self._require_tip().figures()

    def __getstate__(self) -> dict[str, Any]:
        """What is pickled or copied: the figures and the atoms in place of the tip in Rust."""
        return {**vars(self), "_figures": self._figures, "states": self.states, "_tip": None}

    @cached_property
    def states(self) -> list[ase.Atoms]:
        """The atoms just below `k_plus` and just above. Without it, the last that were reached."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "tip.xyz"
            self.export(path)
            return list(ase.io.iread(path, format="extxyz", do_not_split_by_at_sign=True))

    def export(self, path: File) -> None:
        """Writes the tip as XYZ, VTU, LAMMPS data or SVG, as the file's name asks."""
        self._require_tip().export(os.fsdecode(path))

    def plot(self, path: File) -> None:
        """Writes the figure of the tip's opening against K, as SVG."""
        Path(os.fsdecode(path)).write_text(self._figures[1], encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self._figures[0]


class Relaxed(Result):
    """A relaxed defect. A crystal's energies are in eV, and its lengths in Å."""

    energy: float | None
    formation_energy: float
    core_energy: float | None
    estimated_energy_error: float | None
    method: str
    dof: int

    def __init__(self, printed: tuple[str, str], relaxed: _native.Relaxed, recipe: Recipe) -> None:
        super().__init__(printed)
        self._relaxed = relaxed
        self._recipe = recipe

    @cached_property
    def _relaxed(self) -> _native.Relaxed:
        """The solution in Rust. Only a result that has been pickled has to find it again."""
        return self._recipe.solve(self.fields["defect_energy"])

    def __getstate__(self) -> dict[str, Any]:
        """What is pickled: all but the solution in Rust."""
        state = {**vars(self), "atoms": self.atoms, "cell_atoms": self.cell_atoms}
        state.pop("_relaxed", None)
        return state

    def __copy__(self) -> "Relaxed":
        """A copy that shares the solution in Rust."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, object]) -> "Relaxed":
        """The same, with its own fields and atoms. The solution and its recipe never change."""
        twin = copy.copy(self)
        for name in vars(self).keys() - {"_relaxed", "_recipe"}:
            setattr(twin, name, copy.deepcopy(getattr(self, name), memo))
        return twin

    @cached_property
    def cell_atoms(self) -> ase.Atoms | None:
        """The relaxed periodic cell of the method `supercell`, or None with any other."""
        cell = self._relaxed.cell()
        if cell is None:
            return None
        edges, positions, symbols = cell
        atoms = ase.Atoms(known_symbols(symbols), from_bytes(positions), cell=edges, pbc=True)
        atoms.wrap()
        return atoms

    @cached_property
    def atoms(self) -> ase.Atoms:
        """The atoms around the defect, nearest first.

        Their arrays are `displacement`, `beta`, and `resolved`, which is false in the outer shell.
        """
        symbols, positions, displacements, beta, resolved = self._relaxed.atoms()
        atoms = ase.Atoms(known_symbols(symbols), positions=from_bytes(positions))
        if period := self.fields.get("period"):
            widths = np.ptp(atoms.positions, axis=0) + 2 * VACUUM
            atoms.set_cell([widths[0], widths[1], period])
            atoms.set_pbc([False, False, True])
        atoms.new_array("displacement", from_bytes(displacements))
        atoms.new_array("beta", np.array(beta))
        atoms.new_array("resolved", np.arange(len(atoms)) < resolved)
        return atoms

    def displacement(self, sites: ArrayLike) -> Array:
        """The displacement at lattice sites, in an array of their shape.

        A site is its coordinates in a crystal's cell, and (i, j) in the plane.
        """
        dimension = 3 if "final_state" in self.fields else 2
        array = np.asarray(sites, dtype=np.float64)
        if array.shape[-1:] != (dimension,):
            raise InputError(f"a site has {dimension} coordinates, but the shape is {array.shape}")
        values = self._relaxed.displacement(to_bytes(array.reshape(-1, dimension)))
        return from_bytes(values, dimension).reshape(array.shape)

    def export(self, path: File) -> None:
        """Writes XYZ, VTU, LAMMPS data or SVG, as the file's name asks."""
        self._relaxed.export(os.fsdecode(path))

    def _repr_svg_(self) -> str:
        return self._relaxed.picture()


class Barrier(Result):
    """The barrier of a jump, in eV. For a dislocation or a crack it is for one period."""

    barrier: float
    reverse_barrier: float
    cell_barrier: float | None
    estimated_energy_error: float | None
    path: list[list[float]]
    intermediate_minima: list[list[float]]
    intermediate_states: list[str]
    saddle_dipole: list[list[float]] | None

    def __init__(self, printed: tuple[str, str], path: _native.Path) -> None:
        super().__init__(printed)
        self._path = path

    @cached_property
    def _files(self) -> tuple[str, str]:
        return self._path.files()

    def __getstate__(self) -> dict[str, Any]:
        """What is pickled or copied: the figure and the trajectory in place of the path in Rust."""
        state = {**vars(self), "_files": self._files}
        state.pop("_path", None)
        return state

    @cached_property
    def trajectory(self) -> list[ase.Atoms]:
        """The atoms at each point of `path`, with their energy and forces."""
        return list(ase.io.iread(io.StringIO(self._files[1]), format="extxyz"))

    def export(self, path: File) -> None:
        """Writes the trajectory as XYZ, or the energy along it as SVG, as the file's name asks."""
        _native.export_path(os.fsdecode(path), *self._files)

    def _repr_svg_(self) -> str:
        return self._files[0]


@dataclass(frozen=True)
class Study:
    """A finished study. `pandas.DataFrame(study.rows)` makes a table of its points."""

    name: str
    folder: Path
    jobs_computed: int
    rows: list[dict[str, Any]] = field(repr=False)
    figure: str | None = field(repr=False)

    def _repr_svg_(self) -> str | None:
        return self.figure
