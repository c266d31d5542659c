"""A node's handshake with the recorder: it reports readiness, and is told to start and stop."""

import math
import select
import sys
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray, Int64, String

from platoon_ros.common.errors import RunError
from platoon_ros.common.wire import FAULT, FINISHED
from platoon_ros.nodes.ros.messages import RowReader
from platoon_ros.nodes.ros.topics import KEPT, LATEST, Inbox, publisher
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings

#: Added to a node's time-out, so that the recorder, which knows more, reports a failure first, s.
GRACE = 3.0
#: An input that the user must supply is logged as missing after this, s. Discovery may take 3 s.
PATIENCE = 4.0
#: A node that starts later than this into a run rejoins it, s.
LATE = 1.0


class Rejoining(NamedTuple):
    """The current run time, and the vehicle's last known state, `absence` seconds earlier."""

    time: float
    absence: float
    position: float
    speed: float
    mode: float  #: NaN if none was recorded


class Handshake:
    """Coordinates a node's start and end. With no recorder, it starts once it has its inputs."""

    def __init__(
        self,
        node: Node,
        car: Car,
        settings: NodeSettings,
        role: str = "vehicle",
        wake: Callable[[], None] | None = None,
    ):
        self.name = f"{role}_{car.index}"
        self._node, self._car = node, car
        self._recorded = settings.wait_for_recorder
        self._timeout = car.run.timeout + GRACE * self._recorded
        self._since = time.monotonic()
        self._last_missing: str | None = None
        topic = "waiting_for" if role == "vehicle" else f"{role}_waiting_for"
        self._waiting_for = publisher(node, String, topic, LATEST)
        self._events = publisher(node, String, "events", KEPT)
        self._permits = Inbox(node, Int64, "permit", LATEST, wake)
        self._progress: Inbox | None = None
        if self._recorded and car.run.clock == "realtime":
            self._progress = Inbox(node, Float64MultiArray, "progress", LATEST, raw=True)
        self._newest: tuple[int, dict[str, float]] | None = None  # last `progress`: (arrival, row)
        self._permits_seen_at = math.inf
        self._warnings: deque[str] = deque(maxlen=100)
        self._reported: set[str] = set()
        self._lacking_since: dict[str, float] = {}
        #: The last step that may be taken; None before the start.
        self.permit: int | None = None
        self.dismissed = False

    def listen(self) -> None:
        """Read the recorder's permits and progress reports."""
        for message in self._permits.take() if self._recorded else ():
            self._since = time.monotonic()
            if message.data == FINISHED:
                self.dismissed = True
            else:
                self.permit = message.data
        for arrived, data in self._progress.take_timed()[-1:] if self._progress else ():
            self._newest = arrived, (row := RowReader().read(data))
            if row["permit"] >= 0 and self.permit is None:  # a lost permit is slow to be resent
                self.permit, self._since = int(row["permit"]), time.monotonic()

    def _hears_recorder(self) -> bool:
        """Return whether the recorder is there. Real time needs a message, to start on time."""
        if self._progress is None or self._newest:
            return bool(self._newest or self._permits.publishers)
        if self._permits.publishers:
            self._permits_seen_at = min(self._permits_seen_at, time.monotonic())
        # A program that publishes only permits may replace the recorder.
        return time.monotonic() > self._permits_seen_at + PATIENCE and not self._progress.publishers

    def may_start(self, rejoin: Callable[[Rejoining], None]) -> bool:
        """Return whether the run has started. If it is under way, call `rejoin` first, once."""
        if self._progress is None:
            return self.permit is not None
        self.listen()
        if self.permit is None or not self._hears_recorder():
            return False
        self._progress.close()
        self._progress = None
        if self._newest and (where := self._rejoin_state(*self._newest)):
            rejoin(where)
            self.report(f"rejoins the run at {where.time:.2f} s")
        return True

    def _rejoin_state(self, arrived: int, row: dict[str, float]) -> Rejoining | None:
        car = self._car
        if car.run.use_sim_time:
            since = self._node.get_clock().now().nanoseconds / 1e9 - row["clock"]
        else:
            since = (time.time_ns() - arrived) / 1e9 + row["age"]
        now = row["time"] + (since if since > 0 else 0.0)
        if not now > LATE:
            return None
        seen = [row.get(f"{name}_{car.index}", math.nan) for name in ("time", "position", "speed")]
        if math.isnan(sum(seen)):
            seen = [0.0, car.vehicle.position or 0.0, car.vehicle.speed or 0.0]
        mode = row.get(f"mode_{car.index}", math.nan)
        return Rejoining(now, max(now - seen[0], 0.0), seen[1], seen[2], mode)

    def get_ready(self, now: float, missing: list[str]) -> None:
        """Publish which inputs are `missing` before the start; raise `RunError` on time-out."""
        if self._recorded and not self._hears_recorder():
            missing = [*missing, "the recorder"]
        text = ", ".join(missing)
        if text != self._last_missing:
            self._last_missing, self._since = text, now
            self._waiting_for.publish(String(data=text))
        if not missing and not self._recorded:
            self.permit = self._car.steps
        self.wait(now, text or "the recorder's signal to start")

    def name_early(self, now: float, what: str) -> None:
        """Log once, well before the time-out, an input that the user has yet to supply."""
        if now > self._lacking_since.setdefault(what, now) + PATIENCE:
            self._lacking_since[what] = math.inf
            self.log(f"waits for {what}")

    def wait(self, now: float, what: str, since: float = 0.0) -> None:
        """Raise `RunError` on time-out, counted from the last permit or `since`, if later."""
        if now - max(self._since, since) > self._timeout:
            raise RunError(f"{self.name} waited {self._timeout:g} s for {what}")

    def may_leave(self, now: float, finished_at: float) -> bool:
        """Return whether a finished node has waited long enough for its messages to arrive."""
        return now - finished_at > (self._timeout if self._recorded else 0.5)

    def report(self, text: str) -> None:
        """Log an event and publish it on `events`, for the bag and the report."""
        self.note(text)
        self.log(text)

    def note(self, text: str) -> None:
        """Publish an event that needs no warning, for the bag and the report."""
        self._events.publish(String(data=f"{self.name} {text}"))

    def report_fault(self, text: str) -> None:
        """Publish why this node ends, and wait until the recorder has it."""
        self._events.publish(String(data=FAULT + text))
        self._events.wait_for_all_acked(Duration(seconds=1))

    def report_once(self, text: str) -> None:
        """Report an event unless the same text has been reported before."""
        if text not in self._reported:
            self._reported.add(text)
            self.report(text)

    def log(self, text: str) -> None:
        """Log a warning without publishing it."""
        self._warnings.append(f"{self.name} {text}")
        self.print_warnings()

    def print_warnings(self) -> None:
        """Log the queued warnings, unless a paused terminal or a full pipe would block."""
        while self._warnings and select.select([], [sys.stderr], [], 0)[1]:
            self._node.get_logger().warning(self._warnings.popleft())
