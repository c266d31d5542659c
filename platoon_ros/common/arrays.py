"""Array types, for traces and their analysis."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Complex = NDArray[np.complex128]
if TYPE_CHECKING:
    Cells = memoryview[float]
else:
    Cells = memoryview


def cells(array: Array) -> Cells:
    """Return the array's own memory as a row of floats, which a step can read and write."""
    if array.dtype != np.float64 or not array.flags.c_contiguous:
        raise TypeError("only a contiguous array of floats has cells")
    return array.reshape(-1).data  # type: ignore[return-value]


def floats(values: Iterable[Any]) -> Array:
    """Return an array, with NaN for None. Values with parts unpack into one array each."""
    return np.ascontiguousarray(np.array(list(values), dtype=float).T)


def finite(values: Array) -> Array:
    """Return the values that are numbers."""
    return values[np.isfinite(values)]


def stretches(holds: Mask) -> NDArray[np.intp]:
    """Return a row for each run of True: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
