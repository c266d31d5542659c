"""Signals on clocks of their own, and how they become one trace."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError, suggest
from platoon_ros.common.options import option
from platoon_ros.settings.keys import MAX_VEHICLES
from platoon_ros.signals.columns import NAMED_COLUMNS
from platoon_ros.signals.trace import MAX_ROWS, Trace

#: A vehicle's number and a column's name.
Signal = tuple[int, str]
#: A pause of this many usual periods is a hole, which is not bridged.
_HOLE = 10


class Series(NamedTuple):
    """Samples against rising time, s."""

    time: Array
    value: Array

    @classmethod
    def of(cls, time: Array, value: Array) -> "Series":
        """Return the finite samples in order of time. Of several at one time, the first stays."""
        finite = np.isfinite(time) & np.isfinite(value)
        time, first = np.unique(time[finite], return_index=True)
        return cls(time, value[finite][first])

    @property
    def period(self) -> float:
        """The usual time between samples."""
        return float(np.median(np.diff(self.time))) if len(self.time) > 1 else np.inf

    def covers(self, time: Array, longest: float = np.inf) -> np.ndarray:
        """Return which of `time` lie neither outside the samples nor in a hole among them."""
        after = np.searchsorted(self.time, time).clip(1, len(self.time) - 1)
        start, end = self.time[after - 1], self.time[after]
        inside = (
            (time >= start) & (time <= end) & (end - start <= min(_HOLE * self.period, longest))
        )
        return np.asarray(inside | (np.minimum(np.abs(time - start), np.abs(time - end)) < 1e-6))

    def held(self, time: Array, longest: float = np.inf) -> Array:
        """Return the newest sample at each time. Through a pause beyond `longest` it is NaN."""
        newest = np.searchsorted(self.time, time + 1e-6) - 1
        pauses = np.diff(self.time, append=np.inf)[newest]
        stale = (pauses > longest) & (time - self.time[newest] > min(self.period, longest))
        return np.where((newest < 0) | stale, np.nan, self.value[newest])

    def at(self, time: Array, longest: float = np.inf) -> Array:
        """Interpolate linearly, with NaN where there is no cover or a pause beyond `longest`."""
        if not len(self.time):
            return np.full(len(time), np.nan)
        return np.where(self.covers(time, longest), np.interp(time, self.time, self.value), np.nan)


def parse_signal(name: str, known: Collection[str]) -> Signal:
    """Read `VEHICLE.SIGNAL`, a key of a mapping."""
    vehicle, _, column = name.partition(".")
    if not vehicle.isdecimal() or int(vehicle) >= MAX_VEHICLES:
        raise InputError(
            f"{option('mapping')}: write {name!r} as VEHICLE.SIGNAL with the leader as 0, "
            "as in '1.speed'"
        )
    if column not in known:
        raise InputError(
            f"{option('mapping')}: unknown signal in {name!r}; {suggest(column, known)}"
        )
    return int(vehicle), column


def empty_columns(names: list[str], steps: int, count: int) -> dict[str, Array]:
    """Return blank columns, or refuse a trace past the size limit."""
    if steps * count > MAX_ROWS:
        raise InputError(
            f"spans {steps * count:,} rows, past the limit of {MAX_ROWS:,}; "
            "cut it, or look for a leap in its clock"
        )
    return {name: np.full((steps, count), np.nan) for name in names}


def align(signals: Mapping[Signal, Series], names: tuple[str, ...] = ()) -> Trace:
    """Put signals on an even grid at the finest of their usual periods, with time from 0."""
    filled = {key: series for key, series in signals.items() if len(series.time) > 1}
    if not filled:
        raise InputError(f"holds no signal with two samples; check {option('mapping')}")
    cars = {vehicle for vehicle, _ in signals}
    if absent := set(range(max(cars))) - cars:
        raise InputError(
            f"has no signal of vehicle {min(absent)}; number {option('mapping')} from the leader, 0"
        )
    start = min(series.time[0] for series in filled.values())
    span = max(series.time[-1] for series in filled.values()) - start
    rate = float(f"{1 / min(series.period for series in filled.values()):.4g}")
    steps, count = int(span * rate + 1e-3) + 1, max(vehicle for vehicle, _ in signals) + 1
    # A run that ends between two steps, as at a crash, keeps its last sample.
    last_gaps = [s.time[-1] - start for (_, name), s in filled.items() if name == "gap"]
    ends_between = bool(span * rate - (steps - 1) > 0.01 and span in last_gaps)
    columns = empty_columns(list({name: None for _, name in filled}), steps + ends_between, count)
    time = np.append(np.arange(steps) / rate, [span] * ends_between)
    for (vehicle, name), series in filled.items():
        # A straight line through a longer hole would pass for calm driving.
        longest = max(2.5 * series.period, 1.0) if name == "speed" else np.inf
        values = Series(series.time - start, series.value).at(time, longest)
        columns[name][:, vehicle] = np.round(values) if name in NAMED_COLUMNS else values
    return Trace(time, columns, (*names, *[""] * count)[:count] if any(names) else ())
