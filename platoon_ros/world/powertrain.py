"""The vehicle: the paper's first-order lag, with what real cars add to it."""

import math

from platoon_ros.common.blocks import DelayLine, Limiter, Schedule
from platoon_ros.common.state import State
from platoon_ros.scenario.model import Car

GRAVITY = 9.80665


def grade_resistance(car: Car) -> float:
    """Return the deceleration g·sin(slope) that the road causes."""
    return GRAVITY * math.sin(math.atan(car.road.grade))


class Powertrain(State):
    """ṡ = v, v̇ = a, τ·ȧ = −a + limit(u)(t − dead time) − g·sin(slope), with v ≥ 0.

    A command is held for a step, and the step is the exact solution for it.
    """

    position: float
    speed: float
    acceleration: float = 0.0
    tau: float
    _dt: float
    _steps: int = 0
    _limiter: Limiter
    _delay: DelayLine
    _resistance: float
    _lags: Schedule
    _decay: float  #: what is left of an excess acceleration after a step...
    _to_speed: float  #: ...and what it has added to speed and position
    _to_position: float

    def __init__(self, car: Car):
        vehicle = car.vehicle
        self.position, self.speed = vehicle.position or 0.0, vehicle.speed or 0.0
        self._dt = 1 / car.run.rate
        self._limiter = Limiter(vehicle.limits, vehicle.jerk_limit)
        self._delay = DelayLine(vehicle.dead_time / self._dt)
        self._resistance = grade_resistance(car)
        self._lags = Schedule(vehicle.tau or math.nan, vehicle.tau_changes)
        self._lags.advance(0.0)
        self._discretise()

    def step(self, command: float) -> None:
        """Advance by one period."""
        dt = self._dt
        target = self._delay.shift(self._limiter.limit(command, dt)) - self._resistance
        excess = self.acceleration - target  # decays as exp(−t/τ)
        gained = target * dt
        speed = self.speed + gained + excess * self._to_speed
        if speed < 0:
            moving_for = dt * self.speed / (self.speed - speed)
            self.position += self.speed * moving_for / 2
            self.speed = self.acceleration = 0.0
        else:
            self.position += (self.speed + 0.5 * gained) * dt + excess * self._to_position
            self.speed, self.acceleration = speed, target + excess * self._decay
        self._steps += 1
        if self._lags.advance(self._steps * dt):
            self._discretise()

    def _discretise(self) -> None:
        self.tau = self._lags.value
        settled = -math.expm1(-self._dt / self.tau)
        self._decay = 1 - settled
        self._to_speed = self.tau * settled
        self._to_position = self.tau * (self._dt - self._to_speed)
