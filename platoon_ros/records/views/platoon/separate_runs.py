"""Runs that were joined in one log: the clock leaps between them, or every car's speed does."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from platoon_ros.common.errors import notice
from platoon_ros.records.series import Series
from platoon_ros.records.views.platoon.track import Recording, Track
from platoon_ros.tables.clocks import clock_leaps

#: No tyres change a speed this fast, m/s², and no noise by this much, m/s.
SUDDEN, LEAST_LEAP = 20.0, 1.0
#: The new speed lasts for this many samples, as did the old one. So the leap is no outlier.
LASTING = 15
TOUCHING = 2.0  #: from a gap this short, a leap may be a crash, m


def separate_runs(recording: Recording) -> list[Recording]:
    """Return its runs, in the order of time."""
    tracks = recording.tracks
    joints = _leaps_of_all_speeds(tracks)
    if joints:
        first = min(track.span[0] for track in tracks)
        times = ", ".join(f"{after - first:.4g}" for _, after in joints[:6])
        notice(f"every speed leaps at {times} s, so it was read as {len(joints) + 1} runs")
    leaps = {leap for t in tracks for s in t.signals.values() for leap in clock_leaps(s.time)}
    cuts = sorted({(before + after) / 2 for before, after in (*joints, *leaps)})
    if not cuts:
        return [recording]
    runs = []
    for first, last in pairwise([-np.inf, *cuts, np.inf]):
        parts = [track.between(first, last) for track in tracks]
        logged = [part for part in parts if any(map(part.has, part.signals))]
        if len(logged) > 1:
            runs.append(replace(recording, tracks=logged if recording.in_traffic else parts))
    return runs or [recording]


def _leaps_of_all_speeds(tracks: list[Track]) -> list[tuple[float, float]]:
    """Return the times before and after each. A crash changes only the speeds of those in it."""
    speeds = [track.signals["speed"] for track in tracks if track.has("speed")]
    if len(speeds) < 2:
        return []
    first, *others = map(_leaps, speeds)
    return [
        (before, after)
        for before, after in first
        if all(any(start <= after and before <= end for start, end in own) for own in others)
        and not any(_is_touching(track, before) for track in tracks)
    ]


def _leaps(speed: Series) -> list[tuple[float, float]]:
    time, value = speed
    steps = np.abs(np.diff(value))
    found = []
    for at in np.flatnonzero(steps > np.maximum(SUDDEN * np.diff(time), LEAST_LEAP)):
        before, after = value[max(at - LASTING, 0) : at + 1], value[at + 1 : at + 2 + LASTING]
        steady = all(
            len(v) > LASTING and np.abs(np.diff(v)).max() < steps[at] / 5 for v in (before, after)
        )
        if steady and np.ptp(before) > 0 and np.ptp(after) > 0:  # a reading that stands is stale
            found.append((float(time[at]), float(time[at + 1])))
    return found


def _is_touching(track: Track, time: float) -> bool:
    return track.has("gap") and bool(np.interp(time, *track.signals["gap"]) <= TOUCHING)
