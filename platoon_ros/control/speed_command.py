"""A command of acceleration as one of speed, for a rig with a speed loop of its own."""

import math

from platoon_ros.common.blocks import clip

SLOW_LOOP = 0.5  #: the rig's loop may be this much slower than twice its estimate, s
HEAD_START, SLACK = 0.4, 0.1  #: by which the command may lead before the car stirs, s and m/s
UNWIND = 0.15  #: time in which a lead that has had no effect is taken back, s
TRIM_TIME, STEADY = 3.0, 0.5  #: the loop's steady error is learnt in this, s; below this, m/s²
TRIM_SHARE, TRIM_SPEED = 0.25, 0.3  #: it is at most this share of the speed, and this, m/s
LOOK_AHEAD, TETHER = 0.3, 1.0  #: of a speed that goes with an acceleration, s


class SpeedCommand:
    """The integral of u. A speed loop with a lag T then gives a = u/(T·s + 1).

    That is the paper's plant, so every law learns T as it would a powertrain's lag.
    """

    def __init__(self, speed_scale: float):
        self.value = 0.0  #: m/s, never negative
        self._trim = 0.0
        self._speed_scale = speed_scale

    def shadow(self, speed: float) -> None:
        """Be ready to take over at this speed. If it is unknown, only 0 cannot launch the car."""
        self.value, self._trim = speed if speed > 0 else 0.0, 0.0

    def integrate(self, dt: float, u: float, speed: float, a: float, lag: float) -> float:
        """Take a step, and return as much of u as a speed can express. `speed` may be NaN."""
        if math.isfinite(speed) and self._is_wound_up(dt, u, speed, a, lag):
            return u
        u, self.value = max(u, -self.value / dt), max(self.value + u * dt, 0.0)
        return u

    def accompany(self, dt: float, u: float, speed: float) -> None:
        """Take a step for a rig that is sent u too, and may read either."""
        self.value += u * dt
        if math.isfinite(speed):
            self.value += min(dt / TETHER, 1.0) * (speed + LOOK_AHEAD * u - self.value)
        self.value = max(self.value, 0.0)

    def _is_wound_up(self, dt: float, u: float, speed: float, a: float, lag: float) -> bool:
        """Keep the command from running away from a rig that is held or at its limit."""
        lead = self.value - speed - self._trim
        most = TRIM_SHARE * abs(speed) + TRIM_SPEED * self._speed_scale
        share = dt / TRIM_TIME / (1 + (u / STEADY) ** 2)
        self._trim = clip(self._trim + share * (lead - lag * a), -most, most)

        sign = math.copysign(1.0, lead)
        explained = (2 * lag + SLOW_LOOP) * max(sign * a, 0.0) + HEAD_START * max(sign * u, 0.0)
        excess = abs(lead) - explained - SLACK * self._speed_scale
        if excess > 0 and sign * u < 0:
            pull = min(dt / UNWIND, 1.0) * min(abs(u) / 2, 1.0)
            self.value = max(self.value - sign * pull * excess, 0.0)
        return excess > 0 and lead > 0 and u > 0  # braking is never held back
