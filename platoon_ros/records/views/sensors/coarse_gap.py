"""A gap in whole metres, such as a dashboard's, that a logger has put on another clock."""

import numpy as np

from platoon_ros.common.arrays import Array, finite

WHOLE = 0.4  #: the least share of samples that are whole numbers
LEVELS = 5  #: so many of those numbers are held for three samples, which no smooth gap does
LEAP = 2.0  #: a step beyond this is part of a change of target


def resampled(gap: Array) -> bool:
    """Return whether whole numbers were measured, and values between them were made up."""
    seen = finite(gap)
    whole = seen == seen.round()
    held = seen[2:][whole[2:] & (seen[2:] == seen[1:-1]) & (seen[2:] == seen[:-2])]
    return len(np.unique(held)) >= LEVELS and bool(WHOLE < whole.mean() < 1)


def as_measured(gap: Array) -> Array:
    """Round it. On the way from one target to another, keep the last reading."""
    seen = np.where(np.isfinite(gap), gap, np.nan)
    sliding = (seen != seen.round()) & (np.abs(np.diff(seen, prepend=seen[0])) > LEAP)
    return gap.round()[np.maximum.accumulate(np.where(sliding, 0, np.arange(len(gap))))]
