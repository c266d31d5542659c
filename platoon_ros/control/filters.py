"""Small linear filters. Each takes the step as an argument, since real-time steps vary."""

import math

from platoon_ros.common.state import State


def approach(value: float, goal: float, lag: float, dt: float) -> float:
    """Return the output of a first-order lag after `goal` was held at its input for `dt`."""
    return goal + (value - goal) * math.exp(-dt / lag)


class LowPass(State):
    """Two equal first-order stages, F(s) = 1/(1 + s/ω)²."""

    _inner: float = 0.0
    output: float = 0.0

    def clear(self) -> None:
        """Forget the past."""
        self._inner = self.output = 0.0

    def filter(self, signal: float, omega_dt: float) -> float:
        """Take a sample, and return the output. An `omega_dt` of 0 freezes it."""
        share = omega_dt / (1 + omega_dt)
        self._inner += share * (signal - self._inner)
        self.output += share * (self._inner - self.output)
        return self.output


class SpeedTracker(State):
    """Finds acceleration from speed, as a critically damped observer with its poles at −ω.

    Given a guess of the acceleration, it has only the guess's offset left to find.
    """

    speed: float = 0.0
    offset: float = 0.0
    _omega: float
    _guess: float = 0.0
    _dt: float = 0.0  #: for which the gains hold; 0 before the first sample
    _speed_gain: float = 0.0
    _offset_gain: float = 0.0

    def __init__(self, omega: float):
        self._omega = omega

    def restart(self) -> None:
        """Take the next sample as the first."""
        self._dt = self.offset = 0.0

    def track(self, dt: float, speed: float, guess: float) -> float:
        """Take a sample of speed, and return the acceleration."""
        if dt != self._dt:
            if self._dt == 0:
                self.speed = speed
            pole = math.exp(-self._omega * dt)
            self._dt = dt
            self._speed_gain = 1 - pole * pole
            self._offset_gain = (1 - pole) * (1 - pole) / dt
        predicted = self.speed + dt * ((guess + self._guess) / 2 + self.offset)
        surprise = speed - predicted
        self.speed = predicted + self._speed_gain * surprise
        self.offset += self._offset_gain * surprise
        self._guess = guess
        return guess + self.offset
