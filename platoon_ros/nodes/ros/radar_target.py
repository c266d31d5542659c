"""Where the vehicle ahead truly is, for a simulated radar in real time."""

import math

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from platoon_ros.nodes.ros.messages import RowReader
from platoon_ros.nodes.ros.topics import ANY, Inbox
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings


class RadarTarget:
    """Carries the predecessor's last known motion forward to our own run time."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        self._inbox = (
            Inbox(node, Float64MultiArray, "ahead/state", ANY, raw=True) if car.index else None
        )
        self._rows = RowReader()
        self._timeout = car.controller.feedback_timeout
        speed = car.vehicle.speed or 0.0
        desired = car.desired_gap(speed)
        self._rear = (car.vehicle.position or 0.0) + (
            desired if settings.start_gap is None else settings.start_gap
        )
        self._speed = speed if settings.predecessor_speed is None else settings.predecessor_speed
        self._time = self._acceleration = self._heard = 0.0
        # Without a recorder there is no common start, so the first message ties the two together.
        self._offsets = (0.0, -settings.predecessor_length) if settings.wait_for_recorder else None

    def missing(self) -> list[str]:
        """Return the predecessor's topic, if nothing publishes it yet."""
        return [self._inbox.topic] if self._inbox and not self._inbox.publishers else []

    def look(self, now: float) -> bool:
        """Take in the newest `state` or `truth`, and return whether a predecessor is in sight."""
        if self._inbox is None:
            return False
        for data in self._inbox.take()[-1:]:
            self._hear(now, self._rows.read(data))
        return now - self._heard <= self._timeout

    def _hear(self, now: float, row: dict[str, float]) -> None:
        values = [row.get(name, math.nan) for name in ("time", "position", "speed", "acceleration")]
        if math.isfinite(sum(values)):
            time, position, speed, acceleration = values
            if self._offsets and time + self._offsets[0] < self._time - self._timeout:
                self._offsets = None  # its node has started again, and knows nothing of the run
            self._offsets = self._offsets or (now - time, self.at(now)[0] - position)
            self._time, self._rear = time + self._offsets[0], position + self._offsets[1]
            self._speed, self._acceleration, self._heard = speed, acceleration, now

    def at(self, now: float) -> tuple[float, float]:
        """Return its rear bumper and speed."""
        span = now - self._time
        if self._acceleration < 0:
            span = min(span, -self._speed / self._acceleration)
        speed = max(self._speed + self._acceleration * span, 0)
        return self._rear + (self._speed + speed) / 2 * span, speed
