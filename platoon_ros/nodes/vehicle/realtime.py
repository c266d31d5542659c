"""What simulated and external vehicles share in real time: timer, radio, fail-safe and services."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress

from rclpy.node import Node

from platoon_ros.common.codes import Mode
from platoon_ros.common.errors import RunError
from platoon_ros.common.rows import Row
from platoon_ros.common.wire import TIMING_COLUMNS
from platoon_ros.control.console import Console
from platoon_ros.control.estimate_file import save_estimate
from platoon_ros.control.run_clock import RunClock
from platoon_ros.nodes.ros.handshake import Handshake, Rejoining
from platoon_ros.nodes.ros.ticker import Ticker
from platoon_ros.nodes.vehicle.all_cars import AllCars
from platoon_ros.nodes.vehicle.hearing import Hearing
from platoon_ros.nodes.vehicle.outputs import VehicleOutputs
from platoon_ros.nodes.vehicle.services import Services
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings


class RealtimeVehicle(ABC):
    """A vehicle that steps on its own timer, and waits for nobody once it has started."""

    def __init__(
        self, node: Node, car: Car, settings: NodeSettings, console: Console,
        clock: RunClock | None = None, extra: Sequence[str] = (),
    ):  # fmt: skip
        """`extra` names the columns that follow the trace's own in each row."""
        self.car, self.failsafe = car, console.failsafe
        self._console, self._follower = console, console.follower
        self.handshake = Handshake(node, car, settings)
        self.outputs = VehicleOutputs(
            node, car, settings, self.handshake, console.onboard, [*extra, *TIMING_COLUMNS]
        )
        self.ticker = Ticker(node, car, self._tick, clock)
        self._reason = ""
        self.hearing = Hearing(node, car)
        self._finished_at = 0.0
        self.started = self.done = False
        services = Services(node, car, console, self.handshake, self.reach)
        services.offer("engage", lambda: self.engage_refusal() or console.request("engage"))
        services.pass_on("disengage", "emergency_stop", "reset_estimator")
        services.offer("save_estimate", self._save_estimate)
        self._all = None
        if settings.first_node <= car.index <= settings.last_node:
            self._all = AllCars(
                node, car.index, settings, console, services, self.handshake, self.engage_refusal
            )

    @abstractmethod
    def missing(self) -> list[str]:
        """Return the inputs without which the vehicle cannot start."""

    @abstractmethod
    def rejoin(self, where: Rejoining) -> None:
        """Join a run that is under way."""

    @abstractmethod
    def tick(self) -> None:
        """Do the work of a timer's tick."""

    def reach(self) -> float:
        """Return the radar's range, m."""
        return self.car.sensors.radar_range or math.inf

    def engage_refusal(self) -> str:
        """Return a reason not to engage that the fail-safe logic cannot know of, or else ""."""
        if self._finished_at:
            return "the run is over"
        missing = () if self.started else self.missing()
        return f"it still waits for {', '.join(missing)}" if missing else ""

    def warning(self) -> str:
        """Return what else `/diagnostics` should warn of."""
        return ""

    def poll(self, now: float) -> None:
        """Publish diagnostics, and handle the start and the end of the run."""
        handshake = self.handshake
        handshake.listen()
        self.outputs.diagnose(now, self.ticker.overruns, self.failsafe.reason, self.warning())
        if self._all:
            self._all.poll(now)
        self.ticker.check_clock(now, handshake)
        if not self.started and ((missing := self.missing()) or handshake.permit is None):
            handshake.get_ready(now, missing)
            for what in missing if self.car.vehicle.external else ():
                handshake.name_early(now, what)
        elif self._finished_at:
            self.done = handshake.may_leave(now, self._finished_at)
        self.done |= handshake.dismissed
        if self.lacks_command():
            handshake.report_once(
                f"hears no command from the car ahead, so {self.car.controller.type} uses its "
                "acceleration instead"
            )

    def lacks_command(self) -> bool:
        """Return whether its law needs the predecessor's command, and the radio carries none."""
        return self.hearing.uncommanded > self.car.run.rate

    def close(self) -> None:
        """Save the lag estimate if it has converged."""
        if self._follower and self._follower.law.converged == 1:
            with suppress(RunError):
                self._save_estimate()

    def running(self) -> bool:
        """Return whether the run has started, and this vehicle has steps left."""
        if not self.started:
            self.handshake.listen()
            ready = self.handshake.permit is not None and not self.missing()
            self.started = ready and self.handshake.may_start(self._rejoin)
        return self.started and not self._finished_at

    def _rejoin(self, where: Rejoining) -> None:
        """Rejoin the run, restoring a disengagement or safe stop despite `engaged: true`."""
        self.rejoin(where)
        if where.mode == Mode.DISENGAGED:
            self._console.request("disengage")
        elif where.mode == Mode.SAFE_STOP and self.failsafe.engaged:
            self._console.request("stay_stopped")

    def _tick(self) -> None:
        if self.running():
            self.tick()

    def finish(self) -> None:
        """Take no more steps."""
        self._finished_at = time.monotonic()

    def publish_state(self, now: float, row: Row, period: float, latency: float) -> None:
        """Send the row with the timing of its step, and report a stop as it begins."""
        self.outputs.publish_state(now, (*row, period, latency))
        reason = self.failsafe.reason
        if reason and not self._reason:
            self.handshake.report(f"stops at {now:.2f} s: {reason}")
        self._reason = reason

    def _save_estimate(self) -> str:
        return save_estimate(self._follower, self.car.estimate_path)
