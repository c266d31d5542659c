"""Whether a follower collided, as far as its gap was observed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from platoon_ros.analysis.speed_check import SpeedCheck
from platoon_ros.common.arrays import Array, Mask, finite, stretches
from platoon_ros.records.no_target import placeholders
from platoon_ros.signals.trace import Trace

#: A gap below this is a collision. Points that rest on the same spot have not collided, m.
TOUCH = -1e-6
#: A hole in the gap's record up to this long is a dropout, and hides nothing, s.
DROPOUT = 1.0
#: A ghost is a gap that leaps down and is back within this time, or with the next sample, s.
GHOST = 0.25
#: A leap is more than this distance or share of the gap, beyond what this speed explains.
LEAP, LEAP_SHARE, LEAP_SPEED = 0.3, 0.25, 5.0
#: A car is parked below this speed, m/s, or this share of its usual one; and an overlap that it is
#: measured to have then may grow by this before it is a collision, m.
PARKED, PARKED_SHARE, GPS_ERROR = 0.3, 0.03, 1.0
#: Cars whose positions come nearer than this may have touched, if their length is unknown, m.
LONG_CAR = 5.5
#: Below this speed or share it creeps, and an overlap up to this deep proves nothing, m/s and m.
CREEPING, CREEPING_SHARE, WORST_GPS = 1.0, 0.08, 3.0
#: An overlap that is this deep from its first sample is no measurement, m.
ABSURD = -40.0


def safety(trace: Trace, vehicle: int, measured: bool = False) -> dict[str, Any]:
    """Return the follower's metrics of safety, or as text the reason why one has no value."""
    gap, speed, set_aside = trace["gap"][:, vehicle], trace["speed"], []
    if measured:
        nothing, values = placeholders(trace.time, gap)
        gap = np.where(nothing, np.nan, gap)
        set_aside += [f"gaps of {value:.4g} m, which stand for no target" for value in values]
        if (absurd := _absurd_overlap(gap)).any():
            set_aside.append(f"gaps down to {gap[absurd].min():.0f} m, which nobody drove into")
            gap = np.where(absurd, np.nan, gap)
    if not np.isfinite(gap).any():
        names = "min_gap collided collision_time collision_speed min_time_to_collision"
        return dict.fromkeys(
            [*names.split(), "closest_call_time", "unobserved", "time_gap"], "no gaps"
        ) | {"set_aside": set_aside}
    blind = _unobserved(trace, vehicle, gap)
    if (ghosts := _ghosts(trace.time, gap)).any():
        set_aside.append(f"{ghosts.sum()} samples of ghosts, from {trace.time[ghosts][0]:.1f} s")
    gap = np.where(ghosts, np.nan, gap)
    if measured and (parked := _parked_overlap(gap, speed[:, vehicle])).any():
        set_aside.append(
            f"an overlap of {-gap[parked].min():.2f} m that begins at standstill, at "
            f"{trace.time[parked][0]:.1f} s, as an error of position does"
        )
        if np.isfinite(gap[~parked]).any():
            gap = np.where(parked, np.nan, gap)
        else:
            gap = np.where(parked, 0.0, gap)
    ahead = speed[:, vehicle - 1]
    for further in range(vehicle - 2, -1, -1):  # past vehicles that are out of the lane
        if not np.isnan(ahead[np.isfinite(gap)]).any():
            break
        ahead = np.where(np.isnan(ahead), speed[:, further], ahead)
    closing = speed[:, vehicle] - ahead
    if len(ahead) > 2 and np.isnan(ahead[-1]):  # a crash may be logged by one of the cars alone
        (early, last), end = trace.time[-3:-1], trace.time[-1]
        went_on = ahead[-2] + (ahead[-2] - ahead[-3]) * (end - last) / (last - early)
        closing[-1] = speed[-1, vehicle] - went_on
    nearing = (closing > 0.01) & np.isfinite(gap + closing)
    times, apart = np.maximum(gap, 0)[nearing] / closing[nearing], "it never closes in"
    touching, contradiction = gap < TOUCH, ""
    touching[-1] |= _ends_in_contact(trace.time, gap, closing)
    if measured and touching.any():
        speeds = SpeedCheck(trace.time, gap, closing)
        for during, _ in _overlaps(gap):
            if reason := speeds.against(during):
                touching[during], contradiction = False, contradiction or reason
    hits = trace.time[touching]
    least, crept = finite(gap).min(), measured and _only_crept(gap, speed[:, vehicle])
    hits = hits[: 0 if crept else None]
    doubts = {
        f"it creeps into an overlap of {-least:.2f} m, as positions may err": crept,
        contradiction: bool(contradiction),
        "the gap went unobserved while the car moved": bool(blind),
        f"it comes within {least:.2f} m of the position ahead, and no length is known": (
            trace.gaps_include_length and least < LONG_CAR
        ),
        "its gap reads 0": measured and least == 0,
    }
    doubt = "" if len(hits) else next((text for text, holds in doubts.items() if holds), "")
    impact = closing[touching.argmax()] if len(hits) else np.nan
    own = speed[:, vehicle]
    driving = np.isfinite(gap) & (own > max(np.fmax.reduce(own) / 4, PARKED / 10))
    return {
        "min_gap": least,
        "collided": doubt or bool(len(hits)),
        "collision_time": hits[0] if len(hits) else doubt or "no collision",
        "collision_speed": impact
        if np.isfinite(impact)
        else doubt or "no collision at a known speed",
        "min_time_to_collision": times.min() if len(times) else apart,
        "closest_call_time": trace.time[nearing][times.argmin()] if len(times) else apart,
        "unobserved": blind,
        "set_aside": set_aside,
        "time_gap": np.median(gap[driving] / own[driving])
        if driving.any()
        else "it does not drive",
    }


