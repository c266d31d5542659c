"""The spacing policy, the paper's (3) and (4), with a headway that ramps."""

from platoon_ros.common.blocks import Schedule, clip
from platoon_ros.common.state import State
from platoon_ros.settings.keys import ControllerSettings

SAFE_SMOOTHING = 1.0  #: of the safe headway, whose every change sends a wave down the platoon, s
SAFE_RELEASE = 0.6  #: share of `headway_rate` at which the safe headway may change


class SpacingPolicy(State):
    """The desired gap is r + h·v."""

    standstill: float  #: r
    headway: float  #: h in force
    slope: float = 0.0  #: dh/dt
    wanted: Schedule  #: the headway that the user asks for
    safe: float = 0.0  #: the headway that `safe_gap` asks for, smoothed; 0 without
    _safe_slope: float = 0.0
    _fastest: float

    def __init__(self, settings: ControllerSettings):
        self.standstill, self.headway = settings.standstill, settings.headway
        self.wanted = Schedule(settings.headway, settings.headway_changes)
        self._fastest = settings.headway_rate

    def keep_safe(self, dt: float, needed: float, at_once: bool) -> None:
        """Follow the headway that is needed in order to stop: smoothly, but for taking over."""
        if at_once:
            self.safe, self._safe_slope = needed, 0.0
            self.headway = max(self.headway, needed)
            return
        fastest = SAFE_RELEASE * self._fastest
        goal = max(needed, self.wanted.value - 0.02)  # so that it eases into the user's headway
        slope = clip((goal - self.safe) / (4 * SAFE_SMOOTHING), -fastest, self._fastest)
        self._safe_slope += min(dt / SAFE_SMOOTHING, 1.0) * (slope - self._safe_slope)
        self.safe += self._safe_slope * dt

    def overridden(self) -> bool:
        """Return whether `safe_gap` holds the headway above the one that the user asks for."""
        return self.safe > self.wanted.value

    def ramp(self, time: float, dt: float, least: float) -> None:
        """Move the headway towards the wanted one, or the safe one, or `least`: the longest."""
        self.wanted.advance(time)
        goal, before = max(self.wanted.value, self.safe, least), self.headway
        self.slope = 0.0
        if goal != before:
            reach = self._fastest * dt
            self.headway = clip(goal, before - reach, before + reach)
            self.slope = (self.headway - before) / dt

    def error(self, gap: float, speed: float) -> float:
        """Return e = gap − r − h·v."""
        return gap - self.standstill - self.headway * speed
