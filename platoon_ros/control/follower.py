"""A follower's controller. `Follower.step` is the whole of a step, from top to bottom."""

import math
from functools import lru_cache

from platoon_ros.common.signals import STOPPING_FAULTS, Fault, Mode
from platoon_ros.control.guard.emergency import required_deceleration
from platoon_ros.control.guard.response import Response
from platoon_ros.control.guard.supervisor import Supervisor
from platoon_ros.control.guard.target import explained_leap
from platoon_ros.control.laws.base import ControlLaw, Signals
from platoon_ros.control.laws.baselines import FALLBACK_HEADWAY
from platoon_ros.control.laws.registry import find_law, make_law
from platoon_ros.control.motion import ROLLING
from platoon_ros.control.onboard import Datasheet, Measurements, Onboard, Order
from platoon_ros.control.platoon.membership import Gap
from platoon_ros.control.receiver import Receiver
from platoon_ros.control.spacing import SpacingPolicy
from platoon_ros.settings.keys import ControllerSettings

#: Closing up and opening the gap end within these of their goal, s of headway and m.
NEAR_HEADWAY, NEAR_GAP = 0.05, 1.5
FAR = 30.0  #: a member with this much spacing error has fallen behind, m


def supervised(settings: ControllerSettings) -> bool:
    """Return whether the supervisor is on."""
    if settings.supervisor is not None:
        return settings.supervisor
    law = find_law(settings.type)
    return law.guarded or (settings.set_speed is not None and not law.human)


def keeps_safe_gap(settings: ControllerSettings) -> bool:
    """Return whether `safe_gap` is on."""
    law = find_law(settings.type)
    by_default = issubclass(law, ControlLaw) and law.safe_gap
    return by_default if settings.safe_gap is None else settings.safe_gap


@lru_cache(maxsize=64)  # a sweep asks the same for every run
def first_headway(sheet: Datasheet, speed: float) -> float:
    """Return the headway that a follower wants when it starts at this speed."""
    settings = sheet.controller
    headway = _spacing(sheet, False).headway
    if not keeps_safe_gap(settings):
        return headway
    response = Response(sheet, make_law(settings, sheet.period))
    return max(headway, response.safe_headway(speed, 0.0))


def _spacing(sheet: Datasheet, smooth: bool) -> SpacingPolicy:
    settings, standing = sheet.controller, sheet.standing
    least = standing.free_headway if standing and not standing.rank else 0.0
    return SpacingPolicy(settings, smooth, find_law(settings.type).needs_leader, least)


