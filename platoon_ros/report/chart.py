"""What a plot shows, apart from how it is drawn: `chart_html` for pages, `figures` for files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from platoon_ros.common.arrays import Array

#: Okabe and Ito's colours, which colour-blind readers can tell apart, after a grey for the leader.
PALETTE = ("#444444", "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#998f00")
BLACK, GREY = "#000000", "#aaaaaa"
TIME = "time (s)"
BUCKETS = 700
#: A panel holds at most so many vehicles, and roughly so many buckets over all of them.
MOST_LINES, MOST_BUCKETS = 100, 12_000


class Line(NamedTuple):
    """Points, of which NaN breaks the line. An infinite x is the panel's edge."""

    x: Any
    y: Any
    colour: str
    style: Literal["solid", "dashed", "dots", "joined dots", "rings"] = "solid"
    label: str = ""
    width: float = 1.4


class Shade(NamedTuple):
    """Polygons, as [polygon, corner]. An infinite y is the panel's edge."""

    x: Array
    y: Array
    colour: str
    opacity: float = 1.0
    label: str = ""


class Key(NamedTuple):
    """Which colour is whose."""

    title: str
    entries: list[tuple[str, str]]  #: label and colour


@dataclass
class Panel:
    """One pair of axes. An end of a range that is None follows from the marks."""

    title: str
    marks: list[Line | Shade]
    x_label: str = TIME
    x_range: tuple[float | None, float | None] = (None, None)
    y_range: tuple[float | None, float | None] = (None, None)
    log_x: bool = False
    x_names: Sequence[str] = ()  #: of x = 0, 1, 2 and so on
    by_vehicle: bool = False  #: y is a vehicle's number
    to_scale: bool = False  #: a metre is as long along x as along y, on a page

    def key(self) -> Key:
        """Return the key of the marks that have a label."""
        return Key("", [(mark.label, mark.colour) for mark in self.marks if mark.label])


@dataclass
class Chart:
    """Panels in rows of `columns`, or of fewer on a narrow screen."""

    description: str
    panels: list[Panel]
    columns: int = 1
    key: Key = field(default_factory=lambda: Key("", []))


def level(y: float) -> Line:
    """Return a dashed line across a panel."""
    return Line([-np.inf, np.inf], [y, y], BLACK, "dashed", width=1)


def error_bars(x: Array, low: Array, high: Array) -> Line:
    """Return an upright bar at each x."""
    return Line(np.repeat(x, 3), np.column_stack([low, high, np.nan * x]).ravel(), PALETTE[1])


def boxes(left: Any, right: Any, low: Any = -np.inf, high: Any = np.inf) -> tuple[Array, Array]:
    """Return the x and y of a `Shade` of rectangles."""
    left, right, low, high = np.broadcast_arrays(np.atleast_1d(left), right, low, high)
    return np.column_stack([left, right, right, left]), np.column_stack([low, low, high, high])


def band(x: Any, low: Any, high: Any) -> tuple[Array, Array]:
    """Return the x and y of a `Shade` between two lines."""
    known = np.isfinite(np.add(low, high))
    x, low, high = (np.asarray(values)[known] for values in (x, low, high))
    return np.r_[x, x[::-1]][None], np.r_[low, high[::-1]][None]


def colours(count: int) -> Sequence[str]:
    """Return one colour per vehicle."""
    if count <= len(PALETTE):
        return PALETTE[:count]
    from matplotlib import colormaps, colors  # slow to import, and a short platoon needs none

    shades = colormaps["viridis"](np.linspace(0.1, 0.92, count - 1))
    return [PALETTE[0], *map(colors.to_hex, shades)]


def _some_of(count: int, most: int) -> list[int]:
    """Return all vehicles, or the leader and followers at even steps up to the last."""
    if count <= most:
        return list(range(count))
    return [0, *np.linspace(1, count - 1, most - 1).round().astype(int).tolist()]


def keyed_vehicles(labels: Sequence[str]) -> tuple[str, list[int]]:
    """Return a key's title and its vehicles: all, unless they are many and have no names."""
    named = any(label != str(vehicle) for vehicle, label in enumerate(labels))
    listed = _some_of(len(labels), MOST_LINES if named else 12)
    return "vehicle" + ", with the rest in shades between" * (len(listed) < len(labels)), listed


def vehicle_key(labels: Sequence[str]) -> Key:
    """Return the key of the vehicles' colours."""
    (title, listed), palette = keyed_vehicles(labels), colours(len(labels))
    drawn = f" ({MOST_LINES} of {len(labels)} are drawn)" * (len(labels) > MOST_LINES)
    return Key(title + drawn, [(labels[vehicle], palette[vehicle]) for vehicle in listed])


def thin(time: Array, values: Array, buckets: int = BUCKETS) -> tuple[Array, Array]:
    """Return the lowest and the highest sample of each of so many spans, in order."""
    values = np.where(np.abs(values) < 1e100, values, np.nan)
    width = -(-len(values) // buckets)
    if width <= 2:
        return time, values
    padded = np.pad(values, (0, -len(values) % width), constant_values=np.nan).reshape(-1, width)
    blank = np.isnan(padded)
    picks = [np.where(blank, np.inf, sign * padded).argmin(axis=1) for sign in (1, -1)]
    kept = np.union1d(np.ravel(picks + width * np.arange(len(padded))), [0, len(values) - 1])
    return time[kept], values[kept]


def drawn_vehicles(count: int) -> list[int]:
    """Return the vehicles that a panel shows."""
    return _some_of(count, MOST_LINES)


def vehicle_lines(time: Array, values: Array, dashed: bool = False) -> list[Line | Shade]:
    """Return a line per column of `values`, in the vehicles' colours."""
    palette, drawn = colours(values.shape[1]), drawn_vehicles(values.shape[1])
    buckets = min(BUCKETS, MOST_BUCKETS // len(drawn))
    return [
        Line(*thin(time, values[:, v], buckets), palette[v], "dashed" if dashed else "solid")
        for v in drawn
        if np.isfinite(values[:, v]).any()
    ]
