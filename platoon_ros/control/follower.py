"""A follower's controller. `Follower.step` is the whole of a step, from top to bottom."""

import math
from dataclasses import replace
from functools import cached_property

from platoon_ros.common.blocks import clip
from platoon_ros.common.codes import MOTION_FAULTS, STOPPING_FAULTS, Fault, Mode
from platoon_ros.common.state import Own
from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Datasheet, Measurements, Order, keeps_safe_gap, supervised
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.radar_bounds import RadarBounds
from platoon_ros.control.estimation.target import Target, explained_leap
from platoon_ros.control.guard.emergency import required_deceleration
from platoon_ros.control.guard.guard import Guard
from platoon_ros.control.laws.base import ControlLaw, Signals
from platoon_ros.control.laws.baselines import FALLBACK_HEADWAY
from platoon_ros.control.laws.hearing import offsets_of
from platoon_ros.control.laws.plugin import Law
from platoon_ros.control.laws.registry import find_law, make_law
from platoon_ros.control.onboard import Onboard
from platoon_ros.control.platoon.membership import Gap
from platoon_ros.control.receiver import Receiver
from platoon_ros.control.safe_gap import SafeGap
from platoon_ros.control.spacing import SpacingPolicy
from platoon_ros.settings.keys import ControllerSettings

#: Faults of inputs that the controller can do without, so that learning continues.
BYPASSED = Fault.V2V.value | Fault.ACCELEROMETER.value


def spacing_of(sheet: Datasheet, smooth: bool) -> SpacingPolicy:
    """Return a follower's spacing policy as it starts."""
    settings, standing = sheet.controller, sheet.standing
    least = standing.free_headway if standing and not standing.rank else 0.0
    return SpacingPolicy(settings, smooth, find_law(settings.type).needs_leader, least)


