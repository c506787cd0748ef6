"""The commands, as functions."""

import json
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, from_bytes, to_bytes
from ._native import InputError, SolveError
from ._recipe import Recipe
from ._request import File, request
from ._results import Barrier, CriticalLoad, Material, Relaxed, Study, Trapping

# A section is a dictionary or a list of them. `potential` may be a calculator, and `crystal` an
# ase.Atoms.
Section = Any


@dataclass(frozen=True)
class OtherSolution:
    """A solution of a study's problem from another code.

    `displacement` is called once, with an array of floating-point numbers that has a row for each
    lattice site. In the plane a row is the whole numbers (i, j). In a crystal it is the site's
    coordinates in the cell, which may be fractions. No site is vacant. The sites reach to the rim
    of the reference's domain, so some may be millions of cells away.

    It returns the displacements in an array of the same shape, in the units and along the axes of
    `Relaxed.displacement`. All must be finite, and zero beyond the other code's own domain.

    `dof` is its number of unknowns. `energy` is its E(u) − E(0), like `Relaxed.defect_energy`.
    Without that, it has a displacement error and a strain error, but no energy error.

    Solutions with one label make one curve. In the plane, each label also gets a panel in the
    map of the strain error.
    """

    label: str
    displacement: Callable[[Array], ArrayLike]
    dof: int
    energy: float | None = None

    def __post_init__(self) -> None:
        """Checks the fields, long before they are used."""
        if not (isinstance(self.dof, Integral) and self.dof > 0 and callable(self.displacement)):
            raise InputError(f"`{self.label}` needs a function of the sites, and a positive DoF")

    def _at(self, data: bytes, dimension: int) -> bytes:
        """Calls `displacement` for Rust, which gives the sites and takes the answer as bytes."""
        sites = from_bytes(data, dimension)
        values = np.asarray(self.displacement(sites), dtype=np.float64)
        if values.shape != sites.shape:
            raise InputError(
                f"`{self.label}` returned displacements of the wrong shape, "
                f"{values.shape} for {sites.shape}"
            )
        return to_bytes(values)


def check_tolerances(**tolerances: object) -> None:
    """Checks that at most one tolerance is given, and that it is a number."""
    given = [name for name, tolerance in tolerances.items() if tolerance is not None]
    if len(given) > 1:
        raise InputError(f"give `{given[0]}` or `{given[1]}`, and not both")
    if given and not isinstance(tolerances[given[0]], Real):
        raise InputError(f"a tolerance is a number, and not {tolerances[given[0]]!r}")


def solve(
    file: File | None = None,
    *,
    tolerance: float | None = None,
    energy_tolerance: float | None = None,
    k_tolerance: float | None = None,
    progress: bool | None = None,
    threads: int | None = None,
    **sections: Section,
) -> Relaxed:
    """Relaxes a defect, at the sizes of `method` or to a tolerance.

    `energy_tolerance` bounds a metal's energy error in eV. `tolerance` bounds the displacement
    error, which is ‖∇(u − u_ref)‖ in L², against the infinite crystal.
    A metal with neither and no `method` gets a default `energy_tolerance`, which the result shows.
    For a crack, `k_tolerance` bounds the error of the stress intensity at its tip, in MPa√m.
    `progress` is shown after two seconds, or at once if it is true, or never if it is false.
    If a calculator's budget is used up, the SolveError has the best result so far as its `result`.
    """
    check_tolerances(
        tolerance=tolerance, energy_tolerance=energy_tolerance, k_tolerance=k_tolerance
    )
    with request(file, sections, threads, progress) as case:
        # The calculator's answers are kept, so that a pickled result can be solved without it.
        answers = None if case.adapter is None else case.adapter.start_record()
        (printed, failure), relaxed = _native.solve(
            case.native, tolerance, energy_tolerance, k_tolerance, None
        )
        recipe = Recipe(relaxed.recipe, tolerance, energy_tolerance, answers, k_tolerance)
        return case.require_success(failure, Relaxed(printed, relaxed, recipe))


def barrier(
    file: File | None = None,
    *,
    energy_tolerance: float | None = None,
    progress: bool | None = None,
    threads: int | None = None,
    **sections: Section,
) -> Barrier:
    """The barrier between a defect and its state in the section `final`.

    Without that section, a dislocation or a crack moves to its next equivalent position.
    If the path does not converge, the SolveError has it as its `result`, to be looked at.
    """
    check_tolerances(energy_tolerance=energy_tolerance)
    with request(file, sections, threads, progress) as case:
        (printed, failure), path = _native.barrier(case.native, energy_tolerance)
        return case.require_success(failure, Barrier(printed, path))


def material(
    file: File | None = None,
    *,
    progress: bool | None = None,
    threads: int | None = None,
    **sections: Section,
) -> Material:
    """The constants of a perfect crystal, from `crystal` and `potential`."""
    with request(file, sections, threads, progress) as case:
        result = Material(_native.material(case.native))
        case.listener.warnings.extend(result.warnings)
        return result


def stability(
    file: File | None = None,
    *,
    stress_tolerance: float | None = None,
    k_tolerance: float | None = None,
    progress: bool | None = None,
    threads: int | None = None,
    **sections: Section,
) -> CriticalLoad:
    """The load at which the crystal of a case with a section `stability` becomes unstable.

    `stress_tolerance` bounds the error of a dislocation's critical stress, in GPa.
    A crack gives a `Trapping`, and `k_tolerance` bounds the error of its two limits, in MPa√m.
    If it has no `k_plus`, the SolveError has what its tip has done as its `result`.
    """
    check_tolerances(stress_tolerance=stress_tolerance, k_tolerance=k_tolerance)
    with request(file, sections, threads, progress) as case:
        (printed, failure), tip = _native.stability(case.native, stress_tolerance, k_tolerance)
        result = CriticalLoad(printed) if tip is None else Trapping(printed, tip)
        return case.require_success(failure, result)


def run(
    file: File | None = None,
    *,
    out: File = "results",
    others: Iterable[OtherSolution] = (),
    progress: bool = False,
    threads: int | None = None,
    **sections: Section,
) -> Study:
    """Computes a study, and writes its tables and figures to the folder `out`.

    `file` may be the name of a built-in study. `others` are scored and drawn with its own points.
    If a point fails, SolveError is raised once the rest has been written.
    """
    scored = [(other.label, other.dof, other.energy, other._at) for other in others]
    folder = Path(os.fsdecode(out))
    # A study shows its own progress, job by job.
    with request(file, sections, threads, progress=False) as study:
        name, rows, figure, computed, failures = _native.run(
            study.native, folder, [*scored], progress
        )
    if failures:
        raise SolveError(f"{name}: {'; '.join(failures)}")
    return Study(name, folder, computed, json.loads(rows), figure)
