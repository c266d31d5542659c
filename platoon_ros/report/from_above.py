"""A run in the plane as a still map: the walls, and where each car drove."""

from contextlib import suppress

import numpy as np

from platoon_ros.common.arrays import Complex, finite
from platoon_ros.common.errors import InputError
from platoon_ros.plane.track import Track
from platoon_ros.report.chart import (
    BLACK,
    Chart,
    Line,
    Panel,
    Shade,
    colours,
    drawn_vehicles,
    vehicle_key,
)
from platoon_ros.settings.keys import RoadSettings
from platoon_ros.settings.parse import parse
from platoon_ros.signals.trace import Trace

MOST_POINTS = 4000  #: of one car's line


def is_in_plane(trace: Trace) -> bool:
    """Return whether any car has a pose."""
    return {"x", "y", "heading"} <= trace.columns.keys() and len(finite(trace["x"])) > 0


def walls_of(trace: Trace) -> list[Complex]:
    """Return the walls of the scenario's track, if it is known and has any."""
    with suppress(InputError, AttributeError):
        if track := parse(RoadSettings, (trace.settings or {}).get("road")).track:
            return Track(dict(track)).walls()
    return []


def map_chart(trace: Trace) -> Chart:
    """Return the map."""
    every, palette = 1 + len(trace.time) // MOST_POINTS, colours(trace.count)
    marks: list[Line | Shade] = [
        Line(wall.real, wall.imag, BLACK, width=2.5) for wall in walls_of(trace)
    ]
    for vehicle in drawn_vehicles(trace.count):
        x, y = (trace[name][::every, vehicle] for name in "xy")
        known = np.isfinite(x + y)
        marks += [Line(x[known], y[known], palette[vehicle], width=1)] * bool(known.any())
    panel = Panel("From above: y (m)", marks, "x (m)", to_scale=True)
    key = vehicle_key([trace.label(vehicle) for vehicle in range(trace.count)])
    return Chart("Where each car drove, seen from above", [panel], key=key)
