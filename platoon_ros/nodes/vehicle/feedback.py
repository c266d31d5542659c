"""The topics on which an external plant reports back."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import AccelStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from platoon_ros.control.external import ExternalControl
from platoon_ros.nodes.ros.topics import ANY, Inbox, nanoseconds

#: By topic: its type, and the values that it carries.
_TOPICS: dict[str, tuple[type, Callable[[Any], tuple[float, ...]]]] = {
    "speed": (TwistStamped, lambda m: (m.twist.linear.x,)),
    "acceleration": (AccelStamped, lambda m: (m.accel.linear.x,)),
    "radar": (Odometry, lambda m: (m.pose.pose.position.x, m.twist.twist.linear.x)),
}
#: A topic keeps the control rate while most of its intervals are within this share of a period.
TOLERANCE = 0.1
#: How many intervals more on one side than on the other decide that.
MAJORITY = 5


class Feedback:
    """One topic. A message whose stamp stands still is not fresh."""

    def __init__(
        self,
        node: Node,
        name: str,
        control: ExternalControl,
        period: float,
        wake: Callable[[], None],
    ):
        kind, self._read = _TOPICS[name]
        self.inbox = Inbox(node, kind, name, ANY, wake)
        self._name, self._control, self._period = name, control, period * 1e9
        self.stamp = -1
        #: When the newest fresh message came, in ns of system time, and if a step has used it.
        self.arrived, self.answered = 0, True
        self._votes = 0

    @property
    def keeps_rate(self) -> bool:
        """Whether its messages come once a control period."""
        return self._votes >= MAJORITY

    def give_up(self) -> None:
        """Take it as not keeping the rate, until it proves otherwise."""
        self._votes = 0

    def update(self) -> None:
        """Hand what has arrived to the controller."""
        fresh = False
        for message in self.inbox.take():
            stamp = nanoseconds(message)
            moved = stamp != self.stamp or not stamp
            if self._control.feed(self._name, self._read(message), moved):
                self.stamp, fresh = stamp, fresh or moved
        if fresh:
            interval = self.inbox.arrived - self.inbox.arrived_before
            on_time = abs(interval - self._period) < TOLERANCE * self._period
            self._votes = min(self._votes + 1, 4 * MAJORITY) if on_time else max(self._votes - 1, 0)
            self.arrived, self.answered = self.inbox.arrived, False
