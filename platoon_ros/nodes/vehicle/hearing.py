"""A real-time vehicle's subscriptions to the others' V2V messages and beacons."""

from geometry_msgs.msg import AccelStamped
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from platoon_ros.common.packet import Packet
from platoon_ros.common.wire import peer_topic
from platoon_ros.nodes.ros.messages import ACCELERATION, V2V, RowReader
from platoon_ros.nodes.ros.topics import ANY, Inbox
from platoon_ros.scenario.model import Car


class Hearing:
    """Subscribes to every possible sender at the start, so that no switch waits for discovery."""

    def __init__(self, node: Node, car: Car):
        self._lane, self._own = car.lane, car.index
        self._boxes: dict[str, dict[int, Inbox]] = {
            name: {} for name in ("v2v", "v2v_command", "beacon", "law_beacon")
        }
        for other, name in car.sources():
            if name in self._boxes:
                kind = Float64MultiArray if name.endswith("beacon") else AccelStamped
                topic = peer_topic(car.index, other, name)
                self._boxes[name][other] = Inbox(node, kind, topic, ANY, raw=True)
        self._commands = dict[int, float]()
        self.uncommanded = 0  #: consecutive messages whose acceleration replaced a missing command
        self._rows = RowReader()
        self._law_rows = {other: RowReader() for other in self._boxes["law_beacon"]}

    def packets(self, time: float) -> list[Packet]:
        """Return what the predecessor has sent since the last call, and drop the others'."""
        for other, box in self._boxes["v2v_command"].items():
            for data in box.take()[-1:]:
                _, (self._commands[other],) = ACCELERATION.read(data)
        sent = {other: box.take() for other, box in self._boxes["v2v"].items()}
        ahead = self._lane.ahead_of(self._own, time)
        heard, command = [*map(V2V.read, sent.get(ahead, ()))], self._commands.get(ahead)
        lacks = command is None and ahead in self._boxes["v2v_command"]
        self.uncommanded = (self.uncommanded + len(heard)) * lacks
        return [
            Packet(stamp / 1e9, a, a if command is None else command, *promise)
            for stamp, (a, *promise) in heard
        ]

    def beacons(self) -> list[tuple[int, dict[str, float]]]:
        """Return (sender, newest platoon beacon) for each sender heard since the last call."""
        boxes = self._boxes["beacon"].items()
        return [(other, self._rows.read(data)) for other, box in boxes for data in box.take()[-1:]]

    def law_beacons(self) -> list[tuple[int, list[float]]]:
        """Return the same of law beacons."""
        newest = (
            (v, data) for v, box in self._boxes["law_beacon"].items() for data in box.take()[-1:]
        )
        return [(other, [*self._law_rows[other].read(data).values()]) for other, data in newest]
