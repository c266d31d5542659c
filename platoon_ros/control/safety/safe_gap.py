"""`safe_gap`: the safety filter in its place between guard, spacing policy and gate."""

import math

from platoon_ros.common.signals import STOPPING_FAULTS, Fault, Mode
from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Datasheet
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.target import Target
from platoon_ros.control.guard.guard import Guard
from platoon_ros.control.guard.planner import Ceiling
from platoon_ros.control.laws.base import Signals
from platoon_ros.control.receiver import Receiver
from platoon_ros.control.safety.filter import SafetyFilter
from platoon_ros.control.spacing import SpacingPolicy


class SafeGap(State):
    """Tells the filter when its assumptions fail, and the policy what headway it needs."""

    filter: SafetyFilter
    guaranteed: bool = False  #: the assumptions hold, as far as we can tell
    _gap: float = math.inf  #: at the last step
    _floor: Ceiling  #: the speed down to which gaps open, which is a ceiling upside down
    _ego: Ego
    _target: Target
    _guard: Guard | None
    _spacing: SpacingPolicy
    _scale: float
    _timeout: float
    _stop: float  #: stands in for a command that is no number

    def __init__(
        self, sheet: Datasheet, safety: SafetyFilter, ego: Ego, target: Target,
        guard: Guard | None, spacing: SpacingPolicy,
    ):  # fmt: skip
        self.filter, self._target, self._guard, self._spacing = safety, target, guard, spacing
        self._ego, self._stop = ego, -sheet.controller.stop_deceleration
        self._scale, speed_scale = sheet.controller.scales()
        self._timeout = max(sheet.controller.feedback_timeout, 2 * sheet.period)
        self._floor = Ceiling(tuned.FALLING_BACK, speed_scale)

    def listen(self, time: float, dt: float, link: Receiver, faults: int) -> int:
        """Take in the link, given the `faults` so far. Return that of a broken promise, or 0."""
        guard = self._guard
        trusted = (guard is None or guard.cross.trusts_link()) and not faults & STOPPING_FAULTS
        return Fault.BROKEN_PROMISE.value * self.filter.listen(time, dt, link, trusted)

    def set_headway(self, now: Signals, span: float, gap: float, alone: bool) -> None:
        """Ask for the filter's headway. A gap that is there already need not be opened."""
        spacing, target, speed = self._spacing, self._target, max(now.speed, tuned.ROLLING)
        soon = target.lead.speed + tuned.EASING * min(target.lead.acceleration, 0.0)
        self._floor.update(span, -soon if target.present else math.nan, 0.0)
        needed = self.filter.headway(span, now.dt, now.speed, alone)
        spare = spacing.error(gap, speed) / speed if now.resumed or self.filter.acts else 0.0
        lacking = (needed - spacing.headway - max(spare, 0.0)) * speed
        if not target.present or (now.resumed and lacking < tuned.NEAR / 2 * self._scale):
            spare = math.inf
        spacing.keep_safe(needed, spare, self._floor.room / speed)

    def look_on(self, dt: float, command: float) -> None:
        """Take a step in which the filter has no say."""
        self._look()
        self.filter.look_on(dt, command)
        self.guaranteed = False

    def limit(self, command: float, now: Signals, faults: int) -> float:
        """Return the command, or a lower one."""
        guard, target, safety = self._guard, self._target, self.filter
        command = self._stop if math.isnan(command) else command
        if guard is not None and (guard.actuator.disobeys.alarm or guard.cross.ahead.vanished):
            self.look_on(now.dt, command)
            return command
        # An estimator that loses a car which brakes hard takes it up anew. That excuses nothing.
        same = self.guaranteed and abs(target.lead.gap - self._gap) < tuned.NEW_TARGET * self._scale
        self._look()
        safety.reconsider(now.dt, now.resumed or (target.is_new and not same))
        if safety.outside:
            highest = self._recovery(now)
            safety.look_on(now.dt, min(command, highest))
            safety.acts, command = highest < command, min(command, highest)
        if not safety.outside:
            command = safety.limit(now.dt, command)
        blind = target.present and target.unseen_for > tuned.RADAR_HOLD
        doubted = faults & STOPPING_FAULTS > 0 or (guard is not None and guard.cross.is_disputed())
        slept = now.dt >= self._timeout  # a longer step is cut to this
        self.guaranteed = not (blind or doubted or slept or safety.outside)
        return command

    def _recovery(self, now: Signals) -> float:
        """Return the most that a law may ask outside the safe set: to keep to the spacing policy.

        With a guard, its planner does that away from the gap, and its emergency rule brakes.
        """
        guard, lead, ego = self._guard, self._target.lead, self._ego
        if not self._target.present or (
            guard is not None and guard.phases.phase != Mode.COOPERATIVE
        ):
            return math.inf
        e = self._spacing.error(lead.gap, ego.speed) + tuned.MANOEUVRE_RESERVE * ego.speed / 2
        closing = max(e / tuned.OPENING_TIME, -tuned.OPENING * math.sqrt(self._scale))
        wish = min(lead.acceleration, 0.0) + (lead.speed - ego.speed + closing) / tuned.LANDING
        wish = wish if guard is None else max(wish, -tuned.PLANNED_BRAKING)
        return ego.response.command_for(wish + ego.grade)

    def _look(self) -> None:
        guard, lead = self._guard, self._target.lead
        self._gap = lead.gap if self._target.present else math.inf
        if guard is not None:
            self.filter.look(guard.cross.ahead.gap, guard.cross.ahead.speed)
        else:
            self.filter.look(self._gap, lead.speed)
