"""Effects of the zero-order hold on a law that was designed in continuous time."""

import math
from functools import lru_cache

import numpy as np

from platoon_ros.control.laws.base import MAX_TURN
from platoon_ros.settings.keys import Table


def held(tau: float, dt: float) -> float:
    """Return g(τ) = dt/(1 − e^(−dt/τ)): held for dt, u = a + g(τ)·φ changes a by just φ·dt."""
    return -dt / math.expm1(-dt / tau)


@lru_cache(maxsize=256)
def resolving_rate(closed_loop: Table) -> float:
    """Return the rate at which sampling resolves dx/dt = Ax and keeps half its damping."""
    poles = np.linalg.eigvals(closed_loop)
    return float(np.max(np.maximum(np.abs(poles) / MAX_TURN, np.abs(poles) ** 2 / -poles.real)))


def unreversed_rate(gain: float, guess: float, tau: float, rate: float) -> float:
    """Return a rate, from `rate` up, at which the sampled feedback on a is stable.

    A `guess` far above the true lag `tau` multiplies that feedback's `gain`.
    """
    while gain * (held(guess, 1 / rate) / held(tau, 1 / rate)) >= 2 * rate:
        rate *= 1.1
    return rate
