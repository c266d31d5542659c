"""Radar, speed, accelerometer and V2V, each checked against the others."""

import math

from platoon_ros.common.signals import Fault
from platoon_ros.common.state import State
from platoon_ros.control.guard.cross_check import CrossCheck
from platoon_ros.control.guard.motion_check import MotionCheck
from platoon_ros.control.guard.target import Target
from platoon_ros.control.onboard import Datasheet, Measurements
from platoon_ros.control.receiver import Receiver

#: A new sender and a new target are the same car if they come within this of each other, s.
SAME_EVENT = 3.0


class SensorMonitor(State):
    """It runs in every step, also while someone else drives, so that `engage` can be refused."""

    target: Target
    cross: CrossCheck
    motion: MotionCheck
    faults: int = 0  #: the sum of the `Fault`s that hold
    speed_known: bool = True
    _speed: float = 0.0  #: the last that could be believed
    _nu: float = math.nan
    _needs_target: bool

    def __init__(self, sheet: Datasheet):
        settings = sheet.controller
        _, speed_scale = settings.scales()
        self.target = Target(settings, sheet.radar_range)
        self.cross, self.motion = CrossCheck(speed_scale), MotionCheck(speed_scale)
        self._needs_target = settings.set_speed is None

    def check(self, measured: Measurements, link: Receiver, expected_a: float) -> None:
        """Take in a step. `expected_a` is what our commands should give, or NaN."""
        dt, target, cross = measured.dt, self.target, self.cross
        age = measured.time - link.heard
        heard = age <= link.timeout and link.accepted > 0
        a_link = link.acceleration if heard and not (cross.link_wrong or cross.stranger) else 0.0

        self.speed_known = not (math.isnan(measured.speed) or self.motion.speed_is_implausible())
        if self.speed_known:
            self._speed = measured.speed
        else:  # the track needs only that its speed and ours err alike
            self._speed = target.track.speed - (target.nu if target.present else 0.0)
        if target.frozen and heard:
            cross.put_on_probation()
        was_distrusted, target.distrusted = target.distrusted, cross.disputed or cross.radar_late
        if was_distrusted and not target.distrusted and target.seen:
            target.track.restart(target.samples.gap, self._speed + target.samples.nu)
        target.update(dt, self._speed, measured.gap, measured.relative_speed, a_link)
        new_sender = measured.time - link.changed < SAME_EVENT
        if target.is_new or new_sender:
            cross.meet(target.cut_in and not new_sender)

        steady = target.seen and not target.is_new
        witness = expected_a
        if steady and heard and not (cross.link_wrong or cross.stranger or cross.radar_late):
            witness = a_link - (target.nu - self._nu) / dt
        self._nu = target.nu
        self.motion.update(dt, measured.speed, measured.acceleration, witness)

        if target.present and not target.is_new and heard and self.speed_known:
            cross.update(dt, self._speed, target, link.acceleration, age)
        else:
            cross.break_off()
        if self.motion.speed_wrong and not self.motion.accelerometer_wrong:
            cross.acquit()
        if cross.disputed or cross.radar_late:
            target.be_cautious(self._speed)
        if target.frozen and target.says_nothing() and not heard:
            target.present = False
        self.faults = self._name_faults(heard)

    def _name_faults(self, heard: bool) -> int:
        target, faults = self.target, 0
        if target.silent:
            faults += Fault.RADAR_SILENT.value
        elif target.frozen and (heard or not target.says_nothing()):
            faults += Fault.RADAR_FROZEN.value
        elif self._needs_target and not target.present and target.is_lost():
            faults += Fault.NO_TARGET.value
        if self.cross.radar_late:
            faults += Fault.RADAR_LATE.value
        if self.cross.link_wrong:
            faults += Fault.V2V.value
        if self.motion.speed_is_implausible():
            faults += Fault.SPEED.value
        if self.motion.accelerometer_wrong:
            faults += Fault.ACCELEROMETER.value
        return faults
