"""Simulated vehicles stepped together: one in a node, a platoon in `simulate`, many in a sweep."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.common.signals import Beacon
from platoon_ros.control.follower import Follower
from platoon_ros.control.onboard import Order
from platoon_ros.scenario.model import Car
from platoon_ros.sim.crew import Crew, Gauge, crew_key
from platoon_ros.world.powertrain import Powertrain
from platoon_ros.world.sensors import Sensors


class Fleet:
    """Plants, sensors and controllers. A step is `sense`, `offer`, `drive`, then `advance`.

    What a vehicle broadcasts at step k needs nothing from the vehicle ahead, so a whole platoon
    steps at once, and a chain of nodes gives the same numbers.
    """

    def __init__(self, cars: Sequence[Car]):
        self.step = 0
        self._rate = cars[0].run.rate
        self.plant = Powertrain(cars)
        self.length = floats(car.vehicle.length for car in cars)
        self._sensors = Sensors(cars)
        self.crews: list[tuple[slice, Crew]] = []
        start = 0
        for _, run in groupby(cars, crew_key):
            batch = list(run)
            self.crews.append((slice(start, start + len(batch)), Crew(batch)))
            start += len(batch)
        self.command = self.gap = np.zeros(len(cars))

    @property
    def time(self) -> float:
        """Time of the present step, s."""
        return self.step / self._rate

    def sense(self) -> Array:
        """Measure each vehicle's own motion, and return the accelerations to broadcast."""
        speed, reading = self._sensors.motion(self.plant.speed, self.plant.acceleration)
        time, dt = self.time, 1 / self._rate
        return np.concatenate(
            [crew.onboard.sense(time, dt, speed[part], reading[part]) for part, crew in self.crews]
        )

    def offer(self, beacon: Beacon) -> None:
        """Give each follower its predecessor's message."""
        stamp, acceleration, command = beacon
        for part, crew in self.crews:
            if crew.follower is not None:
                crew.offer(
                    self.step, self.time, Beacon(stamp[part], acceleration[part], command[part])
                )

    def drive(self, rear_ahead: Array, speed_ahead: Array, order: Order = Order.DRIVE) -> None:
        """Decide the commands, given the true rear bumper and speed of each vehicle ahead."""
        self.gap = rear_ahead - self.plant.position
        gap, nu = self._sensors.radar(self.step, self.gap, speed_ahead - self.plant.speed)
        commands = []
        for part, crew in self.crews:
            crew.deliver(self.step, self.time)
            commands.append(crew.onboard.drive(gap[part], nu[part], order))
        self.command = np.concatenate(commands)

    def recorder(self, columns: Mapping[str, Array]) -> Callable[[int], None]:
        """Return what writes the present step into a row of `columns`, for those that it has."""
        plant = self.plant
        gauges: list[tuple[str, slice, Gauge]] = [
            (name, slice(None), partial(getattr, plant, name))
            for name in ("position", "speed", "acceleration", "tau")
        ]
        for part, crew in self.crews:
            own = crew.gauges() | (self._gap_gauges(part, crew.follower) if crew.follower else {})
            gauges += [(name, part, gauge) for name, gauge in own.items()]
        wanted = [
            (columns[name][:, part], gauge) for name, part, gauge in gauges if name in columns
        ]

        def record(row: int) -> None:
            for column, gauge in wanted:
                column[row] = gauge()

        return record

    def _gap_gauges(self, part: slice, follower: Follower) -> dict[str, Gauge]:
        return {
            "gap": lambda: self.gap[part],
            "spacing_error": lambda: follower.spacing_error(self.gap[part], self.plant.speed[part]),
        }

    def advance(self) -> None:
        """Move on to the next step."""
        self.plant.step(self.command)
        self.step += 1
