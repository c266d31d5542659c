"""Runs a controller in shadow mode over a log, holding the newest sample of each signal."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from platoon_ros.common.arrays import Array, Mask
from platoon_ros.common.codes import MODE_NAMES
from platoon_ros.common.errors import InputError
from platoon_ros.common.progress import Report, silent
from platoon_ros.control.controller import Beacon, Shadow
from platoon_ros.records.series import Series
from platoon_ros.records.views.sensors.log import OnboardLog
from platoon_ros.records.views.sensors.radar_tracks import pick_target
from platoon_ros.rig.shadow.radar_bounds import RadarSurvey
from platoon_ros.rig.shadow.settings import Setup
from platoon_ros.signals.columns import POWERTRAIN_COLUMNS

MAX_STEPS = 3_000_000
HOLE = 2.5  #: a pause is a hole if longer than this many sample periods and `feedback_timeout`
LATE = 1.0  #: a signal that starts this much after the speed, or ends before it, has a hole, s
SLOWEST = 10.0  #: the most that `feedback_timeout` can be, s
ABOVE = 1.1  #: the default set speed, as a multiple of the log's top speed
HIGHEST = 150.0  #: the most that `set_speed` can be, m/s
ABSURD = "the speed or the acceleration is absurd: check its unit"
INPUTS = ("speed", "acceleration", "gap", "relative_speed", "v2v", "applied")
ESTIMATES = ("tau_hat", *POWERTRAIN_COLUMNS, "tau_std", "converged")
OUTPUTS = ("command", "mode", "headway", *ESTIMATES)


class Hole(NamedTuple):
    """An interval in which the log lacks a signal, s."""

    signal: str
    start: float
    duration: float


@dataclass(frozen=True)
class Shadowed:
    """The inputs and outputs of a shadow run, with NaN where there is no value."""

    log: OnboardLog
    setup: Setup
    set_speed: float | None
    start: float  #: on the log's own clock; all other times count from it, s
    columns: dict[str, Array]
    faults: dict[str, list[int]]  #: the steps in which each was raised
    holes: list[Hole]
    slow: list[str]  #: the sensors whose samples are more than `feedback_timeout` apart
    radar: dict[str, Any]  #: the radar error bounds estimated from the log


def run_shadow(log: OnboardLog, setup: Setup, progress: Report = silent) -> Shadowed:
    """Run the controller over a log, restarting it after each hole in the speed.

    A node would not hold a slow sensor's sample, which would look frozen. So a slow sensor is left
    out; or if the speed is slow, the controller steps only on each new speed sample.
    """
    speed, car = log.signals["speed"], setup.vehicle
    start, span = speed.time[0], speed.time[-1] - speed.time[0]
    if span * setup.rate > MAX_STEPS:
        raise InputError(
            f"the log spans {span:,.0f} s, past the limit of {MAX_STEPS / setup.rate:,.0f} s; "
            "cut it, set --time-unit, or look for a leap in its clock"
        )
    time = np.arange(int(span * setup.rate + 1e-3) + 1) / setup.rate
    inputs, holes = _inputs(log, setup, start + time)
    keys = {"set_speed": min(ABOVE * max(speed.value.max(), 1.0), HIGHEST)} | setup.keys
    timeout, due = setup.controller.feedback_timeout, np.ones(len(time), bool)
    slow = [s for s in INPUTS[:4] if s in log.signals and log.signals[s].period > timeout]
    if "speed" in slow:
        keys["feedback_timeout"] = min(HOLE * speed.period, SLOWEST)
        due = _is_new(speed, start + time)
    else:
        for name in slow + ["relative_speed"] * ("gap" in slow):
            inputs[name][:] = np.nan
    outputs, faults = np.full((len(time), len(OUTPUTS)), np.nan), dict[str, list[int]]()
    table, shadow = np.column_stack([time, *(inputs[name] for name in INPUTS)]), None
    survey = RadarSurvey()
    for step, row in enumerate(table):
        now, v, a, gap, rate, v2v, applied = (x if math.isfinite(x) else None for x in row.tolist())
        if now is None or v is None:
            shadow = None
            continue
        if shadow and not due[step]:
            outputs[step] = outputs[step - 1]
            for steps in faults.values():
                steps += [step] * (steps[-1] == step - 1)
            continue
        shadow = shadow or Shadow(
            keys, setup.rate, car.limits, car.jerk_limit,
            radar_range=setup.radar_range, hill_hold=bool(car.hill_hold),
        )  # fmt: skip
        out = shadow.step(
            now, speed=v, acceleration=a, gap=gap, relative_speed=rate,
            v2v=None if v2v is None else Beacon(now, v2v), applied=applied,
        )  # fmt: skip
        if gap is not None:
            survey.note(shadow.radar)
        learnt = [getattr(shadow.law, name) for name in ESTIMATES]
        outputs[step] = out.command, MODE_NAMES.index(out.mode), out.headway, *learnt
        for fault in out.faults or [ABSURD] * (out.v2v is None):
            faults.setdefault(fault, []).append(step)
        if not step % 4096:
            progress(step / len(time))
    progress(1)
    columns = {"time": time} | inputs | dict(zip(OUTPUTS, outputs.T, strict=True))
    set_speed = setup.controller.set_speed or keys["set_speed"]
    return Shadowed(
        log, setup, set_speed, float(start), columns, faults, holes, slow, survey.result()
    )


def _inputs(log: OnboardLog, setup: Setup, time: Array) -> tuple[dict[str, Array], list[Hole]]:
    held, holes = dict[str, Array](), list[Hole]()
    timeout = setup.controller.feedback_timeout
    for name, series in log.signals.items():
        longest = max(HOLE * series.period, timeout)
        held[name] = series.held(time, longest)
        holes += _holes(name, series.time, time, longest)
    if log.tracks is not None:
        scale = setup.controller.scales()[0]
        target = pick_target(log.tracks, log.signals["speed"], log.signals.get("yaw_rate"), scale)
        held["gap"], held["relative_speed"] = (series.held(time) for series in target)
        holes += _holes("tracks", log.tracks[:, 0], time, max(timeout, LATE))
    if "lead_speed" in held:  # subtract our speed at its sample time, to hold it with the gap
        ahead = log.signals["lead_speed"]
        own = Series(ahead.time, log.signals["speed"].held(ahead.time))
        held["relative_speed"] = held["lead_speed"] - own.held(time)
    if "v2v" in held:  # deliver each message only once
        held["v2v"][~_is_new(log.signals["v2v"], time)] = np.nan
    if "command" in held:
        held["applied"] = np.where(np.isfinite(held["command"]), held["command"], np.nan)
    inputs = {name: held.get(name, np.full(len(time), np.nan)) for name in INPUTS}
    for name in ("relative_speed", "gap"):
        inputs[name][~(inputs["gap"] <= (setup.radar_range or 1e9))] = np.nan
    return inputs, sorted(_merge_pauses(holes, timeout), key=lambda hole: hole.start)


def _merge_pauses(holes: list[Hole], slack: float) -> list[Hole]:
    """Drop the holes that lie within a hole in the speed, so that each pause is listed once."""
    pauses = [(h.start - slack, h.start + h.duration + slack) for h in holes if h.signal == "speed"]
    first, last = np.reshape(pauses, (-1, 2)).T
    return [
        h
        for h in holes
        if h.signal == "speed" or not ((first <= h.start) & (h.start + h.duration <= last)).any()
    ]


def _is_new(series: Series, time: Array) -> Mask:
    return np.diff(np.searchsorted(series.time, time + 1e-6), prepend=0) > 0


def _holes(name: str, samples: Array, time: Array, longest: float) -> list[Hole]:
    first, last = time[0], time[-1]
    if samples[0] > last or samples[-1] < first:
        raise InputError(
            f"the {name} and the speed share no time: it starts {samples[0] - first:+,.1f} s "
            "later; put them on one clock"
        )
    edges = np.concatenate([[first], samples.clip(first, last), [last]]) - first
    pauses = np.diff(edges)
    limits = np.full(len(pauses), longest)
    limits[[0, -1]] = max(longest, LATE)
    return [Hole(name, edges[at], pauses[at]) for at in np.flatnonzero(pauses > limits)]
