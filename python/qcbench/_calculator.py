"""Hands Rust's cells to an ASE calculator."""

from collections.abc import Callable
from typing import Any

import ase
import numpy as np
from ase.calculators.calculator import PropertyNotImplementedError
from ase.stress import voigt_6_to_full_3x3_stress

from ._arrays import Array, from_bytes, to_bytes
from ._native import SolveError


def is_calculator(potential: object) -> bool:
    """Whether an object, and not its class, has ASE's interface."""
    return hasattr(potential, "get_forces") and not isinstance(potential, type)


def checked(name: str, value: object, *shapes: tuple[int, ...]) -> Array:
    """A result as an array, which must have one of the shapes."""
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise SolveError(f"the calculator's {name} is no array of numbers: {error}") from error
    if array.shape not in shapes:
        raise SolveError(
            f"the calculator returned {name} of the wrong shape, {array.shape} for {shapes[0]}"
        )
    return array


class Adapter:
    """Asks a calculator for no more than Rust wants, and than the calculator has."""

    def __init__(self, calculator: Any) -> None:  # noqa: ANN401
        self.calculator = calculator
        listed = getattr(calculator, "implemented_properties", None)
        self.lacks = {name for name in ("stress", "energies") if listed and name not in listed}

    def optional(self, name: str, getter: str, atoms: ase.Atoms) -> object:
        """A property, or None if the calculator lacks it."""
        get: Callable[[ase.Atoms], object] | None = getattr(self.calculator, getter, None)
        if name in self.lacks or get is None:
            return None
        try:
            return get(atoms)
        except PropertyNotImplementedError:
            self.lacks.add(name)
            return None

    def __call__(
        self,
        edges: list[list[float]],
        positions: bytes,
        symbols: list[str],
        wants_stress: bool,
        wants_energies: bool,
    ) -> tuple[float, bytes, object, object]:
        """The energy, the forces, the stress and the atoms' energies."""
        atoms = ase.Atoms(symbols, positions=from_bytes(positions), cell=edges, pbc=True)
        # The rarer properties come first, since a calculator finds the others on its way to them.
        stress = self.optional("stress", "get_stress", atoms) if wants_stress else None
        own = self.optional("energies", "get_potential_energies", atoms) if wants_energies else None
        forces = checked("forces", self.calculator.get_forces(atoms), (len(atoms), 3))
        energy = checked("energy", self.calculator.get_potential_energy(atoms), (), (1,))
        if stress is not None:
            tensor = checked("stress", stress, (6,), (3, 3))
            stress = (voigt_6_to_full_3x3_stress(tensor) if tensor.ndim == 1 else tensor).tolist()
        if own is not None:
            own = checked("energies", own, (len(atoms),)).tolist()
        return energy.item(), to_bytes(forces), stress, own
