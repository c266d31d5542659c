"""Who follows whom, in a log of many cars that may change lanes, come and go."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from platoon_ros.common.arrays import Array, Mask
from platoon_ros.records.views.platoon.geometry import heading_at, place_at, separation
from platoon_ros.records.views.platoon.lanes import THROUGH, has_lanes
from platoon_ros.records.views.platoon.track import Track

LOOK = 0.5  #: between looks at the road, s
REACH = 200.0  #: a car further ahead is followed by no one, m
SAME_LANE, LANE_SPREAD = 1.6, 0.03  #: how far aside a car in our lane may be, m; and per m ahead
BLINK = 2.0  #: another car ahead for less than this does not end an episode, s
SHORTEST = 5.0  #: of an episode that is kept, s
WHOLE = 0.9  #: share of their common time that makes two cars part of a platoon


class Episode(NamedTuple):
    """A time in which one car follows another. Cars go by their place in the list."""

    ahead: int
    behind: int
    first: float
    last: float


def platoons_in(tracks: list[Track]) -> list[list[Track]]:
    """Return the platoons that stay together, and each other episode of following as a pair."""
    episodes = _episodes(tracks)
    led, leading = Counter(e.behind for e in episodes), Counter(e.ahead for e in episodes)
    behind, pairs = {}, []
    for episode in episodes:
        ahead, own = tracks[episode.ahead], tracks[episode.behind]
        first, last = max(ahead.span[0], own.span[0]), min(ahead.span[1], own.span[1])
        whole = episode.last - episode.first + 2 * LOOK >= WHOLE * (last - first)
        if whole and led[episode.behind] == leading[episode.ahead] == 1:
            behind[episode.ahead] = episode.behind
        else:
            end = episode.last + BLINK * _runs_into(ahead, own, episode.last + LOOK)
            pairs.append([track.between(episode.first, end) for track in (ahead, own)])
    platoons, heads = [], sorted(behind.keys() - behind.values())
    while behind:  # what is left after the heads is rings, which end with their first car again
        chain = [heads.pop(0) if heads else min(behind)]
        while chain[-1] in behind:
            chain.append(behind.pop(chain[-1]))
        platoons.append([tracks[car] for car in chain])
    return platoons + pairs


def _runs_into(ahead: Track, behind: Track, time: float) -> bool:
    """Return whether a car has ceased to follow because it is past the other, in the same lane."""
    at = np.array([time - LOOK, time])
    if not (has_lanes(ahead) and has_lanes(behind)):
        return False
    along, aside = (each[1] for each in separation(ahead, behind, at))
    same = (ahead.label_at("lane", at) == behind.label_at("lane", at)).all()
    return bool(same and -THROUGH < along <= 0 and aside < SAME_LANE)


def _episodes(tracks: list[Track]) -> list[Episode]:
    ticks = [np.arange(np.ceil(t.span[0] / LOOK), t.span[1] / LOOK + 1e-6) for t in tracks]
    times = [LOOK * own for own in ticks]
    if any("preceding" in t.labels and any(t.labels["preceding"][1]) for t in tracks):
        ahead = _as_named(tracks, times)
    else:
        cars = _by_position(tracks, times, np.concatenate(ticks))
        ahead = np.split(cars, np.cumsum([len(t) for t in ticks])[:-1])
    episodes: list[Episode] = []
    for behind, (time, leaders) in enumerate(zip(times, ahead, strict=True)):
        own: list[Episode] = []
        for run in np.split(np.arange(len(time)), np.flatnonzero(np.diff(leaders)) + 1):
            if len(run) * LOOK < BLINK or (leader := int(leaders[run[0]])) in (-1, behind):
                continue
            first, last = time[run[0]], min(time[run[-1]], tracks[leader].span[1])
            if own and own[-1].ahead == leader and first - own[-1].last < 3 * BLINK:
                first = own.pop().first
            own.append(Episode(leader, behind, max(first, tracks[leader].span[0]), last))
        episodes += [episode for episode in own if episode.last - episode.first >= SHORTEST]
    return episodes


def _as_named(tracks: list[Track], times: list[Array]) -> list[np.ndarray]:
    places = {track.name: place for place, track in enumerate(tracks)}
    named = [track.label_at("preceding", time) for track, time in zip(tracks, times, strict=True)]
    return [np.array([places.get(name, -1) for name in own.tolist()], int) for own in named]


def _by_position(tracks: list[Track], times: list[Array], tick: Array) -> np.ndarray:
    """Return, for each car and look, the place of the car ahead, or −1."""
    looks = list(zip(tracks, times, strict=True))
    lane = np.zeros(len(tick), int)
    if labelled := all("lane" in track.labels for track in tracks):
        lane = np.unique(
            np.concatenate([t.label_at("lane", at) for t, at in looks]), return_inverse=True
        )[1]
    if all(track.has("x", "y") for track in tracks):
        place = np.concatenate([place_at(*look) for look in looks])
        heading = np.concatenate([heading_at(*look) for look in looks])
    else:
        along = [
            t.signals["position"].at(at) if t.has("position") else np.nan * at for t, at in looks
        ]
        place, heading = np.concatenate(along) + 1e3j * lane, np.ones(len(tick), complex)
    car = np.repeat(np.arange(len(tracks)), [len(time) for time in times])
    passing = _passing(tracks)
    ahead = np.full(len(tick), -1)
    order = np.argsort(tick, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(tick[order])) + 1):
        both = heading[rows] + heading[rows, None]
        with np.errstate(all="ignore"):
            seen = (place[rows] - place[rows, None]) * np.conj(both) / np.abs(both)
        in_lane = np.abs(seen.imag) < SAME_LANE + LANE_SPREAD * seen.real * (not labelled)
        in_lane |= labelled & (lane[rows] == lane[rows, None])
        fits = in_lane & (np.abs(both) > 1) & (seen.real > 0) & (seen.real < REACH)
        if passing is not None:
            fits &= ~passing[np.ix_(car[rows], car[rows])]
        nearest = np.where(fits, seen.real, np.inf).argmin(axis=1) if len(rows) else rows
        ahead[rows] = np.where(fits.any(axis=1), car[rows[nearest]], -1)
    return ahead


def _passing(tracks: list[Track]) -> Mask | None:
    """Return for each two cars whether they pass each other, if any do."""
    if not any(track.passes for track in tracks):
        return None
    places = {track.name: place for place, track in enumerate(tracks)}
    found = np.zeros((len(tracks), len(tracks)), bool)
    for place, track in enumerate(tracks):
        found[place, [places[name] for name in track.passes]] = True
    return found
