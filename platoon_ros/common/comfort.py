"""The limits of ISO 15622, second-hand: each up to 5 m/s and from 20 m/s, and linear between."""

from platoon_ros.common.blocks import clip

SLOW, FAST = 5.0, 20.0  #: m/s
ACCELERATION = (4.0, 2.0)  #: m/s², over 2 s
DECELERATION = (5.0, 3.5)  #: m/s², over 2 s
BRAKING_JERK = (5.0, 2.5)  #: m/s³, over 1 s


def limit_at(speed: float, limits: tuple[float, float]) -> float:
    """Return one of the limits at this speed."""
    slow, fast = limits
    return slow + (fast - slow) * clip((speed - SLOW) / (FAST - SLOW), 0.0, 1.0)
