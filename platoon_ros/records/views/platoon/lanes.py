"""Whether cars whose positions along the road overlap were in one lane at all."""

from itertools import islice

import numpy as np

from platoon_ros.common.arrays import Array, Mask, finite, stretches
from platoon_ros.common.errors import notice
from platoon_ros.records.views.platoon.geometry import separation
from platoon_ros.records.views.platoon.track import Track

#: A car that gets this far beyond another, twice a lorry's length, did not hit it, m.
THROUGH = 40.0


def has_lanes(track: Track) -> bool:
    """Return whether the log says in which lane it is."""
    return "lane" in track.labels and any(track.labels["lane"][1])


def mark_passes(tracks: list[Track]) -> bool:
    """Find cars that pass each other where only the way along the road is logged.

    Return whether there are any. The road then has lanes that the log does not tell apart.
    """
    if any(has_lanes(t) or t.has("gap") or t.has("distance") or t.has("x", "y") for t in tracks):
        return False
    spans = sorted(((track.span, track) for track in tracks), key=lambda each: each[0])
    found = []
    for place, ((_, last), one) in enumerate(spans, 1):
        for (first, end), other in islice(spans, place, None):
            if first >= last:
                break
            time = np.arange(first, min(last, end), 0.5)
            along = finite(separation(one, other, time)[0]) if len(time) > 1 else time[:0]
            if len(along) and (-np.sign(along[0]) * along).max() > THROUGH:
                one.passes, other.passes = one.passes | {other.name}, other.passes | {one.name}
                found.append((one.name, other.name))
    if found:
        more = f", as do {len(found) - 1} more pairs" * (len(found) > 1)
        notice(
            f"no lanes are logged, but cars {' and '.join(found[0])} pass each other{more}, so "
            "they were taken to be in different lanes"
        )
        for track in tracks:
            track.lane_unknown = True
    return bool(found)


def side_by_side(ahead: Track, behind: Track, time: Array, gap: Array, derived: bool) -> Mask:
    """Return the samples of a gap around overlaps for which the cars need not be in one lane."""
    if has_lanes(ahead) and has_lanes(behind):
        lanes = [track.label_at("lane", time) for track in (ahead, behind)]
        doubtful = (lanes[0] != lanes[1]) & (lanes[0] != "") & (lanes[1] != "")
        depth = 0.0
    elif derived and not behind.has("x", "y"):
        doubtful, depth = gap < 0, 0.0 if behind.lane_unknown else THROUGH
    else:
        return np.zeros(len(time), bool)
    found = np.zeros(len(time), bool)
    for first, end in stretches(doubtful):
        found[first:end] = gap[first:end].min() < -depth
    return found
