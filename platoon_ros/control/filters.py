"""Small linear filters. Each takes the step as an argument, since real-time steps vary."""

import numpy as np

from platoon_ros.common.arrays import Array


def approach(value: Array, goal: Array, lag: Array, dt: float) -> Array:
    """Return the output of a first-order lag after `goal` was held at its input for `dt`."""
    return goal + (value - goal) * np.exp(-dt / lag)


class LowPass:
    """Two equal first-order stages, F(s) = 1/(1 + s/ω)², for several signals at once."""

    def __init__(self, signals: int, vehicles: int):
        self._inner, self._outer = np.zeros((2, signals, vehicles))

    def __call__(self, signals: Array, omega_dt: Array | float) -> Array:
        """Return the output, which the next call overwrites. An `omega_dt` of 0 freezes it."""
        share = omega_dt / (1 + omega_dt)
        self._inner += share * (signals - self._inner)
        self._outer += share * (self._inner - self._outer)
        return np.asarray(self._outer)


class SpeedTracker:
    """Finds acceleration from speed, as a critically damped observer with its poles at −ω.

    Given a guess of the acceleration, it has only the guess's offset left to find.
    """

    def __init__(self, omega: Array):
        self._omega = omega
        self._dt = 0.0
        self._guess: Array | float = 0.0
        self.speed: Array = np.zeros(len(omega))
        self.offset: Array = np.zeros(len(omega))

    def restart(self, where: np.ndarray, speed: Array) -> None:
        """Take up a speed that jumped, without reading the jump as acceleration."""
        self.speed = np.where(where, speed, self.speed)

    def __call__(self, dt: float, speed: Array, guess: Array | float = 0.0) -> Array:
        if dt != self._dt:
            if not self._dt:
                self.speed = speed
            pole = np.exp(-self._omega * dt)
            self._dt, self._speed_gain, self._offset_gain = dt, 1 - pole**2, (1 - pole) ** 2 / dt
        predicted = self.speed + dt * ((guess + self._guess) / 2 + self.offset)
        surprise = speed - predicted
        self.speed = predicted + self._speed_gain * surprise
        self.offset = self.offset + self._offset_gain * surprise
        self._guess = guess
        return guess + self.offset
