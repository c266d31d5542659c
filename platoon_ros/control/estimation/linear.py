"""The steady-state filter of `lead.py` in the Laplace domain, for `platoon stability`."""

from functools import cache, lru_cache, reduce
from operator import add, mul
from typing import NamedTuple

import numpy as np

from platoon_ros.common.arrays import Array, Complex
from platoon_ros.control import parameters as tuned

#: The system and output matrices for the states gap, speed, unreported acceleration and bias.
_MOTION = np.array([[0.0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
_READ = np.array([[1.0, 0, 0, 0], [0, 1, 0, 1]])


class Radar(NamedTuple):
    """The noise of a radar's samples, as variances, and the time between them."""

    gap: float
    rate: float  #: infinite for a gap alone
    period: float
    scale: float


@cache
def _gains(radar: Radar, linked: bool) -> Array:
    from scipy.linalg import solve_continuous_are

    span = max(radar.period, tuned.RADAR_TICK)
    least = (tuned.GAP_NOISE[1] * radar.scale) ** 2, tuned.RATE_NOISE[1] ** 2 * radar.scale
    noise = np.maximum(np.multiply(radar[:2], radar.period), np.multiply(least, span)).clip(0, 1e3)
    unheard = tuned.LINK_DRIFT if linked else tuned.MANOEUVRE
    drift = np.diag([0, tuned.LINK_NOISE, unheard, tuned.BIAS_AGEING])
    return solve_continuous_are(_MOTION.T, _READ.T, drift, np.diag(noise)) @ _READ.T / noise


@lru_cache(maxsize=16)
def _resolvent(radar: Radar, linked: bool, s: bytes) -> Complex:
    diagonal = np.frombuffer(s, complex)[:, None, None] * np.eye(4)
    inverse = np.linalg.inv(diagonal - _MOTION + _gains(radar, linked) @ _READ)
    return np.ascontiguousarray(np.moveaxis(inverse, 0, -1))


def lead_response(
    radar: Radar, linked: bool, s: Complex, heard: Complex, opening: Complex, read: list[Complex]
) -> tuple[Complex, Complex, Complex]:
    """Return the estimates of gap, speed and acceleration. The last axis of all is that of `s`.

    The inputs are the link's acceleration (`heard`), the gap's rate minus the target's speed
    (`opening`), and the measured gap and speed (`read`).
    """
    driven = [on_gap * read[0] + on_rate * read[1] for on_gap, on_rate in _gains(radar, linked)]
    driven[0] += opening
    driven[1] += heard
    inverse = _resolvent(radar, linked, s.tobytes())
    gap, speed, unheard = (reduce(add, map(mul, row, driven)) for row in inverse[:3])
    return gap, speed, heard + unheard
