"""Simulated trials of a platoon being tuned, which cover what the linear model leaves out."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from platoon_ros.analysis.settled_gap import ordinary_traffic
from platoon_ros.analysis.string_metrics import rms
from platoon_ros.common.arrays import Array
from platoon_ros.control.first_gap import first_headway
from platoon_ros.control.parameters import RELEASE
from platoon_ros.scenario.speed_trace import SpeedTrace
from platoon_ros.signals.columns import HEADWAY_PARTS
from platoon_ros.signals.trace import Trace
from platoon_ros.sim.engine import simulate
from platoon_ros.studies.tune.specification import CAR, Specification

_SETTLED, _WATCHED = 30.0, 30.0  #: the least settling time, and the time measured after it, s
_TONES = (0.2, 0.4, 0.7, 1.0, 1.4, 2.0, 3.0, 4.5)  #: rad/s
_TONE, _TONE_SETTLES, _TONE_LASTS = 0.5, 12.0, 30.0  #: m/s²; least s to settle, and to measure
_STEP = 0.05  #: sample period of the leader's speed trace, s


class Trial(NamedTuple):
    """The worst of each figure, over the cars within the intervals."""

    wave_growth: float  #: from one car to the next
    driven_headway: float  #: in ordinary traffic, s
    filtered: float  #: the share of that time in which the safety filter acts
    smallest_gap: float  #: once the leader brakes fully and the link dies, m


def ordinary_leader(specification: Specification) -> dict[str, Any]:
    """Return the keys of a leader in ordinary traffic."""
    terms = np.round(ordinary_traffic(_wave_scale(specification)), 3).tolist()
    return {"leader.profile": "sines", "leader.terms": terms}


def settling_time(specification: Specification) -> float:
    """Return the time that the cars take to close up from their initial radar-only gap, s."""
    car = specification.pair({})[1]
    excess = first_headway(car.datasheet, car.vehicle.speed or 0.0) - car.controller.headway
    closing = excess / (RELEASE * car.controller.headway_rate)
    return float(min(max(_SETTLED, 10 * math.ceil(closing / 10) + 20), 600))


def _wave_scale(specification: Specification) -> float:
    """Return a factor on the leader's oscillation, below 1 so that a slow platoon keeps moving."""
    return float(min(specification.keys[CAR + "speed"] / 10, 1.0))


def _drives(
    specification: Specification, changes: dict[str, Any], trace: SpeedTrace | None = None
) -> Iterator[Trace]:
    return (
        simulate(specification.scenario({"count": 3} | changes | car, trace))
        for car in specification.cars()
    )


def safe_headway(specification: Specification, changes: dict[str, Any]) -> dict[str, float]:
    """Return the worst car's 95th-percentile safe headway and its parts, by trace column."""
    keys = ordinary_leader(specification) | {
        "count": 2,
        "duration": 2 * _SETTLED,
        "controller.headway": 2.0,
    }
    needs = []
    for trace in _drives(specification, keys | changes):
        rows = np.flatnonzero(trace.time > _SETTLED / 2)
        row = rows[np.argsort(trace["safe_headway"][rows, 1])[int(0.95 * len(rows))]]
        needs.append(
            {name: float(trace[name][row, 1]) for name in ("safe_headway", *HEADWAY_PARTS)}
        )
    return max(needs, key=lambda need: need["safe_headway"])


def try_out(specification: Specification) -> Trial:
    """Simulate three of each car in ordinary traffic, a full stop and sine waves."""
    braking, speed = (
        specification.keys["controller.known.braking"],
        specification.keys[CAR + "speed"],
    )
    settled = settling_time(specification)
    start = settled + _WATCHED
    end = start + 10 + 1.2 * speed / braking
    stop = {"leader.profile": "brake", "leader.start": start, "leader.deceleration": 20}
    stop |= {"leader.warm_up": ordinary_leader(specification)["leader.terms"], "duration": end}
    found = []
    with np.errstate(all="ignore"):  # cars that cannot follow come to rest
        for trace in _drives(specification, stop | {"link.outages": [[start, end]]}):
            calm = (trace.time > settled) & (trace.time < start)
            net_gap = trace["gap"][calm, 1:] - specification.keys.get("controller.standstill", 0.0)
            headway = (net_gap / trace["speed"][calm, 1:]).mean(axis=0).max()
            found.append([headway, trace["filtered"][calm, 1:].mean(), -trace["gap"][:, 1:].min()])
        headway, filtered, overlap = np.max(found, axis=0).tolist()
        return Trial(_wave_growth(specification), headway, filtered, -overlap)


def _wave_growth(specification: Specification) -> float:
    """Return the largest car-to-car amplification over a series of sine waves of the leader.

    They follow ordinary traffic, below the initial speed. Noise would look like growth, so each is
    also driven with its sign inverted and the same noise, and the difference is measured.
    """
    size, (time, speed) = _TONE * _wave_scale(specification), _weaving(specification)
    times, waves, spans, start = [time], [0 * time], [], time[-1] + 5
    for omega in _TONES:
        period = 2 * math.pi / omega
        lasts = period * math.ceil(_TONE_LASTS / period)
        whole = lasts + period * math.ceil(_TONE_SETTLES / period)
        own = np.arange(0, whole - _STEP / 2, _STEP)
        times.append(start + own)
        waves.append(size / omega * np.sin(omega * own))
        start += whole
        spans.append((omega, start - lasts, start))
    time, wave = np.concatenate(times), np.concatenate(waves)
    middle = np.pad(speed, (0, len(time) - len(speed)), constant_values=speed[-1] - wave.max())
    up, down = (
        _drives(specification, {}, SpeedTrace(time, middle + sign * wave)) for sign in (1, -1)
    )
    return max(_growth(*twins, *span) for twins in zip(up, down, strict=True) for span in spans)


def _growth(one: Trace, other: Trace, omega: float, first: float, last: float) -> float:
    rows = (one.time >= first) & (one.time < last)
    difference = one["acceleration"][rows] - other["acceleration"][rows]
    sizes = np.abs(np.exp(1j * omega * one.time[rows]) @ difference)
    ahead = np.maximum(sizes[:-1], sizes[0] / 4)  # a wave that has died out is noise
    return float(np.nan_to_num(sizes[1:] / ahead, nan=np.inf).max())


def _weaving(specification: Specification) -> tuple[Array, Array]:
    time = np.arange(0, settling_time(specification) + _WATCHED + _STEP / 2, _STEP)
    waves = sum(
        a / w * np.sin(w * time) for a, w, _ in ordinary_traffic(_wave_scale(specification))
    )
    return time, specification.keys[CAR + "speed"] + np.asarray(waves)


def comfort(specification: Specification, headway: float) -> dict[str, float]:
    """Return the followers' RMS jerk and hardest braking in ordinary traffic and a slow-down."""
    time, speed = _weaving(specification)
    slower = speed[-1] - 5 * _wave_scale(specification)  # in 2 s
    plan = SpeedTrace(np.append(time, time[-1] + [2, 25]), np.append(speed, [slower, slower]))
    trace = simulate(specification.scenario({"count": 5, "controller.headway": headway}, plan))
    a = trace["acceleration"][trace.time > time[-1] - _WATCHED, 1:]
    jerk = np.diff(a, axis=0) / (trace.time[1] - trace.time[0])
    return {"rms_jerk": float(rms(jerk.ravel())), "hardest_braking": float(-a.min())}
