"""Random numbers that belong to a vehicle, whichever process or batch it is stepped in."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.scenario.model import Car

_BLOCK = 128


class Stream(IntEnum):
    """Independent sequences, so that switching one effect on leaves the others as they were."""

    MOTION = 0
    RADAR = 1
    LOSS = 2
    JITTER = 3
    FAULTS = 4


def draws(
    cars: Sequence[Car], stream: Stream, width: int, distribution: Callable[..., object]
) -> Iterator[Array]:
    """Yield for each step a `width` × vehicles array, drawn by a method of NumPy's generator."""
    generators = [np.random.default_rng([car.run.seed, car.index, stream]) for car in cars]
    block = np.empty((len(cars), _BLOCK, width))
    while True:
        for generator, share in zip(generators, block, strict=True):
            distribution(generator, out=share)
        yield from block.transpose(1, 2, 0).copy()