class Follower(Onboard):
    """Give `receiver` the predecessor's messages as they come, and call `step` once a period."""

    receiver: Own[Receiver]
    spacing: Own[SpacingPolicy]
    law: ControlLaw
    target: Target | None  #: None if nothing on board needs it
    guard: Guard | None
    safe_gap: SafeGap | None
    signals: Own[Signals]  #: what the law is given
    faults: int = 0  #: the sum of the `Fault`s that hold
    shadows: bool = False  #: compute a command even while someone else drives
    requested_command: float = 0.0  #: before the gate
    gap: float = math.nan  #: the radar's, or an estimate while that is not sound
    nu: float = math.nan  #: the relative speed ν, likewise
    leader_speed: float = math.nan  #: of the platoon's leader; NaN while it is not heard
    leader_command: float = math.nan
    _has_own_gap: bool
    _human: bool
    _unlinked_headway: float  #: the headway of a constant-gap law without a link, s
    _cruises: bool  #: the law itself drives on a free road
    _has_target: bool = True
    _own_speed: float = 0.0  #: the ego speed used in tracking the target
    _dead_reckoning: bool = True  #: that speed is dead-reckoned, as the wheel speed is unusable
    _blind_for: float = math.inf
    _rolling: bool = False
    _link_stale: bool = False
    _radar_range: float
    _timeout: float
    _scale: float

    def __init__(self, sheet: Datasheet, law: ControlLaw | None = None):
        settings, kind = sheet.controller, find_law(sheet.controller.type)
        self.law = law or make_law(settings, sheet.period)
        super().__init__(sheet, self.law.estimator)
        self.receiver = Receiver(settings, kind.needs_command)
        self.response.update(self.law)
        self.spacing = spacing_of(sheet, kind.needs_estimates or keeps_safe_gap(settings))
        self.signals, self._human = Signals(), kind.human
        self._has_own_gap = self.law.has_own_gap()
        self._start_beacons(len(offsets_of(kind)), kind.sends, issubclass(kind, Law))
        self._unlinked_headway = FALLBACK_HEADWAY * kind.needs_leader
        self._cruises = self._human and settings.set_speed is not None
        self._radar_range = sheet.radar_range or math.inf
        self._start_tracking()
        self._timeout, (self._scale, _) = settings.feedback_timeout, settings.scales()

    @cached_property
    def radar_bounds(self) -> RadarBounds:
        """What is known and learnt of the radar's errors, which outlasts an interruption."""
        return RadarBounds(self.settings)

    def _start_tracking(self) -> None:
        self.target = self.guard = self.safe_gap = None
        if ego := self.ego:
            sheet = replace(self.sheet, controller=self.settings)
            self.target = Target(self.settings)
            self.guard = Guard(sheet, ego, self.target) if supervised(self.settings) else None
            if self.own_car and self.car_bounds and keeps_safe_gap(self.settings):
                self.safe_gap = SafeGap(
                    sheet, self.own_car, self.car_bounds, self.radar_bounds, ego, self.target,
                    self.guard, self.spacing, self.receiver,
                )  # fmt: skip

    def forget_motion(self) -> None:
        super().forget_motion()
        self._start_tracking()
        self.receiver.acceleration = self.receiver.command = 0.0
        self.gap = self.nu = math.nan
        self._own_speed, self._dead_reckoning, self._blind_for, self.requested_command = (
            0.0,
            True,
            math.inf,
            0.0,
        )

    def step(self, measured: Measurements, order: Order) -> float:
        self.begin_step(measured, order)
        self.complete_inputs()
        return self.end_step()

    def begin_step(self, measured: Measurements, order: Order) -> None:
        """Run the stages before the law. A simulation evaluates users' laws after this half."""
        measured = self.within_range(measured)
        self.measure(measured, order)  # our own speed, acceleration and road load
        self._track(measured)  # the target's gap, speed and acceleration
        self._monitor(measured)  # sensor faults, and whether this step is valid for learning
        self._negotiate()  # join, split, and tell the platoon
        self._exchange()  # what a user's law hears and sends
        if self.runs_law():
            self._set_law_inputs()  # x = [e, ν, a] and a_p
        self.law.submit(self.signals)

    def complete_inputs(self) -> None:
        """If the law has a spacing policy of its own, work out the inputs that depend on that."""
        if not (self._has_own_gap and self.runs_law()):
            return
        now, spacing = self.signals, self.spacing
        spacing.follow_law(self.law.own_gap(now), now.speed, now.dt, now.resumed)
        now.e = spacing.error(self.gap, now.speed) if self._has_target else 0.0
        if self.ego is not None and self.target is not None:
            self._add_estimates(self.ego, self.target)
        self.law.submit(now)
        if self.guard is not None and not math.isnan(spacing.own_gap):  # it plans for r + h·v
            now.headway = clip(spacing.headway_in_force(), 0.0, now.headway)
            self.guard.aim_at(spacing.own_gap - now.headway * now.speed)

    def end_step(self) -> float:
        """Run the law and all that comes after it, and return the command."""
        self.law_ran = self.runs_law()
        command = self.law.command(self.signals) if self.law_ran else 0.0  # u, and learning
        self.response.update(self.law)
        command = self._overrule(command)  # the planner, and the emergency rule
        self.requested_command = self._obey_brake_warning(command)  # of hard braking further ahead
        return self.gate(self.requested_command)  # the stops, the limits and the safety filter

    def within_range(self, measured: Measurements) -> Measurements:
        """Return the readings with a gap beyond radar range set to infinity (no target)."""
        time, dt, speed, acceleration, gap, relative_speed = measured
        gap = math.inf if gap > self._radar_range else gap
        return Measurements(time, dt, speed, acceleration, gap, relative_speed)

    def runs_law(self) -> bool:
        """Return whether the law runs in this step, to drive or only to learn."""
        observes = self.order == Order.RELEASE and (self.shadows or self.is_told())
        return self.in_the_loop() or (observes and not self.faults & Fault.SPEED.value)

    def _believed_speed(self, measured: Measurements) -> float:
        doubted = self.guard is not None and self.guard.motion.speed_is_implausible()
        return math.nan if doubted else measured.speed

    def _track(self, measured: Measurements) -> None:
        """Predict the target's motion by V2V and our own speed, and correct it by radar."""
        ego, target = self.ego, self.target
        if ego is None or target is None:
            return
        a_link, before, jump = self.receiver.fresh(self.time), self._own_speed, ego.jump
        if self.guard is not None and not self.guard.cross.trusts_link():
            a_link = math.nan
        was_reckoning, self._dead_reckoning = (
            self._dead_reckoning,
            math.isnan(self._believed_speed(measured)),
        )
        if self._dead_reckoning:  # then only ν matters, and a rough speed will do
            speed_change = self.response.acceleration_of(self.last_command) * self.dt
            self._own_speed, jump = max(before + speed_change, min(before, 0.0)), 0.0
        else:
            self._own_speed, jump = ego.speed, ego.speed - before if was_reckoning else jump
        target.lead.predict(self.dt, (before + jump + self._own_speed) / 2, a_link, jump)
        if self.time - self.receiver.heard > tuned.OVERDUE:
            target.lead.miss_message(self.dt)
        heard, target.knows_speed = not math.isnan(a_link), not self._dead_reckoning
        target.update(self.dt, self._own_speed, measured.gap, measured.relative_speed, heard)

    def _monitor(self, measured: Measurements) -> None:
        """Check the measurements for faults, and order a stop if they are unusable."""
        now, motion = self.signals, self.motion
        now.dt, now.last_command, now.last_request = self.dt, self.last_command, self.gated
        now.time, now.resumed = self.time, not self.continuous
        if self.order == Order.RELEASE:
            now.resumed, now.last_request = not self.law_ran, self.requested_command
        now.speed, now.a, now.a_raw = motion.speed, motion.a, motion.a_raw
        now.accelerometer = motion.reads_accelerometer()
        self._link_stale = self.time - self.receiver.heard > self.receiver.timeout
        if self.guard is None or self.target is None:
            self._use_radar_unchecked(measured)
        else:
            self._cross_check(measured, self.guard, self.target)
        rolling, was_rolling = now.speed > tuned.ROLLING, self._rolling
        self._rolling = rolling
        undisturbed = not (now.new_target or self.faults & ~BYPASSED)
        if self.order == Order.RELEASE:  # another driver needs no target
            undisturbed = self.is_told() and not self.faults & MOTION_FAULTS
        else:
            undisturbed = undisturbed and self.order == Order.DRIVE
        now.valid = rolling and was_rolling and undisturbed and not math.isnan(measured.speed)
        car, ego = self.car_bounds, self.ego
        if car is not None and ego is not None and self.runs_law():
            car.learn(self.dt, self.last_command, motion, ego, now.valid, now.resumed)
            self.faults += Fault.OUT_OF_BOUNDS.value * car.powertrain.exceeded
        if self.safe_gap is not None:
            self.faults += self.safe_gap.observe(measured, self.receiver, self.faults)

    def _use_radar_unchecked(self, measured: Measurements) -> None:
        """Without the guard, hold the last radar reading until the feedback time-out."""
        now, gap, nu, target = self.signals, measured.gap, measured.relative_speed, self.target
        if math.isnan(nu) and target is not None:
            nu = target.nu if target.present else 0.0
        now.new_target, self.faults = now.resumed, 0
        self._has_target = not (self._cruises and gap == math.inf)
        if math.isfinite(gap + nu) or not self._has_target:
            leapt = not abs(gap - self.gap) <= explained_leap(nu, self.dt, self._scale)
            now.new_target = now.resumed or leapt
            self.gap, self.nu, self._blind_for = gap, nu, 0.0
            return
        self._blind_for += self.dt
        if self._blind_for > self._timeout:
            self.faults = Fault.NO_TARGET.value if gap == math.inf else Fault.RADAR_SILENT.value
            if self.order != Order.RELEASE:
                self.order = Order.STOP_BLIND

    def _cross_check(self, measured: Measurements, guard: Guard, target: Target) -> None:
        """With the guard, take its faults and its estimate of the target, and order a stop."""
        now, we_drove = self.signals, self.continuous and self.order == Order.DRIVE
        we_drove = we_drove and not self.faults & STOPPING_FAULTS
        by_promises = self.safe_gap is not None and self.safe_gap.is_bridged()
        guard.monitor(measured, self.receiver, self._believed_speed(measured), we_drove)
        faults = guard.faults(not math.isnan(self.receiver.fresh(self.time)), by_promises)
        self._has_target, self.gap, self.nu = target.present, target.gap, target.nu
        now.new_target = now.resumed or target.is_new
        self._link_stale = self._link_stale or not guard.cross.trusts_link()
        self.motion.distrust(guard.motion.accelerometer_wrong)
        if math.isnan(self._believed_speed(measured)) and self.order != Order.RELEASE:
            self.order = Order.STOP_BLIND
        elif faults & STOPPING_FAULTS and self.order == Order.DRIVE:
            self.order = Order.STOP
        harmless = ~MOTION_FAULTS if self.order == Order.RELEASE else Fault.V2V.value
        if faults & ~self.faults & ~harmless:
            self.law.forget_recent()  # the fault corrupted the data before it was detected
        self.faults = faults

    def _negotiate(self) -> None:
        """Update the platoon protocol with the state of the gap, and write this step's beacon."""
        if self.membership is None:
            return
        self.membership.update(self.time, self._judge_gap(self.membership.least_headway()))
        self.membership.pace = self._pace(self.membership.rank)
        deliberate = self.mode() == Mode.EMERGENCY_BRAKE or self.order == Order.STOP
        self.membership.announce(self.time, self.motion, self.last_command, deliberate)
        beacon, heard = self.membership.leader.last_beacon, self.membership.hears_leader(self.time)
        self.leader_speed, self.leader_command = beacon.speed if heard else math.nan, beacon.command
        if self.membership.manoeuvres:
            self.signals.place = self.membership.rank

    def _pace(self, rank: int) -> float:
        """Return the speed of the leader at which we would stay a little behind our gap."""
        speed, scale = self.motion.speed, self._scale
        e = self.spacing.error(self.gap, speed)
        if not (self.order == Order.DRIVE and self._has_target and e > 0):
            return math.inf
        allowed = tuned.LAGGING_TIME * speed + tuned.NEAR * scale
        slack = tuned.WAITING_GAIN * (allowed * allowed / e - e) / 2
        a = self.motion.a if self.ego is None else self.ego.steady_a
        pace = speed + a * rank * self.spacing.headway + max(slack, -tuned.MOST_WAITING * speed)
        return max(pace, tuned.CRAWLING * math.sqrt(scale))  # or each might wait for the other

    def _exchange(self) -> None:
        if self.trigger is None:
            return
        self.withholds = self.trigger.update(self.time, self.law.transmits())
        if self.neighbours is not None:
            gap = self.gap if self._has_target else math.nan
            self.neighbours.locate(self.time, self.motion.speed * self.dt, gap)
            self.law.exchange(self.neighbours, self.time)

    def _judge_gap(self, least_headway: float) -> Gap:
        spacing, guard, driving = self.spacing, self.guard, self.order == Order.DRIVE
        unknown_sender = guard is not None and guard.cross.unknown_sender.alarm
        e, near = spacing.error(self.gap, self.motion.speed), tuned.NEAR_GAP * self._scale
        headway_change = max(spacing.goal, least_headway) - spacing.headway  # the role may be new
        too_near = e < -near and self.motion.speed > tuned.ROLLING  # at rest, no more is to do
        constant = spacing.headway < tuned.NEAR_HEADWAY and self.mode() != Mode.CRUISE
        follows = driving and self._has_target and not unknown_sender
        closed = headway_change > -tuned.NEAR_HEADWAY and e < near and not too_near
        opened = (headway_change < tuned.NEAR_HEADWAY and not too_near) or not driving
        fallen_behind = e > tuned.FALLEN_BEHIND * self._scale
        at_constant_gap = constant and abs(e) < max(near, spacing.standstill / 2)
        return Gap(follows, closed, opened, fallen_behind, at_constant_gap)

    def _set_law_inputs(self) -> None:
        """Compute the law's input signals."""
        now, link, spacing = self.signals, self.receiver, self.spacing
        self._set_headway()
        now.headway, now.headway_slope = spacing.headway, spacing.slope
        now.e = spacing.error(self.gap, now.speed) if self._has_target else 0.0
        now.nu = self.nu if self._has_target else 0.0
        now.gap = self.gap if self._has_target else math.inf
        now.linked = self._has_target and not self._link_stale
        now.a_p = link.acceleration if now.linked else 0.0
        now.u_p = link.command if now.linked else 0.0
        if self.ego is not None and self.target is not None and not self._has_own_gap:
            self._add_estimates(self.ego, self.target)
        now.nu_0, now.u_0 = now.nu, now.u_p
        if not math.isnan(self.leader_speed):
            now.nu_0, now.u_0 = self.leader_speed - now.speed, self.leader_command

    def _set_headway(self) -> None:
        """Ramp to the longest headway required by the user, `safe_gap`, a lost link or the role."""
        now, guard, ego = self.signals, self.guard, self.ego
        if self.safe_gap is not None and ego is not None and (now.resumed or ego.ticked > 0):
            self.safe_gap.set_headway(now, ego.ticked, self.gap)
        least, fastest_fall = self._unlinked_headway if self._link_stale else 0.0, math.inf
        if self.membership is not None:
            least = max(least, self.membership.least_headway())
        if guard is not None:
            age = math.inf if guard.cross.unknown_sender.alarm else self.time - self.receiver.heard
            guard.link.update(self.dt, self._link_stale, age)
            least = max(least, guard.link.least_headway(self.law.dead_time_hat))
            if self.spacing.overridden and now.speed > tuned.ROLLING:
                fastest_fall = guard.planner.ceiling.room / now.speed
        self.spacing.ramp(self.time, self.dt, least, fastest_fall)

    def _add_estimates(self, ego: Ego, target: Target) -> None:
        """Ease a new target's error in, and give the estimates to a law that needs them."""
        now, lead, guard, slack = self.signals, target.lead, self.guard, 0.0
        if guard is not None:
            if now.new_target:
                guard.phases.retarget(now)
            closing_speed = guard.planner.ceiling.room if self._estimated else math.inf
            guard.phases.ease(now, now.e, closing_speed)
            slack = guard.phases.slack
            now.e -= slack
            if not now.linked and self._has_target:
                now.a_p = now.u_p = lead.acceleration
        if not self._estimated:
            return
        now.travel, now.speed_ahead, now.a_ahead = ego.predict_dead_time()
        now.engine, now.brake = ego.engine, ego.brake
        if target.present:
            now.spare_gap, now.delay = lead.gap - self.spacing.standstill - slack, lead.delay
            now.a_p, now.speed_p = lead.acceleration, lead.delayed_speed()
        else:
            now.spare_gap, now.delay = now.e + now.headway * ego.speed, 0.0
            now.speed_p = ego.speed + now.nu

    def _overrule(self, command: float) -> float:
        """Return the law's command as the planner, the gap's recovery and an emergency leave it."""
        guard, safe_gap, stopping = self.guard, self.safe_gap, self.order == Order.STOP
        if safe_gap is not None:
            safe_gap.acts = False
            command = self._stop if math.isnan(command) else command
        if self.order == Order.RELEASE and not self.runs_law():
            return command
        if guard is not None and self.order == Order.STOP_BLIND:
            speed = math.nan if self._dead_reckoning else self._own_speed
            return guard.brake_blind(speed, self.last_command)
        if guard is not None:
            braking = 0.0 if safe_gap is None else safe_gap.needed_braking()
            command = guard.plan(command, self.signals, stopping, braking)
        if safe_gap is not None and self.in_the_loop():
            command = safe_gap.recover(command)
        if guard is None:
            return command
        guaranteed = safe_gap is not None and safe_gap.guaranteed
        return guard.keep_clear(command, self.dt, stopping, guaranteed)

    def apply_safety_filter(self, command: float, soft_stop: float) -> float:
        safe_gap = self.safe_gap
        if safe_gap is None:
            return command
        if self.order == Order.RELEASE:
            safe_gap.assess_only(self.last_command)
            return command
        return safe_gap.limit(command, self.limiter, self.dt, soft_stop)

    def is_obeyed(self) -> bool:
        return self.guard is None or not self.guard.actuator.disobeys.alarm

    def _obey_brake_warning(self, command: float) -> float:
        """Return the command that keeps us clear of a predecessor who is about to brake hard."""
        braking = 0.0 if self.membership is None else self.membership.warning.heard
        if not (braking > 0 and self._has_target and self.in_the_loop()):
            return command
        now, distance = self.signals, self.gap - self.spacing.standstill
        required = required_deceleration(
            distance, now.speed, now.a, max(now.speed + self.nu, 0.0), -braking,
            self.response.likely, tuned.LEAST_ROOM,
        )  # fmt: skip
        return min(command, self.response.command_for(-min(required, braking)))

    def vital_braking(self) -> float:
        if self.faults & Fault.SPEED.value and not (self.ego is not None and self.ego.reverses):
            return math.inf  # we cannot tell when the car has stopped
        return 0.0 if self.guard is None else self.guard.emergency.vital

    def lag(self) -> float:
        return self._first_lag if math.isnan(self.law.tau_hat) else self.law.tau_hat

    def mode(self) -> Mode:
        """Return what the controller is doing."""
        if self.order != Order.DRIVE:
            return self.overruled_mode()
        return self.driving_mode()

    def driving_mode(self) -> Mode:
        """Return the mode while it drives, or would."""
        if self.guard is not None:
            return self.guard.mode(0.0 if self.safe_gap is None else self.safe_gap.braking)
        if self._human:
            return Mode.HUMAN
        return Mode.RADAR_ONLY if self._link_stale else Mode.COOPERATIVE

    def retune(self, settings: ControllerSettings) -> None:
        """Apply a new set speed or new gains. Call it between steps only."""
        self.settings, self._cruises = settings, self._human and settings.set_speed is not None
        self.law.retune(settings)
        if self.guard is not None:
            self.guard.retune(settings)

    def reset_estimator(self) -> None:
        """Replace the law with a new one, which discards its estimates."""
        self.law = make_law(self.settings, self.period)
        if self.car_bounds is not None:
            self.car_bounds.learn_from(self.law.estimator)
        self.break_off()
