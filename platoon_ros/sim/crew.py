"""A batch of controllers with what surrounds them: the radio link, or the leader's driver."""

from collections.abc import Callable, Sequence

import numpy as np

from platoon_ros.common.arrays import Array, Mask, floats
from platoon_ros.common.signals import Beacon
from platoon_ros.control.follower import Follower, supervised
from platoon_ros.control.onboard import Datasheet, Onboard
from platoon_ros.scenario.model import Car
from platoon_ros.world.leader import Driver
from platoon_ros.world.link import PERFECT, Link

#: Reads one signal at the present step.
Gauge = Callable[[], Array | Mask | float]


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
        self._due_at_start = 1 + 1e-6 - self._delay * self._beacon_rate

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

    def gauges(self) -> dict[str, Gauge]:
        """Return what reads each column of the trace that concerns control."""
        onboard, follower = self.onboard, self.follower
        gauges: dict[str, Gauge] = {
            "command": lambda: onboard.gate.output,
            "limited": onboard.limited,
            "mode": onboard.mode,
        }
        if follower is None:
            return gauges
        receiver = follower.receiver

        def loss() -> Array:
            due = np.floor(follower.time * self._beacon_rate + self._due_at_start)
            return np.maximum(due - receiver.accepted, 0) / np.maximum(due, 1)

        return gauges | {
            "tau_hat": lambda: follower.law.tau_hat,
            "tau_std": lambda: follower.law.tau_std,
            "converged": lambda: follower.law.converged,
            "headway": lambda: follower.headway,
            # A receiver cannot see the steady part of the delay.
            "link_age": lambda: follower.time + self._delay - receiver.heard,
            "link_loss": loss,
            "v2v_accepted": lambda: receiver.accepted,
            "v2v_invalid": lambda: receiver.invalid,
            "v2v_stale": lambda: receiver.stale,
        }
