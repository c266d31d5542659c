"""Where the vehicle ahead truly is, for a simulated radar in real time."""

import math
from collections.abc import Mapping

from platoon_ros.nodes.parameters import NodeSettings
from platoon_ros.scenario.model import Car


class Lookout:
    """Carries the predecessor's last known motion forward to our own run time."""

    def __init__(self, car: Car, settings: NodeSettings):
        speed, policy = car.vehicle.speed or 0.0, car.controller
        desired = policy.standstill + policy.headway * speed
        self._rear = (car.vehicle.position or 0.0) + (
            desired if settings.start_gap is None else settings.start_gap
        )
        self._speed = speed if settings.predecessor_speed is None else settings.predecessor_speed
        self._time = self._acceleration = self.heard = 0.0
        # Without a recorder there is no common start, so the first message ties the two together.
        self._offsets = (0.0, -settings.predecessor_length) if settings.wait_for_recorder else None

    def hear(self, now: float, row: Mapping[str, float]) -> None:
        """Take a `state` or `truth` message."""
        values = [row.get(name, math.nan) for name in ("time", "position", "speed", "acceleration")]
        if math.isfinite(sum(values)):
            time, position, speed, acceleration = values
            self._offsets = self._offsets or (now - time, self.at(now)[0] - position)
            self._time, self._rear = time + self._offsets[0], position + self._offsets[1]
            self._speed, self._acceleration, self.heard = speed, acceleration, now

    def at(self, now: float) -> tuple[float, float]:
        """Return its rear bumper and speed."""
        span = now - self._time
        if self._acceleration < 0:
            span = min(span, -self._speed / self._acceleration)
        speed = max(self._speed + self._acceleration * span, 0)
        return self._rear + (self._speed + speed) / 2 * span, speed
