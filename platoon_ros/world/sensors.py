"""Speedometer, accelerometer and radar."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, Mask, floats
from platoon_ros.scenario.model import Car
from platoon_ros.world.draws import Stream, draws

_NORMAL = np.random.Generator.standard_normal


class Sampler:
    """Says at which steps a device slower than the control loop takes its turn."""

    def __init__(self, per_step: Array):
        self._per_step = per_step
        self._turn: Array = np.full(len(per_step), -1.0)

    def due(self, step: int) -> Mask:
        """Return where a new turn has begun since the last call."""
        last, self._turn = self._turn, np.floor(step * self._per_step + 1e-9)
        return self._turn > last


class Sensors:
    """Turns true values into readings. Call each method once a step."""

    def __init__(self, cars: Sequence[Car]):
        sensors = [car.sensors for car in cars]
        self._bias = floats(s.acceleration_bias if s.accelerometer else np.nan for s in sensors)
        self._motion_noise = floats((s.speed_noise, s.acceleration_noise) for s in sensors)
        self._radar_noise = floats((s.gap_noise, s.relative_speed_noise) for s in sensors)
        self._motion_draws = draws(cars, Stream.MOTION, 2, _NORMAL)
        self._radar_draws = draws(cars, Stream.RADAR, 2, _NORMAL)
        self._exact_motion = not (self._motion_noise.any() or self._bias.any())
        self._exact_radar = not self._radar_noise.any()
        rate = cars[0].run.rate
        per_step = floats(min(s.radar_rate or rate, rate) / rate for s in sensors)
        self._sampler = Sampler(per_step) if (per_step < 1).any() else None
        self._held: Array = np.zeros((2, len(cars)))

    def motion(self, speed: Array, acceleration: Array) -> tuple[Array, Array]:
        """Return measured speed and acceleration, the latter NaN without an accelerometer."""
        if self._exact_motion:
            return speed, acceleration
        noise = self._motion_noise * next(self._motion_draws)
        return speed + noise[0], acceleration + self._bias + noise[1]

    def radar(self, step: int, gap: Array, relative_speed: Array) -> tuple[Array, Array]:
        """Return measured gap and relative speed."""
        if not self._exact_radar:
            noise = self._radar_noise * next(self._radar_draws)
            gap, relative_speed = gap + noise[0], relative_speed + noise[1]
        if self._sampler is None:
            return gap, relative_speed
        self._held = np.where(self._sampler.due(step), (gap, relative_speed), self._held)
        return self._held[0], self._held[1]
