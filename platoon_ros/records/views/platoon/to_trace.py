"""The tracks of one platoon as a trace, with what follows from them filled in."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from platoon_ros.common.arrays import Array, Mask
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.options import option
from platoon_ros.records.no_target import placeholders
from platoon_ros.records.series import Series, align
from platoon_ros.records.views.platoon.geometry import separation, speed_along
from platoon_ros.records.views.platoon.lanes import side_by_side
from platoon_ros.records.views.platoon.track import Track
from platoon_ros.signals.columns import ALL_COLUMNS
from platoon_ros.signals.trace import Trace, label

CLOSE, BESIDE = 8.0, 1.8  #: within the first, a car this far aside is in another lane, m
EXACT = 0.05  #: m
NOTHING = Series(np.empty(0), np.empty(0))


def with_speed(track: Track) -> None:
    """Give a car that has only positions their rate as its speed."""
    if not track.has("speed") and (track.has("position") or track.has("x", "y")):
        notice("where no speed is logged, it was derived from the positions")
        track.signals["speed"] = speed_along(track)


def platoon_trace(tracks: list[Track], length: float | None, exact: bool = False) -> Trace:
    """Return the trace. An `exact` one is our own, and is taken as it stands."""
    tracks = [replace(track, signals=dict(track.signals)) for track in tracks]
    by_distance = False
    for place, (ahead, behind) in enumerate(pairwise(tracks), 1) if not exact else ():
        for signal in ("gap", "distance"):
            _drop_placeholders(behind, signal, label(place, behind.name))
        _speed_from_radar(ahead, behind)
        derived = not (behind.has("gap") or behind.has("distance"))
        by_distance |= _derive_gap(ahead, behind, length)
        _drop_passes(ahead, behind, derived, label(place, behind.name))
    if by_distance:
        notice(
            "no car's length is known, so the gaps from positions include one; "
            f"see {option('length')}"
        )
    if not exact:
        tracks[0].signals.pop("gap", None)
        _check_clocks(tracks)
    signals = {
        (place, name.replace("odometer", "position")): series
        for place, track in enumerate(tracks)
        for name, series in (track.signals or {"speed": NOTHING}).items()
        if name in (*ALL_COLUMNS, "odometer")
    }
    for place, track in enumerate(tracks):
        signals.setdefault((place, "speed"), NOTHING)
        if not exact:
            _mention_holes(track, label(place, track.name))
    trace = align(signals, tuple(track.name for track in tracks))
    return replace(trace, gaps_include_length=by_distance)


def _drop_placeholders(track: Track, signal: str, who: str) -> None:
    if track.has(signal):
        time, gap = track.signals[signal]
        found, values = placeholders(time, gap)
        if found.any():
            track.signals[signal] = Series(time[~found], gap[~found])
            listed = " or ".join(f"{value:.4g}" for value in values)
            notice(f"vehicle {who}: {found.sum()} gaps of {listed} m were set aside as 'no target'")


def _drop_passes(ahead: Track, behind: Track, derived: bool, who: str) -> None:
    if behind.has("gap"):
        time, gap = behind.signals["gap"]
        if (found := side_by_side(ahead, behind, time, gap, derived)).any():
            behind.signals["gap"] = Series(time[~found], gap[~found])
            notice(
                f"vehicle {who}: gaps down to {gap[found].min():.0f} m were set aside, as it "
                "seems to pass in another lane"
            )


def _speed_from_radar(ahead: Track, behind: Track) -> None:
    if ahead.has("speed") or not behind.has("speed", "relative_speed"):
        return
    time, relative = behind.signals["relative_speed"]
    if behind.has("gap"):
        gap = behind.signals["gap"].at(time)
        agreement = np.nan_to_num(np.clip(np.diff(gap) / np.diff(time), -10, 10) * relative[1:])
        if agreement.sum() < 0:
            notice(
                "by the gap, the relative speed is ours less the leader's, so its sign was turned"
            )
            relative = -relative
        relative = np.where(np.isnan(gap), np.nan, relative)
    ahead.signals["speed"] = Series.of(time, behind.signals["speed"].at(time) + relative)


def _derive_gap(ahead: Track, behind: Track, length: float | None) -> bool:
    """Give a follower without a gap one, if that can be. Return whether it includes a length."""
    if behind.has("gap"):
        return False
    if behind.has("distance"):
        time, distance = behind.signals["distance"]
    elif behind.has("x", "y") or behind.has("position"):
        time = behind.signals["x" if behind.has("x", "y") else "position"].time
        distance, aside = separation(ahead, behind, time)
        if behind.has("x", "y"):  # in a plane, cars may also pass each other
            distance = np.where(_passing(distance, aside), np.nan, distance)
    else:
        return False
    if length is None and ahead.has("length"):
        length = float(np.median(ahead.signals["length"].value)) or None
    behind.signals["gap"] = Series.of(time, distance - (length or 0.0))
    return length is None and behind.has("gap")


def _passing(along: Array, aside: Array) -> Mask:
    """Positions that err by metres cannot tell passing from passing through; exact ones can."""
    passing = (along < 2 * CLOSE) & (aside > BESIDE + np.abs(along) / 4)
    known = np.flatnonzero(np.isfinite(along))
    for behind in np.split(known, np.flatnonzero(np.diff(along[known] < 0)) + 1):
        if len(behind) and along[behind].min() < -CLOSE and aside[behind[0]] > EXACT:
            passing[behind] = True
    return np.asarray(passing | (along < -CLOSE))


def _check_clocks(tracks: list[Track]) -> None:
    logged = [(place, track) for place, track in enumerate(tracks) if track.has("speed")]
    apart = [
        (place, behind, ahead.span[0] - behind.span[0])
        for (_, ahead), (place, behind) in pairwise(logged)
        if behind.span[0] > ahead.span[1] or behind.span[1] < ahead.span[0]
    ]
    if apart and len(apart) == len(logged) - 1:
        place, track, offset = apart[0]
        raise InputError(
            f"its cars share no time: {track.name or place} starts {-offset:+.1f} s from the one "
            "ahead; if their clocks differ and they began together, set "
            + option("offsets", {track.name or str(place): round(float(offset), 1)})
        )


def _mention_holes(track: Track, who: str) -> None:
    if track.has("speed"):
        speed = track.signals["speed"]
        due = np.maximum(np.round(np.diff(speed.time) / speed.period), 1).sum()
        if (missing := 1 - (len(speed.time) - 1) / due) > 0.002:
            notice(f"vehicle {who}: {missing:.1%} of its speed samples are missing")
