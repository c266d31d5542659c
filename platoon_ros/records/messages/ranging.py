"""The gap in a `Range`, a `LaserScan` or a `PointCloud2`.

It is infinite if nothing is there, and NaN if the sensor cannot tell, as of a target too near.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from platoon_ros.common.arrays import Array, Complex
from platoon_ros.common.errors import InputError
from platoon_ros.records.messages.bend import Bend
from platoon_ros.settings.keys import CORRIDOR_DEPTH, CORRIDOR_WIDTH

HEIGHT = 0.5  #: how far the corridor reaches below and above the sensor, m
FAR = 0.995  #: share of its reach from which a noisy sensor's reading stands for "nothing there"
BEAM = 0.51  #: a beam stands for this share of the angle between two, to either side
_FLOATS = {7: "f4", 8: "f8"}  #: by `PointField.datatype`
#: Gives the gap, from a stamp, the returns, and what gives the gap along our own bend.
AlongTrail = Callable[[float, Complex, Callable[[], float]], float]


def range_gap(message: Any) -> float:
    """Return the gap. A reading of 0 or less is minus infinity; see `NearLimit`."""
    reading, least, most = float(message.range), message.min_range, message.max_range
    if reading == -math.inf:
        return math.nan
    if reading >= FAR * most > least:
        return math.inf
    return -math.inf if reading <= 0 and (reading < least or most > 0) else reading


class Corridor:
    """The space ahead that the vehicle will drive through, in the sensor's frame, x forward."""

    def __init__(
        self, given: dict[str, float], scale: float, bend: Bend | None = None,
        along_trail: AlongTrail | None = None,
    ):  # fmt: skip
        """It follows the `bend` that we are on, unless there is a trail."""
        self._along_trail = along_trail
        self.stamp = 0.0  #: of the message that is being read, s
        self._bend, self._axle = bend or Bend(scale), given.get("axle", 0.0)
        self._half_width = given.get("width", CORRIDOR_WIDTH * scale) / 2
        self._nearest = given.get("nearest", 0.0)
        self._lowest = given.get("lowest", min(-HEIGHT * scale, given.get("highest", 1e9) - scale))
        self._highest = given.get("highest", max(HEIGHT * scale, self._lowest + scale))
        self._depth = CORRIDOR_DEPTH * scale
        self._fan: tuple[float, float, int] | None = None
        self._cos = self._sin = np.empty(0)
        self._ahead = np.empty(0, bool)

    def scan_gap(self, scan: Any) -> float:
        """Return the gap as `range_gap` does."""
        ranges = np.asarray(scan.ranges, dtype=float)
        self._aim(scan.angle_min, scan.angle_increment, len(ranges))
        if not self._ahead.any() or np.isnan(ranges).all():
            return math.nan
        reach = FAR * scan.range_max if scan.range_max > scan.range_min else math.inf
        hit = (ranges >= scan.range_min) & (ranges > 0) & (ranges < reach)
        if (ranges[self._ahead] == -math.inf).any():
            return math.nan
        met = ranges[hit]
        # Far away, the corridor may be narrower than from one beam to the next.
        half_width = np.maximum(self._half_width, (BEAM * abs(scan.angle_increment) + 1e-6) * met)
        gap = self._surface(met * self._cos[hit], met * self._sin[hit], half_width)
        ahead = ranges[self._ahead]
        if gap < math.inf or (ahead >= reach).any() or hit[self._ahead].any():
            return gap
        return float(ahead.max()) if (ahead > 0).all() else -math.inf  # under the least, NaN or 0

    def _aim(self, first: float, step: float, count: int) -> None:
        if self._fan != (first, step, count):
            self._fan, angles = (first, step, count), first + step * np.arange(count)
            self._cos, self._sin = np.cos(angles), np.sin(angles)
            self._ahead = (np.abs(self._sin) <= BEAM * abs(step) + 1e-6) & (self._cos > 0)

    def cloud_gap(self, cloud: Any) -> float:
        """Return the gap."""
        order = ">" if cloud.is_bigendian else "<"
        found = {f.name: f for f in cloud.fields if f.datatype in _FLOATS}
        if not len(cloud.data):
            return math.inf
        if not found.keys() >= {"x", "y", "z"}:
            raise InputError("its points have no x, y and z that are floats")
        shape, strides = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
        try:
            x, y, z = (
                np.ndarray(shape, order + _FLOATS[f.datatype], cloud.data, f.offset, strides)
                for f in (found["x"], found["y"], found["z"])
            )
        except (TypeError, ValueError):  # it holds fewer points than it says
            return math.nan
        level = (z >= self._lowest) & (z <= self._highest)
        return self._surface(x[level], y[level], self._half_width)

    def _surface(self, x: Array, y: Array, half_width: Array | float) -> float:
        on_bend = partial(self._on_bend, x, y, half_width)
        if self._along_trail is None:
            return on_bend()
        with np.errstate(all="ignore"):
            return self._along_trail(self.stamp, x + 1j * y.astype(float), on_bend)

    def _on_bend(self, x: Array, y: Array, half_width: Array | float) -> float:
        """The least of many noisy returns reads short, so take the middle of the nearest ones."""
        with np.errstate(all="ignore"):  # a cloud may hold infinities
            x = x + self._axle
            inside = self._bend.aside(x, y) <= half_width
            distances = self._bend.along(x[inside], y[inside]).astype(float) - self._axle
        distances = distances[(distances > self._nearest) & (distances < math.inf)]
        if not len(distances):
            return math.inf
        return float(np.median(distances[distances <= distances.min() + self._depth]))


class NearLimit:
    """Tells the two meanings of a reading under the sensor's least apart.

    Many sensors send one for "nothing there". But a target that was just near that limit has come
    nearer still, and the road is anything but free. Until the sensor has seen anything else, only
    a reading of 0 or less is taken for a free road.
    """

    def __init__(self, scale: float):
        self._scale = scale
        self._near: bool | None = None

    def judge(self, gap: float, least: float) -> float:
        """Return the gap, infinity for no target, or NaN for one that is too near to measure."""
        if gap < least:
            near = gap > 0 if self._near is None else self._near
            return math.nan if near else math.inf
        if not math.isnan(gap):
            self._near = gap < 1.5 * least + self._scale
        return gap
