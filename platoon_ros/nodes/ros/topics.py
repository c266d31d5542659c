"""QoS profiles, and publishers and subscriptions with little overhead."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from platoon_ros.common.errors import notice
from platoon_ros.nodes.ros.transport import RECEIVE_BUFFER, widen_receive_buffers

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

#: How many steps a lockstep leader may be ahead of the recorder.
WINDOW = 100
#: Reliable and kept for late joiners. Its depth exceeds `WINDOW`, so lockstep loses nothing.
KEPT = QoSProfile(depth=3 * WINDOW, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
#: For publishers: reliable, which is compatible with every subscriber.
LIVE = QoSProfile(depth=10)
#: For subscribers: best effort, which matches every publisher and never waits for a lost message.
ANY = QoSProfile(depth=3 * WINDOW, reliability=ReliabilityPolicy.BEST_EFFORT)
#: Best effort with a short queue, for point clouds, which would otherwise fill the memory.
FEW = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class InboxGroup(ReentrantCallbackGroup):  # type: ignore[misc]
    """A callback group that hides an inbox from the executor, and marks it for the event loop."""

    def __init__(self, inbox: "Inbox"):
        super().__init__()
        self.inbox = inbox

    def can_execute(self, entity: object) -> bool:
        return False


def publisher(node: Node, kind: type, topic: str, qos: QoSProfile) -> Any:
    """Return a publisher without the event handlers that the executor would check on each pass."""
    quiet = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(kind, topic, qos, event_callbacks=quiet)


class Inbox:
    """A subscription whose messages wait until they are taken.

    They are taken in bulk, by the call that rclpy's executor makes for one. Unless `wake` is given,
    their arrival does not wake the process's loop at all.
    """

    def __init__(
        self,
        node: Node,
        kind: type,
        topic: str,
        qos: QoSProfile,
        wake: Callable[[], None] | None = None,
        raw: bool = False,
    ):
        self._node, self._wake = node, wake
        #: Whether an arrival calls `wake`. It may be switched off for a while.
        self.alert = self.wakes = wake is not None
        self._waiting: list[tuple[int, Any]] = []
        self._subscription = node.create_subscription(
            kind, topic, lambda message: None, qos, raw=raw,
            callback_group=InboxGroup(self),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )  # fmt: skip
        self._take = partial(self._subscription.handle.take_message, kind, raw)
        self.topic: str = node.resolve_topic_name(topic)
        #: When DDS received the newest message and the one before it, in ns of system time.
        self.arrived = self.arrived_before = 0

    def _fetch(self) -> None:
        for _ in range(10 * WINDOW):
            if (taken := self._take()) is None:
                break
            message, about = taken
            self.arrived_before = self.arrived
            self.arrived = about.get("received_timestamp") or time.time_ns()  # not every DDS tells
            self._waiting.append((self.arrived, message))

    def serve(self) -> None:
        """Fetch the new messages, and call `wake`."""
        self._fetch()
        if self._wake:
            self._wake()

    def take(self) -> list[Any]:
        """Return what has arrived, oldest first."""
        return [message for _, message in self.take_timed()]

    def take_timed(self) -> list[tuple[int, Any]]:
        """Return (arrival in ns of system time, message) for what has arrived, oldest first."""
        self._fetch()
        messages, self._waiting = self._waiting, []
        return messages

    def close(self) -> None:
        """Unsubscribe. Do not call this on an inbox that has a `wake` callback."""
        self._node.destroy_subscription(self._subscription)

    @property
    def publishers(self) -> int:
        """How many publishers the topic is known to have."""
        return int(self._node.count_publishers(self.topic))


def rig_inbox(node: Node, kind: type, topic: str, wake: Callable[[], None] | None = None) -> Inbox:
    """Return an inbox for a rig's serialized messages, with larger buffers for point clouds."""
    cloud = kind.__name__ == "PointCloud2"
    if cloud and (granted := widen_receive_buffers()) < RECEIVE_BUFFER:
        notice(
            f"{topic}: clouds of over {granted // 1000} kB may be lost; "
            f"run `sudo sysctl net.core.rmem_max={RECEIVE_BUFFER}` and start again"
        )
    return Inbox(node, kind, topic, FEW if cloud else ANY, wake, raw=True)
