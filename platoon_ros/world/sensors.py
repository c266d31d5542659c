"""Speedometer and accelerometer, and what all sensors share."""

import math

import numpy as np

from platoon_ros.common.blocks import GRAVITY, ROUNDING, resistance_of
from platoon_ros.common.state import State
from platoon_ros.scenario.model import Car
from platoon_ros.world.draws import Stream, generator
from platoon_ros.world.road import traction_of


def rounded(value: float, step: float) -> float:
    """Return the nearest multiple of `step`, or the value itself for a step of 0."""
    if abs(value) < 1e15 * step:  # beyond that, a float has no finer digits
        return round(value / step) * step
    return value


class Sampler(State):
    """Says at which steps a device slower than the control loop takes its turn."""

    _per_step: float
    _turn: int = -1

    def __init__(self, per_step: float):
        self._per_step = per_step

    def due(self, step: int) -> bool:
        """Return whether a new turn has begun since the last call."""
        last, self._turn = self._turn, self.turn_of(step)
        return self._turn > last

    def turn_of(self, step: int) -> int:
        """Return the number of the turn that a step belongs to."""
        return int(step * self._per_step + ROUNDING)


def sampler_at(rate: float | None, car: Car) -> Sampler:
    """Return the sampler of a sensor with this rate, or else with the control rate."""
    return Sampler(min(rate or car.run.rate, car.run.rate) / car.run.rate)


class MotionFlaws(State):
    """What a production car's speed and acceleration have beyond noise."""

    _sampler: Sampler
    _speed_step: float
    _speed_floor: float
    _lag_share: float  #: of the way to the truth that the acceleration goes in a step
    _gravity: bool
    _grade: float
    _lagging: float = math.nan
    _speed: float = math.nan
    _acceleration: float = math.nan

    def __init__(self, car: Car):
        sensors, self._grade = car.sensors, resistance_of(car.road.grade)
        self._sampler, self._gravity = sampler_at(sensors.motion_rate, car), sensors.gravity
        self._speed_step, self._speed_floor = sensors.speed_step, sensors.speed_floor
        lag = sensors.acceleration_lag * car.run.rate
        self._lag_share = 1 / (1 + lag)

    def feel(self, acceleration: float, hill: float) -> float:
        """Return the acceleration as the sensor has it before its noise."""
        if self._gravity:
            acceleration += self._grade + hill
        if math.isnan(self._lagging):
            self._lagging = acceleration
        self._lagging += self._lag_share * (acceleration - self._lagging)
        return self._lagging

    def report(self, step: int, true: float, speed: float, a: float) -> tuple[float, float]:
        """Return what is sent of the noisy values, given the `true` speed."""
        if self._sampler.due(step) or math.isnan(self._speed):
            self._speed = 0.0 if abs(true) < self._speed_floor else rounded(speed, self._speed_step)
            self._acceleration = a
        return self._speed, self._acceleration


class MotionSensors(State):
    """Speedometer and accelerometer. Read them once a step."""

    _bias: float
    _slip: float  #: for each m/s² of braking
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
        full = (
            -vehicle.limits[0] * (vehicle.brake_gain or vehicle.gain) if vehicle.limits else GRAVITY
        )
        self._slip, self._most_slip = (
            sensors.wheel_slip / min(full, traction_of(car)),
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
