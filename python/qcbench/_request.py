"""From the arguments of a function to Rust's request."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from . import _native
from ._calculator import Adapter, is_calculator
from ._native import InputError

File = str | os.PathLike[str]

MOST_THREADS = 1024


class QcbenchWarning(UserWarning):
    """What the command line prints as a warning."""


def split_potential(potential: object) -> tuple[object, Adapter | None]:
    """The section [potential], and its calculator if it has one."""
    if is_calculator(potential):
        potential = {"calculator": potential}
    if potential is None or (isinstance(potential, Mapping) and "calculator" not in potential):
        return potential, None
    keys = dict(potential) if isinstance(potential, Mapping) else {"calculator": potential}
    calculator = keys.pop("calculator")
    if not is_calculator(calculator):
        raise InputError(
            "`potential` must be an ASE calculator, such as EMT(), or a section, such as "
            f"{{'kind': 'table', 'file': 'Fe.eam.fs'}}, but it is {calculator!r}"
        )
    return {"kind": "calculator", **keys}, Adapter(calculator)


@contextmanager
def request(
    file: File | None, sections: dict[str, Any], threads: int | None
) -> Iterator[_native.Request]:
    """A request, whose warnings are issued at the user's line even if it fails."""
    if not isinstance(file, str | os.PathLike | None):
        raise InputError(f"{file!r} is no file name: give sections as keyword arguments")
    if threads is not None and not (isinstance(threads, int) and 1 <= threads <= MOST_THREADS):
        raise InputError(f"threads = {threads!r} must be a whole number from 1 to {MOST_THREADS}")
    section, calculator = split_potential(sections.get("potential"))
    found: list[str] = []
    try:
        given = {**sections, "potential": section}
        yield _native.Request(file, given, calculator, found.append, threads or 0)
    finally:
        for warning in found:
            warnings.warn(warning, QcbenchWarning, stacklevel=4)
