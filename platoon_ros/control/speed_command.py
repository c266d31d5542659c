"""Turns an acceleration command into a speed command, for a rig with its own speed loop."""

import math

from platoon_ros.common.blocks import clip

SLOW_LOOP = 0.5  #: the rig's loop may be this much slower than twice its estimate, s
HEAD_START, SLACK = 0.4, 0.1  #: allowed lead of the command before the car responds, s and m/s
UNWIND = 0.15  #: anti-windup time constant, s
TRIM_TIME, STEADY = 3.0, 0.5  #: the steady error's time constant, s; learnt below this u, m/s²
TRIM_SHARE, TRIM_SPEED = 0.25, 0.3  #: its limit is this share of the speed plus this, m/s
LOOK_AHEAD, TETHER = 0.3, 1.0  #: look-ahead and time constant in `accompany`, s


class SpeedCommand:
    """The integral of u. A speed loop with a lag T then gives a = u/(T·s + 1).

    That is the paper's plant, so every law learns T as it would a powertrain's lag.
    """

    def __init__(self, speed_scale: float):
        self.value = 0.0  #: m/s, never negative
        self._trim = 0.0
        self._speed_scale = speed_scale

    def shadow(self, speed: float) -> None:
        """Track the speed for a bumpless take-over; use 0 if it is unknown, so as not to launch."""
        self.value, self._trim = speed if speed > 0 else 0.0, 0.0

    def integrate(self, dt: float, u: float, speed: float, a: float, lag: float) -> float:
        """Integrate u over a step; return u, limited to keep the speed ≥ 0. `speed` may be NaN."""
        if math.isfinite(speed) and self._is_wound_up(dt, u, speed, a, lag):
            return u
        u, self.value = max(u, -self.value / dt), max(self.value + u * dt, 0.0)
        return u

    def accompany(self, dt: float, u: float, speed: float) -> None:
        """Integrate u and relax towards v + `LOOK_AHEAD`·u, for a rig that is sent both."""
        self.value += u * dt
        if math.isfinite(speed):
            self.value += min(dt / TETHER, 1.0) * (speed + LOOK_AHEAD * u - self.value)
        self.value = max(self.value, 0.0)

    def _is_wound_up(self, dt: float, u: float, speed: float, a: float, lag: float) -> bool:
        """Apply anti-windup for a held or saturated rig; return whether to stop integrating."""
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
