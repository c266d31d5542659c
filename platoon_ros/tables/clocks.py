"""Columns of time as numbers: clocks that turn over, and several clocks side by side."""

import numpy as np

from platoon_ros.common.arrays import Array, finite

#: Two clocks that stay within this of each other are the same, as one may show whole seconds, s.
ALIKE = 1.0
#: Pauses are leaps of the clock if they are this many times as long as all else, and over this, s.
LEAP_TIMES, SHORTEST_LEAP = 10, 600.0


def clock_leaps(time: Array) -> list[tuple[float, float]]:
    """Return the times before and after each leap. Without those, a span grows with its rows."""
    known = np.unique(finite(time))
    steps = np.diff(known)
    if len(steps) < 20:  # a few corner points are a plan
        return []
    long = steps > max(SHORTEST_LEAP, 100 * np.median(steps))
    if steps[long].sum() < LEAP_TIMES * steps[~long].sum():
        return []
    return [(float(known[at]), float(known[at + 1])) for at in np.flatnonzero(long)]


def unwrapped(seconds: Array, turn: float) -> Array:
    """Return a time of day or of the GPS week that goes on past its end."""
    known = np.flatnonzero(np.isfinite(seconds))
    wraps = np.zeros(len(seconds))
    if len(known) and seconds[known].max() <= turn:
        steps = np.diff(seconds[known]) / turn
        wraps[known[1:]] = 1.0 * (steps < -0.99) - 1.0 * (steps > 0.99)
    return seconds + turn * np.cumsum(wraps)


def from_hhmmss(numbers: Array) -> Array | None:
    """Return the seconds of the day in numbers such as 105830.5, if all can be that."""
    hours, minutes, seconds = numbers // 10_000, numbers // 100 % 100, numbers % 100
    if ((numbers < 0) | (hours > 23) | (minutes > 59) | (seconds >= 60)).any():
        return None
    return np.round(3600 * hours + 60 * minutes + seconds, 6)


def skips_to_each_minute(numbers: Array) -> bool:
    """Return whether steady steps lead from 59 straight to 100, as those of seconds never do."""
    known = np.unique(finite(numbers))
    seconds = from_hhmmss(known)
    turns = np.diff(known // 100) == 1
    if seconds is None or not turns.any():
        return False
    steps = np.diff(seconds)
    return bool(np.median(steps[turns]) <= 2 * np.median(steps) <= 4)


def keeps_pace(clock: Array, other: Array) -> bool:
    """Return whether `other` is usually the same clock, but for its start and its unit.

    Rows in which either stands still do not count: a GPS time does so while there is no fix.
    """
    both = np.isfinite(clock + other)
    both[1:] &= (np.diff(clock) != 0) & (np.diff(other) != 0)
    if both.sum() < 2 or not np.ptp(other[both]):
        return False
    seconds, ticks = clock[both] - clock[both][0], other[both] - other[both][0]
    errors = seconds - np.polyval(np.polyfit(ticks, seconds, 1), ticks)
    return bool(np.median(np.abs(errors)) < ALIKE)


def moments(time: Array) -> int:
    """Return how many different times a column holds."""
    return len(np.unique(finite(time)))
