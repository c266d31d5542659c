"""Comfortable driving far from the desired gap, where a linear law would be too aggressive."""

import math

from platoon_ros.common.blocks import DelayLine, clip
from platoon_ros.common.comfort import ACCELERATION, BRAKING_JERK, DECELERATION, limit_at
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Datasheet
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.lead import LeadFilter


class SpeedCeiling(State):
    """The speed up to which we may catch up. It stays put while the target speeds up towards it.

    The target may be catching up itself, and closing speeds must not add up along a string.
    """

    room: float  #: the ceiling minus the target's speed, m/s
    _most: float
    _speed: float = math.nan
    _speed_scale: float

    def __init__(self, most: float, speed_scale: float):
        self.room = self._most = most * speed_scale
        self._speed_scale = speed_scale

    def update(self, span: float, speed_p: float, behind: float) -> None:
        """Update with the target's speed, or NaN. The further `behind`, the faster it rises."""
        rise, most = tuned.CEILING_RISE * (1 + behind * behind), self._most
        room = self.room + span * rise * self._speed_scale - (speed_p - self._speed)
        self.room, self._speed = most if math.isnan(room) else clip(room, 0.0, most), speed_p


class Planner(State):
    """Cruise, approach and standstill from kinematics alone, so that they serve every law."""

    set_speed: float = math.inf  #: infinite for none
    last: float = 0.0  #: the net acceleration requested in the last step, by law or planner
    cruising: bool = False  #: the set speed governs
    ceiling: Own[SpeedCeiling]
    _second_ago: Own[DelayLine]
    _earlier: float = 0.0
    _resistance: float = 0.0
    _launched_for: float = 0.0  #: time into a start on an unknown hill; negative once that is over
    _ego: Ego
    _lead: LeadFilter
    standstill: float
    _hill_hold: bool
    _scale: float
    _speed_scale: float

    def __init__(self, sheet: Datasheet, ego: Ego, lead: LeadFilter):
        settings, self._ego, self._lead = sheet.controller, ego, lead
        self.standstill, self._hill_hold = settings.standstill, sheet.hill_hold
        self._second_ago = DelayLine(round(1 / tuned.TICK))
        self._scale, self._speed_scale = settings.scales()
        self.ceiling = SpeedCeiling(tuned.MAX_CLOSING_SPEED, self._speed_scale)

    def note(self, command: float) -> None:
        """Update the road resistance and `last` from the last step's command."""
        ego = self._ego
        drive = ego.response.acceleration_of(command)
        # A braking shortfall is compensated. An engine's is not: it may be a power limit or lag.
        # `load` is slow while the car is little known, and then counts for less.
        trust = clip(-drive, 0.0, 1.0) * ego.response.load_bandwidth / tuned.LOAD_BANDWIDTH
        self._resistance = ego.grade.after(ego.response.likely) + trust * (
            ego.load - ego.grade.value
        )
        self.last = drive - self._resistance
        if ego.ticked > 0:
            self._earlier = self._second_ago.shift(self.last)

    def pedal(self, acceleration: float) -> float:
        """Return the command that gives this acceleration against the present resistance."""
        return self._ego.response.command_for(acceleration + self._resistance)

    def within_set_speed(self, command: float) -> float:
        """Return the law's command, unless the set speed asks for less."""
        if self.set_speed == math.inf:
            self.cruising = False
            return command
        allowed = self.pedal(self._cruise(self._ego.steady_a))
        self._note_cruise(command - allowed)
        return min(command, allowed)

    def _note_cruise(self, by: float) -> None:
        self.cruising = by > (-tuned.CRUISE_MARGIN if self.cruising else tuned.CRUISE_MARGIN)

    def _cruise(self, a: float) -> float:
        predicted_speed = self._ego.speed + a * self._ego.response.likely
        return max(tuned.SPEED_GAIN * (self.set_speed - predicted_speed), -tuned.PLANNED_BRAKING)

    def plan(self, dt: float, headway: float, needed: float) -> float:
        """Return the lower of the cruise and approach commands. A NaN `headway` means no target."""
        response, a = self._ego.response, (self._ego.steady_a + self.last) / 2
        desired = self._cruise(a)
        if math.isnan(headway):
            self.cruising, desired = True, desired if desired < math.inf else 0.0
        else:
            closing = self._close_in(a, headway, response.likely)
            if a > 0:
                closing = min(closing, self._close_in(a, headway, response.slowest))
            self._note_cruise(closing - desired)
            desired = min(desired, closing)
        return self.pedal(self._smooth(desired, needed, dt))

    def _close_in(self, a: float, headway: float, delay: float) -> float:
        """Return the acceleration towards the desired gap, from the state `delay` ahead."""
        lead, speed, braking = self._lead, self._ego.speed, tuned.PLANNED_BRAKING
        speed_p = max(lead.speed, 0.0)
        a_p = max(lead.acceleration, -speed_p / delay)
        next_speed, next_speed_p = max(speed + a * delay, 0.0), speed_p + a_p * delay
        gap = lead.gap + (speed_p + next_speed_p - speed - next_speed) / 2 * delay
        wanted_gap = self.standstill + headway * next_speed_p
        excess, closing = gap - wanted_gap, next_speed - next_speed_p
        far = max(excess, 0.0) / (wanted_gap + tuned.FAR * self._scale)
        feedforward = a_p / (1 + far * far)  # it fades with the distance to the target

        if excess > 0:
            # The curve from which planned braking ends at the gap. Its tail is longer at speed,
            # which leaves room should the target brake meanwhile.
            tail = braking * (
                tuned.APPROACH_LEAD_TIME / 2 + delay / 2 + next_speed_p * tuned.APPROACH_TAIL
            )
            root = math.sqrt(2 * braking * excess + tail * tail)
            desired = (
                tuned.CLOSING_GAIN * (root - tail - closing) - braking * max(closing, 0.0) / root
            )
            twice_distance = max(2 * excess - closing * max(tuned.APPROACH_LEAD_TIME, delay), 1e-3)
            desired = max(
                desired, -max(tuned.MARGIN * max(closing, 0.0) * closing / twice_distance, braking)
            )
        else:
            opening = max(excess / tuned.OPENING_TIME, -tuned.OPENING * self._speed_scale)
            desired = tuned.CLOSING_GAIN * (opening - closing)
        if (
            excess <= 0 < closing and next_speed_p < self._speed_scale
        ):  # too close to a standing car
            desired = min(desired, -closing / tuned.SOFT_STOP)
        desired += feedforward * max(1 - tuned.CLOSING_GAIN * headway, 0.0)
        if self.set_speed == math.inf:
            gaining = tuned.SPEED_GAIN * (self.ceiling.room - closing)
            desired = min(desired, max(gaining + max(feedforward, 0.0), min(a_p, 0.0)))
        return desired

    def hardest(self, needed: float) -> float:
        """Return the lowest comfortable acceleration, or a lower one if braking is `needed`."""
        speed = self._ego.speed
        if needed > limit_at(speed, DECELERATION):
            return -tuned.MARGIN * needed
        by_jerk = min(self._earlier - tuned.RESERVE * limit_at(speed, BRAKING_JERK), self.last)
        firm = clip(tuned.BRAKING_RESERVE * needed, tuned.COMFORTABLE, tuned.FIRM)
        return max(-max(firm, tuned.MARGIN * needed), by_jerk)

    def _smooth(self, desired: float, needed: float, dt: float) -> float:
        """Apply comfort limits on acceleration and jerk, but brake as much as is `needed`."""
        speed, last = self._ego.speed, self.last
        crawling = speed <= tuned.CRAWLING * self._speed_scale
        if needed > tuned.PLANNED_BRAKING / (3 if crawling else 1):
            desired = min(desired, -tuned.MARGIN * needed)
        top = min(tuned.RESERVE * limit_at(speed, ACCELERATION), tuned.MAX_PLANNED_ACCELERATION)
        desired = clip(desired, self.hardest(min(needed, DECELERATION[0])), top)
        braking = desired < last - 0.5 and (
            desired < -tuned.PLANNED_BRAKING or (crawling and last > 0)
        )
        releasing = last < min(desired - 1, 0.0)
        low = last - (tuned.FIRM_JERK if braking else tuned.GENTLE_JERK) * dt
        return clip(desired, low, last + (tuned.FIRM_JERK if releasing else tuned.GENTLE_JERK) * dt)

    def hold(self) -> float:
        """Return the command that holds the car at rest, allowing for the grade's uncertainty."""
        ego = self._ego
        hill = max(-ego.grade.value, 0.0) if self._hill_hold else abs(ego.grade.value)
        if not self._hill_hold or ego.speed > tuned.ARRIVED_SPEED * self._speed_scale:
            hill = min(hill + 2 * math.sqrt(ego.grade.variance), tuned.STEEPEST)
        return -tuned.HOLDING_BRAKE - (hill if hill > tuned.HOLDING_BRAKE / 3 else 0.0)

    def is_launching(self) -> bool:
        """Return whether it is moving off on an unknown hill."""
        return self._launched_for > 0

    def launch(self, dt: float, command: float) -> float:
        """Raise the command to start on an unknown hill, and infer the grade from the response."""
        ego, push = self._ego, tuned.LAUNCH * self._speed_scale
        if self._hill_hold or ego.reverses:
            return command
        rolling_back = ego.speed < -tuned.AT_REST * self._speed_scale
        untried = ego.grade.variance > tuned.FIRST_GRADE / 4 and ego.speed < tuned.AT_REST
        if self._launched_for <= 0 and not (rolling_back or (untried and self._launched_for == 0)):
            return command
        self._launched_for = max(self._launched_for, 0.0) + dt
        under_way = ego.a > tuned.MANOEUVRING and ego.speed > -tuned.BACKWARDS
        if under_way or (self._launched_for > tuned.LAUNCH_TIME and not rolling_back):
            pushed = push * self._launched_for / (self._launched_for + tuned.LAUNCH_TIME / 2)
            ego.load = max(ego.grade.value, clip(pushed - ego.a, 0.0, tuned.STEEPEST))
            ego.grade.set(ego.load, tuned.STEEPEST * tuned.STEEPEST / 2)
            self._launched_for = -1.0
        return max(command, push + tuned.STEEPEST * rolling_back)
