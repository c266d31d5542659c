"""The `cmd_vel` of a live leader."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from platoon_ros.nodes.ros.message_types import name_of
from platoon_ros.nodes.ros.topics import ANY, Inbox
from platoon_ros.records.messages.usual_fields import curvature_of
from platoon_ros.world.leader import Driver, LiveDriver


class Teleop:
    """Hands a live driver the speeds that are published. For another driver it does nothing."""

    def __init__(self, node: Node, driver: Driver | None, report: Callable[[str], None]):
        self._node, self._report = node, report
        self._driver = driver if isinstance(driver, LiveDriver) else None
        self._kind: Any = Twist
        self._inbox = Inbox(node, Twist, "cmd_vel", ANY) if self._driver else None
        self._known: set[bytes] = set()
        self.curvature = 0.0  #: that was last asked for, 1/m

    def connect(self) -> None:
        """Resubscribe as `Twist` or `TwistStamped`, to match the newest publisher.

        One that was killed stays in the graph for 20 s, so it must not count.
        """
        if self._inbox is None:
            return
        topic, infos = self._inbox.topic, self._node.get_publishers_info_by_topic(self._inbox.topic)
        offered = {info.topic_type for info in infos if bytes(info.endpoint_gid) not in self._known}
        self._known = {bytes(info.endpoint_gid) for info in infos}
        if not any(info.topic_type == name_of(self._kind) for info in infos):
            offered = {info.topic_type for info in infos}
        if not offered or name_of(self._kind) in offered:
            return
        other = TwistStamped if self._kind is Twist else Twist
        if name_of(other) in offered:
            self._inbox.close()
            self._kind, self._inbox = other, Inbox(self._node, other, "cmd_vel", ANY)
        else:
            self._report(f"ignores {topic}, which is a {min(offered)}; publish a Twist")

    def update(self) -> None:
        """Give the driver the speeds that have arrived."""
        if self._inbox is None or self._driver is None:
            return
        for message in self._inbox.take():
            if not self._driver.ask(getattr(message, "twist", message).linear.x):
                self._report(f"ignores a speed on {self._inbox.topic} that is not finite or absurd")
            elif math.isfinite(curvature := curvature_of(message)):
                self.curvature = curvature
