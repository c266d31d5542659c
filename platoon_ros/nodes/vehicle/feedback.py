"""Subscriptions to an external plant's feedback topics."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.node import Node

from platoon_ros.common.errors import InputError
from platoon_ros.nodes.ros.message_types import find_type, name_of
from platoon_ros.nodes.ros.topics import Inbox, rig_inbox
from platoon_ros.nodes.vehicle.decoders import Decoder
from platoon_ros.records.messages.bend import Bend
from platoon_ros.records.messages.ranging import AlongTrail
from platoon_ros.rig.controller import RigController
from platoon_ros.scenario.model import Car

#: A topic runs at the control rate if most intervals are within this fraction of a period.
TOLERANCE = 0.1
#: By how many the on-time intervals must outnumber the others for that.
MAJORITY = 5
#: Only this many of the newest queued messages are read, except on V2V, which has many senders.
NEWEST = 10


@contextmanager
def naming_the_topic(topic: str) -> Iterator[None]:
    """Prefix the topic's name to any `InputError` raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{topic}: {error}") from None


def of_others(node: Node, endpoints: list[Any]) -> list[Any]:
    """Return the publishers or subscriptions that are not this node's own."""
    own = node.get_namespace(), node.get_name()
    return [end for end in endpoints if (end.node_namespace, end.node_name) != own]


class Feedback:
    """Subscribes with the type that `types` names, or else with that of the first publisher."""

    def __init__(
        self, node: Node, name: str, car: Car, rig: RigController,
        wake: Callable[[], None] | None = None, bend: Bend | None = None,
        along_trail: AlongTrail | None = None,
    ):  # fmt: skip
        self._node, self._name, self._car, self._rig, self._wake = node, name, car, rig, wake
        self._bend, self._along_trail = bend or Bend(1.0), along_trail
        self.topic: str = node.resolve_topic_name(car.topic(name))
        self._period = 1e9 / car.run.rate
        self.type = dict(car.vehicle.types).get(name, "")  #: empty until it is known
        self._port: tuple[Inbox, Decoder] | None = None
        self.newest = b""  #: the newest fresh message
        #: Arrival of the newest fresh message (system time, ns), and whether a step has used it.
        self.arrived, self.answered = 0, True
        self._votes = 0
        self._intervals = (0, 0)  # between its last stamps, ns
        self._heard = False
        if self.type:
            self._subscribe(self.type)

    def _subscribe(self, name: str) -> None:
        with naming_the_topic(self.topic):
            kind = find_type(name)
            decoder = Decoder(self._name, kind, self._car, self._bend, self._along_trail)
        inbox = rig_inbox(self._node, kind, self._car.topic(self._name), self._wake)
        self.type, self._port = name_of(kind), (inbox, decoder)

    def connect(self) -> None:
        """Until the first message, check the publishers' type and subscribe with it."""
        if self._heard:
            return
        infos = of_others(self._node, self._node.get_publishers_info_by_topic(self.topic))
        offered = sorted({info.topic_type for info in infos})
        if self.type and offered and self.type not in offered:
            raise InputError(
                f"{self.topic}: has the type {offered[0]}, not {self.type}; "
                f"change or remove types.{self._name}"
            )
        if len(offered) > 1 and not self.type:
            raise InputError(
                f"{self.topic}: has the types {' and '.join(offered)}; "
                f"choose one, as types: {{{self._name}: {offered[0]}}}"
            )
        if offered and not self._port:
            self._subscribe(offered[0])

    def absence(self) -> str:
        """Return the topic's name, with the reason why it has given no usable message."""
        if self._heard:
            return f"{self.topic} (its values are not plausible)"
        if self._node.count_publishers(self.topic):
            return f"{self.topic} (no message yet)"
        fix = "; for none, set sensors.accelerometer: false" * (self._name == "acceleration")
        fix += "; for a human leader, set node: false" * (
            self._car.index == 0 and self._name == "speed"
        )
        return f"{self.topic} (no publisher{fix})"

    @property
    def reach(self) -> float:
        """The maximum range that a range sensor reports, before scale and offset."""
        return self._port[1].reach if self._port else math.inf

    def lacks(self, signal: str) -> bool:
        """Return whether its type is known, and has no field for a signal."""
        return self._port is not None and signal not in self._port[1].fields

    def yaw_rate(self) -> float | None:
        """Return the newest message's yaw rate before scale and offset, or None."""
        return self._port[1].yaw_rate(self.newest) if self._port and self.newest else None

    @property
    def keeps_rate(self) -> bool:
        """Whether its messages come once a control period."""
        return self._votes >= MAJORITY

    def is_due(self, tick: int) -> bool:
        """Return whether a message with about this stamp, in ns, is still to come."""
        if not (self._port and self._port[1].stamped):
            return False
        stamp = self._rig.stamps[self._name]
        return stamp < tick and stamp + min(self._intervals) <= tick + self._period / 2

    def wake_on_arrival(self, on: bool) -> None:
        """Set whether a message on this topic wakes the event loop."""
        if self._port:
            self._port[0].alert = on

    def give_up(self) -> None:
        """Treat the topic as slower than the control rate, until its intervals show otherwise."""
        self._votes = 0

    def update(self) -> None:
        """Decode the new messages and feed them to the controller."""
        if self._port is None:
            return
        (inbox, decoder), fresh = self._port, False
        for arrived, data in inbox.take_timed()[0 if self._name == "v2v" else -NEWEST :]:
            self._heard, before = True, self._rig.stamps[self._name]
            if self._car.run.use_sim_time and (self._name == "v2v" or not decoder.stamped):
                arrived = self._node.get_clock().now().nanoseconds
            with naming_the_topic(self.topic):
                reading = decoder.read(data, arrived)
            if reading is None:
                continue
            stamp, values = reading
            if not stamp and self._car.run.use_sim_time:  # it has no time but that of our clock
                arrived = self._node.get_clock().now().nanoseconds
            if self._rig.feed(self._name, stamp, arrived, *values):
                fresh, self.newest = True, data
                self._intervals = self._intervals[1], max(stamp - before, 0) if before > 0 else 0
        if fresh:
            interval = inbox.arrived - inbox.arrived_before
            on_time = abs(interval - self._period) < TOLERANCE * self._period
            self._votes = min(self._votes + 1, 4 * MAJORITY) if on_time else max(self._votes - 1, 0)
            self.arrived, self.answered = inbox.arrived, False


class OptionalFeedback:
    """A topic that a car can drive without. No step waits for it, and an error only disables it."""

    def __init__(self, feedback: Feedback, report: Callable[[InputError], None]):
        self.feedback: Feedback | None = feedback
        self._report = report

    def connect(self) -> None:
        """Call `Feedback.connect`, unless the topic is disabled."""
        self._try(Feedback.connect)

    def update(self) -> None:
        """Call `Feedback.update`, unless the topic is disabled."""
        self._try(Feedback.update)

    def _try(self, method: Callable[[Feedback], None]) -> None:
        try:
            if self.feedback:
                method(self.feedback)
        except InputError as error:
            self.feedback = None
            self._report(error)
