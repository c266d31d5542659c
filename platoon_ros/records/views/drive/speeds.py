"""The speeds that a leader can drive: from positions, and checked against what no car does."""

from collections.abc import Callable

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError, notice
from platoon_ros.records.series import Series
from platoon_ros.records.views.platoon.geometry import steps_along, with_plane
from platoon_ros.records.views.platoon.track import Track

MAX_SPEED, ROLL_BACK = 150, -0.5  #: m/s
#: A velocity with this share of its size across x is along a map's axes, and not the car's.
SIDEWAYS = 0.1


def from_positions(track: Track, where: object) -> Series:
    """Return speeds at the times of the positions. Driven, they cover the same distance."""
    (track,) = with_plane([track])
    if not (track.has("x", "y") or track.has("position")):
        raise InputError(f"{where}: holds no speed, and fewer than two positions")
    time, way = steps_along(track)
    spans = np.diff(time)
    for step in np.flatnonzero(way > MAX_SPEED * spans)[:1]:
        raise InputError(
            f"{where}: its position leaps by {way[step]:.0f} m in {spans[step]:.3g} s, after "
            f"{time[step] - time[0]:g} s; remove that point, or check the units"
        )
    notice(f"{where}: its speed was derived from the positions, and has their noise")
    return Series(time, np.convolve(way, [1, 1]) / np.convolve(spans, [1, 1]))


def of_velocity(x: Array, y: Array, where: object) -> Array:
    """Return the speed along x if the car points that way, and else the velocity's size."""
    if np.nansum(np.abs(y)) <= SIDEWAYS * np.nansum(np.abs(x)):
        return x
    notice(f"{where}: does not move along x, so the speed is that in x and y together")
    return np.asarray(np.hypot(x, y))


def forwards(speed: Array, error: Callable[[str, int], InputError], where: object) -> Array:
    """Refuse a speed that no leader drives. `error` is given the cause and the sample."""
    if not (speed > -ROLL_BACK).any() and np.mean(speed < ROLL_BACK) > 0.5:
        notice(f"{where}: its speeds are negative, as against an axis, so their sign was turned")
        speed = -speed
    for at in np.flatnonzero((speed < ROLL_BACK) | (speed > MAX_SPEED))[:1]:
        fix = "a leader cannot reverse, so cut that part" if speed[at] < 0 else "check the unit"
        raise error(f"{speed[at]:g} m/s is outside 0 to {MAX_SPEED}; {fix}", int(at))
    return np.maximum(speed, 0)


def checked(speed: Series, where: object) -> Series:
    """Do the same for samples that have no rows."""
    if len(speed.time) < 2:
        raise InputError(f"{where}: holds fewer than two speeds; choose another")

    def error(cause: str, at: int) -> InputError:
        return InputError(f"{where}: after {speed.time[at] - speed.time[0]:.4g} s, {cause}")

    return Series(speed.time, forwards(speed.value, error, where))


def mention_holes(speed: Series, where: object) -> None:
    """A few corner points are a plan. In a log, a step far longer than the others is a hole."""
    time, steps = speed.time - speed.time[0], np.diff(speed.time)
    holes = steps > max(10 * np.median(steps), 2.0)
    if len(steps) >= 20 and holes.any():
        way = steps * (speed.value[1:] + speed.value[:-1]) / 2
        notice(
            f"{where}: has no rows for {steps[holes].sum():.0f} of its {time[-1]:.0f} s, first "
            f"after {time[:-1][holes][0]:g} s; {way[holes].sum():.0f} m of the drive are invented, "
            "at evenly changing speed"
        )
