"""Speedometer and accelerometer, and what all sensors share."""

import math

import numpy as np

from platoon_ros.common.blocks import GRAVITY, Sampler, resistance_of
from platoon_ros.common.state import State
from platoon_ros.scenario.model import Car
from platoon_ros.world.draws import Stream, generator
from platoon_ros.world.road import traction_of


def rounded(value: float, step: float) -> float:
    """Return the nearest multiple of `step`, or the value itself for a step of 0."""
    if abs(value) < 1e15 * step:  # beyond that, a float has no finer digits
        return round(value / step) * step
    return value


def sampler_at(rate: float | None, car: Car) -> Sampler:
    """Return the sampler of a sensor with this rate, or else with the control rate."""
    return Sampler(min(rate or car.run.rate, car.run.rate) / car.run.rate)


class MotionFlaws(State):
    """Lag, gravity, sampling and quantisation in a production car's speed and acceleration."""

    _sampler: Sampler
    _speed_step: float
    _speed_floor: float
    _lag_share: float  #: per-step gain of the low-pass filter on the acceleration
    _gravity: bool
    _grade: float
    _filtered: float = math.nan
    _speed: float = math.nan
    _acceleration: float = math.nan

    def __init__(self, car: Car):
        sensors, self._grade = car.sensors, resistance_of(car.road.grade)
        self._sampler, self._gravity = sampler_at(sensors.motion_rate, car), sensors.gravity
        self._speed_step, self._speed_floor = sensors.speed_step, sensors.speed_floor
        lag = sensors.acceleration_lag * car.run.rate
        self._lag_share = 1 / (1 + lag)

    def feel(self, acceleration: float, hill: float) -> float:
        """Return the acceleration with the sensor's gravity component and lag, before noise."""
        if self._gravity:
            acceleration += self._grade + hill
        if math.isnan(self._filtered):
            self._filtered = acceleration
        self._filtered += self._lag_share * (acceleration - self._filtered)
        return self._filtered

    def report(self, step: int, true: float, speed: float, a: float) -> tuple[float, float]:
        """Return the noisy values sampled and quantised, with speed 0 below the speed floor."""
        if self._sampler.due(step) or math.isnan(self._speed):
            self._speed = 0.0 if abs(true) < self._speed_floor else rounded(speed, self._speed_step)
            self._acceleration = a
        return self._speed, self._acceleration


class MotionSensors(State):
    """Speedometer and accelerometer. Read them once a step."""

    _bias: float
    _slip: float  #: wheel slip per m/s² of braking
    _most_slip: float
    _speed_scale: float
    _acceleration_scale: float
    _speed_noise: float
    _acceleration_noise: float
    _flaws: MotionFlaws | None
    _random: "np.random.Generator | None"

    def __init__(self, car: Car):
        sensors = car.sensors
        self._bias = sensors.acceleration_bias if sensors.accelerometer else math.nan
        self._speed_scale, self._acceleration_scale = (
            sensors.speed_scale,
            sensors.acceleration_scale,
        )
        vehicle = car.vehicle
        full_braking = (
            -vehicle.limits[0] * (vehicle.brake_gain or vehicle.gain) if vehicle.limits else GRAVITY
        )
        self._slip, self._most_slip = (
            sensors.wheel_slip / min(full_braking, traction_of(car)),
            sensors.wheel_slip,
        )
        self._speed_noise = sensors.speed_noise
        self._acceleration_noise = sensors.acceleration_noise
        flaws = sensors.motion_rate, sensors.speed_step, sensors.speed_floor, sensors.gravity
        self._flaws = MotionFlaws(car) if any(flaws) or sensors.acceleration_lag else None
        self._random = generator(car, Stream.MOTION, self._speed_noise, self._acceleration_noise)

    def read(
        self, step: int, true: float, a: float, hill: float, braking: float = 0.0
    ) -> tuple[float, float]:
        """Return measured speed and acceleration, the latter NaN without an accelerometer."""
        if self._flaws is not None:
            a = self._flaws.feel(a, hill)
        speed, a = true, a + self._bias
        if self._slip > 0:
            speed *= 1 - min(self._slip * braking, self._most_slip)
        if self._random is not None:
            speed += self._speed_noise * self._random.standard_normal()
            a += self._acceleration_noise * self._random.standard_normal()
        if self._flaws is not None:
            speed, a = self._flaws.report(step, true, speed, a)
        return speed * self._speed_scale, a * self._acceleration_scale
