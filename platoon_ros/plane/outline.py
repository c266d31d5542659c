"""The car ahead among a lidar's returns, and the middle of it."""

import cmath
import math

import numpy as np

from platoon_ros.common.arrays import Complex
from platoon_ros.common.blocks import clip
from platoon_ros.plane.pose import Pose

#: Neighbouring returns are of one surface up to this far apart, m·scale, and so many beams.
JOINED, JOINED_BEAMS = 1.0, 3.0
SMALLEST, LARGEST = 0.5, 6.5  #: from end to end of a car's visible outline, m·scale
#: A cloud is thinned to its nearest return in each angle of this size, rad.
FINEST = math.radians(0.2)
#: Between these angles, a car is seen partly from behind and partly from the side, rad.
FROM_BEHIND, FROM_THE_SIDE = 0.5, 0.9


class Returns:
    """One sweep in the sensor's frame, ordered by bearing and cut into unbroken surfaces."""

    def __init__(self, points: Complex, scale: float):
        ranges, bearings = np.abs(points), np.angle(points)
        beams = np.round(bearings / FINEST)
        order = np.lexsort((ranges, beams))
        kept = order[np.diff(beams[order], prepend=-np.inf) > 0]
        self.points, self._ranges, self._bearings = points[kept], ranges[kept], bearings[kept]
        steps = np.sort(np.diff(self._bearings))
        self.beam = float(steps[len(steps) // 2]) if len(steps) else FINEST  #: rad
        self._joined = JOINED * scale + JOINED_BEAMS * min(self.beam, 0.05) * self._ranges
        breaks = np.flatnonzero(np.abs(np.diff(self.points)) > self._joined[1:]) + 1
        self._edges, self._scale = np.r_[0, breaks, len(kept)], scale

    def surface_of(self, index: int) -> slice:
        """Return the returns that hang together with one."""
        after = int(np.searchsorted(self._edges, index, side="right"))
        return slice(int(self._edges[after - 1]), int(self._edges[after]))

    def stands_free(self, surface: slice) -> bool:
        """Return whether a surface is of a car's size, and in front of what is seen beside it."""
        first, last = surface.start, surface.stop - 1
        size = abs(self.points[last] - self.points[first]) / self._scale
        hidden = (
            self._ranges[beside] < self._ranges[end]
            and abs(self._bearings[beside] - self._bearings[end]) < JOINED_BEAMS * self.beam
            for end, beside in ((first, first - 1), (last, last + 1))
            if 0 <= beside < len(self.points)
        )
        return last - first >= 2 and SMALLEST < size < LARGEST and not any(hidden)

    def free_surfaces(self) -> list[slice]:
        """Return all that might be a car."""
        surfaces = map(slice, self._edges[:-1].tolist(), self._edges[1:].tolist())
        return [each for each in surfaces if each.stop > each.start and self.stands_free(each)]


class Outline:
    """Finds a car's middle from its left and right edges, since a lidar sees only its near side.

    The middle is taken half a width ahead of its rear: the centre of a round robot, and about the
    rear axle of a car.
    """

    def __init__(self) -> None:
        self.width = math.nan

    def middle(self, points: Complex, sensor: complex, expected: Pose, beam: float) -> complex:
        """Return it, given its returns, where it should be, and the angle between two beams."""
        turn, known = cmath.rect(1, expected.heading), self.width
        local, eye = (points - expected.point) / turn, expected.sees(sensor)
        local = local[~(local.real > local.real.min() + known)]  # as deep as it is wide
        rear, spacing = float(np.sort(local.real)[len(local) // 4]), beam * abs(eye)
        right, left = local.imag.min() - spacing / 2, local.imag.max() + spacing / 2
        width, bearings = left - right, np.angle(local - eye)
        bearing = (bearings.min() + bearings.max()) / 2
        sideways = clip((abs(bearing) - FROM_BEHIND) / (FROM_THE_SIDE - FROM_BEHIND), 0.0, 1.0)
        aside = 0.0
        if sideways < 1 and abs(width - known) > known / 4 + 2 * spacing:
            # It is partly hidden, or touches a wall, so only one of its edges is its own.
            self.width += (min(width, 2 * known) - known) / 100
            aside = min(right + known / 2, left - known / 2, key=abs)
        elif sideways < 1 or math.isnan(known):  # midway between the beams that graze it
            self.width = width if math.isnan(known) else known + (width - known) / 10
            aside = eye.imag + math.tan(bearing) * (rear + self.width / 2 - eye.real)
        towards_us = math.copysign(1.0, eye.imag)  # from the side, only the near flank is seen
        flank = np.sort(towards_us * local.imag)[-1 - len(local) // 4]
        aside += sideways * (towards_us * (flank - self.width / 2) - aside)
        return expected.point + complex(rear + self.width / 2, aside) * turn
