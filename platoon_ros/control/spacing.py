"""The spacing policy, the paper's (3) and (4), with a headway that ramps."""

from platoon_ros.common.blocks import Schedule, clip
from platoon_ros.common.state import Own, State
from platoon_ros.control.parameters import HEADWAY_RAMP_TIME, RELEASE
from platoon_ros.settings.keys import ControllerSettings

REACHED = 1e-3  #: s


class SpacingPolicy(State):
    """The desired gap is r + h·v."""

    standstill: float  #: r
    headway: float  #: h in force
    slope: float = 0.0  #: dh/dt
    wanted: Own[Schedule]  #: the headway that the user asks for
    safe: float = 0.0  #: the one that `safe_gap` asks for; 0 without
    least: float = 0.0  #: the longest that `safe_gap`, the link and the role require
    goal: float  #: the one that it ramps to
    overridden: bool = False  #: `safe_gap` holds the headway above the wanted one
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

    def error(self, gap: float, speed: float) -> float:
        """Return e = gap − r − h·v."""
        return gap - self.standstill - self.headway * speed