class Follower(Onboard):
    """Give `receiver` the predecessor's messages as they come, and call `step` once a period."""

    receiver: Receiver
    spacing: SpacingPolicy
    law: ControlLaw
    supervisor: Supervisor | None
    signals: Signals  #: what the law is given
    faults: int = 0  #: the sum of the `Fault`s that hold
    leader_speed: float = math.nan  #: of the platoon's leader; NaN while it is not heard
    leader_command: float = math.nan
    _response: Response
    _keeps_safe_gap: bool
    _human: bool
    _unlinked_headway: float  #: what a constant gap gives way to on radar alone
    _cruises: bool  #: the law itself drives on a free road
    _has_target: bool = True
    _gap: float = math.nan
    _nu: float = math.nan
    _blind_for: float = math.inf
    _rolling: bool = False
    _link_stale: bool = False
    _timeout: float
    _scale: float

    def __init__(self, sheet: Datasheet, law: ControlLaw | None = None):
        super().__init__(sheet)
        settings = sheet.controller
        self.receiver = Receiver(settings, find_law(settings.type).needs_command)
        self.law = law or make_law(settings, sheet.period)
        self._response, self._keeps_safe_gap = Response(sheet, self.law), keeps_safe_gap(settings)
        self.spacing = _spacing(sheet, self.law.eased or self._keeps_safe_gap)
        self.signals, self._human = Signals(), find_law(settings.type).human
        self._unlinked_headway = FALLBACK_HEADWAY * find_law(settings.type).needs_leader
        self._cruises = self._human and settings.set_speed is not None
        guard = supervised(settings)
        self.supervisor = Supervisor(sheet, self._response, self.law.eased) if guard else None
        self._timeout, (self._scale, _) = settings.feedback_timeout, settings.scales()

    def step(self, measured: Measurements, order: Order) -> float:
        self.measure(measured, order)  # our own speed and acceleration
        self.check(measured)  # can the sensors be believed? is this step fit to learn from?
        self.negotiate()  # join, split, and tell the platoon
        command = 0.0
        if self.in_the_loop():  # neither blind, nor is someone else driving
            self.estimate()  # x = [e, ν, a] and a_p
            command = self.law.command(self.signals)  # u, and the next estimates
        command = self.guard(command)  # cruise, approach, emergency braking, standstill
        return self.gate(command)  # a safe stop, and the limits

    def check(self, measured: Measurements) -> None:
        """Judge the measurements, and order a stop if there is no driving by them."""
        now, motion = self.signals, self.motion
        now.dt, now.last_command, now.resumed = self.dt, self.last_command, not self.unbroken
        now.last_wish = self.limiter.output
        now.speed, now.a, now.a_raw = motion.speed, motion.a, motion.a_raw
        now.accelerometer = motion.reads_accelerometer()
        self._link_stale = self.time - self.receiver.heard > self.receiver.timeout
        if self.supervisor is None:
            self._take_radar_on_trust(measured)
        else:
            self._cross_check(measured, self.supervisor)
        rolling, was_rolling = now.speed > ROLLING, self._rolling
        self._rolling = rolling
        undisturbed = not (now.new_target or self.faults & ~Fault.V2V.value)
        now.valid = rolling and was_rolling and undisturbed and self.order == Order.DRIVE

    def _take_radar_on_trust(self, measured: Measurements) -> None:
        """Without the supervisor, the last reading stands in for a missing one, for a while."""
        now, gap, nu = self.signals, measured.gap, measured.relative_speed
        now.new_target, self.faults = now.resumed, 0
        self._has_target = not (self._cruises and gap == math.inf)
        if math.isfinite(gap + nu) or not self._has_target:
            leapt = not abs(gap - self._gap) <= explained_leap(nu, self.dt, self._scale)
            now.new_target = now.resumed or leapt
            self._gap, self._nu, self._blind_for = gap, nu, 0.0
            return
        self._blind_for += self.dt
        if self._blind_for > self._timeout:
            self.faults = Fault.NO_TARGET.value if gap == math.inf else Fault.RADAR_SILENT.value
            if self.order != Order.RELEASE:
                self.order = Order.STOP_BLIND

    def _cross_check(self, measured: Measurements, supervisor: Supervisor) -> None:
        now, sensors, obedience = self.signals, supervisor.sensors, supervisor.obedience
        ours = self.unbroken and not obedience.overridden
        sensors.check(measured, self.receiver, obedience.a if ours else math.nan)
        target, faults = sensors.target, sensors.faults
        self._has_target, self._gap, self._nu = target.present, target.gap, target.nu
        now.new_target = now.resumed or target.is_new
        self._link_stale = self._link_stale or sensors.cross.link_wrong or sensors.cross.stranger
        self.motion.distrust(sensors.motion.accelerometer_wrong)

        if not sensors.speed_known and self.order != Order.RELEASE:
            self.order = Order.STOP_BLIND
        elif faults & STOPPING_FAULTS and self.order == Order.DRIVE:
            self.order = Order.STOP
        if now.resumed:
            obedience.take_over(now.a)
        elif self.in_the_loop():
            asked = self._response.acceleration_of(self.last_command)
            obedience.update(now, asked, self._response.likely)
        if obedience.overridden and self.order == Order.DRIVE:
            faults += Fault.NOT_OBEYED.value
        if faults & ~self.faults & ~Fault.V2V.value:
            self.law.forget_recent()  # what a fault spoilt before it was noticed
        self.faults = faults

    def negotiate(self) -> None:
        """Tell the protocol how we stand to the car ahead, and write this step's beacon."""
        if self.membership is None:
            return
        self.membership.update(self.time, self._judge_gap(self.membership.least_headway()))
        deliberate = self.mode() == Mode.EMERGENCY_BRAKE or self.order == Order.STOP
        self.membership.announce(self.time, self.motion, self.last_command, deliberate)
        said, heard = self.membership.leader.said, self.membership.hears_leader(self.time)
        self.leader_speed, self.leader_command = said.speed if heard else math.nan, said.command

    def _judge_gap(self, least_headway: float) -> Gap:
        spacing, supervisor, driving = self.spacing, self.supervisor, self.order == Order.DRIVE
        stranger = supervisor is not None and supervisor.sensors.cross.stranger
        e, near = spacing.error(self._gap, self.motion.speed), NEAR_GAP * self._scale
        to_go = max(spacing.goal, least_headway) - spacing.headway  # the role may be newer
        too_near = e < -near and self.motion.speed > ROLLING  # at rest, there is no more to do
        constant = spacing.headway < NEAR_HEADWAY and self.mode() != Mode.CRUISE
        return Gap(
            driving and self._has_target and not stranger,
            to_go > -NEAR_HEADWAY and e < near and not too_near,
            (to_go < NEAR_HEADWAY and not too_near) or not driving,
            e > FAR * self._scale,
            constant and abs(e) < max(near, spacing.standstill / 2),
        )

    def estimate(self) -> None:
        """Work out the signals that the law is given."""
        now, link, supervisor, spacing = self.signals, self.receiver, self.supervisor, self.spacing
        if self._keeps_safe_gap:
            downhill = 0.0 if supervisor is None else max(-supervisor.obedience.slope, 0.0)
            needed = self._response.safe_headway(now.speed, downhill)
            spacing.keep_safe(needed, now.resumed)
        spacing.ramp(self.time, self.dt, self._least_headway())
        now.headway, now.headway_slope = spacing.headway, spacing.slope
        now.e = spacing.error(self._gap, now.speed) if self._has_target else 0.0
        now.nu = self._nu if self._has_target else 0.0
        now.gap = self._gap if self._has_target else math.inf
        now.linked = self._has_target and not self._link_stale
        now.a_link = link.acceleration

        if supervisor is None:
            now.a_p = link.acceleration if now.linked else 0.0
            now.u_p = link.command if now.linked else 0.0
        else:
            self._estimate_guarded(supervisor)
        now.nu_0, now.u_0 = now.nu, now.u_p
        if not math.isnan(self.leader_speed):
            now.nu_0, now.u_0 = self.leader_speed - now.speed, self.leader_command

    def _least_headway(self) -> float:
        """Return the headway that a silent link calls for, or driving outside a platoon."""
        least = self._unlinked_headway if self._link_stale else 0.0
        if self.membership is not None:
            least = max(least, self.membership.least_headway())
        if self.supervisor is None:
            return least
        return max(least, self.supervisor.fallback.least_headway(self.law.dead_time_hat))

    def _estimate_guarded(self, supervisor: Supervisor) -> None:
        now, link = self.signals, self.receiver
        if now.new_target:
            supervisor.retarget(now)
        fallback, age = supervisor.fallback, self.time - link.heard
        cross = supervisor.sensors.cross
        if cross.stranger:  # as if the link had long been silent
            age = math.inf
        fallback.update(self.dt, now.speed + now.nu, link.acceleration, age, self._link_stale)
        if cross.stranger:
            fallback.drop_link()
        if cross.disputed or (cross.link_wrong and cross.heeds_link()):
            fallback.heed_both(link.acceleration)
        now.linked = now.linked and not fallback.radar_only
        now.a_p, now.u_p = fallback.blend(link.acceleration), fallback.blend(link.command)
        now.e = supervisor.ease(now)

    def guard(self, command: float) -> float:
        """Return the law's command, unless the supervisor or a warning knows better."""
        self._response.update(self.law)
        command = self._supervise(command)
        warned = 0.0 if self.membership is None else self.membership.warning.heard
        if warned > 0 and self._has_target and self.in_the_loop():
            return min(command, self._heed(warned))
        return command

    def _heed(self, braking: float) -> float:
        """Return the command that keeps us clear of a predecessor who is about to brake so."""
        now, room = self.signals, self._gap - self.spacing.standstill
        needed = required_deceleration(
            room, now.speed, now.a, max(now.speed + self._nu, 0.0), -braking, self._response.likely
        )
        return self._response.command_for(-min(needed, braking))

    def _supervise(self, command: float) -> float:
        if self.supervisor is None or self.order == Order.RELEASE:
            return command
        if self.order == Order.STOP_BLIND:
            return self.supervisor.brake_blind(self.signals)
        return self.supervisor.overrule(command, self.signals, self.order == Order.STOP)

    def lag(self) -> float:
        return self._first_lag if math.isnan(self.law.tau_hat) else self.law.tau_hat

    def mode(self) -> Mode:
        """Return what the controller is doing."""
        if self.order != Order.DRIVE:
            return self.overruled_mode()
        if self.supervisor is not None:
            return self.supervisor.mode()
        if self._human:
            return Mode.HUMAN
        return Mode.RADAR_ONLY if self._link_stale else Mode.COOPERATIVE

    def reset_estimator(self) -> None:
        """Start the law afresh."""
        self.law = make_law(self.settings, self.period)
        self.unbroken = False
