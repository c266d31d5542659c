"""Array types. A signal holds one element per vehicle: one in a node, thousands in a sweep."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Complex = NDArray[np.complex128]


def floats(values: Iterable[Any]) -> Array:
    """Gather one setting from many vehicles. A setting with parts unpacks into one array each."""
    return np.ascontiguousarray(np.array(list(values), dtype=float).T)


def finite(values: Array) -> Array:
    """Return the values that are numbers."""
    return values[np.isfinite(values)]


def clip(value: Array, low: Array | float, high: Array | float) -> Array:
    """Limit `value`, without the overhead of `np.clip`."""
    return np.minimum(np.maximum(value, low), high)


def every(mask: Mask) -> bool:
    """Return `mask.all()`, without its overhead per call."""
    return 0 not in mask.tobytes()


def some(mask: Mask) -> bool:
    """Return `mask.any()`, without its overhead per call."""
    return 1 in mask.tobytes()
