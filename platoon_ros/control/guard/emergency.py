"""Braking beyond comfort, when nothing less keeps us clear."""

from platoon_ros.common.state import State

KEPT_CLEAR = 0.75  #: share of the standstill gap that emergency braking defends
BRAKING_RESERVE = 1.3  #: on top of the deceleration that is just enough
HARDEST_BRAKING = 10.0  #: m/s²
LEAST_ROOM = 0.05  #: is taken to be left even where none is, m
CALM = 0.5  #: an emergency ends when half its threshold has sufficed for this long, s


def required_deceleration(
    room: float,
    speed: float,
    a: float,
    speed_p: float,
    a_p: float,
    response_time: float,
    least_room: float = LEAST_ROOM,
) -> float:
    """Return the least steady braking that keeps within `room`.

    It takes hold after `response_time`, and the predecessor is taken to brake on until it stops.
    """
    braking_p = max(-a_p, 1e-9)
    own = max(speed + a * response_time, 0.0)
    other = max(speed_p - braking_p * response_time, 0.0)
    moving_for = response_time if other > 0 else speed_p / braking_p
    room = max(
        room + (speed_p + other) / 2 * moving_for - (speed + own) / 2 * response_time, least_room
    )
    closing = own - other
    if 2 * room * braking_p < closing * other:  # both still move when the gap is least
        return braking_p + closing * closing / (2 * room)
    return own * own / (2 * room + other * other / braking_p)


class EmergencyBrake(State):
    """Acts from when more than a threshold is needed, until much less has sufficed for a while."""

    active: bool = False
    _calm_for: float = 0.0
    _threshold: float

    def __init__(self, threshold: float, strongest_braking: float):
        self._threshold = min(threshold, 0.7 * strongest_braking)

    def watch(self, dt: float, needed: float) -> None:
        """Take in the deceleration that is needed in this step."""
        if needed > self._threshold:
            self.active, self._calm_for = True, 0.0
        elif self.active:
            self._calm_for = self._calm_for + dt if needed < self._threshold / 2 else 0.0
            self.active = self._calm_for < CALM


def with_reserve(needed: float) -> float:
    """Return the acceleration to ask for, when this much deceleration is just enough."""
    return -min(BRAKING_RESERVE * needed, HARDEST_BRAKING)
