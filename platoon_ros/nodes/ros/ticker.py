"""A node's own timer, on the wall clock or on `/clock`."""

import time
from collections.abc import Callable

from rclpy.node import Node

from platoon_ros.common.blocks import clip
from platoon_ros.control.run_clock import RunClock
from platoon_ros.nodes.ros.handshake import Handshake
from platoon_ros.nodes.ros.process import wall_timer
from platoon_ros.scenario.model import Car

LOCK_MARGIN = 0.0005  #: a phase-locked tick follows its event by this, to absorb jitter, s
LOCK_GAIN = 0.05  #: fraction of the phase error that each tick corrects


class Ticker:
    """Calls `tick` at the control rate. Run time starts at the first `advance`."""

    def __init__(
        self, node: Node, car: Car, tick: Callable[[], None], clock: RunClock | None = None
    ):
        self._rate, self._simulated = car.run.rate, car.run.use_sim_time
        self._node, self._ros_clock = node, node.get_clock()
        period = 1 / car.run.rate
        self._timer = (
            node.create_timer(period, tick) if self._simulated else wall_timer(node, period, tick)
        )
        self._period = int(self._timer.timer_period_ns)
        self.clock = clock or RunClock(period, may_leap=self._simulated)
        self._woke = self._due = 0
        #: Wall time between the last two ticks, and periods that passed without a tick.
        self.period, self.overruns = float("nan"), 0

    def stamp(self) -> int:
        """Return ROS time in ns."""
        return int(self._ros_clock.now().nanoseconds)

    def check_clock(self, now: float, handshake: Handshake) -> None:
        """Warn if `/clock` has not started, and raise `RunError` on time-out."""
        if not self._simulated or self.stamp():
            return
        if not self._node.count_publishers("/clock"):
            handshake.name_early(
                now, "/clock, which has no publisher; start it, or drop use_sim_time"
            )
        elif handshake.permit is not None:
            handshake.name_early(now, "/clock to start")
        if handshake.permit is not None:
            handshake.wait(now, "/clock")

    def advance(self) -> bool:
        """Read the clock in a tick, and return whether time has moved."""
        late = 0 if self._simulated else self._late()
        now = time.monotonic_ns()
        # Backdate the first reading to when it was due, to align run time with the timer.
        reading = self.stamp() if self._simulated else now - (0 if self._woke else late)
        if not reading or not self.clock.advance(reading):  # `/clock` is 0 until it has started
            return False
        if self._woke:
            self.period = (now - self._woke) / 1e9
            skipped = (now - late - self._due) / 1e9 if not self._simulated else self.clock.dt
            self.overruns += max(0, round(skipped * self._rate) - 1)
        self._woke, self._due = now, now - late
        return True

    def _late(self) -> int:
        return int(self._timer.timer_period_ns - self._timer.time_until_next_call())

    def lock(self, event: int | None) -> None:
        """Phase-lock the ticks to just after an event that comes once a period; None unlocks.

        `event` is when it last came, in ns of system time.
        """
        shift = 0.0
        if event is not None:
            lead = time.time_ns() - (time.monotonic_ns() - self._due) - event
            margin = min(LOCK_MARGIN * 1e9, self._period / 4)
            shift = LOCK_GAIN * clip(margin - lead, -self._period, self._period)
        self._timer.timer_period_ns = self._period + round(shift)

    def latency(self) -> float:
        """Return the wall time since this tick was due."""
        return (time.monotonic_ns() - self._due) / 1e9

    def since_tick(self) -> float:
        """Return the wall time since this tick began."""
        return (time.monotonic_ns() - self._woke) / 1e9

    def last_step_due(self) -> int:
        """Return the number of the latest fixed step whose time has come."""
        return int(self.clock.time * self._rate + 0.05)
