"""The line of `road.track`, and its walls."""

import cmath
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from platoon_ros.common.arrays import Array, Complex, stretches
from platoon_ros.common.errors import InputError
from platoon_ros.plane.pose import Pose

_MOST_TURN = math.radians(2)  #: from one point of the line to the next


class Track:
    """A closed track repeats; an open one goes on straight beyond both its ends."""

    def __init__(self, keys: Mapping[str, Any]):
        pieces, points = keys.get("pieces"), keys.get("points")
        if bool(pieces) == bool(points):
            raise InputError("road.track: needs either `pieces` or `points`; set the other to []")
        line = _from_pieces(pieces) if pieces else _through(points)
        self.line: Complex = line[np.abs(np.diff(line, prepend=np.inf)) > 1e-9]
        if len(self.line) < 2:
            raise InputError("road.track: has no length; give it more pieces or points")
        self._ways: Array = np.r_[0, np.cumsum(np.abs(np.diff(self.line)))]
        self.length = float(self._ways[-1])
        self.closed = abs(self.line[-1] - self.line[0]) < 1e-3 * self.length
        self.width: float | None = keys.get("width")

    def at(self, way: float) -> Pose:
        """Return the pose on the line, so far from its start."""
        way = way % self.length if self.closed else way
        index = min(max(int(np.searchsorted(self._ways, way, "right")) - 1, 0), len(self.line) - 2)
        heading = cmath.phase(self.line[index + 1] - self.line[index])
        return Pose(complex(self.line[index]), heading).moved(way - float(self._ways[index]), 0.0)

    def way_of(self, pose: Pose) -> float:
        """Return the way of the nearest point at which the line runs as the pose points."""
        steps = np.diff(self.line)
        shares = ((pose.point - self.line[:-1]) / steps).real.clip(0, 1)
        apart = np.abs(self.line[:-1] + shares * steps - pose.point)
        index = np.where((steps * cmath.rect(1, -pose.heading)).real > 0, apart, np.inf).argmin()
        return float(self._ways[index] + shares[index] * abs(steps[index]))

    def walls(self) -> list[Complex]:
        """Return the left and the right wall, in parts where the track crosses itself, or none."""
        if not self.width:
            return []
        steps = np.diff(self.line) / np.abs(np.diff(self.line))
        ends = (steps[-1], steps[0]) if self.closed else (steps[0], steps[-1])
        between = np.r_[ends[0], steps] + np.r_[steps, ends[1]]
        left = 1j * np.exp(1j * np.angle(between))
        whole = [self.line + side * self.width / 2 * left for side in (1, -1)]
        return [*self._outside_the_lane(whole, self.width)]

    def _outside_the_lane(self, walls: list[Complex], width: float) -> Iterator[Complex]:
        from scipy.spatial import KDTree  # which is slow to import

        ways = np.linspace(0, self.length, min(math.ceil(8 * self.length / width) + 1, 10**5))
        line = np.interp(ways, self._ways, self.line)
        lane = KDTree(np.c_[line.real, line.imag])
        for wall in walls:
            points = np.interp(ways, self._ways, wall)
            clear = lane.query(np.c_[points.real, points.imag])[0] >= 0.45 * width
            parts = (points[first:end] for first, end in stretches(clear) if end - first > 1)
            yield from [wall] if clear.all() else parts


def _from_pieces(pieces: Any) -> Complex:
    poses = [Pose(0j, 0.0)]
    for length, degrees in pieces:
        start, turn = poses[-1], math.radians(degrees)
        ways = np.linspace(0, length, math.ceil(abs(turn) / _MOST_TURN) + 2)[1:]
        poses += [start.moved(way, turn / length) for way in ways.tolist()]
    return np.array([pose.point for pose in poses])


def _through(rows: Any) -> Complex:
    """Return Catmull and Rom's curve through points. If they end near their start, it closes."""
    points = np.array([complex(*row) for row in rows], complex)
    points = points[np.abs(np.diff(points, prepend=np.inf)) > 0]
    if len(points) < 3:
        return points
    if len(points) > 3 and abs(points[-1] - points[0]) <= 1.01 * np.abs(np.diff(points)).max():
        points = points[:-1] if points[-1] == points[0] else points
        padded = np.r_[points[-1], points, points[:2]]
    else:
        padded = np.r_[2 * points[0] - points[1], points, 2 * points[-1] - points[-2]]
    curve = [padded[1:2]]
    for a, b, c, d in zip(padded, padded[1:], padded[2:], padded[3:], strict=False):
        first, last = (cmath.rect(abs(c - b), cmath.phase(chord)) for chord in (c - a, d - b))
        turn = abs(cmath.phase(first / (c - b))) + abs(cmath.phase(last / (c - b)))
        t = np.linspace(0, 1, math.ceil(turn / _MOST_TURN) + 2)[1:]
        curve.append(b + (c - b) * t * t * (3 - 2 * t) + t * (1 - t) * ((1 - t) * first - t * last))
    return np.concatenate(curve)
