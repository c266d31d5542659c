"""A run as arrays."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import suggest
from platoon_ros.signals.columns import COLUMNS, SAFETY_COLUMNS

#: How often a sweep keeps each vehicle's motion, and fuel is worked out, s.
SAMPLING = 0.25

#: The most rows, as vehicles times steps, that a trace may have.
MAX_ROWS = 20_000_000


@dataclass(frozen=True)
class Trace:
    """A run as arrays: `trace.time[k]`, and `trace[column][k, vehicle]` with NaN for none.

    `notes` are what a reader should know of the run; `complete` is false if it was cut short.
    """

    time: Array
    columns: dict[str, Array]
    names: tuple[str, ...] = ()
    complete: bool = True
    notes: tuple[str, ...] = ()
    tau_bounds: tuple[tuple[float, float], ...] = ()  #: by vehicle, if they are known
    gaps_include_length: bool = False  #: they are from positions, of cars of unknown length
    settings: dict[str, Any] | None = field(default=None, repr=False)  #: its scenario's, if known

    @property
    def count(self) -> int:
        """The number of vehicles, leader included."""
        return int(next(iter(self.columns.values())).shape[1])

    def __getitem__(self, column: str) -> Array:
        if column in self.columns:
            return self.columns[column]
        if column not in COLUMNS and column not in SAFETY_COLUMNS:
            raise KeyError(f"no column {column!r}; {suggest(column, [*COLUMNS, *self.columns])}")
        return np.broadcast_to(np.nan, (len(self.time), self.count))

    def label(self, vehicle: int) -> str:
        """Return the vehicle's number, with its name if the source gave one."""
        return label(vehicle, self.names[vehicle] if vehicle < len(self.names) else "")


def label(vehicle: int, name: str | None) -> str:
    """Return a vehicle's number with its name. A name that is a number too is marked."""
    if not name or name == str(vehicle):
        return str(vehicle)
    return f"{vehicle} (id {name})" if name.isdecimal() else f"{vehicle} {name}"
