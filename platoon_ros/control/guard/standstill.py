"""Holding the brake at rest, and moving off without rolling back."""

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State
from platoon_ros.control.guard.obedience import STEEPEST, Obedience
from platoon_ros.control.laws.base import Signals
from platoon_ros.settings.keys import ControllerSettings

AT_REST, MOVING_OFF = 0.15, 0.4  #: m/s
CLOSE_ENOUGH, LEFT_BEHIND = 0.5, 1.5  #: spacing error at standstill, m
ARRIVED = 0.8  #: close enough after an approach, m
TOO_CLOSE = -0.15  #: from here it does not creep on, whatever the target's speed reads, m
HOLDING_BRAKE = -1.5  #: m/s²
HILL = 0.6  #: a resistance beyond this calls for more brake, m/s²
LAUNCH, LAUNCH_TIME = 2.5, 1.5  #: the push that meets an unknown hill, m/s² for s at most
ROOM_TO_LAUNCH = 0.8  #: which that push needs, should the hill lead down, m
STIRRING = 0.3  #: an acceleration that shows which way the car goes, m/s²


class Standstill(State):
    """A car without hill hold, on a road that it has not driven yet, moves off with a firm push."""

    holding: bool = False
    launching: bool = False
    _launched: bool
    _launch_time: float = 0.0
    _slid_back: float = 0.0  #: the hardest, in this launch, m/s²
    _hill_hold: bool
    _scale: float
    _speed_scale: float

    def __init__(self, settings: ControllerSettings, hill_hold: bool):
        self._hill_hold = self._launched = hill_hold
        self._scale, self._speed_scale = settings.scales()

    def watch(
        self, now: Signals, speed_p: float, excess: float, pushing: bool, arriving: bool
    ) -> None:
        """Decide whether to hold, from the target's speed and the gap beyond the standstill gap."""
        speed, speed_p = now.speed / self._speed_scale, speed_p / self._speed_scale
        excess /= self._scale
        # A target that really moves off accelerates, or opens the gap.
        cramped = excess < TOO_CLOSE and now.a_p < 0.2
        if not self._launched and abs(speed) < AT_REST and excess < ROOM_TO_LAUNCH:
            self.holding = True
        elif self.holding:
            self.holding = (speed_p < MOVING_OFF or cramped) and excess < LEFT_BEHIND
        elif speed < AT_REST and speed_p < AT_REST:
            self.holding = excess < (ARRIVED if arriving else CLOSE_ENOUGH)
        else:
            self.holding = cramped and pushing and speed < MOVING_OFF

    def brake(self, speed: float, road: Obedience) -> float:
        """Return the command that holds the car."""
        if not (self._hill_hold or road.knows_road()) or abs(speed) > MOVING_OFF:
            return HOLDING_BRAKE - STEEPEST
        steep = road.resistance < -HILL or (road.resistance > HILL and not self._hill_hold)
        return HOLDING_BRAKE - abs(road.resistance) if steep else HOLDING_BRAKE

    def launch(self, now: Signals, road: Obedience) -> float:
        """Return the least command while moving off. What the car does then tells of the hill."""
        rolling_back = now.speed < -AT_REST * self._speed_scale and not self._hill_hold
        self._launched = self._launched or road.knows_road()
        untried = not self._launched and now.speed < AT_REST
        if not self.launching and (untried or rolling_back):
            self.launching, self._launched = True, True
            self._launch_time = self._slid_back = 0.0
        if not self.launching:
            return -1e9
        self._launch_time += now.dt
        self._slid_back = max(self._slid_back, -now.a_raw)
        under_way = now.a_raw > STIRRING and now.speed > -0.05
        if under_way or (self._launch_time > LAUNCH_TIME and not rolling_back):
            self.launching = False
            # The longer it took to stir, the steeper the hill may be.
            pushed = LAUNCH * self._speed_scale * self._launch_time / (self._launch_time + 0.7)
            hill = max(pushed - now.a_raw, 1.2 * self._slid_back)
            road.resistance = max(road.resistance, clip(hill, 0.0, STEEPEST))
        return LAUNCH * self._speed_scale + (STEEPEST if self._slid_back > STIRRING else 0.0)
