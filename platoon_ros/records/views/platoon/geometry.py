"""Where cars are to each other, from positions along a road, in a plane or on the globe."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from platoon_ros.common.arrays import Array, Complex, finite
from platoon_ros.common.errors import notice
from platoon_ros.common.options import option
from platoon_ros.records.series import Series
from platoon_ros.records.views.platoon.track import Track

#: Of WGS 84: the equator's radius in m, and the square of the eccentricity.
RADIUS, ECCENTRICITY = 6_378_137.0, 6.694_379_99e-3
STIR = 1.0  #: a way that shows a heading, within 2 s, m
DRIVING, ONE_LANE = 3.0, 1.5  #: a speed, m/s, and how far aside two cars cannot pass, m
NEAR_ZERO = 1e-3  #: a track that comes this near to 0°, 0° may really be there
LEAP = 20.0  #: a position that leaps by more than this has begun anew, m


def with_plane(tracks: list[Track]) -> list[Track]:
    """Return the tracks with `x` and `y` for latitude and longitude, and a lone `x` as position."""
    on_globe = [t for t in tracks if t.has("latitude", "longitude") and not t.has("x", "y")]
    origin = (
        _angles(on_globe[0])[1][:, 0] if on_globe and len(_angles(on_globe[0])[0]) else np.zeros(2)
    )
    placed = []
    for track in tracks:
        signals = {k: s for k, s in track.signals.items() if k not in ("latitude", "longitude")}
        if any(track is other for other in on_globe):
            time, (latitude, longitude) = _angles(track)
            middle = (latitude + origin[0]) / 2
            flattening = 1 - ECCENTRICITY * np.sin(middle) ** 2
            east = (longitude - origin[1] + np.pi) % (2 * np.pi) - np.pi
            signals["x"] = Series(time, east * RADIUS * np.cos(latitude) / np.sqrt(flattening))
            north = (latitude - origin[0]) * RADIUS * (1 - ECCENTRICITY) / flattening**1.5
            signals["y"] = Series(time, north)
        elif track.has("x") and not track.has("y"):
            signals.setdefault("position", signals.pop("x"))
        placed.append(replace(track, signals=signals))
    return placed


def _angles(track: Track) -> tuple[Array, Array]:
    """Return times, and latitude and longitude in radians, without the 0, 0 of a lost fix."""
    time, latitude = track.signals["latitude"]
    angles = np.array([latitude, track.signals["longitude"].at(time)])
    kept = np.isfinite(angles).all(axis=0)
    fixed = kept & angles.any(axis=0)
    if np.abs(angles[:, fixed]).max(axis=0, initial=0).min(initial=np.inf) > NEAR_ZERO:
        kept = fixed
    # As degrees, such small angles would lie in the Gulf of Guinea.
    small = (np.abs(angles[:, kept]) <= [[np.pi / 2], [np.pi]]).all()
    in_radians = small and not track.in_degrees
    return time[kept], angles[:, kept] if in_radians else np.radians(angles[:, kept])


def place_at(track: Track, time: Array) -> Complex:
    """Return x + iy."""
    return track.signals["x"].at(time) + 1j * track.signals["y"].at(time)


def heading_at(track: Track, time: Array) -> Complex:
    """Return unit vectors. A car at rest points the way that it came, or will go."""
    first, last = track.signals["x"].time[[0, -1]]
    way = place_at(track, (time + 1).clip(first, last)) - place_at(
        track, (time - 1).clip(first, last)
    )
    moves = np.abs(way) > STIR
    if not moves.any():
        return np.full(len(time), complex(np.nan))
    newest = np.maximum.accumulate(np.where(moves, np.arange(len(time)), moves.argmax()))
    return np.asarray(way[newest] / np.abs(way[newest]))


def steps_along(track: Track) -> tuple[Array, Array]:
    """Return the times of its positions, and the way from each to the next."""
    if track.has("x", "y"):
        time = track.signals["x"].time
        place = place_at(track, time)
        return time[np.isfinite(place)], np.abs(np.diff(place[np.isfinite(place)]))
    time, position = track.signals["position"]
    return time, np.abs(np.diff(position))


def speed_along(track: Track) -> Series:
    """Return the speed that its positions give, but not across a hole."""
    time, way = steps_along(track)
    usual = np.diff(time) <= 2.5 * np.median(np.diff(time))
    return Series.of(((time[1:] + time[:-1]) / 2)[usual], (way / np.diff(time))[usual])


def speed_scale(track: Track, time: Array, logged: Array) -> float:
    """Return how many m/s a logged speed of 1 is by the way on the globe, or NaN."""
    (track,) = with_plane([track])
    true = speed_along(track).at(time) if track.has("x", "y") else np.nan * time
    moving = (true > 2) & (logged > 0)
    return float(np.median(true[moving] / logged[moving])) if moving.sum() > 10 else np.nan


def separation(ahead: Track, behind: Track, time: Array) -> tuple[Array, Array]:
    """Return how far one is ahead of the other, and how far aside. Both are NaN where unknown."""
    if ahead.has("x", "y") and behind.has("x", "y"):
        chord = place_at(ahead, time) - place_at(behind, time)
        both = heading_at(ahead, time) + heading_at(behind, time)  # on an arc, the chord's
        with np.errstate(all="ignore"):
            seen = np.where(np.abs(both) > 0.7, chord * np.conj(both) / np.abs(both), np.nan)
        return np.abs(seen) * np.sign(seen.real), np.abs(seen.imag)
    along = np.full(len(time), np.nan)
    if ahead.has("position") and behind.has("position"):
        along = ahead.signals["position"].at(time) - behind.signals["position"].at(time)
        known = np.flatnonzero(np.isfinite(along))
        steps = np.diff(along[known], prepend=along[known[:1]])
        leaps = np.where(np.abs(steps) > LEAP + 40 * np.gradient(time)[known], steps, 0)
        along[known[np.abs(np.cumsum(leaps)) > LEAP]] = np.nan  # until both have begun anew
    return along, 0 * along


def unroll_ring(tracks: list[Track]) -> None:
    """Let positions count on past the end of a ring road, if each lap ends after the same way."""
    placed = [track for track in tracks if track.has("position")]
    ends, laps = [], []
    for track in placed:
        time, position = track.signals["position"]
        steps = np.diff(position)
        ends.append(steps < -LEAP)
        if ends[-1].any() and not ends[-1].all():
            rates = steps / np.diff(time)
            usual = np.interp(time[1:], time[1:][~ends[-1]], rates[~ends[-1]]) * np.diff(time)
            laps += (usual - steps)[ends[-1]].tolist()
    if max(map(np.sum, ends), default=0) < 2 or not laps or np.ptp(laps) > 0.02 * min(laps):
        return
    lap = float(np.median(laps))
    notice(f"its positions start anew every {lap:.4g} m, so the road was taken for a ring")
    starts = np.sort([track.signals["position"].value[0] for track in placed])
    last = starts[np.diff(starts, prepend=starts[-1] - lap).argmax()]  # it has the most room behind
    for track, ended in zip(placed, ends, strict=True):
        time, position = track.signals["position"]
        done = np.append(0, np.cumsum(ended)) + (position[0] < last)
        track.signals["position"] = Series(time, position + lap * done)


def tidy_positions(tracks: list[Track]) -> None:
    """Make positions and speeds count along the road, and drop any that are not the same road's."""
    placed = [track for track in tracks if track.has("position")]
    for track in placed:
        time, position = track.signals["position"]
        steps = np.diff(position)
        if np.count_nonzero(steps < 0) > 3 * np.count_nonzero(steps > 0):
            track.signals["position"] = Series(time, -position)
    for track in tracks:  # a speed along an axis is negative on the other carriageway
        if track.has("speed") and np.median(track.signals["speed"].value) < -STIR:
            time, speed = track.signals["speed"]
            track.signals["speed"] = Series(time, -speed)
    starts = np.array([[series[0] for series in t.signals["position"]] for t in placed])
    if len(placed) > 1 and np.ptp(starts[:, 1]) < 0.05 and np.ptp(starts[:, 0]) < 0.5:
        notice("all positions start alike, as odometers do, so they tell nothing of order or gaps")
        for track in placed:
            track.signals["odometer"] = track.signals.pop("position")


