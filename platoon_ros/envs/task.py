"""What an agent that follows a car observes, and what it is rewarded for."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from platoon_ros.common.arrays import Array, Mask
from platoon_ros.control.laws.plugin import Inputs

#: The inputs in an observation, in order.
OBSERVED = ("e", "nu", "a", "a_p", "speed", "last_command", "headway", "linked")
#: No number in an observation is larger than this.
LARGEST = 200.0

#: Given the inputs after a decision, its commands in m/s², and which cars have collided.
Reward = Callable[[Inputs, Array, Mask], Array]


def observe(now: Inputs) -> NDArray[np.float32]:
    """Return a row of `OBSERVED` for each car, with 0 for a signal that is missing."""
    rows = np.array([getattr(now, name) for name in OBSERVED])
    rows[np.isnan(rows)] = 0
    return np.ascontiguousarray(rows.clip(-LARGEST, LARGEST).T, dtype=np.float32)


def default_reward(now: Inputs, command: Array, collided: Mask) -> Array:
    """Return 1 for a smooth ride at the right gap, less for a worse one, and 0 for a collision."""
    cost = now.e**2 + 0.1 * now.nu**2 + 0.1 * (command - now.a) ** 2
    return np.where(collided | np.isnan(cost), 0.0, 1 / (1 + np.sqrt(cost)))
