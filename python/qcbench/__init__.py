"""Crystal defects with any potential, by atomistic-to-continuum coupling.

Each function takes a case or study file, or its sections as keyword arguments, or both.
`potential` is a section, or any ASE calculator.
"""

from . import _native
from ._functions import OtherSolution, barrier, material, run, solve, stability
from ._native import InputError, SolveError
from ._request import QcbenchWarning
from ._results import Barrier, CriticalLoad, Material, Relaxed, Result, Study, Trapping

__version__ = _native.VERSION
__all__ = [
    "Barrier",
    "CriticalLoad",
    "InputError",
    "Material",
    "OtherSolution",
    "QcbenchWarning",
    "Relaxed",
    "Result",
    "SolveError",
    "Study",
    "Trapping",
    "barrier",
    "material",
    "run",
    "solve",
    "stability",
]

_native.identify(_native.__file__)
