"""A follower's controller: receiver, spacing policy, law and supervisor, in that order."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, clip, every, floats, some
from platoon_ros.common.blocks import Schedule
from platoon_ros.common.signals import Mode
from platoon_ros.control.laws.plugin import Inputs
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.onboard import ROLLING, Datasheet, Onboard, Order
from platoon_ros.control.receiver import Receiver
from platoon_ros.control.supervisor import Supervisor
from platoon_ros.settings.keys import ControllerSettings

#: A gap that leaps by more than this, beyond what the relative speed explains, is a new target, m.
NEW_TARGET = 3.0
#: The slowest radar whose samples are not mistaken for such leaps, s.
RADAR_HOLD = 0.2
#: Emergency braking allows for a lag this many standard deviations above the estimate.
CAUTION = 3.0


def supervised(settings: ControllerSettings) -> bool:
    """Return whether the supervisor is on."""
    return find_law(settings.type).guarded if settings.supervisor is None else settings.supervisor


class Follower(Onboard):
    """Followers that share a law, and all have the supervisor or all lack it."""

    def __init__(self, sheets: Sequence[Datasheet], period: float):
        super().__init__(sheets, period)
        settings = self.settings
        self.law = find_law(settings[0].type)(settings, period)
        self.receiver = Receiver(settings, self.law.needs_command)
        self._supervisor = Supervisor(settings, -self.gate.low) if supervised(settings[0]) else None
        self.standstill = floats(s.standstill for s in settings)
        self.headway = floats(s.headway for s in settings)
        self._wanted_headway = self.headway.copy()
        self._headway_rate = floats(s.headway_rate for s in settings)
        self._headway_changes = Schedule(s.headway_changes for s in settings)
        self._ramping = False
        self._nominal_lag = floats(s.tau_nominal for s in settings)
        self._dead_time = floats(s.dead_time for s in settings)
        self._gap: Array = np.zeros(len(sheets))
        self._rolled = self._stale = np.zeros(len(sheets), dtype=bool)

    @property
    def lag(self) -> Array:
        return np.where(np.isnan(self.law.tau_hat), self._guess, self.law.tau_hat)

    def set_headway(self, headway: float) -> None:
        """Ramp to a new headway."""
        self._wanted_headway[:] = headway
        self._ramping = True

    def reset_estimator(self) -> None:
        """Start the law afresh."""
        self.law = type(self.law)(self.settings, self.period)
        self.unbroken = False

    def spacing_error(self, gap: Array, speed: Array) -> Array:
        """Return e = gap − r − h·v."""
        return gap - self.standstill - self.headway * speed

    def decide(self, gap: Array, relative_speed: Array) -> Array:
        dt, speed, link, supervisor = self.dt, self.speed, self.receiver, self._supervisor
        self._ramp_headway()
        e = self.spacing_error(gap, speed)
        leap = np.abs(gap - self._gap)
        same_target = leap <= NEW_TARGET
        if not every(same_target):
            same_target = leap <= NEW_TARGET + np.abs(relative_speed) * max(dt, RADAR_HOLD)
        rolling = speed > ROLLING
        valid = rolling & self._rolled & same_target
        if not self.unbroken:
            valid = same_target = np.zeros_like(valid)
        self._gap, self._rolled = gap, rolling

        age = self.time - link.heard
        self._stale = stale = age > link.timeout
        a_p, u_p = link.acceleration, link.command
        if supervisor is not None:
            speed_p = speed + relative_speed
            if not every(same_target):
                # On taking over, a gap that is too short is put right at once.
                slack = e if self.unbroken else np.maximum(e, 0)
                supervisor.retarget(~same_target, speed_p, slack)
            a_p, u_p = supervisor.predecessor(dt, speed_p, a_p, u_p, age, stale)
            e = supervisor.spacing_error(dt, e)
        elif some(stale):
            a_p, u_p = np.where(stale, 0.0, (a_p, u_p))

        now = Inputs(
            dt, e, relative_speed, self.a, a_p, u_p,
            self.headway, speed, self.a_raw, self.gate.output, valid,
        )  # fmt: skip
        u = self.law.command(now)
        if supervisor is None:
            return u
        return supervisor.overrule(dt, u, gap, speed, self.a, self._response_time())

    def _response_time(self) -> Array:
        """Return how long braking takes to bite: τ̂ and its doubt, or τ̄ if τ̂ has no deviation."""
        lag = self.law.tau_hat + CAUTION * self.law.tau_std
        return np.where(np.isnan(lag), self._nominal_lag, lag) + self._dead_time

    def _ramp_headway(self) -> None:
        wanted = self._wanted_headway
        self._ramping |= self._headway_changes.apply(self.time, wanted)
        if self._supervisor is not None:
            wanted = self._supervisor.headway(wanted)
        elif not self._ramping:
            return
        self._ramping = some(wanted != self.headway)
        if self._ramping:
            reach = self._headway_rate * self.dt
            self.headway = clip(wanted, self.headway - reach, self.headway + reach)

    def mode(self) -> Array | float:
        if self.order is not Order.DRIVE:
            return super().mode()
        if self._supervisor is not None:
            return self._supervisor.mode
        return self._stale * float(Mode.RADAR_ONLY) if some(self._stale) else Mode.COOPERATIVE
