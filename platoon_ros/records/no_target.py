"""Values that stand for "no target" in a record of the gap."""

import numpy as np

from platoon_ros.common.arrays import Array, Mask

FAR = 50.0  #: a placeholder is 0, below 0, or the largest value and at least this, m
LEAP, LEAP_SHARE, LEAP_SPEED = 0.2, 0.2, 3.0  #: it comes and goes by this: m, of the gap, m/s
FASTEST = 50.0  #: that a real gap closes, m/s


def placeholders(time: Array, gap: Array) -> tuple[Mask, list[float]]:
    """Return which samples are such values, and the values. A collision is come to gradually."""
    rows = np.flatnonzero(np.isfinite(gap))
    found = np.zeros(len(gap), bool)
    time, seen = time[rows], gap[rows]
    if len(seen) < 2:
        return found, []
    starts = np.flatnonzero(np.diff(seen, prepend=np.inf) != 0)
    levels = seen[starts]
    if len(levels) == 1:
        found[rows] = nothing = levels[0] <= 0
        return found, [float(levels[0])] * bool(nothing)
    steps, spans = np.diff(levels), np.diff(time)[starts[1:] - 1]
    least = np.maximum(LEAP, LEAP_SHARE * np.minimum(np.abs(levels[1:]), np.abs(levels[:-1])))
    leaps = np.abs(steps) > least + LEAP_SPEED * spans
    falling = np.append(0.0, np.where(-steps < FASTEST * spans, -steps, 0.0)[:-1])
    run_into = (steps < 0) & (levels[:-1] < 1.5 * falling + LEAP)
    enters, leaves = np.append(True, leaps & ~run_into), np.append(leaps, True)
    lengths = np.diff(np.append(starts, len(seen)))
    extreme = (levels <= 0) | ((levels == levels.max()) & (levels >= FAR))
    # A single sample that is not round, such as 255 ft, is known by coming again.
    values, counts = np.unique(levels[extreme & enters & leaves], return_counts=True)
    marked = (lengths > 1) | (levels == np.round(levels)) | np.isin(levels, values[counts > 1])
    lonely = extreme & marked & enters & leaves
    named = np.unique(levels[lonely])
    found[rows] = np.repeat(np.isin(levels, named) & enters, lengths)
    return found, named.tolist()
