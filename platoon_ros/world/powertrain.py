"""The vehicle: the paper's first-order lag, with what real cars add to it."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, floats, some
from platoon_ros.common.blocks import DelayLine, Limiter, Schedule
from platoon_ros.scenario.model import Car

GRAVITY = 9.80665


def grade_resistance(cars: Sequence[Car]) -> Array:
    """Return the deceleration g·sin(slope) that the road causes."""
    return GRAVITY * np.sin(np.arctan(floats(car.road.grade for car in cars)))


class Powertrain:
    """ṡ = v, v̇ = a, τ·ȧ = −a + limit(u)(t − dead time) − g·sin(slope), with v ≥ 0.

    A command is held for a step, and the step is the exact solution for it.
    """

    def __init__(self, cars: Sequence[Car]):
        vehicles = [car.vehicle for car in cars]
        self._dt = 1 / cars[0].run.rate
        self._steps = 0
        self.position = floats(v.position for v in vehicles)
        self.speed = floats(v.speed for v in vehicles)
        self.acceleration: Array = np.zeros(len(cars))
        self.tau = floats(v.tau for v in vehicles)
        self._limit = Limiter([v.limits for v in vehicles], [v.jerk_limit for v in vehicles])
        self._delay = DelayLine(floats(v.dead_time for v in vehicles) / self._dt)
        self._resistance = grade_resistance(cars)
        self._changes = Schedule(v.tau_changes for v in vehicles)
        self._changes.apply(0, self.tau)
        self._discretise()

    def step(self, command: Array) -> None:
        """Advance by one period."""
        dt = self._dt
        target = self._delay(self._limit(command, dt)) - self._resistance
        excess = self.acceleration - target  # decays as exp(−t/τ)
        gained = target * dt
        travel = (self.speed + 0.5 * gained) * dt + excess * self._to_position
        speed = self.speed + gained + excess * self._to_speed
        self.acceleration = target + excess * self._decay
        if some(stopped := speed < 0):
            moving_for = dt * self.speed / np.where(stopped, self.speed - speed, 1)
            travel = np.where(stopped, self.speed * moving_for / 2, travel)
            speed[stopped] = self.acceleration[stopped] = 0
        self.position = self.position + travel
        self.speed = speed
        self._steps += 1
        if self._changes.apply(self._steps * dt, self.tau):
            self._discretise()

    def _discretise(self) -> None:
        settled = -np.expm1(-self._dt / self.tau)
        self._decay = 1 - settled
        self._to_speed = self.tau * settled
        self._to_position = self.tau * (self._dt - self._to_speed)
