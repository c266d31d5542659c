"""Driving away from the desired gap, where a linear law would be violent: cruise, and close in."""

import math

from platoon_ros.common.blocks import DelayLine, clip
from platoon_ros.common.comfort import ACCELERATION, BRAKING_JERK, DECELERATION, limit_at
from platoon_ros.common.state import State
from platoon_ros.control.guard.target import Track
from platoon_ros.settings.keys import ControllerSettings

HALT = 0.3  #: s
CRAWLING = 3.0  #: m/s
RESERVE = 0.8  #: share of ISO 15622's limits that is used, since a car may give more than asked
BRISK = 2.0  #: the most that it accelerates at any speed, m/s²
PLANNED_BRAKING, COMFORTABLE = 1.5, 2.5  #: what it aims at, and the most without need, m/s²
OVERTAKING = 5.0  #: the most that it gains on its target without a set speed, m/s
OPENING, OPENING_TIME = 1.5, 3.0  #: a short gap is opened at most this fast, m/s and s
CLOSING_GAIN, SPEED_GAIN = 0.9, 0.5  #: 1/s
GENTLE_JERK, FIRM_JERK = 1.5, 8.0  #: m/s³
LANDING = 0.6  #: braking ends this long before the gap is reached, so as to let go softly, s
FIRM = 2.9  #: the most that it spends on arriving softly, m/s²
EMERGENCY = 5.0  #: harder braking is left to the emergency brake, m/s²
MARGIN = 1.08  #: on top of the braking that is just enough


class Approach(State):
    """Plans an acceleration from kinematics alone, so that it serves every law."""

    set_speed: float  #: infinite for none
    last: float = 0.0  #: the acceleration that was asked for in the last step
    _second_ago: DelayLine
    _earlier: float = 0.0
    _standstill: float
    _scale: float
    _speed_scale: float

    def __init__(self, settings: ControllerSettings, period: float):
        self.set_speed = math.inf if settings.set_speed is None else settings.set_speed
        self._standstill, self._second_ago = settings.standstill, DelayLine(round(1 / period))
        self._scale, self._speed_scale = settings.scales()

    def cruise(self, speed: float) -> float:
        """Return the acceleration towards the set speed, from the speed we are about to have."""
        return max(SPEED_GAIN * (self.set_speed - speed), -PLANNED_BRAKING)

    def close_in(self, track: Track, speed: float, a: float, headway: float, delay: float) -> float:
        """Return the acceleration towards the desired gap. It takes hold after `delay`."""
        speed_p = max(track.speed, 0.0)
        a_p = max(track.acceleration, -speed_p / delay)
        soon, soon_p = max(speed + a * delay, 0.0), speed_p + a_p * delay
        gap = track.gap + (speed_p + soon_p - speed - soon) / 2 * delay
        wanted_gap = self._standstill + headway * soon_p
        excess, closing = gap - wanted_gap, soon - soon_p
        far = max(excess, 0.0) / (wanted_gap + 10 * self._scale)
        along = a_p / (1 + far * far)  # what a distant target does is no reason to do the same

        if excess > 0:
            # The curve from which planned braking ends at the gap. Its tail is longer at speed,
            # which leaves room should the target brake meanwhile.
            tail = PLANNED_BRAKING * (0.25 + delay / 2 + soon_p / 10)
            root = math.sqrt(2 * PLANNED_BRAKING * excess + tail * tail)
            wish = (
                CLOSING_GAIN * (root - tail - closing) - PLANNED_BRAKING * max(closing, 0.0) / root
            )
            just_enough = (
                max(closing, 0.0) * closing / max(2 * excess - closing * max(LANDING, delay), 1e-3)
            )
            wish = max(wish, -max(MARGIN * just_enough, PLANNED_BRAKING))
        else:
            wish = CLOSING_GAIN * (
                max(excess / OPENING_TIME, -OPENING * self._speed_scale) - closing
            )
        if excess <= 0 < closing and soon_p < self._speed_scale:  # too close to a standing car
            wish = min(wish, -closing / HALT)
        wish += along * max(1 - CLOSING_GAIN * headway, 0.0)
        if self.set_speed == math.inf:
            room = OVERTAKING * self._speed_scale - closing
            wish = min(
                wish,
                max(SPEED_GAIN * (room - 0.4 * self._speed_scale) + max(along, 0.0), min(a_p, 0.0)),
            )
        return wish

    def note(self, acceleration: float) -> None:
        """Note what was asked of the car in the last step, by whomever."""
        self.last, self._earlier = acceleration, self._second_ago.shift(acceleration)

    def hardest(self, needed: float, speed: float) -> float:
        """Return the lowest acceleration that comfort allows, unless more is `needed`."""
        limit = limit_at(speed, DECELERATION)
        if needed > limit:
            return -MARGIN * needed
        by_jerk = min(self._earlier - RESERVE * limit_at(speed, BRAKING_JERK), self.last)
        return max(-max(clip(1.25 * needed, COMFORTABLE, FIRM), MARGIN * needed), by_jerk)

    def smooth(self, wish: float, needed: float, speed: float, dt: float) -> float:
        """Keep to the limits of comfort, but brake as much as is `needed` to stay clear."""
        if needed > (
            PLANNED_BRAKING if speed > CRAWLING * self._speed_scale else PLANNED_BRAKING / 3
        ):
            wish = min(wish, -MARGIN * needed)
        top = min(RESERVE * limit_at(speed, ACCELERATION), BRISK)
        wish = clip(wish, self.hardest(min(needed, EMERGENCY), speed), top)
        braking = wish < min(self.last - 0.5, -PLANNED_BRAKING)
        releasing = self.last < min(wish - 1, 0.0)
        low = self.last - (FIRM_JERK if braking else GENTLE_JERK) * dt
        return clip(wish, low, self.last + (FIRM_JERK if releasing else GENTLE_JERK) * dt)
