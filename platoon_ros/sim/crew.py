"""A batch of controllers with what surrounds them: the radio link, or the leader's driver."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.common.signals import Beacon
from platoon_ros.control.follower import Follower, supervised
from platoon_ros.control.onboard import Datasheet, Onboard
from platoon_ros.scenario.model import Car
from platoon_ros.world.leader import Driver
from platoon_ros.world.link import PERFECT, Link


def crew_key(car: Car) -> tuple[bool, str, bool, bool]:
    """Return what vehicles must have in common to be stepped as one batch. Leaders sort first."""
    return car.index > 0, car.controller.type, supervised(car.controller), car.link == PERFECT


def _datasheets(cars: Sequence[Car]) -> list[Datasheet]:
    return [
        Datasheet(c.controller, c.sensors.accelerometer, c.vehicle.limits, c.vehicle.jerk_limit)
        for c in cars
    ]


class Leader(Onboard):
    """A vehicle whose command comes from the scenario's manoeuvre."""

    def __init__(self, cars: Sequence[Car]):
        super().__init__(_datasheets(cars), 1 / cars[0].run.rate)
        self._driver = Driver(cars)

    def decide(self, gap: Array, relative_speed: Array) -> Array:
        return self._driver.command(self.time, self.speed)


class Crew:
    """The on-board side of vehicles that share a `crew_key`."""

    def __init__(self, cars: Sequence[Car]):
        first = cars[0]
        self.follower = Follower(_datasheets(cars), 1 / first.run.rate) if first.index else None
        self.onboard: Onboard = self.follower or Leader(cars)
        self._link = Link(cars) if first.index and first.link != PERFECT else None
        self._delay = floats(car.link.delay for car in cars)
        self._beacon_rate = floats(car.beacon_rate for car in cars)

    def offer(self, step: int, time: float, beacon: Beacon) -> None:
        """Hand the predecessor's message to the link."""
        if self._link is not None:
            self._link.send(step, beacon)
        elif self.follower is not None:
            self.follower.receiver.hear(time, beacon)

    def deliver(self, step: int, time: float) -> None:
        """Hand what the link brings in this step to the receiver."""
        if self._link and self.follower and (beacon := self._link.receive(step)):
            self.follower.receiver.hear(time, beacon)

    def status(self, gap: Array, speed: Array) -> dict[str, Array | float]:
        """Return the trace's columns that concern control, given the gap and speed to record."""
        status = self.onboard.status()
        if self.follower is not None:
            status["gap"] = gap
            status["spacing_error"] = self.follower.spacing_error(gap, speed)
            due = np.floor((self.follower.time - self._delay) * self._beacon_rate + 1 + 1e-6)
            status["link_loss"] = np.maximum(due - status["v2v_accepted"], 0) / np.maximum(due, 1)
        if self._link is not None:
            status["link_age"] += self._delay  # the steady part, which a receiver cannot see
        return status
