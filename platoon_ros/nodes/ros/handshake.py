"""A node's part in a run: saying that it is ready, hearing when to go and when to end."""

import time
from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import Int64, String

from platoon_ros.common.errors import RunError
from platoon_ros.common.wire import FINISHED
from platoon_ros.nodes.ros.topics import KEPT, LATEST, Inbox, publisher
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings

#: The recorder knows most about a missing peer, so the other nodes wait this much longer, s.
GRACE = 3.0


class Handshake:
    """Without a recorder, a node starts as soon as it has its own inputs."""

    def __init__(
        self,
        node: Node,
        car: Car,
        settings: NodeSettings,
        role: str = "vehicle",
        wake: Callable[[], None] | None = None,
    ):
        self.name = f"{role}_{car.index}"
        self._node, self._steps = node, car.steps
        self._recorded = settings.wait_for_recorder
        self._timeout = car.run.timeout + GRACE * self._recorded
        self._since = time.monotonic()
        self._said: str | None = None
        topic = "waiting_for" if role == "vehicle" else f"{role}_waiting_for"
        self._waiting_for = publisher(node, String, topic, LATEST)
        self._events = publisher(node, String, "events", KEPT)
        self._permits = Inbox(node, Int64, "permit", LATEST, wake)
        #: The last step that may be taken; None before the start.
        self.permit: int | None = None
        self.dismissed = False

    def listen(self) -> None:
        """Take in what the recorder says."""
        for message in self._permits.take() if self._recorded else ():
            self._since = time.monotonic()
            if message.data == FINISHED:
                self.dismissed = True
            else:
                self.permit = message.data

    def has_started(self) -> bool:
        """Return whether the run is on, listening for the signal only until it has come."""
        if self.permit is None:
            self.listen()
        return self.permit is not None

    def get_ready(self, now: float, missing: list[str]) -> None:
        """Before the start, say which inputs are `missing`, and give up on them in the end."""
        if self._recorded and not self._permits.publishers:
            missing = [*missing, "the recorder"]
        text = ", ".join(missing)
        if text != self._said:
            self._said, self._since = text, now
            self._waiting_for.publish(String(data=text))
        if not missing and not self._recorded:
            self.permit = self._steps
        self.wait(now, text or "the recorder's signal to start")

    def wait(self, now: float, what: str, since: float = 0.0) -> None:
        """Fail if neither the recorder nor the node itself, `since` then, has got anywhere."""
        if now - max(self._since, since) > self._timeout:
            raise RunError(f"{self.name} waited {self._timeout:g} s for {what}")

    def may_leave(self, now: float, finished_at: float) -> bool:
        """Return whether a node that has finished can go, with its last messages delivered."""
        return now - finished_at > (self._timeout if self._recorded else 0.5)

    def report(self, text: str) -> None:
        """Tell the user, the bag and the report of something that happened."""
        text = f"{self.name} {text}"
        self._node.get_logger().warning(text)
        self._events.publish(String(data=text))
