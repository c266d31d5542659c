"""The driver of the first vehicle."""

import math

from platoon_ros.common.arrays import Cells, cells
from platoon_ros.common.blocks import clip, resistance_of
from platoon_ros.common.state import State
from platoon_ros.control.platoon.beacon import FASTEST
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.speed_trace import SpeedTrace
from platoon_ros.settings.keys import Table
from platoon_ros.world.road import Hills, make_hills

#: How hard a driver who is given a speed corrects its own, 1/s.
SPEED_GAIN = 0.5
#: A live driver keeps within ISO 15622's limits of comfort, m/s² and m/s³, and ends a stop gently.
LIVE_ACCELERATION, LIVE_BRAKING, LIVE_JERK, LAST_BRAKING = 1.5, 3.0, 2.0, 0.5


class Sines(State):
    """Σ amplitude · sin(ω·t + phase)."""

    _terms: list[float]

    def __init__(self, terms: Table):
        self._terms = [number for term in terms for number in term]

    def at(self, time: float) -> float:
        """Return the sum."""
        total, terms = 0.0, self._terms
        for first in range(0, len(terms), 3):
            total += terms[first] * math.sin(terms[first + 1] * time + terms[first + 2])
        return total


class Driver(State):
    """Cruises; subclasses drive the other manoeuvres. It knows the road and its own car."""

    _rate: float
    _grade: float
    _hills: Hills | None
    _resistance: float = 0.0  #: of the road at this place
    _drag: float
    _gain: float
    _brake_gain: float
    _dead_band: float

    def __init__(self, car: Car):
        self._rate, self._hills = car.run.rate, make_hills(car)
        self._grade = resistance_of(car.road.grade)
        vehicle = car.vehicle
        self._drag, self._dead_band = vehicle.drag, vehicle.dead_band
        self._gain, self._brake_gain = vehicle.gain, vehicle.brake_gain or vehicle.gain

    def command(self, step: int, speed: float, position: float) -> float:
        """Return the command, m/s²."""
        self._resistance = self._grade
        if self._hills is not None:
            self._resistance += self._hills.at(position)
        wish = self._desired_acceleration(step, speed) + self._drag * speed * speed
        if wish > 0:
            return wish / self._gain + self._dead_band
        return wish / self._brake_gain - self._dead_band

    def _desired_acceleration(self, step: int, speed: float) -> float:
        """Return the acceleration to ask of an ideal car on this grade."""
        return self._resistance


class SinesDriver(Driver):
    """Weaves from `start` until `end`."""

    _sines: Sines
    _start: float
    _end: float

    def __init__(self, car: Car):
        super().__init__(car)
        self._sines = Sines(car.leader.terms)
        self._start, self._end = car.leader.start or 0.0, car.leader.end or math.inf

    def _desired_acceleration(self, step: int, speed: float) -> float:
        time = step / self._rate
        if self._start <= time < self._end:
            return self._sines.at(time - self._start) + self._resistance
        return self._resistance


class BrakingDriver(Driver):
    """Warms up until `start`, then brakes to a stop."""

    _warm_up: Sines
    _start: float
    _deceleration: float

    def __init__(self, car: Car):
        super().__init__(car)
        self._warm_up, self._deceleration = Sines(car.leader.warm_up), car.leader.deceleration
        self._start = 5.0 if car.leader.start is None else car.leader.start

    def _desired_acceleration(self, step: int, speed: float) -> float:
        time = step / self._rate
        planned = -self._deceleration if time >= self._start else self._warm_up.at(time)
        planned += self._resistance
        return min(self._resistance, 0.0) if speed <= 0 and planned < 0 else planned


class TraceDriver(Driver):
    """u = planned acceleration + k·(planned speed − v).

    The driver knows the car, and presses the pedal early by its response time.
    """

    _times: Cells
    _speeds: Cells
    _lag: float
    _dead_time: float

    def __init__(self, car: Car, trace: SpeedTrace):
        super().__init__(car)
        self._times, self._speeds = cells(trace.time), cells(trace.speed)
        self._lag, self._dead_time = car.vehicle.tau or 0.0, car.vehicle.dead_time

    def _desired_acceleration(self, step: int, speed: float) -> float:
        time, dt = step / self._rate, 1 / self._rate
        early = time + self._lag + self._dead_time
        planned = (self._speed_at(early + dt) - self._speed_at(early)) / dt
        return planned + SPEED_GAIN * self._speed_at(time) + self._resistance - SPEED_GAIN * speed

    def _speed_at(self, time: float) -> float:
        times, speeds = self._times, self._speeds
        low, high = 0, len(times) - 1
        if time >= times[high]:
            return speeds[high]
        while high - low > 1:
            middle = (low + high) // 2
            if times[middle] <= time:
                low = middle
            else:
                high = middle
        slope = (speeds[high] - speeds[low]) / (times[high] - times[low])
        return slope * (time - times[low]) + speeds[low]


class LiveDriver(Driver):
    """Makes for the speed that was last asked of it. Until there is one, it cruises."""

    _goal: float = math.nan
    _wished: float = 0.0

    def ask(self, speed: float) -> bool:
        """Take a speed, unless it is absurd. One backwards is a stop."""
        sane = abs(speed) <= FASTEST
        if sane:
            self._goal = max(speed, 0.0)
        return sane

    def _desired_acceleration(self, step: int, speed: float) -> float:
        if math.isnan(self._goal):
            return self._resistance
        wish = clip(SPEED_GAIN * (self._goal - speed), -LIVE_BRAKING, LIVE_ACCELERATION)
        if self._goal == 0:  # the gain alone would never get there
            wish = min(wish, -LAST_BRAKING)
        reach = LIVE_JERK / self._rate
        self._wished = clip(wish, self._wished - reach, self._wished + reach)
        stands = speed <= 0 and self._wished < 0
        return min(self._resistance, 0.0) if stands else self._wished + self._resistance


def make_driver(car: Car) -> Driver:
    """Return the driver of the scenario's manoeuvre."""
    if car.speed_trace is not None:
        return TraceDriver(car, car.speed_trace)
    drivers = {"sines": SinesDriver, "brake": BrakingDriver, "live": LiveDriver}
    return drivers.get(car.leader.profile, Driver)(car)
