"""Collects the other vehicles' messages that a lockstep vehicle needs for each step."""

from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import AccelStamped
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from platoon_ros.common.blocks import Sampler
from platoon_ros.common.wire import peer_topic
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.platoon.beacon import NOBODY
from platoon_ros.nodes.ros.messages import V2V, RowReader
from platoon_ros.nodes.ros.topics import KEPT, WINDOW, Inbox
from platoon_ros.scenario.lane import BEFORE_THE_START
from platoon_ros.scenario.model import Car

#: Another vehicle's topic, as (vehicle number, topic name).
Source = tuple[int, str]


class StepInbox:
    """Buffers one topic's messages by turn: the step, or the beacon round, that uses them."""

    def __init__(
        self, node: Node, topic: str, rows: bool, turn_of: Callable[[float], int],
        wake: Callable[[], None],
    ):  # fmt: skip
        self._reader, self._turn_of, self._wake = RowReader() if rows else None, turn_of, wake
        kind = Float64MultiArray if rows else AccelStamped
        self.inbox = Inbox(node, kind, topic, KEPT, self._on_arrival, raw=True)
        self._messages: dict[int, Any] = {}
        self._turn = 0

    def _on_arrival(self) -> None:
        self._collect()
        self._wake()

    def _collect(self) -> None:
        for data in self.inbox.take():
            message: Any
            if self._reader:
                message = self._reader.read(data)
                stamp = message.get("time", message.get("stamp", -1.0))
            else:
                nanoseconds, message = V2V.read(data)
                stamp = nanoseconds / 1e9
            if 0 <= stamp < 1e9 and 0 <= (turn := self._turn_of(stamp)) - self._turn <= 3 * WINDOW:
                self._messages.setdefault(turn, message)

    def current(self) -> Any:
        """Return this turn's message, or None if it has not come."""
        if self._turn not in self._messages:
            self._collect()
        return self._messages.get(self._turn)

    def advance(self) -> None:
        """Go on to the next turn."""
        self._messages.pop(self._turn, None)
        self._turn += 1


class StepInputs:
    """A step's inputs. The lane's schedule determines exactly who sends what in which step."""

    def __init__(self, node: Node, car: Car, wake: Callable[[], None]):
        self._lane, self._own, self._rate = car.lane, car.index, car.run.rate
        needs_command = find_law(car.controller.type).needs_command
        self._v2v = ("v2v", "v2v_command") if needs_command else ("v2v",)
        self._rounds = Sampler(car.platoon_rate / self._rate)
        self._boxes = {
            (other, name): StepInbox(
                node, peer_topic(car.index, other, name), name not in self._v2v,
                self._turns(other, name), wake,
            )
            for other, name in car.sources()
        }  # fmt: skip
        self._time = self.before = self._last_round = BEFORE_THE_START
        self._step, self._is_round = -1, False
        self._needed: list[Source] = []
        self._begin()

    def _turns(self, other: int, name: str) -> Callable[[float], int]:
        if name != "beacon":
            late = name in ("law_beacon", "state") and other > self._own
            return lambda stamp: round(stamp * self._rate) + late
        return lambda stamp: self._rounds.turn_of(round(stamp * self._rate)) + (other > self._own)

    def unpublished(self) -> list[str]:
        """Return the topics that have no publisher yet."""
        return [box.inbox.topic for box in self._boxes.values() if not box.inbox.publishers]

    def absent(self) -> Iterator[str]:
        """Yield the topics whose message for this step has not come."""
        boxes = (self._boxes[source] for source in reversed(self._needed))
        return (box.inbox.topic for box in boxes if box.current() is None)

    def messages(self) -> dict[Source, Any]:
        """Return this step's messages, once none is absent."""
        return {source: self._boxes[source].current() for source in self._needed}

    def advance(self) -> None:
        """Go on to the next step."""
        for (_, name), box in self._boxes.items():
            if name != "beacon" or self._is_round:
                box.advance()
        self._last_round = self._time if self._is_round else self._last_round
        self._begin()

    def _begin(self) -> None:
        self._step += 1
        self.before, self._time = self._time, self._step / self._rate
        self._is_round = self._rounds.due(self._step)
        self._needed = [source for source in self._due() if source in self._boxes]

    def _due(self) -> Iterator[Source]:
        """Yield the topics that this step needs, in their usual order of arrival."""
        lane, own, time = self._lane, self._own, self._time
        if self._is_round:
            senders = (other for other, name in self._boxes if name == "beacon" and other < own)
            yield from ((other, "beacon") for other in senders if lane.has_radio(other, time))
            behind, sent = lane.behind_of(own, time), self._last_round
            if behind != NOBODY and sent >= 0 and lane.has_radio(behind, sent):
                yield behind, "beacon"
        heard = (source for source in self._boxes if source[1] == "law_beacon")
        yield from (source for source in heard if source[0] < own or self._step)
        wake = (source for source in self._boxes if source[1] == "state" and source[0] > own)
        yield from wake if self._step else ()
        if lane.cuts_in(own, self.before, time):
            yield from ((other, "place") for other in lane.neighbours(own, self.before, time))
        if own:
            ahead = lane.ahead_of(own, time)
            yield from ((ahead, name) for name in self._v2v if lane.has_radio(ahead, time))
            yield ahead, "state"
