from collections.abc import Callable
from os import PathLike
from typing import Any, TypeAlias

_Path: TypeAlias = str | PathLike[str]
# A result's fields as JSON, and as text for people.
_Printed: TypeAlias = tuple[str, str]
_Other: TypeAlias = tuple[str, int, float | None, Callable[[bytes, int], bytes]]

VERSION: str

class InputError(ValueError): ...

class SolveError(RuntimeError):
    # Only after a path has failed to converge.
    result: Any

class Request:
    def __init__(
        self,
        file: _Path | None,
        sections: dict[str, Any],
        calculator: Callable[..., object] | None,
        warn: Callable[[str], None],
        threads: int,
    ) -> None: ...

class Relaxed:
    def atoms(self) -> tuple[list[str], bytes, bytes, list[float], int]: ...
    def displacement(self, sites: bytes) -> bytes: ...
    def picture(self) -> str: ...
    def export(self, path: _Path) -> None: ...

class Path:
    def files(self) -> tuple[str, str]: ...
    def export(self, file: _Path) -> None: ...

def main(words: list[str]) -> int: ...
def identify(file: _Path) -> None: ...
def solve(
    request: Request, tolerance: float | None, energy_tolerance: float | None
) -> tuple[_Printed, Relaxed]: ...
def barrier(
    request: Request, energy_tolerance: float | None
) -> tuple[_Printed, Path, str | None]: ...
def material(request: Request) -> _Printed: ...
def stability(request: Request, stress_tolerance: float | None) -> _Printed: ...
def run(
    request: Request, out: _Path, others: list[_Other], shows_progress: bool
) -> tuple[str, str, str | None, int, list[str]]: ...