def _ends_in_contact(time: Array, gap: Array, closing: Array) -> bool:
    """Some simulators, as Plexe, log a crash as a gap of 0 and end the run there."""
    if len(gap) < 2 or gap[-1] != 0 or not closing[-1] > CREEPING:
        return False
    return bool(0 < gap[-2] < 2 * closing[-2:].max() * (time[-1] - time[-2]))


def _overlaps(gap: Array) -> Iterator[tuple[Any, Any]]:
    """Yield the rows of each overlap, and those of its start: its first, and the one before."""
    rows = np.flatnonzero(np.isfinite(gap))
    for first, end in stretches(gap[rows] < TOUCH):
        yield rows[first:end], rows[max(first - 1, 0) : first + 1]


def _absurd_overlap(gap: Array) -> Mask:
    found = np.zeros(len(gap), bool)
    for during, _ in _overlaps(gap):
        found[during] = gap[during[0]] < ABSURD
    return found


def _only_crept(gap: Array, speed: Array) -> bool:
    creeping = min(CREEPING, CREEPING_SHARE * np.fmax.reduce(speed))
    entries = [speed[start].max() for _, start in _overlaps(gap)]
    return bool(entries) and all(v < creeping for v in entries) and finite(gap).min() > -WORST_GPS


def _parked_overlap(gap: Array, speed: Array) -> Mask:
    """Return the overlaps that begin at rest. They last until the cars have drawn apart."""
    found = np.zeros(len(gap), bool)
    parked = np.abs(speed) < min(PARKED, max(PARKED_SHARE * np.fmax.reduce(speed), 0.01))
    for during, start in _overlaps(np.where(gap == 0, -1, gap)):  # 0 is on the way out of one
        deepest = gap[during][parked[during]].min(initial=0)
        drifts = (gap[during][~parked[during]] >= deepest - GPS_ERROR).all()
        found[during] = parked[start].all() and drifts and gap[during].min() < TOUCH
    return found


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


def _unobserved(trace: Trace, vehicle: int, gap: Array) -> list[list[float]]:
    """Return the spans without a gap in which the car went far enough to close the last one."""
    time, speed = trace.time, trace["speed"][:, vehicle]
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
