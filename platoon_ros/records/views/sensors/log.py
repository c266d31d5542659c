"""An on-board log in SI units: each signal at its own times, and nothing interpolated."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from platoon_ros.common.arrays import Array, finite
from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.options import option
from platoon_ros.records.no_target import placeholders
from platoon_ros.records.series import Series
from platoon_ros.records.sources.channel import Channel, Source
from platoon_ros.records.views import one_car
from platoon_ros.records.views.one_car import Found, listed
from platoon_ros.records.views.sensors.coarse_gap import as_measured, resampled
from platoon_ros.signals.catalogue import ON_BOARD, SIGNALS

#: Each flag, with the signal that counts only while it is true.
FLAGS = {"has_target": "gap", "engaged": "command"}
MEASURED = tuple(signal for signal in ON_BOARD if signal not in FLAGS)
OUT_OF_REACH = 250.0  #: no car's radar sees this far, and many send 252 or 255 for nothing, m
SHARPEST_TURN = 2.0  #: rad/s
_OF_A_TRACK = ("gap", "lateral", "relative_speed")
_USED = {
    "relative_speed": "it needs a gap",
    "lead_speed": "it needs one gap that has no relative speed",
    "lateral": "it needs a list of tracks",
    "yaw_rate": "it needs a list of tracks",
    "has_target": "it needs one gap, not a list of tracks",
    "engaged": "it needs a command",
}


@dataclass(frozen=True)
class LogChoices:
    """What the user says of a log, each by signal."""

    sources: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    scales: Mapping[str, float] = field(default_factory=dict)
    offsets: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class OnboardLog:
    """A gap of infinity is no target."""

    signals: dict[str, Series]
    sources: dict[str, str]  #: where each was found
    #: A radar's list, in place of a gap: rows of time, gap, lateral and relative speed.
    tracks: Array | None = None


def read_log(source: Source, how: LogChoices) -> OnboardLog:
    """Find the signals in a source, and read them."""
    for signal in {*how.units, *how.scales, *how.offsets} - {*MEASURED}:
        raise InputError(f"{signal!r} is no signal of a log; {suggest(signal, MEASURED)}")
    found = _find(source, how.sources)
    read = source.read([channel for channels in found.values() for channel in channels])
    gaps = found.get("gap", [])
    if "gap" not in how.sources:
        gaps = found["gap"] = [c for c in gaps if not _is_odometer(c, read[c][1])]
    if "lateral" not in how.sources:
        beside = {channel.source for channel in gaps}
        found["lateral"] = [c for c in found.get("lateral", []) if c.source in beside]
    is_list = len(gaps) > 1 and "gap" in how.sources
    if len(gaps) == 1:
        told = "lateral" in how.sources or re.search("(?i)radar|track|object", str(gaps[0]))
        several = _share_at_once(*read[gaps[0]])
        is_list = several > 0.1 or bool(found.get("lateral") and (told or several))
    unused = ["lead_speed"] if is_list or "relative_speed" in found else []
    unused += [] if is_list else ["lateral", "yaw_rate"]
    unused += [] if gaps else ["relative_speed", "lead_speed"]
    unused += ["has_target"] * (is_list or not gaps) + ["engaged"] * ("command" not in found)
    for signal in dict.fromkeys(unused):
        if signal in how.sources and found.get(signal):
            notice(f"{option(signal)} was not used: {_USED[signal]}")
        elif found.get(signal) and signal in ("relative_speed", *FLAGS):
            notice(f"{listed(found[signal])} was not used: {_USED[signal]}")
    found = {s: found[s] for s in ON_BOARD if found.get(s) and s not in unused}
    for signal, channels in found.items():
        if len(channels) > 1 and not (is_list and signal in _OF_A_TRACK and signal in how.sources):
            raise InputError(
                f"cannot tell which is the {signal} among {listed(channels)}; set {option(signal)}"
            )
    one_car.mention_choices(source, found, how.sources, {})
    si = {s: [_in_si(s, c, *read[c], how) for c in found[s]] for s in MEASURED if s in found}
    for name, signal in FLAGS.items():
        for channel in found.get(name, ()):
            time, values = si[signal][0]
            holds = one_car.flag_at(name, channel, read[channel], time)
            si[signal][0] = time, np.where(holds, values, np.inf)  # a NaN would be a hole
    tracks = _tracks([si.pop(signal, []) for signal in _OF_A_TRACK]) if is_list else None
    signals = {s: (_gap if s == "gap" else Series.of)(*rows[0]) for s, rows in si.items()}
    if len(signals["speed"].time) < 2:
        raise InputError(f"{found['speed'][0]}: holds no two speeds; check --speed")
    if "yaw_rate" in signals and np.mean(np.abs(signals["yaw_rate"].value) > SHARPEST_TURN) > 0.01:
        raise InputError(f"{found['yaw_rate'][0]}: no car turns so fast; try --unit yaw_rate=deg/s")
    _list_the_rest(source, read, {*found, *how.sources})
    sources = {s: how.sources[s] if len(c) > 1 else str(c[0]) for s, c in found.items()}
    return OnboardLog({s: v for s, v in signals.items() if len(v.time) > 1}, sources, tracks)


def _find(source: Source, chosen: Mapping[str, str]) -> Found:
    found = one_car.find(source, chosen, {})
    for signal, vaguely in (("gap", "unnamed_distance"), ("lateral", "y")):
        if signal not in (*found, *chosen) and vaguely in found:
            found[signal] = found[vaguely]
    if "speed" not in found:
        if not source.channels:
            raise InputError("the log holds no speed, nor any other column or field of numbers")
        raise InputError(
            f"the log holds no speed that can be told by name; set {option('speed')}, as to one "
            f"of {listed(one_car.like_speeds(source.channels), 12)}"
        )
    return {signal: found[signal] for signal in ON_BOARD if signal in found}


def _list_the_rest(source: Source, read: Container[Channel], settled: set[str]) -> None:
    """A signal that was not found may be there under another name."""
    rest = [channel for channel in source.channels if channel not in read]
    if rest and (lacking := [option(s) for s in ("acceleration", "gap") if s not in settled]):
        notice(f"not read: {listed(rest, 8)}; if one of these fits, set {' or '.join(lacking)}")


def _share_at_once(time: Array, gap: Array) -> float:
    """Return the share of rows that have another distance than the row before, at its time."""
    apart = np.abs(np.diff(np.nan_to_num(gap).clip(0, OUT_OF_REACH))) > 1
    return float(np.count_nonzero(apart & (np.diff(time) == 0)) / len(time))


def _is_odometer(channel: Channel, values: Array) -> bool:
    steps = np.diff(finite(values))
    plain = not re.search("(?i)gap|lead|range|rel|radar", str(channel))
    if rises := bool(plain and steps.any() and (steps >= 0).all()):
        notice(f"{channel}: only rises, so it was taken for the way travelled; else set --gap")
    return rises


def _in_si(
    signal: str, channel: Channel, time: Array, values: Array, how: LogChoices
) -> tuple[Array, Array]:
    given, si = how.units.get(signal), SIGNALS[signal].unit
    if not one_car.stated_unit(channel, signal):
        given = given or (how.units.get("speed") if signal == "lead_speed" else None)
        given = given or (si if signal in how.scales else None)
    fix = f"set --unit {signal}={si} or another, or {option(signal)} to another source or to none"
    size = one_car.size_in_si(channel, signal, given, fix) * how.scales.get(signal, 1.0)
    if signal == "gap":
        values = np.where(values <= 0, np.inf, values)  # before an offset hides it
        if resampled(values):
            notice(f"{channel}: comes in whole steps, and the values between them were rounded")
            values = as_measured(values)
    return time, values * size + how.offsets.get(signal, 0.0)


def _gap(time: Array, gap: Array) -> Series:
    """A blank is no target, unless it just lies between the samples of a slower sensor."""
    order = np.argsort(time, kind="stable")
    time, gap = time[order], np.minimum(gap[order], OUT_OF_REACH)
    gap[placeholders(time, np.where(gap < OUT_OF_REACH, gap, np.nan))[0]] = OUT_OF_REACH
    seen = Series.of(time, gap)
    newest = np.maximum.accumulate(np.where(np.isnan(gap), -np.inf, time))
    gap[np.isnan(gap) & (time - newest >= 1.5 * seen.period)] = OUT_OF_REACH
    time, gap = Series.of(time, gap)
    return Series(time, np.where(gap < OUT_OF_REACH, gap, np.inf))


def _tracks(parts: Sequence[Sequence[tuple[Array, Array]]]) -> Array:
    """Return one row for each sighting. A row of NaN is a scan that found nothing."""
    for signal, slots in zip(_OF_A_TRACK, parts, strict=True):
        if len(slots) != len(parts[0]) or not all(
            np.array_equal(own[0], gap[0], equal_nan=True)
            for own, gap in zip(slots, parts[0], strict=True)
        ):
            raise InputError(
                f"the gap is a list of tracks, and each needs its {signal} in the same row; "
                f"set {option(signal)}"
            )
    rows = np.vstack(
        [np.column_stack([x[0], x[1], y[1], v[1]]) for x, y, v in zip(*parts, strict=True)]
    )
    rows[~((rows[:, 1] < OUT_OF_REACH) & np.isfinite(rows).all(axis=1)), 1:] = np.nan
    rows = rows[np.isfinite(rows[:, 0])]
    return rows[np.argsort(rows[:, 0], kind="stable")]
