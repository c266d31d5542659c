"""The driver of the first vehicle."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.scenario.model import Car
from platoon_ros.settings.keys import Table
from platoon_ros.world.powertrain import grade_resistance

#: How hard a driver who follows a trace corrects the speed, 1/s.
SPEED_GAIN = 0.5
_BLOCK = 512


class Driver:
    """u = planned acceleration + k·(planned speed − v) + g·sin(slope); k is 0 but for a trace."""

    def __init__(self, cars: Sequence[Car]):
        # In a sweep, many leaders drive the same manoeuvre, which is then worked out once.
        keys = [(c.leader, c.speed_trace and (c.speed_trace, c.vehicle)) for c in cars]
        distinct = dict(zip(keys, cars, strict=True))
        numbers = {key: number for number, key in enumerate(distinct)}
        self._cars, self._which = list(distinct.values()), [numbers[key] for key in keys]
        self._rate = cars[0].run.rate
        self._gain = floats(SPEED_GAIN * (car.leader.profile == "trace") for car in cars)
        self._brakes = floats(car.leader.profile == "brake" for car in cars) > 0
        self._open_loop = not (self._gain.any() or self._brakes.any())
        self._resistance = grade_resistance(cars)
        self._block = -1
        self._plan: Array = np.empty(0)

    def command(self, time: float, speed: Array) -> Array:
        """Return the command for the step nearest to `time`."""
        block, row = divmod(round(time * self._rate), _BLOCK)
        if block != self._block:
            times = (block * _BLOCK + np.arange(_BLOCK)) / self._rate
            plans = floats(_planned(car, times) for car in self._cars)
            self._plan = plans.take(self._which, axis=1) + self._resistance
            self._block = block
        planned: Array = self._plan[row]
        if self._open_loop:
            return planned
        stopped = self._brakes & (speed <= 0) & (planned < 0)
        return np.where(stopped, np.minimum(self._resistance, 0), planned - self._gain * speed)


def _planned(car: Car, time: Array) -> Array:
    """Return the part of the command that is known in advance."""
    leader, trace = car.leader, car.speed_trace
    if trace is not None:
        # The driver knows the car, and presses the pedal early by its response time.
        early = time + (car.vehicle.tau or 0) + car.vehicle.dead_time
        dt = 1 / car.run.rate
        now, soon, later = (
            np.interp(t, trace.time, trace.speed) for t in (time, early, early + dt)
        )
        return np.asarray((later - soon) / dt + SPEED_GAIN * now)
    if leader.profile == "sines":
        start, end = leader.start or 0, leader.end or np.inf
        return np.where((time >= start) & (time < end), _sines(leader.terms, time - start), 0.0)
    if leader.profile == "brake":
        start = 5 if leader.start is None else leader.start
        return np.where(time >= start, -leader.deceleration, _sines(leader.warm_up, time))
    return np.zeros_like(time)


def _sines(terms: Table, time: Array) -> Array:
    total = np.zeros_like(time)
    for amplitude, omega, phase in terms:
        total += amplitude * np.sin(omega * time + phase)
    return total
