from collections.abc import Callable
from os import PathLike
from typing import Any, TypeAlias

_Path: TypeAlias = str | PathLike[str]
# A result's fields as JSON, and as text for people.
_Printed: TypeAlias = tuple[str, str]
# That, and why it is not the result that was asked for.
_Outcome: TypeAlias = tuple[_Printed, str | None]
# A case's text and its folder.
_Recipe: TypeAlias = tuple[str, _Path]
_Other: TypeAlias = tuple[str, int, float | None, Callable[[bytes, int], bytes]]

VERSION: str

class InputError(ValueError): ...

class SolveError(RuntimeError):
    # The best result so far, or a path that has not converged, or None.
    result: Any

class Request:
    def __init__(
        self,
        file: _Path | None,
        sections: dict[str, Any],
        calculator: Callable[..., object] | None,
        listener: object,
        threads: int,
    ) -> None: ...

class Relaxed:
    recipe: _Recipe
    def defect_energy(self) -> float: ...
    def cell(self) -> tuple[list[list[float]], bytes, list[str]] | None: ...
    def atoms(self) -> tuple[list[str], bytes, bytes, list[float], int]: ...
    def displacement(self, sites: bytes) -> bytes: ...
    def picture(self) -> str: ...
    def export(self, path: _Path) -> None: ...

class Path:
    def files(self) -> tuple[str, str]: ...

class Tip:
    def figures(self) -> tuple[str, str]: ...
    def export(self, path: _Path) -> None: ...

def main(words: list[str]) -> int: ...
def identify(file: _Path) -> None: ...
def solve(
    request: Request,
    tolerance: float | None,
    energy_tolerance: float | None,
    k_tolerance: float | None,
    recipe: _Recipe | None,
) -> tuple[_Outcome, Relaxed]: ...
def barrier(request: Request, energy_tolerance: float | None) -> tuple[_Outcome, Path]: ...
def export_path(file: _Path, figure: str, trajectory: str) -> None: ...
def material(request: Request) -> _Printed: ...
def stability(
    request: Request, stress_tolerance: float | None, k_tolerance: float | None
) -> tuple[_Outcome, Tip | None]: ...
def run(
    request: Request, out: _Path, others: list[_Other], shows_progress: bool
) -> tuple[str, str, str | None, int, list[str]]: ...
