"""The guard's part of a step: monitor before the law; planner and emergency after it."""

import math

from platoon_ros.common.codes import Fault, Mode
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Datasheet, Measurements
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.target import Target
from platoon_ros.control.guard.cross_check import CrossCheck
from platoon_ros.control.guard.emergency import Emergency
from platoon_ros.control.guard.modes import LinkMode, Phases, radar_headway
from platoon_ros.control.guard.monitors import ActuatorMonitor, MotionMonitor
from platoon_ros.control.guard.planner import Planner
from platoon_ros.control.laws.base import Signals
from platoon_ros.control.receiver import Receiver
from platoon_ros.settings.keys import ControllerSettings


class Guard(State):
    """Supervises a law. It monitors even while disengaged, so that `engage` can be refused."""

    motion: Own[MotionMonitor]
    actuator: Own[ActuatorMonitor]
    cross: Own[CrossCheck]
    link: Own[LinkMode]
    phases: Own[Phases]
    planner: Own[Planner]
    emergency: Own[Emergency]
    _ego: Ego
    _target: Target
    _nu: float = math.nan
    _needs_target: bool

    def __init__(self, sheet: Datasheet, ego: Ego, target: Target):
        settings, self._ego, self._target = sheet.controller, ego, target
        _, speed_scale = settings.scales()
        self.motion, self.actuator = MotionMonitor(speed_scale), ActuatorMonitor()
        self.cross, self.link = CrossCheck(speed_scale), LinkMode()
        self.phases = Phases(settings, sheet.hill_hold, ego, target)
        self.planner, self.emergency = Planner(sheet, ego, target.lead), Emergency(sheet, ego)
        self.retune(settings)

    def retune(self, settings: ControllerSettings) -> None:
        """Apply the set speed and the law's gains. Call it between steps only."""
        self._needs_target = settings.set_speed is None
        self.planner.set_speed = math.inf if settings.set_speed is None else settings.set_speed
        self.link.radar_headway = radar_headway(settings)

    def aim_at(self, standstill: float) -> None:
        """Plan for another gap at rest, as a law's own spacing policy asks."""
        self.phases.standstill = self.planner.standstill = standstill

    def monitor(self, measured: Measurements, link: Receiver, speed: float, ours: bool) -> None:
        """Run the monitors on this step's estimates. `ours` says that we gave the commands.

        `speed` is our own, or NaN if that is implausible.
        """
        dt, ego, target, cross = measured.dt, self._ego, self._target, self.cross
        a_link, age = link.fresh(measured.time), measured.time - link.heard
        new_sender = measured.time - link.changed < tuned.SAME_EVENT
        if target.is_new or new_sender:
            cross.unknown_sender.set(target.cut_in and not new_sender)

        third_estimate = ego.modelled() if ours and not self.actuator.disobeys.alarm else math.nan
        if cross.trusts_link() and target.seen and not (target.is_new or cross.radar_late.alarm):
            by_radar = a_link - (measured.relative_speed - self._nu) / dt
            third_estimate = third_estimate if math.isnan(by_radar) else by_radar
        self._nu = measured.relative_speed if target.seen else math.nan
        self.motion.update(dt, ego, measured.speed, measured.acceleration, third_estimate)
        self.actuator.update(ego, measured.speed, ours)
        cross.update(dt, target, speed, a_link, age)
        if self.motion.speed_wrong and not self.motion.accelerometer_wrong:
            cross.clear_alarms()

    def faults(self, heard: bool, bridged: bool) -> int:
        """Return the sum of the `Fault`s. The target may be `heard`, or `bridged` by promises."""
        target, cross, faults = self._target, self.cross, 0
        if target.silent:
            faults = Fault.RADAR_SILENT.value
        elif target.frozen and (heard or not target.is_placeholder()):
            faults = Fault.RADAR_FROZEN.value
        elif self._needs_target and target.is_lost() and not bridged:
            faults = Fault.NO_TARGET.value
        faults += Fault.RADAR_LATE.value * cross.radar_late.alarm
        faults += Fault.V2V.value * cross.link_wrong.alarm
        faults += Fault.SPEED.value * self.motion.speed_is_implausible()
        faults += Fault.ACCELEROMETER.value * self.motion.accelerometer_wrong
        return faults + Fault.NOT_OBEYED.value * self.actuator.disobeys.alarm

    def plan(self, command: float, now: Signals, stopping: bool, braking: float) -> float:
        """Return the law's command, or the planner's. `stopping` is a safe stop in progress.

        An approach needs this much `braking` to keep a safety filter idle.
        """
        self.planner.note(now.last_request)
        target, span, e = self._target, self._ego.ticked, now.e + self.phases.slack
        if span > 0:
            speed_p = max(target.lead.speed, 0.0) if target.present else math.nan
            self.planner.ceiling.update(span, speed_p, 2 * max(e, 0.0) / max(now.gap - e, 1.0))
        return self._plan(command, now, stopping, braking)

    def keep_clear(self, command: float, dt: float, stopping: bool, guaranteed: bool) -> float:
        """Return the command, or emergency braking. `guaranteed` is the filter's last status."""
        return self.emergency.limit(
            command, dt, self.cross.ahead, self.planner.last, stopping, guaranteed
        )

    def _plan(self, command: float, now: Signals, stopping: bool, braking: float) -> float:
        planner, phases, ahead, ego = self.planner, self.phases, self.cross.ahead, self._ego
        if not self._target.present:
            parked = planner.set_speed == 0 and ego.speed < tuned.AT_REST
            phases.phase = Mode.STANDSTILL if parked else Mode.APPROACH
        else:
            overruled = stopping or self.actuator.disobeys.alarm or planner.is_launching()
            phases.update(now, now.e + phases.slack, overruled, self.emergency.active)
        if phases.phase == Mode.STANDSTILL:
            return planner.hold()
        if not self._target.present:
            # The target may still be there.
            most = planner.pedal(tuned.MAX_PLANNED_ACCELERATION * self._target.fading())
            command = min(planner.plan(now.dt, math.nan, 0.0), most)
        elif phases.phase == Mode.APPROACH:
            needed = self.emergency.needed(ahead, planner.last, ego.response.likely)
            command = planner.plan(now.dt, now.headway, max(needed, braking))
        else:
            if self.link.radar_only and not self.emergency.active:  # radar makes manoeuvres harsh
                needed = self.emergency.needed_for_gap(ahead, planner.last, ego.response.likely)
                command = max(command, planner.pedal(planner.hardest(needed)))
            command = planner.within_set_speed(command)
        return command if stopping else planner.launch(now.dt, command)

    def brake_blind(self, speed: float, last_command: float) -> float:
        """Return the braking command for a blind stop. If `speed` is NaN, only ν counts."""
        ahead, target = self.cross.ahead, self._target
        if not target.present:
            return 0.0
        if math.isnan(speed):
            speed = tuned.ANY_SPEED
            ahead.gap, ahead.speed = target.gap, speed + target.nu
        return self.emergency.brake_blind(ahead, speed, last_command)

    def mode(self, filtered: float) -> Mode:
        """Return the most severe mode that applies, given the safety filter's deceleration."""
        if self.phases.phase == Mode.STANDSTILL:
            return Mode.STANDSTILL
        if self.emergency.active or filtered > self.emergency.threshold:
            return Mode.EMERGENCY_BRAKE
        if self.actuator.disobeys.alarm:
            return Mode.OVERRIDDEN
        if self.planner.cruising:
            return Mode.CRUISE
        if self.phases.phase == Mode.APPROACH:
            return Mode.APPROACH
        return Mode.RADAR_ONLY if self.link.radar_only else Mode.COOPERATIVE
