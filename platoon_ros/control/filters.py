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
        """Reset both stages to 0."""
        self._inner = self.output = 0.0

    def filter(self, signal: float, omega_dt: float) -> float:
        """Filter one sample and return the output. With `omega_dt` = ω·dt = 0 it is held."""
        share = omega_dt / (1 + omega_dt)
        self._inner += share * (signal - self._inner)
        self.output += share * (self._inner - self.output)
        return self.output


class SpeedTracker(State):
    """Estimates acceleration from speed: a critically damped observer with both poles at −ω.

    It is fed a guess of the acceleration, and estimates the offset of that guess.
    """

    speed: float = 0.0
    offset: float = 0.0
    _omega: float
    _guess: float = 0.0
    _dt: float = 0.0  #: the step that the gains were computed for; 0 before the first sample
    _speed_gain: float = 0.0
    _offset_gain: float = 0.0

    def __init__(self, omega: float):
        self._omega = omega

    def restart(self) -> None:
        """Reset the offset, and initialise the speed from the next sample."""
        self._dt = self.offset = 0.0

    def track(self, dt: float, speed: float, guess: float) -> float:
        """Update with a speed sample, and return the estimated acceleration."""
        if dt != self._dt:
            if self._dt == 0:
                self.speed = speed
            pole = math.exp(-self._omega * dt)
            self._dt = dt
            self._speed_gain = 1 - pole * pole
            self._offset_gain = (1 - pole) * (1 - pole) / dt
        predicted = self.speed + dt * ((guess + self._guess) / 2 + self.offset)
        innovation = speed - predicted
        self.speed = predicted + self._speed_gain * innovation
        self.offset += self._offset_gain * innovation
        self._guess = guess
        return guess + self.offset
