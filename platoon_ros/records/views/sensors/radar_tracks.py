"""The car to follow, out of a radar's list of tracks.

Tracks are matched from scan to scan by where they are: radars reuse their numbers, and report one
car twice. Distances and speeds are those of a full-size car.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.records.series import Series

SCAN = 0.02  #: rows within this time are one scan, s
ALONG, ACROSS, FASTER = 2.5, 1.5, 3.0  #: a sighting this near a track is of it: m, m, m/s
ENTER, LEAVE = 1.3, 1.8  #: from our path, in a lane that is 3.6 m wide, m
CONFIRM = 0.25  #: a track must be in the lane, and be seen to move, for this long, s
NEARER = 2.5  #: another track takes over if it is nearer by this, m
OVERDUE = 2.5  #: a track that misses this many of its intervals is out of sight
MEMORY = 2.0  #: and after this it is forgotten, s
#: Over the ground, a car moves at more than this, plus this share of our speed: m/s, 1.
MOVING, SPEED_ERROR = 1.0, 0.1
QUEUE = 15.0  #: while we stand, what is this near ahead is a car too, m
SLOWEST = 3.0  #: below this speed, yaw rate tells nothing of the road, m/s
SMOOTHING = 0.5  #: of the road's curvature, s


@dataclass(eq=False)
class _Track:
    seen: float
    gap: float
    lateral: float
    rate: float
    interval: float = 0.1
    in_lane: float = 0.0  #: for how long, s
    moved: float = 0.0  #: likewise

    def distance(self, time: float, gap: float, lateral: float, rate: float) -> float:
        """Return how unlike a sighting it is. Up to 1 they may be the same."""
        along = abs(self.gap + self.rate * (time - self.seen) - gap) / ALONG
        if along > 1:
            return along
        return math.hypot(along, (self.lateral - lateral) / ACROSS, (self.rate - rate) / FASTER)

    def update(self, time: float, row: list[float], speed: float, curvature: float) -> None:
        """Take a sighting."""
        dt = time - self.seen
        self.seen, self.interval = time, min(dt, 2 * self.interval)
        self.gap, self.lateral, self.rate = row
        aside = abs(self.lateral - curvature * self.gap**2 / 2)
        inside = aside < (LEAVE if self.in_lane >= CONFIRM else ENTER)
        self.in_lane = self.in_lane + dt if inside else 0.0
        ground, least = speed + self.rate, MOVING + SPEED_ERROR * speed
        if ground > least or (speed < MOVING and ground > -least and inside and self.gap < QUEUE):
            self.moved += self.interval
        elif ground < -2 * least or self.moved < CONFIRM:  # it comes towards us, or it stands
            self.moved = 0.0


def pick_target(
    rows: Array, speed: Series, yaw_rate: Series | None, scale: float = 1.0
) -> tuple[Series, Series]:
    """Return the gap, which is infinite for no target, and the relative speed.

    `rows` hold time, distance ahead, distance to the left and relative speed.
    """
    times, sightings = rows[:, 0].tolist(), (rows[:, 1:] / scale).tolist()
    speeds = (np.nan_to_num(speed.held(rows[:, 0]), nan=speed.value[0]) / scale).tolist()
    turns = np.nan_to_num(yaw_rate.held(rows[:, 0], MEMORY) if yaw_rate else 0 * rows[:, 0])
    tracks: list[_Track] = []
    target: _Track | None = None
    picked, first, curvature, before = [], 0, 0.0, -math.inf
    for last, time in enumerate(times):
        if last + 1 < len(times) and times[last + 1] - times[first] < SCAN:
            continue
        scan = [row for row in sightings[first : last + 1] if row[0] == row[0]]
        bend = float(turns[last]) / max(speeds[last], SLOWEST)
        curvature += (bend - curvature) * min((time - before) / SMOOTHING, 1)
        tracks = [track for track in tracks if time - track.seen < MEMORY]
        for track, row in _matched(tracks, time, scan):
            track.update(time, row, speeds[last], curvature)
        if target and time - before > OVERDUE * target.interval:  # an empty scan may have no row
            picked.append((before + target.interval, math.inf, 0.0))
        target = _nearest(tracks, time, target)
        if target is None:
            picked.append((time, math.inf, 0.0))
        elif target.seen == time:
            picked.append((time, target.gap * scale, target.rate * scale))
        first, before = last + 1, time
    picked.append((before + SCAN, math.inf, 0.0))
    when, gap, rate = np.array(picked).T
    return Series(when, gap), Series(when, rate)


def _matched(
    tracks: list[_Track], time: float, scan: list[list[float]]
) -> list[tuple[_Track, list[float]]]:
    """Pair the likest first. A sighting that is left over begins a track, or doubles one."""
    pairs = sorted(
        (distance, row, number)
        for row, sighting in enumerate(scan)
        for number, track in enumerate(tracks)
        if (distance := track.distance(time, *sighting)) <= 1
    )
    matched: dict[int, _Track] = {}
    for _, row, number in pairs:
        if row not in matched and tracks[number] not in matched.values():
            matched[row] = tracks[number]
    for _, row, number in pairs:
        if row not in matched:
            matched[row] = replace(tracks[number])
            tracks.append(matched[row])
    tracks += [_Track(time, *sighting) for row, sighting in enumerate(scan) if row not in matched]
    return [(track, scan[row]) for row, track in matched.items()]


def _nearest(tracks: list[_Track], time: float, target: _Track | None) -> _Track | None:
    cars = [
        track
        for track in tracks
        if min(track.in_lane, track.moved) >= CONFIRM
        and time - track.seen <= OVERDUE * track.interval
    ]
    return min(cars, key=lambda track: track.gap - NEARER * (track is target), default=None)
