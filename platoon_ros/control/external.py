"""Control of an external plant, whose feedback may be implausible, late or missing."""

import math

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.codes import Fault
from platoon_ros.common.packet import Packet
from platoon_ros.control.datasheet import Measurements, Order
from platoon_ros.control.failsafe import FailSafe
from platoon_ros.control.follower import Follower
from platoon_ros.control.onboard import Onboard
from platoon_ros.control.parameters import RADAR_HOLD
from platoon_ros.control.platoon.beacon import FASTEST
from platoon_ros.control.run_clock import RunClock

#: The largest plausible magnitudes of each feedback source's values, in SI units.
PLAUSIBLE = {"speed": (FASTEST,), "acceleration": (100.0,), "radar": (1e5, FASTEST), "steering": ()}
_SILENT = (math.nan, math.nan)
#: A radar counts as silent after this many sample periods without a message. Holding its last
#: reading for longer would make the guard report it as frozen.
RADAR_PATIENCE = 2.5


def sane_command(command: float) -> float:
    """Return an external command, or NaN if it is implausible."""
    return command if abs(command) <= PLAUSIBLE["acceleration"][0] else math.nan


class ExternalControl:
    """Steps a controller on the newest plausible feedback, and stops the car when that is stale.

    Both an external vehicle's node and `platoon_ros.Controller` use it.
    """

    def __init__(
        self, onboard: Onboard, failsafe: FailSafe, clock: RunClock, steered: bool = False
    ):
        """With `steered`, steering messages must keep arriving, though their values are unused."""
        self._steered = steered
        onboard.real = True
        self._onboard, self._failsafe, self._clock = onboard, failsafe, clock
        self._timeout = onboard.settings.feedback_timeout
        self.pause = onboard.sheet.pause
        self._stepped = False
        self.values = {"speed": (0.0,), "acceleration": (0.0,), "radar": (0.0, 0.0)}
        self._follower = onboard if isinstance(onboard, Follower) else None
        #: The guard's dead reckoning covers radar drop-outs better than holding the last reading.
        self._guarded = bool(self._follower and self._follower.guard)
        self._heard: dict[str, float] = {}
        self._radar_interval = self._timeout
        self._applied = math.nan
        self.binding = True  #: the plant brakes no harder than it is told
        self.hindrance = ""  #: why the car cannot go on, beyond its feedback
        self.stale: list[str] = []  #: the sources that were too old in the last step
        self.radar = _SILENT  #: the gap that it was given, and the relative speed or its estimate

    @property
    def sources(self) -> list[str]:
        """The feedback that this vehicle needs."""
        needed = {"speed": True, "acceleration": self._onboard.motion.accelerometer}
        sees = self._follower is not None or "radar" in self._heard  # a leader may have none
        needed |= {"radar": sees, "steering": self._steered}
        return [name for name in PLAUSIBLE if needed[name]]

    def missing(self) -> list[str]:
        """Return the sources that have never given a sane value."""
        return [name for name in self.sources if name not in self._heard]

    def feed(self, source: str, values: tuple[float, ...], fresh: bool = True) -> bool:
        """Store a reading unless it is implausible, and return whether it was stored.

        A radar's relative speed may be left out.
        """
        no_target = source == "radar" and values[0] == math.inf
        for value, limit in zip(values, PLAUSIBLE[source], strict=False):
            if not (no_target or abs(value) <= limit):
                if self._guarded and source == "radar":
                    self.values[source] = _SILENT
                return False
        self.values[source] = (*values, math.nan)[: len(PLAUSIBLE[source])]
        if fresh:
            if source == "radar":
                interval = min(self._age(source), self._timeout)
                self._radar_interval += 0.2 * (interval - self._radar_interval)
            self._heard[source] = self._clock.time
        return True

    def feed_applied(self, command: float, fresh: bool) -> bool:
        """Store an external command and return whether it is plausible; if not, none is kept."""
        self._applied = sane_command(command)
        if fresh:
            self._heard["applied"] = self._clock.time
        return not math.isnan(self._applied)

    def applied(self) -> float:
        """Return someone else's command, or NaN if none is fresh."""
        return self._applied if self._age("applied") <= self._timeout else math.nan

    def restart_ages(self) -> None:
        """Reset every source's age to 0, after the clock was set before the run started."""
        self._heard = dict.fromkeys(self._heard, self._clock.time)

    def expire(self, source: str) -> None:
        """Mark a source's newest reading as stale, whatever its age."""
        if source in self._heard:
            self._heard[source] = -math.inf

    def follows_gap(self) -> bool:
        """Return whether the current step follows a clock jump or a long pause."""
        return self._stepped and (self._clock.broken or self._clock.dt > self.pause)

    def _age(self, source: str) -> float:
        return self._clock.time - self._heard.get(source, -math.inf)

    def _lateness(self) -> float:
        """Return by how much this step is late, if the radar has been heard since the last."""
        late = self._clock.dt - self._onboard.period
        return late if late > 0 and self._age("radar") <= self._clock.dt + ROUNDING else 0.0

    def gap_ahead(self) -> float:
        """Return a leader's gap to whatever its range sensor sees; infinite without one."""
        gap = self.values["radar"][0] if "radar" in self._heard else math.inf
        return math.inf if gap > (self._onboard.sheet.radar_range or math.inf) else gap

    def step(self) -> float:
        """Run the controller for the clock's current step, and return the command."""
        clock, onboard, timeout, values = self._clock, self._onboard, self._timeout, self.values
        self.stale = [name for name in self.sources if self._age(name) > timeout]
        missing = [name for name in self.stale if not (self._guarded and name == "radar")]
        fault = f"no fresh {' or '.join(missing)} for {timeout:g} s" if missing else ""
        fault = fault or self.hindrance
        if clock.broken or clock.dt > timeout:
            onboard.break_off()  # nothing is learnt across a break in time, or a long step
        if self.follows_gap():
            onboard.forget_motion()
        self._stepped = True
        speed, acceleration, gap, nu = (
            math.nan if name in self.stale else value for name in values for value in values[name]
        )
        radar_timeout = max(RADAR_HOLD, RADAR_PATIENCE * self._radar_interval)
        radar_fault = ""
        # A reading bears the time of the step before, so a late step must not make it look old.
        if self._guarded and self._age("radar") - self._lateness() > radar_timeout:
            gap, nu = _SILENT
            radar_fault = f"no fresh radar for {timeout:g} s" * ("radar" in self.stale)
        if not onboard.motion.accelerometer:
            acceleration = math.nan
        measured = Measurements(clock.time, min(clock.dt, self.pause), speed, acceleration, gap, nu)
        command = onboard.step(measured, self._failsafe.order(fault, radar_fault, not clock.broken))
        if self._follower:
            self._failsafe.note(self._follower.faults)
            gap = self._follower.within_range(measured).gap
            self.radar = gap, self._follower.nu if math.isnan(nu) and gap < math.inf else nu
        return command

    @property
    def in_control(self) -> bool:
        """Whether this controller, and not another driver, was in control in the last step."""
        return self._onboard.order != Order.RELEASE

    @property
    def knows_speed(self) -> bool:
        """Whether the speed was fresh and plausible in the last step."""
        doubted = self._follower and self._follower.faults & Fault.SPEED
        return not doubted and "speed" not in self.stale

    def packet(self, stamp: float) -> Packet | None:
        """Return what to broadcast after a step; nothing, if our own motion is not known."""
        if not self.knows_speed or "acceleration" in self.stale:
            return None
        onboard = self._onboard
        command = onboard.last_command if self.in_control or onboard.is_told() else onboard.motion.a
        return onboard.packet(stamp, command, self.in_control and self.binding)
