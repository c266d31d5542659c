"""How a ride compares with the limits of ISO 15622."""

import numpy as np

from platoon_ros.common import comfort
from platoon_ros.common.arrays import Array, finite

AVERAGED = 2.0  #: acceleration and deceleration are means over this, s
JERK_AVERAGED = 1.0  #: s
SMOOTHED = 0.2  #: acceleration is taken over this for the jerk, to keep noise out, s


def ride(time: Array, speed: Array) -> dict[str, float]:
    """Return the largest share of each limit that is used; nothing if the ride is too short."""

    def ago(values: Array, span: float) -> Array:
        return np.asarray(np.interp(time - span, time, values, left=np.nan))

    def share(values: Array, at: Array, limits: tuple[float, float]) -> Array:
        return finite(values / np.interp(at, (comfort.SLOW, comfort.FAST), limits))

    earlier = ago(speed, AVERAGED)
    mean, middle = (speed - earlier) / AVERAGED, (speed + earlier) / 2
    a = (speed - ago(speed, SMOOTHED)) / SMOOTHED
    shares = {
        "acceleration": share(mean, middle, comfort.ACCELERATION),
        "deceleration": share(-mean, middle, comfort.DECELERATION),
        "braking jerk": share(
            (ago(a, JERK_AVERAGED) - a) / JERK_AVERAGED, speed, comfort.BRAKING_JERK
        ),
    }
    return {name: max(float(values.max()), 0.0) for name, values in shares.items() if len(values)}
