"""A line that a car has driven, which grows at its end and is forgotten behind."""

import cmath
import math
from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from platoon_ros.common.arrays import Array, Complex
from platoon_ros.plane.pose import Pose

SPACING = 0.5  #: the least between two points, m·scale
BASELINE = 5.0  #: over which the curve at its end is measured, m·scale
_VERTICES = 24


class Trail:
    """A place on it is its `way`, the distance along it. Beyond its end it keeps its last curve."""

    def __init__(self, points: Iterable[complex], scale: float):
        """There must be two points at least, and no two alike."""
        self._points, self._scale = [*points], scale
        steps = np.abs(np.diff(self._points))
        self._ways: list[float] = [0.0, *np.cumsum(steps).tolist()]
        self._tip: tuple[Pose, float] | None = None

    @classmethod
    def between(cls, start: Pose, end: Pose, scale: float) -> "Trail":
        """Return a smooth curve from one pose to another, which begins a little behind."""
        length = abs(end.point - start.point)
        t = np.linspace(0, 1, max(3, min(round(length / (SPACING * scale)), 200)))
        first, last = (cmath.rect(length, pose.heading) for pose in (start, end))
        curve = start.point + (end.point - start.point) * t * t * (3 - 2 * t)
        curve += t * (1 - t) * ((1 - t) * first - t * last)
        return cls([start.moved(-scale, 0.0).point, *curve.tolist()], scale)

    @property
    def end(self) -> float:
        """The way of its last point."""
        return self._ways[-1]

    def extend(self, point: complex) -> None:
        """Add a point, if it is far enough ahead of the last one."""
        last = self._points[-1]
        step = point - last
        if abs(step) >= SPACING * self._scale and (step / (last - self._points[-2])).real > 0:
            self._points.append(point)
            self._ways.append(self.end + abs(step))
            self._tip = None

    def forget_before(self, way: float) -> None:
        """Drop what is well behind."""
        count = bisect_right(self._ways, min(way, self.end) - 2 * BASELINE * self._scale)
        if count > 50:
            del self._points[: count - 2], self._ways[: count - 2]

    def at(self, way: float) -> complex:
        """Return the point at a way."""
        if way > self.end:
            tip, curvature = self._curve_at_end()
            return tip.moved(way - self.end, curvature).point
        index = self._segment(way)
        begin, end = self._ways[index : index + 2]
        first, second = self._points[index : index + 2]
        return first + (way - begin) / (end - begin) * (second - first)

    def pose_at(self, way: float) -> Pose:
        """Return the point at a way, with the trail's smoothed direction there."""
        reach = BASELINE * self._scale / 4
        return Pose(self.at(way), cmath.phase(self.at(way + reach) - self.at(way - reach)))

    def curvature(self, first: float, last: float) -> float:
        """Return that of the circle through the points at two ways and midway between."""
        a, b, c = self.at(first), self.at((first + last) / 2), self.at(last)
        return 2 * math.sin(cmath.phase((c - b) * (b - a).conjugate())) / max(abs(c - a), 1e-9)

    def _curve_at_end(self) -> tuple[Pose, float]:
        if self._tip is None:
            span = min(BASELINE * self._scale, self.end - self._ways[0])
            curvature, last = self.curvature(self.end - span, self.end), self._points[-1]
            heading = cmath.phase(last - self.at(self.end - span / 2)) + curvature * span / 4
            self._tip = Pose(last, heading), curvature
        return self._tip

    def _segment(self, way: float) -> int:
        return min(max(bisect_right(self._ways, way) - 1, 0), len(self._ways) - 2)

    def follow(self, point: complex, way: float) -> tuple[float, float]:
        """Return the way of a point that was last at `way`, and how far it is to the left."""
        points, index = self._points, self._segment(way)
        share = (point - points[index]) / (points[index + 1] - points[index])
        direction = 1 if share.real > 1 else -1
        while not 0 <= share.real <= 1 and 0 <= index + direction < len(points) - 1:
            index += direction
            share = (point - points[index]) / (points[index + 1] - points[index])
            if direction * (share.real - 0.5) < 0:
                break
        length = self._ways[index + 1] - self._ways[index]
        return self._ways[index] + share.real * length, share.imag * length

    def place(self, points: Complex, first: float, last: float) -> tuple[Array, Array]:
        """Return the same of many points, by the part of the trail between two ways."""
        ways = np.linspace(first, last, _VERTICES)
        vertices = np.array([*map(self.at, ways.tolist())])
        middles, steps = (vertices[1:] + vertices[:-1]) / 2, np.diff(vertices)
        apart = points[:, None] - middles
        nearest = (apart.real**2 + apart.imag**2).argmin(axis=1)
        local = (points - middles[nearest]) * np.exp(-1j * np.angle(steps))[nearest]
        stride = ways[1] - ways[0]
        aside = np.where(np.abs(local.real) > stride, np.inf, local.imag)  # beyond either end
        return first + (nearest + 0.5) * stride + local.real, aside
