"""What simulated and external vehicles share in real time: timer, radio, fail-safe and services."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from geometry_msgs.msg import AccelStamped
from rclpy.node import Node
from std_srvs.srv import Trigger

from platoon_ros.common.errors import RunError
from platoon_ros.common.signals import Packet
from platoon_ros.common.wire import TIMING_COLUMNS
from platoon_ros.control.console import Console
from platoon_ros.control.estimate_file import save_estimate
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.run_clock import RunClock
from platoon_ros.nodes.ros.handshake import Handshake, Rejoining
from platoon_ros.nodes.ros.messages import ACCELERATION
from platoon_ros.nodes.ros.ticker import Ticker
from platoon_ros.nodes.ros.topics import ANY, Inbox
from platoon_ros.nodes.vehicle.outputs import VehicleOutputs, serve_headway
from platoon_ros.records.row import Row
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings


class RealtimeVehicle(ABC):
    """A vehicle that steps on its own timer, and waits for nobody once it has started."""

    def __init__(
        self, node: Node, car: Car, settings: NodeSettings, console: Console,
        clock: RunClock | None = None, extra: Sequence[str] = (),
    ):  # fmt: skip
        """`extra` names what its rows have after the trace's columns."""
        self.car, self.failsafe = car, console.failsafe
        self._follower = follower = console.follower
        self.handshake = Handshake(node, car, settings)
        self.outputs = VehicleOutputs(
            node, car, settings, self.handshake, [*extra, *TIMING_COLUMNS]
        )
        self.ticker = Ticker(node, car, self._tick, clock)
        self._reason = ""
        self._v2v = Inbox(node, AccelStamped, "ahead/v2v", ANY, raw=True) if follower else None
        wants_command = follower and find_law(car.controller.type).needs_command
        self._v2v_command = (
            Inbox(node, AccelStamped, "ahead/v2v_command", ANY, raw=True) if wants_command else None
        )
        self._command_ahead = 0.0
        self._finished_at = 0.0
        self.started = self.done = False
        serve_headway(node, car, console)
        for name in ("engage", "disengage", "emergency_stop", "reset_estimator"):
            self._serve(node, name, partial(console.request, name))
        self._serve(node, "save_estimate", self._save_estimate)

    @abstractmethod
    def missing(self) -> list[str]:
        """Return the inputs without which the vehicle cannot start."""

    @abstractmethod
    def rejoin(self, where: Rejoining) -> None:
        """Begin in a run that is under way."""

    @abstractmethod
    def tick(self) -> None:
        """Do the work of a timer's tick."""

    def poll(self, now: float) -> None:
        """Watch over the start and the end."""
        handshake = self.handshake
        handshake.listen()
        self.outputs.diagnose(now, self.ticker.overruns, self.failsafe.reason)
        self.ticker.mind_clock(now, handshake)
        if not self.started and ((missing := self.missing()) or handshake.permit is None):
            handshake.get_ready(now, missing)
            for what in missing if self.car.vehicle.external else ():
                handshake.name_early(now, what)
        elif self._finished_at:
            self.done = handshake.may_leave(now, self._finished_at)
        self.done |= handshake.dismissed

    def close(self) -> None:
        """Keep an estimate that has converged."""
        if self._follower and self._follower.law.converged == 1:
            with suppress(RunError):
                self._save_estimate()

    def running(self) -> bool:
        """Return whether the run has started, and this vehicle has steps left."""
        if not self.started:
            self.handshake.listen()
            ready = self.handshake.permit is not None and not self.missing()
            self.started = ready and self.handshake.may_start(self.rejoin)
        return self.started and not self._finished_at

    def _tick(self) -> None:
        if self.running():
            self.tick()

    def finish(self) -> None:
        """Take no more steps."""
        self._finished_at = time.monotonic()

    def packets(self) -> list[Packet]:
        """Return what the predecessor has sent since the last call."""
        for data in self._v2v_command.take()[-1:] if self._v2v_command else ():
            _, (self._command_ahead,) = ACCELERATION.read(data)
        heard = map(ACCELERATION.read, self._v2v.take() if self._v2v else ())
        return [Packet(stamp / 1e9, a, self._command_ahead) for stamp, (a,) in heard]

    def publish_state(self, now: float, row: Row, period: float, latency: float) -> None:
        """Send the row with the timing of its step, and report a stop as it begins."""
        self.outputs.publish_state(now, (*row, period, latency))
        reason = self.failsafe.reason
        if reason and not self._reason:
            self.handshake.report(f"stops at {now:.2f} s: {reason}")
        self._reason = reason

    def _serve(self, node: Node, name: str, action: Callable[[], str]) -> None:
        def respond(request: Any, response: Any) -> Any:
            try:
                refusal = action()
            except (RunError, OSError) as error:
                refusal = str(error)
            response.success, response.message = not refusal, refusal or "done"
            answer = f"refused {name} ({refusal})" if refusal else f"did {name}"
            self.handshake.report(f"{answer} at {self.ticker.clock.time:.2f} s")
            return response

        node.create_service(Trigger, name, respond)

    def _save_estimate(self) -> str:
        return save_estimate(self._follower.law if self._follower else None, self.car.estimate_path)
