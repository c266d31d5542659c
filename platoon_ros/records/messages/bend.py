"""The circle that our car is on, from its own yaw rate and speed."""

import math

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.common.blocks import clip

SMOOTHING_TIME, SMOOTHING_WAY = 0.2, 1.0  #: the curvature is a mean over both together, s and m
TIGHTEST = 2.0  #: the least radius, m
LONGEST_INTERVAL = 0.2  #: that one reading stands for, s
STRAIGHT = 1e-5  #: a smaller curvature is none, 1/m


class Bend:
    """The mean is taken along the way, so a car that stops keeps the bend that it stopped on."""

    def __init__(self, scale: float):
        self.curvature = 0.0  #: positive to the left, 1/m
        self._scale, self._time = scale, math.nan

    def update(self, time: float, speed: float, yaw_rate: float) -> None:
        """Take a reading, in SI units."""
        span, self._time = clip(time - self._time, 0.0, LONGEST_INTERVAL), time
        if speed > 0 and math.isfinite(span + speed + yaw_rate):
            most = 1 / (TIGHTEST * self._scale)
            way = SMOOTHING_TIME * speed + SMOOTHING_WAY * self._scale
            share = -math.expm1(-speed * span / way)
            self.curvature += share * (clip(yaw_rate / speed, -most, most) - self.curvature)

    def aside(self, x: Array, y: Array) -> Array:
        """Return how far points are off the circle. x runs forward from the unsteered axle."""
        k = self.curvature
        if abs(k) < STRAIGHT:
            return np.abs(y)
        power = 2 * y - k * (x * x + y * y)
        return np.abs(power) / (1 + np.sqrt(np.abs(1 - k * power)))

    def along(self, x: Array, y: Array) -> Array:
        """Return the way to them along it, which is negative for the half that is behind us."""
        k = self.curvature
        return x if abs(k) < STRAIGHT else np.arctan2(k * x, 1 - k * y) / k
