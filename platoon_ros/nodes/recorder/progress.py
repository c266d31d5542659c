"""The `progress` topic, from which a restarted node learns the state of the run."""

import math
import time

from rclpy.node import Node

from platoon_ros.nodes.ros.messages import RowPublisher
from platoon_ros.nodes.ros.topics import LATEST

_SEEN = ("time", "position", "speed")


class ProgressReport:
    """Publishes the newest run `time`, its `age` and `clock`, and each car's last known state."""

    def __init__(self, node: Node, count: int):
        names = [f"{name}_{vehicle}" for vehicle in range(count) for name in _SEEN]
        names += [f"mode_{vehicle}" for vehicle in range(count)]
        self._modes = [math.nan] * count
        self._publisher = RowPublisher(
            node, "progress", ["permit", "time", "age", "clock", *names], LATEST
        )
        self._seen = [[math.nan] * len(_SEEN) for _ in range(count)]
        self._time = self._clock = math.nan
        self._arrived = 0

    def saw(self, vehicle: int, row: dict[str, float], is_source: bool) -> None:
        """Store a vehicle's mode, and its motion if the row `is_source` for the radar behind."""
        values = [row.get(name, math.nan) for name in _SEEN]
        if is_source and math.isfinite(sum(values)):
            self._seen[vehicle] = values
        self._modes[vehicle] = row.get("mode", self._modes[vehicle])

    def reached(self, run_time: float, arrived: int, clock: float) -> None:
        """Store the newest run time, with its arrival (system time, ns) and `/clock` value (s)."""
        if not run_time <= self._time:
            self._time, self._arrived, self._clock = run_time, arrived, clock

    def publish(self, permit: int) -> None:
        """Publish the report with the current permit, which is negative before the start."""
        age = (time.time_ns() - self._arrived) / 1e9
        seen = (value for values in self._seen for value in values)
        self._publisher.send([permit, self._time, age, self._clock, *seen, *self._modes])
