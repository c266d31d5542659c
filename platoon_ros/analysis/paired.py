"""95 % intervals: of a rate, and of the difference between two laws on the same seeds."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from platoon_ros.common.arrays import Array, finite

_QUANTILE = 0.975
_Z = float(ndtri(_QUANTILE))


class Difference(NamedTuple):
    """The mean of one law's values less the other's. NaN stands for what too few pairs give."""

    mean: float
    low: float
    high: float
    pairs: int

    def is_clear(self) -> bool:
        """Return whether the interval leaves out 0."""
        return self.low > 0 or self.high < 0


def mean_difference(values: Array, reference: Array) -> Difference:
    """Return Student's interval, over the runs in which both laws have a value."""
    with np.errstate(invalid="ignore"):
        differences = finite(values - reference)
    pairs = len(differences)
    mean = float(differences.mean()) if pairs else math.nan
    if pairs < 2:
        return Difference(mean, math.nan, math.nan, pairs)
    half = float(stdtrit(pairs - 1, _QUANTILE) * differences.std(ddof=1)) / math.sqrt(pairs)
    return Difference(mean, mean - half, mean + half, pairs)


def share_difference(happened: Array, reference: Array) -> Difference:
    """Return Bonett and Price's interval for the share of runs, as 0 or 1, with an event.

    Unlike Student's, it stays wide when a few runs all end alike.
    """
    pairs = len(happened)
    more, fewer = (
        (runs.sum() + 1) / (pairs + 2) for runs in (happened > reference, happened < reference)
    )
    half = _Z * math.sqrt((more + fewer - (more - fewer) ** 2) / (pairs + 2))
    low, high = np.clip([more - fewer - half, more - fewer + half], -1, 1).tolist()
    return Difference(float(np.mean(happened - reference)), low, high, pairs)


def wilson(hits: int, trials: int) -> tuple[float, float]:
    """Return Wilson's 95 % interval for a rate."""
    centre = (hits + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * np.sqrt(hits * (trials - hits) / trials + _Z**2 / 4) / (trials + _Z**2)
    return (centre - half if hits else 0.0), (centre + half if hits < trials else 1.0)
