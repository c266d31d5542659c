"""The true motion of the vehicle ahead, for a simulated radar in real time."""

import math

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from platoon_ros.common.wire import peer_topic
from platoon_ros.nodes.ros.messages import RowReader
from platoon_ros.nodes.ros.topics import ANY, Inbox
from platoon_ros.scenario.lane import BEFORE_THE_START
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings


class RadarTarget:
    """Tracks every vehicle that may come to be directly ahead, and selects the current one."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        self._lane, self._own = car.lane, car.index
        others = [other for other, name in car.sources() if name == "state"]
        self._tracks = {other: Track(node, car, settings, other) for other in others}
        self._ahead = car.lane.ahead_of(car.index, BEFORE_THE_START)
        if car.index:
            speed, gap = car.vehicle.speed or 0.0, settings.start_gap
            self._tracks[self._ahead].assume(
                (car.vehicle.position or 0.0) + (car.desired_gap(speed) if gap is None else gap),
                speed if settings.predecessor_speed is None else settings.predecessor_speed,
            )

    def missing(self) -> list[str]:
        """Return the topics that nothing publishes yet."""
        return [track.inbox.topic for track in self._tracks.values() if not track.inbox.publishers]

    def look(self, now: float) -> bool:
        """Read each vehicle's newest `state` or `truth`, and return whether there is a target."""
        for track in self._tracks.values():
            track.update(now)
        if not self._own:
            return False
        ahead = self._lane.ahead_of(self._own, now)
        # A car that has just cut in has no row here yet, so keep the old target until it has.
        if self._tracks[ahead].is_known(now) or not self._tracks[ahead].is_expected(now):
            self._ahead = ahead
        return self._tracks[self._ahead].is_known(now)

    def at(self, now: float) -> tuple[float, float]:
        """Return the position of the target's rear bumper, and its speed."""
        return self._tracks[self._ahead].at(now)

    def gap_of(self, own_gap: float, now: float, vehicle: int) -> float:
        """Return a vehicle's gap as it was last heard, or NaN."""
        if vehicle == self._own:
            return own_gap
        return self._tracks[vehicle].gap if self._tracks[vehicle].is_known(now) else math.nan

    def midway(self, before: float, now: float) -> float | None:
        """Return our cut-in position between the two neighbours, or None if one is unknown."""
        lane = self._lane
        front, rear = lane.neighbours(self._own, before, now)
        if not all(
            end in self._tracks and self._tracks[end].is_known(now) for end in (front, rear)
        ):
            return None
        places = (self._tracks[end].at(now)[0] + lane.lengths[end] for end in (front, rear))
        return lane.midway(self._own, front, *places)


class Track:
    """Extrapolates another vehicle's last known motion to our own run time."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings, other: int):
        topic = peer_topic(car.index, other, "state")
        self.inbox, self._rows = Inbox(node, Float64MultiArray, topic, ANY, raw=True), RowReader()
        self._timeout, self._joins = car.controller.feedback_timeout, car.lane.slots[other].joins
        self._time = self._rear = self._speed = self._acceleration = 0.0
        self._heard, self.gap = -math.inf, math.nan
        # Without a recorder there is no common start, so the first message sets the offsets.
        self._offsets = (0.0, -car.lane.lengths[other]) if settings.wait_for_recorder else None

    def assume(self, rear: float, speed: float) -> None:
        """Set the initial state, which is used until the first message arrives."""
        self._rear, self._speed, self._heard = rear, speed, 0.0

    def is_known(self, now: float) -> bool:
        """Return whether a message has arrived within `feedback_timeout`."""
        return now - self._heard <= self._timeout

    def is_expected(self, now: float) -> bool:
        """Return whether the vehicle's cut-in is at most `feedback_timeout` in the past."""
        return now - self._joins <= self._timeout

    def update(self, now: float) -> None:
        """Read the vehicle's newest state message."""
        for data in self.inbox.take()[-1:]:
            self._hear(now, self._rows.read(data))

    def _hear(self, now: float, row: dict[str, float]) -> None:
        values = [row.get(name, math.nan) for name in ("time", "position", "speed", "acceleration")]
        if math.isfinite(sum(values)):
            (time, position, speed, acceleration), self.gap = values, row.get("gap", math.nan)
            if self._offsets and time + self._offsets[0] < self._time - self._timeout:
                self._offsets = None  # its node has restarted with a new time origin
            self._offsets = self._offsets or (now - time, self.at(now)[0] - position)
            self._time, self._rear = time + self._offsets[0], position + self._offsets[1]
            self._speed, self._acceleration, self._heard = speed, acceleration, now

    def at(self, now: float) -> tuple[float, float]:
        """Return the extrapolated position of the rear bumper, and the speed."""
        span = now - self._time
        if self._acceleration < 0:
            span = min(span, -self._speed / self._acceleration)
        speed = max(self._speed + self._acceleration * span, 0)
        return self._rear + (self._speed + speed) / 2 * span, speed