def check_scale(tracks: list[Track]) -> None:
    """Leave out positions that do not move at the logged speed: their unit is another."""
    for signals in (("x", "y"), ("position",)):
        ratios = []
        for track in [t for t in tracks if t.has("speed", *signals)][:20]:
            alone = Track("", {name: track.signals[name] for name in signals})
            time, by_place = speed_along(alone)
            logged = np.abs(track.signals["speed"].at(time))
            ratios += finite(by_place[logged > 1] / logged[logged > 1]).tolist()
        if len(ratios) > 10 and not 0.8 < (ratio := np.median(ratios)) < 1.25:
            notice(
                f"{' and '.join(signals)} change at {ratio:.3g} times the speed, and were left "
                f"out; check {option('unit')}, or set {option('units', {signals[0]: 'UNIT'})}"
            )
            for track in tracks:
                track.signals = {k: s for k, s in track.signals.items() if k not in signals}


def check_overlaps(tracks: list[Track], length: float | None) -> None:
    """Leave out the positions of cars with clocks of their own, if two keep driving in one spot."""
    for one, other in combinations([t for t in tracks if t.has("speed")][:20], 2):
        time, speed = one.signals["speed"]
        time, speed = (part[speed > DRIVING][:: 1 + len(time) // 2000] for part in (time, speed))
        if len(time) < 10:
            continue
        along, aside = separation(one, other, time)
        within = (np.abs(along) < (length or 0.1 * speed)) & (aside < ONE_LANE)
        if (share := within.sum() / max(np.isfinite(along).sum(), 1)) > 0.1:
            notice(
                f"{one.name} and {other.name} overlap for {share:.0%} of the time that they drive, "
                "so their clocks seem to disagree, and the positions were left out; "
                f"see {option('offsets')}"
            )
            for track in tracks:
                for signal in ("x", "y", "position"):
                    track.signals.pop(signal, None)
            return
