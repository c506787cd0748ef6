"""Arrays of vectors, which cross to Rust and back as bytes."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def from_bytes(data: bytes, dimension: int = 3) -> Array:
    """A row for each vector, with its first components."""
    return np.frombuffer(data).reshape(-1, 3)[:, :dimension].copy()


def to_bytes(vectors: Array) -> bytes:
    """Vectors of two or three components. Rust always takes three."""
    return np.pad(vectors, [(0, 0), (0, 3 - vectors.shape[1])]).tobytes()
