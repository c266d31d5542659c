"""A trace cut down to what the report's replay and its plots show."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from platoon_ros.common.arrays import Array, finite
from platoon_ros.common.codes import Mode
from platoon_ros.report.from_above import is_in_plane, walls_of
from platoon_ros.signals.trace import Trace

#: What a page holds at most: vehicles, and frames times vehicles.
MOST_VEHICLES, MOST_CELLS = 100, 60_000
LARGEST = 1e9  #: a value beyond this is of a run that has diverged
SILENT = 0.5  #: a link that has lost beacons for this long is down, s
#: These keep their peaks where frames are fewer than steps.
_CURVES = (
    "speed",
    "acceleration",
    "gap",
    "spacing_error",
    "tau_hat",
    "link_age",
    "brake_warning",
    "path_error",
)
_STATES = ("tau", "mode", "platoon", "platoon_role")


class LinkState(IntEnum):
    """How the V2V link into a vehicle does. NaN is no link."""

    GOOD = 0
    LOSING = 1
    DOWN = 2


@dataclass(frozen=True)
class Scene:
    """Each signal is [frame, vehicle], and is left out if it has no value."""

    time: Array
    signals: dict[str, Array]
    lengths: list[float]
    notes: list[str]
    walls: list[list[list[float]]]  #: each as its points


def make_scene(trace: Trace) -> Scene:
    """Return the scene of a trace."""
    count, steps = min(trace.count, MOST_VEHICLES), len(trace.time)
    stride = -(-steps * count // MOST_CELLS)
    frames = np.unique([*range(0, steps, stride), steps - 1])
    notes = [f"The first {count} of {trace.count} vehicles are shown."] * (count < trace.count)

    def column(name: str) -> Array:
        values = trace[name][:, :count]
        return np.where(np.abs(values) < LARGEST, values, np.nan)

    signals = {name: column(name)[frames] for name in _STATES if name in trace.columns}
    signals |= {n: _with_peaks(column(n), frames) for n in _CURVES if n in trace.columns}
    position, gap = column("position")[frames], column("gap")[frames]
    if np.isnan(position).all() and np.isfinite(gap).any():
        position = _from_gaps(trace.time[frames], column("speed")[frames], gap)
        notes.append("Positions are worked out from the first car's speed and the gaps.")
    signals["position"], walls = position, []
    if is_in_plane(trace):  # from a corner of the map, as the page has only seven digits
        x, y, signals["heading"] = (_filled(column(name))[frames] for name in ("x", "y", "heading"))
        corner = complex(finite(x).min(initial=LARGEST), finite(y).min(initial=LARGEST))
        signals["x"], signals["y"] = x - corner.real, y - corner.imag
        walls = [
            np.c_[(w - corner).real, (w - corner).imag].round(3).tolist() for w in walls_of(trace)
        ]
    if "link_age" in trace.columns:
        states = np.transpose([_link_states(trace, vehicle) for vehicle in range(count)])
        signals["link"] = np.fmax.reduceat(states, frames)
        signals["link_age"][np.isnan(signals["link"])] = np.nan
    signals = {name: values for name, values in signals.items() if np.isfinite(values).any()}
    return Scene(trace.time[frames], signals, _lengths(position, gap), notes, walls)


def _filled(values: Array) -> Array:
    """Return the values with a step that a real-time run has missed taken from the one before."""
    return np.where(np.isnan(values), np.r_[values[:1], values[:-1]], values)


def _with_peaks(values: Array, frames: NDArray[np.intp]) -> Array:
    """Return the frames' values. A peak between two goes to the one that is nearer to it."""
    shown = values[frames]
    shifts = []
    for sign in (1, -1):
        ends = sign * shown
        peaks = np.fmax.reduceat(sign * values, frames)[:-1]
        later, shift = ends[1:] > ends[:-1], np.zeros_like(shown)
        beyond = np.fmax(peaks - np.maximum(ends[1:], ends[:-1]), 0)
        shift[:-1] = beyond * ~later
        shift[1:] = np.maximum(shift[1:], beyond * later)
        shifts.append(shift)
    up, down = shifts
    middle = (np.fmax.reduce(values) + np.fmin.reduce(values)) / 2
    outer = np.abs(shown + up - middle) > np.abs(shown - down - middle)
    return shown + np.where((down == 0) | ((up > 0) & outer), up, -down)


def _from_gaps(time: Array, speed: Array, gap: Array) -> Array:
    known = np.isfinite(speed[:, 0])
    if not known.any():
        return np.full_like(gap, np.nan)
    first = np.cumsum(
        np.interp(time, time[known], speed[known, 0]) * np.diff(time, prepend=time[0])
    )
    return np.column_stack([first, first[:, None] - np.cumsum(gap[:, 1:], axis=1)])


def _lengths(position: Array, gap: Array) -> list[float]:
    """A trace has no lengths, but they are what gaps leave of the distances."""
    lengths = np.full(position.shape[1], np.nan)
    for vehicle in range(1, len(lengths)):
        if len(left := finite(position[:, vehicle - 1] - position[:, vehicle] - gap[:, vehicle])):
            lengths[vehicle - 1] = max(np.median(left), 0.0)
    usual = np.median(finite(lengths)) if len(finite(lengths)) else 0.0
    return np.where(np.isnan(lengths), usual, lengths).tolist()


def _link_states(trace: Trace, vehicle: int) -> Array:
    """A beacon is missing where the newest is older than the link's delay and period explain."""
    age, accepted = trace["link_age"][:, vehicle], trace["v2v_accepted"][:, vehicle]
    rows = np.flatnonzero(np.isfinite(accepted + age))
    arrivals = rows[1:][np.diff(accepted[rows]) > 0]
    if len(arrivals) < 2:
        return np.full(len(age), np.nan)
    sent = trace.time[arrivals] - age[arrivals]
    period = np.percentile(np.diff(sent), 20)
    step = np.median(np.diff(trace.time))
    overdue = age - np.percentile(age[arrivals], 95) - period + step / 2
    states = np.where(overdue > SILENT, LinkState.DOWN, (overdue > 0) * LinkState.LOSING)
    return np.where(np.isnan(age) | (trace["mode"][:, vehicle] == Mode.HUMAN), np.nan, states)
