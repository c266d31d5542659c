"""What one vehicle tells the next over V2V."""

import math
from typing import NamedTuple


class Packet(NamedTuple):
    """A V2V message: the sender's time, its acceleration, its last command and its promise.

    It will never fall behind a car that has this `speed` now, brakes steadily at `braking`, and so
    stops after `distance`. Three zeros are no promise. `wheel_speed` is what its speedometer
    reads, or 0 if it does not tell.
    """

    stamp: float
    acceleration: float
    command: float
    distance: float = 0.0
    speed: float = 0.0
    braking: float = 0.0
    wheel_speed: float = 0.0


NO_PACKET = Packet(math.nan, math.nan, math.nan)
PACKET_SIZE = len(NO_PACKET)
