"""From the arguments of a function to Rust's request, and from its failures to exceptions."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeVar

from . import _native
from ._calculator import Adapter, is_calculator
from ._crystal import crystal_section
from ._listener import Listener
from ._native import InputError, SolveError

File = str | os.PathLike[str] | os.PathLike[bytes]
AnyResult = TypeVar("AnyResult")

MOST_THREADS = 1024


class QcbenchWarning(UserWarning):
    """What the command line prints as a warning."""


@dataclass(frozen=True)
class Request:
    """Rust's request, with the Python objects that it calls."""

    native: _native.Request
    adapter: Adapter | None
    listener: Listener

    def require_success(self, failure: str | None, result: AnyResult) -> AnyResult:
        """Returns the result. After a failure, raises a SolveError that has it as `result`."""
        if failure is not None:
            error = SolveError(f"{failure}; what was found so far is this error's `result`")
            error.result = result
            raise error
        return result


def split_potential(potential: object, listener: Listener) -> tuple[object, Adapter | None]:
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
    prepare = keys.pop("prepare", None)
    if not (prepare is None or callable(prepare)):
        raise InputError(f"`prepare` must be a function of an ase.Atoms, but it is {prepare!r}")
    return {"kind": "calculator", **keys}, Adapter(calculator, prepare, listener)


def annotated(exception: Exception, listener: Listener, result: Any) -> Exception:  # noqa: ANN401
    """A calculator's own exception, with a note of where it arose and of what was found before."""
    note = (
        f"qcbench: this arose in call {listener.calls} of the calculator, "
        f"on a cell of {listener.atoms} atoms ({listener.stage})."
    )
    if result is None:
        note += " There is no result yet."
    else:
        note += f" The best result so far is {listener.latest_estimate}."
        if vars(exception).setdefault("result", result) is result:
            note += " This exception has it as `result`."
    # This is what `add_note` does, which Python 3.10 lacks.
    vars(exception).setdefault("__notes__", []).append(note)
    return exception


@contextmanager
def request(
    file: File | None, sections: dict[str, Any], threads: int | None, progress: bool | None
) -> Iterator[Request]:
    """A request, whose warnings are issued at the user's line even if it fails."""
    if not isinstance(file, str | os.PathLike | None):
        raise InputError(f"{file!r} is no file name: give sections as keyword arguments")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MOST_THREADS):
        raise InputError(f"threads = {threads!r} must be a whole number from 1 to {MOST_THREADS}")
    listener = Listener(progress)
    section, adapter = split_potential(sections.get("potential"), listener)
    name = None if file is None else os.fsdecode(file)
    given = {**sections, "potential": section, "crystal": crystal_section(sections.get("crystal"))}
    own_exception = None
    try:
        native = _native.Request(name, given, adapter, listener, int(threads or 0))
        yield Request(native, adapter, listener)
    except SolveError as error:
        if adapter is None or adapter.failure is None:
            raise
        own_exception = annotated(adapter.failure, listener, error.result)
    finally:
        listener.close()
        for warning in listener.warnings:
            warnings.warn(warning, QcbenchWarning, stacklevel=4)
    # Raised outside of the handler, the calculator's exception is not chained to Rust's SolveError.
    if own_exception is not None:
        raise own_exception
