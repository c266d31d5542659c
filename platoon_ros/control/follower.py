"""A follower's controller. `Follower.step` is the whole of a step, from top to bottom."""

import math

from platoon_ros.common.signals import Mode
from platoon_ros.control.laws.base import ControlLaw, Signals
from platoon_ros.control.laws.registry import find_law, make_law
from platoon_ros.control.motion import ROLLING
from platoon_ros.control.onboard import Datasheet, Measurements, Onboard, Order
from platoon_ros.control.receiver import Receiver
from platoon_ros.control.spacing import SpacingPolicy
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
    """Give `receiver` the predecessor's messages as they come, and call `step` once a period."""

    receiver: Receiver
    spacing: SpacingPolicy
    law: ControlLaw
    supervisor: Supervisor | None
    signals: Signals  #: what the law is given
    _gap: float = 0.0
    _rolling: bool = False
    _new_target: bool = True
    _link_stale: bool = False
    _nominal_lag: float
    _dead_time: float

    def __init__(self, sheet: Datasheet, law: ControlLaw | None = None):
        super().__init__(sheet)
        settings = sheet.controller
        self.receiver = Receiver(settings, find_law(settings.type).needs_command)
        self.spacing = SpacingPolicy(settings)
        self.law = law or make_law(settings, sheet.period)
        self.supervisor = Supervisor(settings, -self.limiter.low) if supervised(settings) else None
        self.signals = Signals()
        self._nominal_lag, self._dead_time = settings.tau_nominal, settings.dead_time

    def step(self, measured: Measurements, order: Order) -> float:
        self.measure(measured, order)  # our own speed and acceleration
        if not self.in_the_loop():
            return self.gate(0.0)  # blind, or someone else drives
        self.check(measured)  # the same target? a fresh link? fit to learn from?
        self.estimate(measured)  # x = [e, ν, a] and a_p
        command = self.law.command(self.signals)  # u, and the next τ̂
        command = self.guard(command)  # emergency braking, and holding at standstill
        return self.gate(command)  # the fail-safe's order, and the limits

    def check(self, measured: Measurements) -> None:
        """Judge the measurements by those of the last step."""
        explained = abs(measured.relative_speed) * max(self.dt, RADAR_HOLD)
        same_target = self.unbroken and abs(measured.gap - self._gap) <= NEW_TARGET + explained
        rolling = measured.speed > ROLLING
        self.signals.valid = same_target and rolling and self._rolling
        self._gap, self._rolling, self._new_target = measured.gap, rolling, not same_target
        self._link_stale = self.time - self.receiver.heard > self.receiver.timeout

    def estimate(self, measured: Measurements) -> None:
        """Work out the signals that the law is given."""
        now, link, supervisor = self.signals, self.receiver, self.supervisor
        now.dt, now.last_command = self.dt, self.last_command
        now.speed, now.a, now.a_raw = self.motion.speed, self.motion.a, self.motion.a_raw
        least = 0.0 if supervisor is None else supervisor.fallback.least_headway()
        self.spacing.ramp(self.time, self.dt, least)
        now.headway = self.spacing.headway
        now.e, now.nu = self.spacing.error(measured.gap, now.speed), measured.relative_speed

        if supervisor is not None:
            speed_p = now.speed + now.nu
            if self._new_target:
                # On taking over, a gap that is too short is put right at once.
                supervisor.retarget(speed_p, now.e if self.unbroken else max(now.e, 0.0))
            age = self.time - link.heard
            supervisor.fallback.update(self.dt, speed_p, link.acceleration, age, self._link_stale)
            now.a_p = supervisor.fallback.blend(link.acceleration)
            now.u_p = supervisor.fallback.blend(link.command)
            now.e = supervisor.ease(self.dt, now.e)
        elif self._link_stale:
            now.a_p = now.u_p = 0.0
        else:
            now.a_p, now.u_p = link.acceleration, link.command

    def guard(self, command: float) -> float:
        """Return the law's command, or harder braking."""
        if self.supervisor is None:
            return command
        # Braking bites after τ̂ and its doubt, or after τ̄ if τ̂ has no deviation.
        lag = self.law.tau_hat + CAUTION * self.law.tau_std
        response_time = (self._nominal_lag if math.isnan(lag) else lag) + self._dead_time
        return self.supervisor.overrule(command, self.signals, self._gap, response_time)

    def lag(self) -> float:
        return self._first_lag if math.isnan(self.law.tau_hat) else self.law.tau_hat

    def mode(self) -> Mode:
        """Return what the controller is doing."""
        if self.order != Order.DRIVE:
            return self.overruled_mode()
        if self.supervisor is not None:
            return self.supervisor.mode()
        return Mode.RADAR_ONLY if self._link_stale else Mode.COOPERATIVE

    def reset_estimator(self) -> None:
        """Start the law afresh."""
        self.law = make_law(self.settings, self.period)
        self.unbroken = False
