"""The services that engage, disengage and stop every car of a platoon."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String

from platoon_ros.control.console import Console
from platoon_ros.nodes.ros.handshake import Handshake
from platoon_ros.nodes.ros.topics import ANY, LIVE, Inbox, publisher
from platoon_ros.nodes.vehicle.services import Services
from platoon_ros.scenario.parameters import NodeSettings

HEARTBEAT = 0.4  #: how often a car says whether it could engage, s
#: That holds for so long, and so does an order that rests on it, s.
VALID = 1.5


class AllCars:
    """Every car serves the stop, so that it works while any of them lives, and tells the others.

    The first car serves the other two. It engages all only if each has just said that it can. An
    order to engage names what each said, so a car that gets it late leaves it undone.
    """

    def __init__(
        self, node: Node, index: int, settings: NodeSettings, console: Console, services: Services,
        handshake: Handshake, refusal: Callable[[], str],
    ):  # fmt: skip
        self._index, self._console = index, console
        self._handshake, self._refusal = handshake, refusal
        self._cars = range(settings.first_node, settings.last_node + 1)
        self._orders = publisher(node, String, "all/orders", LIVE)
        self._inbox = Inbox(node, String, "all/orders", LIVE, self._obey)
        self._readiness = publisher(node, String, "all/readiness", LIVE)
        self._said: tuple[float, str] = (-HEARTBEAT, "")
        #: By car: when it was heard, its own time then, and its refusal.
        self._heard: dict[int, tuple[float, float, str]] = {}
        self._others = None
        services.offer("all/emergency_stop", lambda: self._order("emergency_stop"))
        if index == settings.first_node:
            self._others = Inbox(node, String, "all/readiness", ANY)
            services.offer("all/engage", self._engage)
            services.offer("all/disengage", lambda: self._order("disengage"))

    def poll(self, now: float) -> None:
        """Say whether this car could engage."""
        if now > self._said[0] + HEARTBEAT or self._said[1] != self._console.failsafe.refusal():
            self._said = now, self._console.failsafe.refusal()
            self._readiness.publish(String(data=json.dumps([self._index, now, self._why_not()])))
        self._listen()

    def _why_not(self) -> str:
        return self._refusal() or self._console.failsafe.refusal()

    def _listen(self) -> None:
        for message in self._others.take() if self._others else ():
            with suppress(ValueError, TypeError):
                index, stamp, refusal = json.loads(message.data)
                self._heard[index] = time.monotonic(), stamp, refusal

    def _engage(self) -> str:
        self._listen()
        now, refusals = time.monotonic(), []
        self._heard[self._index] = now, now, self._why_not()
        for index in self._cars:
            heard, _, refusal = self._heard.get(index, (-VALID, 0.0, ""))
            if refusal := "it is not heard" if now - heard > VALID else refusal:
                refusals.append(f"vehicle_{index}: {refusal}")
        stamps = {str(index): stamp for index, (_, stamp, _) in self._heard.items()}
        return "; ".join(refusals) or self._order("engage", stamps=stamps)

    def _order(self, name: str, **more: Any) -> str:
        order = {"name": name, "from": self._index, **more}
        self._orders.publish(String(data=json.dumps(order)))
        self._carry_out(order)
        return ""

    def _obey(self) -> None:
        for message in self._inbox.take():
            with suppress(ValueError, KeyError, TypeError):
                if (order := json.loads(message.data))["from"] != self._index:
                    self._carry_out(order)

    def _carry_out(self, order: dict[str, Any]) -> None:
        if order["name"] in ("disengage", "emergency_stop"):
            self._console.request(order["name"])
        elif order["name"] == "engage":
            late = not 0 <= time.monotonic() - order["stamps"][str(self._index)] <= VALID
            refusal = (
                "the order came late" * late or self._refusal() or self._console.request("engage")
            )
            if refusal:
                self._handshake.report(f"cannot engage after all ({refusal}), and stops all cars")
                self._order("emergency_stop")
