"""The spacing policy, the paper's (3) and (4), with a headway that ramps."""

import math

from platoon_ros.common.blocks import Schedule, clip
from platoon_ros.common.state import Own, State
from platoon_ros.control.parameters import HEADWAY_RAMP_TIME, RELEASE, ROLLING
from platoon_ros.settings.keys import HEADWAY, ControllerSettings

REACHED = 1e-3  #: s
LONGEST_HEADWAY = HEADWAY.high


class SpacingPolicy(State):
    """The desired gap is r + h·v, unless the law has a policy of its own."""

    standstill: float  #: r
    headway: float  #: h in force
    slope: float = 0.0  #: dh/dt
    wanted: Own[Schedule]  #: the headway that the user asks for
    safe: float = 0.0  #: the one that `safe_gap` asks for; 0 without
    least: float = 0.0  #: the longest that `safe_gap`, the link and the role require
    goal: float  #: the one that it ramps to
    overridden: bool = False  #: `safe_gap` holds the headway above the wanted one
    own_gap: float = math.nan  #: the desired gap under a law's own policy
    _own_headway: float = math.nan  #: that less r, over the speed
    _floor: float = 0.0  #: the headway below which that gap may not fall; it ramps to `least`
    _opening: float = 0.0
    _smooth: bool
    _fastest: float

    def __init__(self, settings: ControllerSettings, smooth: bool, constant: bool, least: float):
        """For a `constant` gap the wanted headway is 0. The first headway is at least `least`."""
        self.wanted = (
            Schedule(0.0, ()) if constant else Schedule(settings.headway, settings.headway_changes)
        )
        self.standstill = settings.standstill
        self.headway = self.goal = max(self.wanted.value, least)
        self.least = least
        self._smooth, self._fastest = smooth, settings.headway_rate

    def keep_safe(self, needed: float, spare: float, opening: float) -> None:
        """Set the headway that the filter needs, approached at no more than `opening` s/s.

        `spare` is the gap's excess in seconds, by which the headway may rise at once.
        """
        self.safe, self._opening = needed, opening
        if needed > self.headway and spare > 0:
            self.headway, self.slope = min(self.headway + spare, needed), 0.0
        widened = self.overridden and self.headway > self.wanted.value + 10 * REACHED
        self.overridden = needed > self.wanted.value or widened

    def ramp(self, time: float, dt: float, least: float, release: float) -> None:
        """Move the headway towards the longest of the wanted one, the safe one and `least`.

        A smooth ramp shortens it by no more than `release` s/s.
        """
        self.wanted.advance(time)
        self.least = max(least, self.safe)
        least, before = max(self.wanted.value, least), self.headway
        goal = max(least, self.safe)
        self.goal = goal
        if goal == before:
            self.slope = 0.0
        elif self._smooth and (abs(goal - before) > REACHED or abs(self.slope) > REACHED / 2):
            # Each kink in the headway would send a wave down the platoon.
            release = min(release, RELEASE * self._fastest)
            opening = self._fastest if before < least else min(self._opening, self._fastest)
            time_constant = (2 if self.overridden and before > least else 4) * HEADWAY_RAMP_TIME
            slope = clip((goal - before) / time_constant, -release, opening)
            self.slope += min(dt / HEADWAY_RAMP_TIME, 1.0) * (slope - self.slope)
            self.headway += self.slope * dt
        else:
            max_change = (REACHED / 4 if self._smooth else self._fastest) * dt
            self.headway = clip(goal, before - max_change, before + max_change)
            self.slope = (self.headway - before) / dt

    def follow_law(self, gap: float, speed: float, dt: float, resumed: bool) -> None:
        """Take the gap that the law wants, and widen it to `least`. NaN keeps the last one."""
        if not math.isfinite(gap):
            return
        room, moving = max(gap - self.standstill, 0.0), max(speed, ROLLING)
        max_change = math.inf if resumed else self._fastest * dt
        floor = clip(self.least, self._floor - max_change, self._floor + max_change)
        self._floor = max(floor, min(self.least, room / moving))  # which has no effect yet
        widening = max(self._floor * speed - room, 0.0)
        self.own_gap = gap + widening
        self._own_headway = min((self.own_gap - self.standstill) / moving, LONGEST_HEADWAY)
        self.overridden = self.overridden or (widening > 0 and 0 < self.least <= self.safe)

    def headway_in_force(self) -> float:
        """Return h, or the one that the law's own gap amounts to at this speed."""
        return self.headway if math.isnan(self.own_gap) else self._own_headway

    def error(self, gap: float, speed: float) -> float:
        """Return e = gap − r − h·v, or the gap less the law's own."""
        if math.isnan(self.own_gap):
            return gap - self.standstill - self.headway * speed
        return gap - self.own_gap
