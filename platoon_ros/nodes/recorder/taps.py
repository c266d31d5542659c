"""The topics that go into the bag."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from platoon_ros.common.errors import InputError, notice
from platoon_ros.nodes.ros.message_types import definitions_of, find_type, name_of
from platoon_ros.nodes.ros.topics import Inbox, rig_inbox
from platoon_ros.records.formats.bag_writer import BagWriter


def add_topic(bag: BagWriter, topic: str, kind: Any, qos: QoSProfile | None = None) -> int:
    """Add a topic to the bag, with its installed type's definition, and return its channel."""
    latched = qos is not None and qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
    return bag.add_topic(
        topic, name_of(kind), definitions_of(kind), qos.depth if qos and latched else 0
    )


class Tap:
    """A subscription to one of our topics, with its bag channel and any publishing `vehicle`."""

    def __init__(
        self, node: Node, bag: BagWriter, kind: Any, topic: str, qos: QoSProfile,
        vehicle: int | None = None,
    ):  # fmt: skip
        self.inbox = Inbox(node, kind, topic, qos, raw=True)
        self.channel = add_topic(bag, self.inbox.topic, kind, qos)
        self.vehicle, self.name = vehicle, topic.rpartition("/")[2]


class RigTap:
    """Records a topic between a rig and its controller, in whatever type it is published."""

    def __init__(self, node: Node, bag: BagWriter, topic: str, wanted: str | None):
        self._node, self._bag, self._topic = node, bag, topic
        self._wanted = wanted and wanted.replace("/msg/", "/").replace("/", "/msg/")
        self._type = ""
        self._inbox: Inbox | None = None
        self._channel: int | None = None

    def connect(self) -> None:
        """Subscribe with the publisher's type, rechecking until the first message is recorded."""
        if self._channel is not None:
            return
        offered = {i.topic_type for i in self._node.get_publishers_info_by_topic(self._topic)}
        offered &= {self._wanted} if self._wanted else offered
        if offered and self._type not in offered:
            if self._inbox:
                self._inbox.close()
            self._type, self._inbox = min(offered), None
            try:
                self._inbox = rig_inbox(self._node, find_type(self._type), self._topic)
            except InputError as error:
                notice(f"{self._topic} is not recorded: {error}")

    def record(self, time: int | None) -> None:
        """Write what has arrived, at this time in ns or else at that of its arrival."""
        for arrived, data in self._inbox.take_timed() if self._inbox else ():
            if self._channel is None:
                self._channel = add_topic(self._bag, self._topic, find_type(self._type))
            self._bag.write(self._channel, arrived if time is None else time, data)

    def look_again(self) -> None:
        """Let `connect` resubscribe if the publisher's type has changed, as a command's can."""
        offered = {i.topic_type for i in self._node.get_publishers_info_by_topic(self._topic)}
        if offered and self._type not in offered:
            self._channel = None
