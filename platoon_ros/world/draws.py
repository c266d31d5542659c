"""Per-vehicle random number streams, the same in whichever process the vehicle runs."""

from enum import IntEnum

import numpy as np

from platoon_ros.scenario.model import Car


class Stream(IntEnum):
    """Independent sequences, so that switching one effect on leaves the others as they were."""

    MOTION = 0
    RADAR = 1
    LOSS = 2
    JITTER = 3
    FAULTS = 4
    RADAR_FAULTS = 5
    TRACKS = 6
    DELIVERY = 7
    FALSE_DATA = 8


def generator(
    car: Car, stream: Stream, *sizes: float, link: int = 0
) -> "np.random.Generator | None":
    """Return an effect's generator, one per `link`, or None if all its `sizes` are 0."""
    key = [car.run.seed, car.index, stream, *[link] * (link > 0)]
    return np.random.default_rng(key) if any(sizes) else None
