"""Hands Rust's cells to an ASE calculator."""

from collections.abc import Callable
from typing import Any

import ase
import numpy as np
from ase.calculators.calculator import PropertyNotImplementedError
from ase.stress import voigt_6_to_full_3x3_stress

from ._arrays import Array, from_bytes, to_bytes
from ._listener import Listener
from ._native import InputError, SolveError

# The energy, the forces, the stress and the atoms' energies; or the message of a failure.
Answer = tuple[float, bytes, object, object] | str
Prepare = Callable[[ase.Atoms], object]


def is_calculator(potential: object) -> bool:
    """Whether an object, and not its class, has ASE's interface."""
    return hasattr(potential, "get_forces") and not isinstance(potential, type)


def checked_array(name: str, value: object, *shapes: tuple[int, ...]) -> Array:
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


def flattened(value: object) -> list[float]:
    """The numbers of an optional result, or none if it has none. Rust checks their count."""
    try:
        return [float(number) for number in np.asarray(value, dtype=np.float64).flat]
    except (TypeError, ValueError):
        return []


class Adapter:
    """Calls an ASE calculator for Rust. It asks for what is both wanted and offered."""

    def __init__(self, calculator: Any, prepare: Prepare | None, listener: Listener) -> None:  # noqa: ANN401
        self.calculator = calculator
        self.prepare = prepare
        self.listener = listener
        listed = getattr(calculator, "implemented_properties", None) or ()
        # The optional properties that are not worth asking for.
        self.lacks = {name for name in ("stress", "energies") if listed and name not in listed}
        if "free_energy" not in listed:
            self.lacks.add("free_energy")
        # The exception of the latest call. Rust goes on after one on a free atom, so it is kept.
        self.failure: Exception | None = None
        self.record: list[Answer] | None = None

    def start_record(self) -> list[Answer]:
        """A list that gets every later answer."""
        self.record = []
        return self.record

    def __call__(
        self,
        edges: list[list[float]],
        positions: bytes,
        symbols: list[str],
        wants_stress: bool,
        wants_energies: bool,
    ) -> Answer:
        """Calculates one cell."""
        atoms = ase.Atoms(symbols, positions=from_bytes(positions), cell=edges, pbc=True)
        self.listener.count(len(atoms))
        answer: Answer
        try:
            answer = self.calculate(self.prepared(atoms), wants_stress, wants_energies)
            self.failure = None
        except Exception as error:
            answer = f"{type(error).__name__}: {error}"
            self.failure = error
        if self.record is not None:
            self.record.append(answer)
        return answer

    def prepared(self, atoms: ase.Atoms) -> ase.Atoms:
        """The atoms after the user's `prepare`, which changes them in place or returns new ones."""
        if self.prepare is None:
            return atoms
        changed = atoms.copy()
        returned = self.prepare(changed)
        changed = returned if isinstance(returned, ase.Atoms) else changed
        if changed != atoms:
            raise InputError("`prepare` must keep the cell, the elements and the positions")
        return changed

    def optional(self, name: str, getter: str, atoms: ase.Atoms, *arguments: object) -> object:
        """A property, or None if the calculator lacks it."""
        get: Callable[..., object] | None = getattr(self.calculator, getter, None)
        if name in self.lacks or get is None:
            return None
        try:
            return get(atoms, *arguments)
        except PropertyNotImplementedError:
            self.lacks.add(name)
            return None

    def energy(self, atoms: ase.Atoms) -> object:
        """The energy whose gradient the forces are: ASE's free energy, if there is one."""
        results = getattr(self.calculator, "results", None)
        free = results.get("free_energy") if isinstance(results, dict) else None
        if free is None:
            force_consistent = True
            free = self.optional("free_energy", "get_potential_energy", atoms, force_consistent)
        return self.calculator.get_potential_energy(atoms) if free is None else free

    def calculate(self, atoms: ase.Atoms, wants_stress: bool, wants_energies: bool) -> Answer:
        """The calculator's results, in the form that Rust takes."""
        # The rarer properties come first, since a calculator finds the others on its way to them.
        stress = self.optional("stress", "get_stress", atoms) if wants_stress else None
        energies = None
        if wants_energies:
            energies = self.optional("energies", "get_potential_energies", atoms)
        forces = checked_array("forces", self.calculator.get_forces(atoms), (len(atoms), 3))
        energy = checked_array("energy", self.energy(atoms), (), (1,))
        if stress is not None:
            tensor = checked_array("stress", stress, (6,), (3, 3))
            stress = (voigt_6_to_full_3x3_stress(tensor) if tensor.ndim == 1 else tensor).tolist()
        if energies is not None:
            energies = flattened(energies)
        return energy.item(), to_bytes(forces), stress, energies
