"""Two of the laws that Plexe ships, with its gains. Both go by the leader's speed."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from platoon_ros import Inputs, Law

Array = NDArray[np.float64]


def _leaders_speed(now: Inputs) -> Array:
    """Return it, or the speed of the car ahead while the leader is not heard."""
    speed = now.heard["leader"].speed
    return np.where(np.isnan(speed), now.speed + now.nu, speed)


class Flatbed(Law):
    """Ali, Garcia and Martinet's flatbed tow truck model.

    u = −k_a·a + k_v·ν + k_p·(e − h·(v − v₀)), with e = gap − `standstill`. The headway h acts
    on the speed relative to the leader's v₀, so the gap is the same at any speed.
    """

    description = "the flatbed tow truck model, which keeps a constant gap"
    defaults: ClassVar = {"ka": 2.4, "kv": 0.6, "kp": 12.0, "h": 4.0}
    hears = ("leader",)
    constant_gap = True

    def __init__(self, settings: Sequence[Any], period: float):
        super().__init__(settings, period)
        self._standstill = np.array([own.standstill for own in settings])

    def desired_gap(self, now: Inputs) -> Array:
        return self._standstill

    def command(self, now: Inputs) -> Array:
        ka, kv, kp, h = (self.options[name] for name in ("ka", "kv", "kp", "h"))
        return -ka * now.a + kv * now.nu + kp * (now.e - h * (now.speed - _leaders_speed(now)))


class Consensus(Law):
    """Santini, Salvi, Valente, Pescapè, Segata and Lo Cigno's consensus law.

    u = b·(v₀ − v) + (k_ahead·e + k_leader·e₀)/2, where every gap should be r + h·v₀, and e₀ is the
    error of the distance to the leader. The first follower has u = b·(v₀ − v) + k_first·e.
    Each car sends the summed lengths of those ahead of it, from which the next one knows e₀.
    """

    description = "consensus with the leader and the car ahead"
    defaults: ClassVar = {"b": 1.8, "k_ahead": 0.86, "k_leader": 0.08, "k_first": 0.46}
    hears = ("leader",)
    sends = 1

    def __init__(self, settings: Sequence[Any], period: float):
        super().__init__(settings, period)
        self._standstill = np.array([own.standstill for own in settings])
        self.data[:] = np.nan

    def desired_gap(self, now: Inputs) -> Array:
        return self._standstill + now.headway * _leaders_speed(now)

    def command(self, now: Inputs) -> Array:
        k, ahead, leader = self.options, now.heard[-1], now.heard["leader"]
        self.data[:, 0] = lengths = ahead.length + np.where(now.place == 1, 0.0, ahead.data[:, 0])
        faster = _leaders_speed(now) - now.speed
        # As in Plexe, the errors are those at the end of the step.
        e = now.e + now.dt * now.nu
        e_leader = leader.distance + now.dt * faster - lengths - now.place * self.desired_gap(now)
        e_leader = np.where(np.isnan(e_leader), e, e_leader)
        spacing = (k["k_ahead"] * e + k["k_leader"] * e_leader) / 2
        return k["b"] * faster + np.where(now.place == 1, k["k_first"] * e, spacing)
