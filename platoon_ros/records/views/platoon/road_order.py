"""From cars that were logged together to platoons, each from the front."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from platoon_ros.common.arrays import Array, finite
from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.options import option
from platoon_ros.records.views.platoon.geometry import separation
from platoon_ros.records.views.platoon.lanes import mark_passes
from platoon_ros.records.views.platoon.track import Recording, Track
from platoon_ros.records.views.platoon.traffic import REACH, platoons_in

MOST_COMPARED = 100  #: cars, each with every other
IN_LINE = 2.5  #: how far aside a follower usually is at most, m


def arrange(recording: Recording, order: Sequence[str]) -> list[list[Track]]:
    """Return the platoons. Order comes from the user, a `preceding` column or the positions."""
    tracks = recording.tracks
    if order:
        return [_as_told(tracks, order)]
    if recording.ordered_by in ("user", "format", "ours"):
        return [tracks]
    logged = [track for track in tracks if track.signals]
    names_leaders = any("preceding" in t.labels and any(t.labels["preceding"][1]) for t in tracks)
    placed = all(track.has("position") or track.has("x", "y") for track in logged)
    if recording.in_traffic:
        logged = [t for t in logged if t.has("speed")]
        located = [t for t in logged if t.has("position") or t.has("x", "y")]
        if names_leaders:
            return platoons_in(logged)
        if len(located) > max(len(logged) / 2, 1):
            if mark_passes(located) and (platoons := platoons_in(located)):
                return platoons
            line = _by_position(located) if _may_be_one_lane(located) else None
            return [line] if line and _is_in_line(line) else platoons_in(located)
    elif placed and (line := _by_position(logged)):
        if all(one is other for one, other in zip(line, logged, strict=True)):
            return [tracks]
        return [_reordered(tracks, line, recording.ordered_by)]
    if recording.ordered_by != "numbers":
        if recording.in_traffic:
            tracks = sorted(logged, key=_has_a_target)
        names = ",".join(track.name for track in tracks[:8]) + ",..." * (len(tracks) > 8)
        notice(
            f"nothing tells the road order, so the cars were taken by {recording.ordered_by}: "
            f"{names}, from the front; if that is wrong, set {option('order')}"
        )
    return [tracks]


def _as_told(tracks: list[Track], order: Sequence[str]) -> list[Track]:
    by_name = {track.name or str(place): track for place, track in enumerate(tracks)}
    for name in order:
        if name not in by_name:
            raise InputError(
                f"{option('order')}: there is no car {name!r}; {suggest(name, by_name)}"
            )
    if len(set(order)) < max(len(order), 2):
        raise InputError(
            f"name two cars or more, each once, as {option('order', ['12', '7', '3'])}"
        )
    return [by_name[name] for name in order]


def _reordered(tracks: list[Track], line: list[Track], instead_of: str) -> list[Track]:
    for place, track in enumerate(tracks, 1):
        track.name = track.name or f"car {place}"
    if instead_of == "numbers":  # a gap's column then tells of other neighbours
        were = {id(behind): ahead for ahead, behind in pairwise(tracks)}
        for ahead, behind in zip([None, *line], line, strict=False):
            if were.get(id(behind)) is not ahead:
                behind.signals.pop("gap", None)
    notice(f"by their positions, the road order is {', '.join(t.name for t in line[:12])}")
    return line


def _has_a_target(track: Track) -> bool:
    return not track.has("gap") or bool(np.median(track.signals["gap"].value) > 0)


def _common_times(one: Track, other: Track) -> Array:
    first, last = max(one.span[0], other.span[0]), min(one.span[1], other.span[1])
    return (
        np.linspace(first, last, int(np.clip(last - first, 2, 600)))
        if last > first
        else np.empty(0)
    )


def _may_be_one_lane(tracks: list[Track]) -> bool:
    lanes = {lane for t in tracks if "lane" in t.labels for lane in np.unique(t.labels["lane"][1])}
    return len(lanes - {""}) <= 1 and len(tracks) <= MOST_COMPARED


def _by_position(tracks: list[Track]) -> list[Track] | None:
    """Along a road the order is that of the first meeting: cars that swap later have collided."""
    if len(tracks) > MOST_COMPARED:
        return None
    leads = np.zeros((len(tracks), len(tracks)))
    for (i, one), (j, other) in combinations(enumerate(tracks), 2):
        time = _common_times(one, other)
        along = finite(separation(one, other, time)[0]) if len(time) else time
        if one.has("x", "y") and np.any(np.abs(along) < REACH):
            along = along[np.abs(along) < REACH]
        if len(along):
            leads[i, j] = np.sign(np.median(along if one.has("x", "y") else along[:3]))
    leads -= leads.T
    # Peel off the car that the fewest of the rest are ahead of.
    left, order = list(range(len(tracks))), []
    while left:
        order.append(min(left, key=lambda car: np.count_nonzero(leads[car, left] < 0)))
        left.remove(order[-1])
    sure = all(leads[ahead, behind] > 0 for ahead, behind in pairwise(order))
    return [tracks[car] for car in order] if sure else None


def _is_in_line(line: list[Track]) -> bool:
    for ahead, behind in pairwise(line):
        along, aside = separation(ahead, behind, _common_times(ahead, behind))
        known = np.isfinite(along)
        if not known.any() or np.median(aside[known] - 0.02 * np.abs(along[known])) > IN_LINE:
            return False
    return True
