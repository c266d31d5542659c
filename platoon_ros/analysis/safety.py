"""Whether a follower collided, as far as its gap was observed."""

from typing import Any

import numpy as np

from platoon_ros.common.arrays import Array, Mask, finite
from platoon_ros.common.signals import Trace

#: A gap below this is a collision. Points that rest on the same spot have not collided, m.
TOUCH = -1e-6
#: A hole in the gap's record up to this long is a dropout, and hides nothing, s.
DROPOUT = 1.0
#: A ghost is a gap that leaps down and is back within this time, or with the next sample, s.
GHOST = 0.25
#: A leap is more than this distance or share of the gap, beyond what this speed explains.
LEAP, LEAP_SHARE, LEAP_SPEED = 0.3, 0.25, 5.0


def safety(trace: Trace, vehicle: int) -> dict[str, Any]:
    """Return the follower's metrics of safety, or as text the reason why one has no value."""
    gap, speed = trace["gap"][:, vehicle], trace["speed"]
    if not np.isfinite(gap).any():
        names = ("min_gap", "collided", "collision_time", "min_time_to_collision", "unobserved")
        return dict.fromkeys(names, "no gaps")
    blind = _unobserved(trace, vehicle)
    gap = np.where(_ghosts(trace.time, gap), np.nan, gap)
    ahead = speed[:, vehicle - 1]
    for further in range(vehicle - 2, -1, -1):  # past vehicles that are out of the lane
        if not np.isnan(ahead[np.isfinite(gap)]).any():
            break
        ahead = np.where(np.isnan(ahead), speed[:, further], ahead)
    closing = speed[:, vehicle] - ahead
    times = finite(np.maximum(gap, 0)[closing > 0.01] / closing[closing > 0.01])
    hits = trace.time[gap < TOUCH]
    doubt = "the gap went unobserved while the car moved" if blind and not len(hits) else ""
    return {
        "min_gap": finite(gap).min(),
        "collided": doubt or bool(len(hits)),
        "collision_time": hits[0] if len(hits) else doubt or "no collision",
        "min_time_to_collision": times.min() if len(times) else "it never closes in",
        "unobserved": blind,
    }


def _ghosts(time: Array, gap: Array) -> Mask:
    rows = np.flatnonzero(np.isfinite(gap))
    time, seen, ghosts = time[rows], gap[rows], np.zeros(len(gap), bool)
    least = np.maximum(LEAP, LEAP_SHARE * np.maximum(seen[:-1], seen[1:]))
    least += LEAP_SPEED * np.diff(time)
    downs, ups = (np.flatnonzero(sign * np.diff(seen) > least) for sign in (-1, 1))
    for down in downs:
        first = np.searchsorted(ups, down)
        for up in ups[first : first + 3]:  # ghosts may come in a row
            if time[up] - time[down + 1] <= GHOST and abs(seen[up + 1] - seen[down]) < least[down]:
                ghosts[rows[down + 1 : up + 1]] = True
                break
    return ghosts


def _unobserved(trace: Trace, vehicle: int) -> list[list[float]]:
    """Return the spans without a gap in which the car went far enough to close the last one."""
    time, gap, speed = trace.time, trace["gap"][:, vehicle], trace["speed"][:, vehicle]
    seen, known = np.flatnonzero(np.isfinite(gap)), np.isfinite(speed)
    # Before and after these rows the car is out of the lane, or out of the record.
    present = np.flatnonzero(known | np.isfinite(gap) | np.isfinite(trace["mode"][:, vehicle]))
    edges = np.unique([present[0], *seen[:-1][np.diff(seen) > 1], seen[-1]])
    ends = np.append(seen, present[-1])[np.searchsorted(seen, edges, side="right")]
    missing = (ends - edges > 1) | np.isnan(gap[edges] + gap[ends])  # and not just a slow log
    long = missing & (time[ends] - time[edges] > DROPOUT)
    spans = []
    for first, last in zip(edges[long], ends[long], strict=True):
        during = time[first : last + 1]
        travel = np.inf
        if known.any():
            speeds = np.interp(during[:-1], time[known], np.abs(speed[known]))
            travel = float(speeds @ np.diff(during))
        if travel > max(gap[first] if np.isfinite(gap[first]) else gap[last], 0):
            spans.append([time[first].item(), time[last].item()])
    return spans
