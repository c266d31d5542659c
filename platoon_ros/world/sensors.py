"""Speedometer, accelerometer and radar."""

import math

import numpy as np

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.state import State
from platoon_ros.scenario.model import Car
from platoon_ros.world.draws import Stream, generator


class Sampler(State):
    """Says at which steps a device slower than the control loop takes its turn."""

    _per_step: float
    _turn: int = -1

    def __init__(self, per_step: float):
        self._per_step = per_step

    def due(self, step: int) -> bool:
        """Return whether a new turn has begun since the last call."""
        last, self._turn = self._turn, int(step * self._per_step + ROUNDING)
        return self._turn > last


class MotionSensors(State):
    """Speedometer and accelerometer. Read them once a step."""

    _bias: float
    _speed_noise: float
    _acceleration_noise: float
    _random: "np.random.Generator | None"

    def __init__(self, car: Car):
        sensors = car.sensors
        self._bias = sensors.acceleration_bias if sensors.accelerometer else math.nan
        self._speed_noise = sensors.speed_noise
        self._acceleration_noise = sensors.acceleration_noise
        self._random = generator(car, Stream.MOTION, self._speed_noise, self._acceleration_noise)

    def read(self, speed: float, acceleration: float) -> tuple[float, float]:
        """Return measured speed and acceleration, the latter NaN without an accelerometer."""
        acceleration += self._bias
        if self._random is not None:
            speed += self._speed_noise * self._random.standard_normal()
            acceleration += self._acceleration_noise * self._random.standard_normal()
        return speed, acceleration


class Radar(State):
    """Holds its reading between samples. Read it once a step."""

    _gap: float = 0.0
    _relative_speed: float = 0.0
    _sampler: Sampler
    _gap_noise: float
    _speed_noise: float
    _random: "np.random.Generator | None"

    def __init__(self, car: Car):
        sensors, rate = car.sensors, car.run.rate
        self._sampler = Sampler(min(sensors.radar_rate or rate, rate) / rate)
        self._gap_noise, self._speed_noise = sensors.gap_noise, sensors.relative_speed_noise
        self._random = generator(car, Stream.RADAR, self._gap_noise, self._speed_noise)

    def read(self, step: int, gap: float, relative_speed: float) -> tuple[float, float]:
        """Return measured gap and relative speed."""
        if self._random is not None:
            gap += self._gap_noise * self._random.standard_normal()
            relative_speed += self._speed_noise * self._random.standard_normal()
        if self._sampler.due(step):
            self._gap, self._relative_speed = gap, relative_speed
        return self._gap, self._relative_speed
