"""A crack's critical stress intensity by the usual bisection in a clamped cylinder."""

from collections.abc import Callable
from typing import TypeVar

State = TypeVar("State")

CRACK: dict[str, list[float]] = {"plane": [0, 1, 0], "front": [1, 0, 1], "centre": [0.25, 0.25, 0]}
# The first bracket reaches this share beyond Griffith's K.
RANGE = 0.24
# The tip has jumped once an atom within TIP of it has moved normal to the plane by JUMP, in Å.
TIP = 6.0
JUMP = 0.3


def bisection(
    home: State,
    end: float,
    width: float,
    relax: Callable[[State, float], State | None],
) -> float:
    """The critical K between Griffith's and `end`, to `width`. Each is a share of Griffith's K.

    `relax` gives the state at a K from a stable one, or None if the tip jumps.
    """
    stable = 1.0
    while abs(end - stable) > width:
        middle = (stable + end) / 2
        state = relax(home, middle)
        if state is None:
            end = middle
        else:
            stable = middle
            home = state
    return (stable + end) / 2
