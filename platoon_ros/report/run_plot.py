"""The plots of a run."""

from typing import TYPE_CHECKING

import numpy as np

from platoon_ros.common.codes import MODE_COLOURS, MODE_NAMES
from platoon_ros.report.chart import (
    BLACK,
    Chart,
    Line,
    Panel,
    Shade,
    boxes,
    drawn_vehicles,
    vehicle_key,
    vehicle_lines,
)
from platoon_ros.signals.columns import is_logged
from platoon_ros.signals.trace import Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {
    "spacing_error": "Spacing error (m)",
    "late": "Spacing error in the second half (mm)",
    "speed": "Speed (m/s)",
    "acceleration": "Acceleration (m/s²)",
    "gap": "Gap (m)",
    "path_error": "To the left of the leader's path (m)",
    "grade": "Grade (rise over run)",
    "drag_ratio": "Drag, over that when alone",
    "margin": "The safety filter's margin (m); dots where it acts",
    "safe_headway": "Headway, and the safe one dashed (s)",
    "tau_hat": "Estimated lag τ̂, and the true τ dashed (s)",
    "mode": "Mode, by vehicle",
}
#: A mode is drawn for at least one of so many parts of the run, so that a brief one still shows.
_PARTS = 400
#: Of the signals that a user's law logs, so many are shown.
MOST_LOGGED = 12


def plot(trace: Trace) -> "Figure":
    """Return a Matplotlib figure of whichever signals the trace has."""
    from platoon_ros.report.figures import figure_of  # slow to import, and no page needs it

    return figure_of(run_chart(trace))


def run_chart(trace: Trace) -> Chart:
    """Return a panel for each signal that the trace has."""
    present = {name for name in _TITLES.keys() & trace.columns if np.isfinite(trace[name]).any()}
    if np.isfinite(trace["spacing_error"][len(trace.time) // 2 :]).any():
        present.add("late")
    if not (trace["mode"] > 0).any():
        present.discard("mode")
    names = [name for name in _TITLES if name in present] or ["speed"]
    names += [name for name in trace.columns if is_logged(name)][:MOST_LOGGED]
    titles = {name: f"The law's {name}" for name in names} | _TITLES
    return Chart(
        "The run's signals against time, one colour per vehicle",
        [Panel(titles[name], _marks(trace, name), by_vehicle=name == "mode") for name in names],
        2 if len(names) > 3 else 1,
        vehicle_key([trace.label(vehicle) for vehicle in range(trace.count)]),
    )


def _marks(trace: Trace, name: str) -> list[Line | Shade]:
    time, late = trace.time, len(trace.time) // 2
    if name == "late":
        return vehicle_lines(time[late:], 1000 * trace["spacing_error"][late:])
    if name == "mode":
        return _modes(trace)
    if name == "safe_headway":
        return vehicle_lines(time, trace["headway"]) + vehicle_lines(time, trace[name], True)
    marks = vehicle_lines(time, trace[name])
    if name == "margin":
        steps, vehicles = (at[:: 1 + len(at) // 2000] for at in np.nonzero(trace["filtered"] == 1))
        marks.append(Line(time[steps], trace[name][steps, vehicles], BLACK, "dots", width=0.6))
    if name == "tau_hat":
        marks += vehicle_lines(time, np.where(np.isnan(trace[name]), np.nan, trace["tau"]), True)
    return marks


def _modes(trace: Trace) -> list[Line | Shade]:
    time, drawn, bars = trace.time, np.array(drawn_vehicles(trace.count)), list[Line | Shade]()
    starts = np.arange(0, len(time), -(-len(time) // _PARTS))
    moments, modes = np.r_[time[starts], time[-1]], trace["mode"][:, drawn]
    half = 0.4 * trace.count / len(drawn)
    for mode, (name, colour) in enumerate(zip(MODE_NAMES, MODE_COLOURS, strict=True)):
        seen = np.logical_or.reduceat(modes == mode, starts).T
        rows, edges = np.nonzero(np.diff(seen, prepend=False, append=False))
        if len(rows):
            vehicle = drawn[rows[::2]]
            spans = boxes(moments[edges[::2]], moments[edges[1::2]], vehicle - half, vehicle + half)
            bars.append(Shade(*spans, colour, label=name.replace("_", " ")))
    return bars
