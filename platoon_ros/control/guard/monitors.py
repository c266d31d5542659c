"""Monitors of our own car: speed against acceleration, and motion against commands."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.cusum import Cusum
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.inertial import Inertial


class MotionMonitor(State):
    """Speed against the accelerometer. A wrong sign or unit shows once the speed changes.

    A CUSUM tests whether the residual between the two exceeds that of either against zero
    acceleration, as a hill or a sensor lag makes it do only briefly. A third estimate of the
    acceleration decides which sensor is wrong.
    """

    speed_wrong: bool = False
    accelerometer_wrong: bool = False
    _reversing: bool = False
    _disagree: Own[Cusum]
    _speed_only: Own[Inertial]  #: is fed zero acceleration
    _third_estimate: Own[Inertial]
    _third_estimate_sum: float = 0.0  #: ∫ dt over the tick
    _speed_misfit: float = 0.0  #: running mean squares of the residuals against the third estimate
    _reading_misfit: float = 0.0
    _wheels: float = math.nan
    _held_for: float = 0.0
    _speed_scale: float

    def __init__(self, speed_scale: float):
        self._speed_scale, self._disagree = speed_scale, Cusum(tuned.MOTION_LIMIT * speed_scale**2)
        self._speed_only, self._third_estimate = Inertial(), Inertial()

    def speed_is_implausible(self) -> bool:
        """Return whether the speed is faulty or has the wrong sign."""
        return self._reversing or self.speed_wrong

    def update(
        self, dt: float, ego: Ego, wheels: float, reading: float, third_estimate: float
    ) -> None:
        """Update the test. `third_estimate` is our acceleration from another source, or NaN."""
        if abs(wheels) > tuned.REVERSING * self._speed_scale:
            self._reversing = wheels < 0
        self._held_for = self._held_for + dt if wheels == self._wheels != 0 else 0.0
        self._wheels = wheels
        self._third_estimate_sum += third_estimate * dt
        span, inertial = ego.ticked, ego.inertial
        if span == 0:
            return
        third_estimate, self._third_estimate_sum, before = (
            self._third_estimate_sum / span,
            0.0,
            self._speed_only.innovation,
        )
        self._speed_only.update(span, wheels, 0.0 * reading)
        self._third_estimate.update(span, wheels, third_estimate)
        if math.isnan(wheels + reading):
            return
        both, by_speed = inertial.innovation, self._speed_only.innovation
        if inertial.variance < tuned.SETTLED:
            self._disagree.add(span * self._evidence(both, by_speed, (by_speed - before) / span))
        self._isolate_fault(
            span, both, math.nan if math.isnan(third_estimate) else self._third_estimate.innovation
        )
        # Both must be large: a wrong speed also gives an offset, and hard braking a reading.
        steady_reading = inertial.offset - self._speed_only.offset
        if min(abs(inertial.offset), abs(steady_reading)) > tuned.GRAVITY_LEFT_IN > abs(by_speed):
            self.accelerometer_wrong = self.accelerometer_wrong or not self.speed_wrong

    def _evidence(self, both: float, by_speed: float, rate: float) -> float:
        by_reading, late = by_speed - both, tuned.SENSOR_LAG * rate
        # On a hill the reading changes while the speed hardly does, though it is never constant.
        hill = (
            tuned.HILL_INNOVATION
            if self._held_for < tuned.COASTING_TIME
            else tuned.HILL_INNOVATION / 2
        )
        alone = min(by_reading * by_reading, by_speed * by_speed + hill * hill)
        evidence = (
            both * both - alone - late * late - tuned.MOTION_LEAK * (not self._disagree.alarm)
        )
        return clip(evidence, -tuned.MOTION_MOST, tuned.MOTION_MOST)

    def _isolate_fault(self, span: float, both: float, third_estimate: float) -> None:
        """Decide which sensor is faulty. Without a third estimate, both are flagged."""
        speed_off = both / 2 if math.isnan(third_estimate) else third_estimate
        reading_off, share = speed_off - both, min(span / tuned.BLAME_MEMORY, 1.0)
        self._speed_misfit += share * (speed_off * speed_off - self._speed_misfit)
        self._reading_misfit += share * (reading_off * reading_off - self._reading_misfit)
        if not self._disagree.alarm:
            self.speed_wrong = self.accelerometer_wrong = False
        elif self._disagree.is_full():
            self.speed_wrong = self._speed_misfit > self._reading_misfit / 2
            self.accelerometer_wrong = self._reading_misfit > self._speed_misfit / 2


class ActuatorMonitor(State):
    """Detects a car that departs from its model, as under a pedal. A power limit is no fault."""

    disobeys: Own[Cusum]
    #: A power limit is learnt as a hill, which takes time to unlearn.
    _since_power_limit: float = math.inf
    _grade: float = 0.0  #: with the next, when the car last obeyed
    _grade_variance: float = tuned.FIRST_GRADE

    def __init__(self) -> None:
        self.disobeys = Cusum(tuned.PERSISTENCE)

    def update(self, ego: Ego, wheels: float, ours: bool) -> None:
        """Update the test, or clear it if the commands were not `ours`."""
        if not ours:
            self.disobeys.set(False)
        elif ego.ticked > 0:
            allowed = tuned.SHORTFALL_LIMIT / (2 if self.disobeys.alarm else 1)
            if ego.at_power_limit and ego.shortfall > 1:
                self._since_power_limit = 0.0
            elif ego.engine * ego.speed < tuned.MUCH_POWER or self._since_power_limit > 0:
                self._since_power_limit += ego.ticked
            power_limited = ego.at_power_limit or (
                ego.shortfall < 0 and self._since_power_limit < 2 * tuned.SETTLING
            )
            exceeded = abs(ego.shortfall) > allowed and not power_limited
            self.disobeys.add(ego.ticked if exceeded else -ego.ticked)
            if self.disobeys.total == 0:
                self._grade, self._grade_variance = ego.grade.value, ego.grade.variance
            elif self.disobeys.alarm and abs(wheels) < tuned.ROLLING:  # a pedal holds it, no hill
                ego.load = self._grade
                ego.grade.set(self._grade, self._grade_variance)
