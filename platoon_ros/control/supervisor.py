"""Switching between cooperative driving, radar alone, emergency braking and standstill."""

from platoon_ros.common.blocks import clip
from platoon_ros.common.signals import Mode
from platoon_ros.common.state import State
from platoon_ros.control.fallback import RadarFallback
from platoon_ros.control.laws.base import Signals
from platoon_ros.settings.keys import ControllerSettings

KEPT_CLEAR = 0.75  #: share of the standstill gap that emergency braking defends
BRAKING_RESERVE = 1.3  #: on top of the deceleration that is just enough
HARDEST_BRAKING = 10.0  #: m/s²
CALM = 0.5  #: an emergency ends when half its threshold has sufficed for this long, s
AT_REST, MOVING_OFF = 0.15, 0.4  #: m/s
CLOSE_ENOUGH, LEFT_BEHIND = 0.5, 1.5  #: spacing error at standstill, m
HOLDING_BRAKE = -1.5  #: m/s²
REFORM_SPEED, REFORM_TIME = 1.5, 3.0  #: a new gap is taken up at most this fast, m/s and s


def required_deceleration(
    room: float, speed: float, a: float, speed_p: float, a_p: float, response_time: float
) -> float:
    """Return the least steady braking that keeps within `room`.

    It takes hold after `response_time`, and the predecessor is taken to brake on until it stops.
    """
    braking_p = max(-a_p, 1e-9)
    own = max(speed + a * response_time, 0.0)
    other = max(speed_p - braking_p * response_time, 0.0)
    moving_for = response_time if other > 0 else speed_p / braking_p
    room = max(room + (speed_p + other) / 2 * moving_for - (speed + own) / 2 * response_time, 0.05)
    closing = own - other
    if 2 * room * braking_p < closing * other:  # both still move when the gap is least
        return braking_p + closing * closing / (2 * room)
    return own * own / (2 * room + other * other / braking_p)


class Supervisor(State):
    """Chooses the law's a_p, headway and spacing error, and may overrule its command."""

    fallback: RadarFallback
    _emergency: bool = False
    _holding: bool = False
    _calm_for: float = 0.0
    _slack: float = 0.0  #: the part of the spacing error that the law is not shown yet
    _standstill: float
    _threshold: float

    def __init__(self, settings: ControllerSettings, strongest_braking: float):
        self.fallback = RadarFallback(settings)
        self._standstill = settings.standstill
        self._threshold = min(settings.emergency_deceleration, 0.7 * strongest_braking)

    def mode(self) -> Mode:
        """Return the gravest mode that applies."""
        if self._holding:
            return Mode.STANDSTILL
        if self._emergency:
            return Mode.EMERGENCY_BRAKE
        return Mode.RADAR_ONLY if self.fallback.radar_only else Mode.COOPERATIVE

    def retarget(self, speed_p: float, slack: float) -> None:
        """Follow a new vehicle, and take up `slack` of the spacing error only gradually."""
        self.fallback.tracker.speed, self.fallback.tracker.offset = speed_p, 0.0
        self._slack = slack

    def ease(self, dt: float, e: float) -> float:
        """Return the spacing error that the law is to see."""
        if abs(self._slack) < 1e-100:  # gone; to decay further would only be slow to compute
            return e
        rate = clip(self._slack / REFORM_TIME, -REFORM_SPEED, REFORM_SPEED)
        self._slack -= min(dt, REFORM_TIME) * rate
        return e - self._slack

    def overrule(self, command: float, now: Signals, gap: float, response_time: float) -> float:
        """Return the law's command, or harder braking."""
        speed_p, a_p = max(self.fallback.tracker.speed, 0.0), self.fallback.worst_a_p
        room = gap - KEPT_CLEAR * self._standstill
        needed = required_deceleration(room, now.speed, now.a, speed_p, a_p, response_time)
        self._watch_for_emergency(now.dt, needed)
        self._watch_for_standstill(now.speed, speed_p, gap - self._standstill)
        if self._holding:
            return HOLDING_BRAKE
        if self._emergency:
            return min(command, -min(BRAKING_RESERVE * needed, HARDEST_BRAKING))
        return command

    def _watch_for_emergency(self, dt: float, needed: float) -> None:
        if needed > self._threshold:
            self._emergency, self._calm_for = True, 0.0
        elif self._emergency:
            self._calm_for = self._calm_for + dt if needed < self._threshold / 2 else 0.0
            self._emergency = self._calm_for < CALM

    def _watch_for_standstill(self, speed: float, speed_p: float, excess: float) -> None:
        if self._holding:
            self._holding = speed_p < MOVING_OFF and excess < LEFT_BEHIND
        else:
            self._holding = speed < AT_REST and speed_p < AT_REST and excess < CLOSE_ENOUGH
