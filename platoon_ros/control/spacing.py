"""The spacing policy, the paper's (3) and (4), with a headway that ramps."""

from platoon_ros.common.blocks import Schedule, clip
from platoon_ros.common.state import State
from platoon_ros.settings.keys import ControllerSettings


class SpacingPolicy(State):
    """The desired gap is r + h·v."""

    standstill: float  #: r
    headway: float  #: h in force
    wanted: Schedule  #: the headway that the user asks for
    _slope: float

    def __init__(self, settings: ControllerSettings):
        self.standstill, self.headway = settings.standstill, settings.headway
        self.wanted = Schedule(settings.headway, settings.headway_changes)
        self._slope = settings.headway_rate

    def ramp(self, time: float, dt: float, least: float) -> None:
        """Move the headway towards the wanted one, or towards `least` if that is longer."""
        self.wanted.advance(time)
        goal = max(self.wanted.value, least)
        if goal != self.headway:
            reach = self._slope * dt
            self.headway = clip(goal, self.headway - reach, self.headway + reach)

    def error(self, gap: float, speed: float) -> float:
        """Return e = gap − r − h·v."""
        return gap - self.standstill - self.headway * speed
