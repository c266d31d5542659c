"""The driver of the first vehicle."""

import math

from platoon_ros.common.arrays import Cells, cells
from platoon_ros.common.blocks import PiecewiseLinear, clip, resistance_of
from platoon_ros.common.state import State
from platoon_ros.control.platoon.beacon import FASTEST
from platoon_ros.scenario.body import body_of, power_of
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.speed_trace import SpeedTrace
from platoon_ros.settings.keys import Table
from platoon_ros.world.road import make_hills

#: Proportional gain of a driver who tracks a target speed, 1/s.
SPEED_GAIN = 0.5
#: The most by which a driver slows down for a member, or speeds up again, m/s².
CHANGE_OF_PACE = 1.0
#: Below this planned speed, a route is driven by time after all, so that its stops end, m/s.
WALKING = 3.0
#: A live driver's ISO 15622 comfort limits (m/s², m/s³), and its least braking in a stop (m/s²).
LIVE_ACCELERATION, LIVE_BRAKING, LIVE_JERK, LAST_BRAKING = 1.5, 3.0, 2.0, 0.5


class Sines(State):
    """Σ amplitude · sin(ω·t + phase)."""

    _terms: list[float]

    def __init__(self, terms: Table):
        self._terms = [number for term in terms for number in term]

    def at(self, time: float) -> float:
        """Return the sum at this time."""
        total, terms = 0.0, self._terms
        for first in range(0, len(terms), 3):
            total += terms[first] * math.sin(terms[first + 1] * time + terms[first + 2])
        return total


class Driver(State):
    """A cruising driver who compensates grade, drag, gain and dead band; the base of the others.

    Once a hill or a member of the platoon has held it back, it returns to its planned speed.
    """

    pace: float = math.inf  #: the speed that the members can keep up with
    drag_ratio: float = 1.0
    _rate: float
    _period: float
    _grade: float  #: with the rolling resistance
    _hills: PiecewiseLinear | None
    _resistance: float = 0.0  #: deceleration caused by the slope here, m/s²
    _drag: float
    _gain: float
    _brake_gain: float
    _dead_band: float
    _power: float
    _strongest: float  #: the acceleration under its highest command
    _planned_speed: float
    _held_back: bool = False

    def __init__(self, car: Car):
        vehicle, body = car.vehicle, body_of(car.vehicle)
        self._rate, self._period, self._hills = car.run.rate, 1 / car.run.rate, make_hills(car)
        self._grade = resistance_of(car.road.grade) + (body.friction if body else 0.0)
        self._drag, self._dead_band = body.drag if body else vehicle.drag, vehicle.dead_band
        self._gain, self._brake_gain = vehicle.gain, vehicle.brake_gain or vehicle.gain
        highest = vehicle.limits[1] if vehicle.limits else math.inf
        self._power, self._strongest = power_of(vehicle), self._gain * (highest - self._dead_band)
        self._planned_speed = math.nan if vehicle.external else vehicle.speed or 0.0

    def command(self, step: int, speed: float, position: float) -> float:
        """Return the command, m/s²."""
        self._resistance, drag = self._grade, self._drag * self.drag_ratio * speed * speed
        if self._hills is not None:
            self._resistance += self._hills.at(position)
        desired, load = self._desired_acceleration(step, speed), self._resistance + drag
        desired += self._catching_up(desired - self._resistance, speed)
        waiting = max(SPEED_GAIN * (self.pace - speed), -CHANGE_OF_PACE) + self._resistance
        if waiting < desired or load > self._strongest or load * speed > self._power:
            self._held_back, desired = True, min(desired, waiting)
        desired += drag
        if desired > 0:
            return desired / self._gain + self._dead_band
        return desired / self._brake_gain - self._dead_band

    def _catching_up(self, planned: float, speed: float) -> float:
        """Return what to add to a planned acceleration."""
        before = speed if math.isnan(self._planned_speed) else self._planned_speed
        self._planned_speed = max(before + planned * self._period, 0.0)
        if not self._held_back:
            return 0.0
        return clip(SPEED_GAIN * (before - speed), -CHANGE_OF_PACE, CHANGE_OF_PACE)

    def _desired_acceleration(self, step: int, speed: float) -> float:
        """Return the acceleration to ask of an ideal car on this grade."""
        return self._resistance


class SinesDriver(Driver):
    """Accelerates as a sum of sines from `start` until `end`."""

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
    """Accelerates as the `warm_up` sines until `start`, then brakes to a stop."""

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
    """Tracks a speed trace: u = planned acceleration + k·(planned speed − v).

    The planned acceleration is read ahead by the car's lag plus dead time. On a route, the plan
    waits for a car that falls behind it, so that each speed is driven at its place.
    """

    _times: Cells
    _speeds: Cells
    _lag: float
    _dead_time: float
    _is_route: bool
    _late: float = 0.0  #: by which the car is behind the plan's time, s

    def __init__(self, car: Car, trace: SpeedTrace):
        super().__init__(car)
        self._times, self._speeds = cells(trace.time), cells(trace.speed)
        self._lag, self._dead_time = car.vehicle.tau or 0.0, car.vehicle.dead_time
        self._is_route = trace.grade is not None or car.leader.waits

    def _desired_acceleration(self, step: int, speed: float) -> float:
        time, dt = step / self._rate - self._late, self._period
        early, wanted = time + self._lag + self._dead_time, self._speed_at(time)
        planned = (self._speed_at(early + dt) - self._speed_at(early)) / dt
        if self._is_route and wanted > WALKING:
            progress = clip(speed / wanted, 0.0, 1.0)
            planned *= progress
            self._late = max(self._late + dt * (1 - clip(speed / wanted, 0.0, 1.05)), 0.0)
        return planned + SPEED_GAIN * wanted + self._resistance - SPEED_GAIN * speed

    def _catching_up(self, planned: float, speed: float) -> float:
        return 0.0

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
    """Tracks the last requested speed, and cruises until there is one."""

    _target_speed: float = math.nan
    _planned: float = 0.0

    def ask(self, speed: float) -> bool:
        """Set the target speed if it is plausible, and return whether it is. Negative is a stop."""
        plausible = abs(speed) <= FASTEST
        if plausible:
            self._target_speed = max(speed, 0.0)
        return plausible

    def _catching_up(self, planned: float, speed: float) -> float:
        return 0.0

    def _desired_acceleration(self, step: int, speed: float) -> float:
        if math.isnan(self._target_speed):
            return self._resistance
        desired = clip(SPEED_GAIN * (self._target_speed - speed), -LIVE_BRAKING, LIVE_ACCELERATION)
        if self._target_speed == 0:  # proportional control alone would never reach standstill
            desired = min(desired, -LAST_BRAKING)
        max_change = LIVE_JERK / self._rate
        self._planned = clip(desired, self._planned - max_change, self._planned + max_change)
        stands = speed <= 0 and self._planned < 0
        return min(self._resistance, 0.0) if stands else self._planned + self._resistance


def make_driver(car: Car) -> Driver:
    """Return the driver of the scenario's manoeuvre."""
    if car.speed_trace is not None:
        return TraceDriver(car, car.speed_trace)
    drivers = {"sines": SinesDriver, "brake": BrakingDriver, "live": LiveDriver}
    return drivers.get(car.leader.profile, Driver)(car)
