"""What a replay in shadow found, what it could not find, and the verdict."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark, in_words
from platoon_ros.common.arrays import Array, Mask, finite
from platoon_ros.common.codes import Mode
from platoon_ros.rig.shadow.plausibility import resampled_gap, wrong_scale
from platoon_ros.rig.shadow.run import Shadowed

SHADOW_VERSION = 1
APART = 1.0  #: two episodes are at least this far apart, s
AVERAGED = 0.5  #: the car's own acceleration is its change of speed over this, s
AROUND = 2.0  #: a driver who brakes this much before or after us answers the same event, s
#: Sensors are compared only if the speed changes by this much while both are there, m/s.
LEAST_CHANGE = 2.0


def car_acceleration(run: Shadowed) -> Array:
    """Return what the car did, by its speed alone: an accelerometer may be offset, or absent."""
    speed, time = run.log.signals["speed"], run.start + run.columns["time"]
    return (speed.at(time + AVERAGED / 2) - speed.at(time - AVERAGED / 2)) / AVERAGED


def response_time(column: Mapping[str, Array]) -> Array:
    """Return lag plus dead time, where the lag is the mean of the engine's and the brakes'."""
    brakes = np.where(np.isnan(column["brake_tau_hat"]), column["tau_hat"], column["brake_tau_hat"])
    return (column["tau_hat"] + brakes) / 2 + np.nan_to_num(column["dead_time_hat"])


def summarize_shadow(run: Shadowed, changes: Mapping[str, Any], notes: list[str]) -> dict[str, Any]:
    """Return `summary.json`."""
    column, rate = run.columns, run.setup.rate
    time, command, did = column["time"], column["command"], car_acceleration(run)

    def span(steps: Any) -> dict[str, Any]:
        return {"start": time[steps[0]], "duration": (steps[-1] - steps[0] + 1) / rate}

    def braking(steps: Any) -> dict[str, Any]:
        near = (time >= time[steps[0]] - AROUND) & (time <= time[steps[-1]] + AROUND)
        there = {name: column[name][steps[0]] for name in ("speed", "gap", "relative_speed")}
        hardest = {"command": np.nanmin(command[steps]), "car": _least(did[near])}
        return span(steps) | there | hardest

    def episodes(steps: Any) -> list[Any]:
        return (
            np.split(steps, np.flatnonzero(np.diff(steps) > APART * rate) + 1) if len(steps) else []
        )

    faults = [{"fault": f} | span(e) for f, steps in run.faults.items() for e in episodes(steps)]
    compared, unchecked = _coverage(run)
    mismatch = wrong_scale(run)
    doubts = [text for text in (mismatch, resampled_gap(run.log)) if text]
    summary = {
        "version": SHADOW_VERSION,
        "kind": "shadow",
        "verdict": "",
        "fault_free": False if faults else (compared and not mismatch) or None,
        "law": run.setup.controller.type,
        "set_speed": run.set_speed,
        "changes": dict(changes),
        "log_start": run.start,
        "duration": np.isfinite(command).sum() / rate,
        "with_target": np.isfinite(command + column["gap"]).sum() / rate,
        "signals": [
            {"signal": name, "source": source, "rate": _rate(run, name)}
            for name, source in run.log.sources.items()
        ],
        "holes": [hole._asdict() for hole in run.holes],
        "faults": sorted(faults, key=lambda fault: fault["start"]),
        "emergencies": [
            *map(braking, episodes(np.flatnonzero(column["mode"] == Mode.EMERGENCY_BRAKE)))
        ],
        "hardest_braking": braking([np.nanargmin(command)]) if np.nanmin(command) < 0 else None,
        "hardest_by_car": _least(did),
        "headway": _headways(run),
        "learnt": _learnt(run),
        "radar": run.radar,
        "unchecked": unchecked,
        "notes": notes + _remarks(run) + doubts,
    }
    unsure = summary["fault_free"] is None
    summary["why_unsure"] = (mismatch or "no sensor could be checked") if unsure else None
    return summary | {"verdict": in_words(shadow_findings(summary))}


def _least(values: Array) -> float | None:
    return min(finite(values).tolist(), default=None)


def _rate(run: Shadowed, signal: str) -> float | None:
    return 1 / run.log.signals[signal].period if signal in run.log.signals else None


def _has(run: Shadowed, name: str) -> Mask:
    return np.isfinite(run.columns[name] + run.columns["speed"])


def _changes_speed(run: Shadowed, name: str) -> bool:
    speeds = run.columns["speed"][_has(run, name)]
    return bool(len(speeds) and np.ptp(speeds) >= LEAST_CHANGE * run.setup.controller.scales()[1])


def _coverage(run: Shadowed) -> tuple[bool, list[str]]:
    """Return whether any two signals could be held against each other, and what was not checked."""
    if run.setup.controller.supervisor is False:
        return False, ["Any fault or emergency: `controller.supervisor` is off."]
    if "speed" in run.slow:
        return False, [f"The sensors: {_too_slow(run, 'speed')}."]
    unchecked = []
    if not _has(run, "acceleration").any():
        why = _too_slow(run, "acceleration") or "the log has none"
        unchecked.append(f"The speed against an acceleration: {why}.")
    elif not _changes_speed(run, "acceleration"):
        unchecked.append("The speed against the acceleration: there is too little change of speed.")
    if not _has(run, "gap").any():
        why = "no target was seen" if "gap" in run.log.sources else "the log has no radar"
        why = _too_slow(run, "gap") or why
        unchecked.append(f"The radar, and any braking for a car ahead: {why}.")
    elif not _changes_speed(run, "gap"):
        unchecked.append("A radar that freezes: there is too little change of speed behind a car.")
    elif not _has(run, "relative_speed").any():
        why = _too_slow(run, "relative_speed") or "the log has none"
        unchecked.append(f"The gap against a relative speed: {why}.")
    if not (_has(run, "v2v") & _has(run, "gap")).any():
        unchecked.append("V2V, and by it a radar that is late: the log has no V2V behind a car.")
    unchecked.append("Whether the car obeys: only a controller that drives it can tell.")
    return _changes_speed(run, "acceleration") or _changes_speed(run, "gap"), unchecked


def _too_slow(run: Shadowed, signal: str) -> str:
    if signal not in run.slow:
        return ""
    unit = ", or set --time-unit if its time is not in seconds" * (signal == "speed")
    return (
        f"the {signal.replace('_', ' ')} comes at {_rate(run, signal):.2g} Hz, and a node takes "
        f"nothing older than controller.feedback_timeout, {run.setup.controller.feedback_timeout:g}"
        f" s; log it at 10 Hz or more{unit}"
    )


def _headways(run: Shadowed) -> dict[str, float] | None:
    """Return the medians behind a car, at more than walking pace."""
    column = run.columns
    following = _has(run, "gap") & (column["speed"] > LEAST_CHANGE)
    if not following.any():
        return None
    room = column["gap"][following] - run.setup.controller.standstill
    kept = np.median(room / column["speed"][following])
    return {"wanted": float(np.median(column["headway"][following])), "kept": float(kept)}


def _learnt(run: Shadowed) -> dict[str, Any]:
    """Return the estimates at the end of the stretch in which they became surest."""
    column = run.columns
    ends = np.flatnonzero(
        np.diff(np.isfinite(column["command"]), append=False) & _has(run, "speed")
    )
    end = ends[np.argmin(np.nan_to_num(column["tau_std"][ends], nan=np.inf))]
    applied = column["applied"][_has(run, "applied") & (column["speed"] > 0)]
    reason = None
    if np.isnan(column["tau_hat"][end]):
        reason = f"{run.setup.controller.type} estimates nothing"
    elif "command" not in run.log.sources:
        reason = "the log has no commanded acceleration"
    elif not len(applied):
        reason = "the car never follows the command while it moves"
    elif not np.ptp(applied):
        reason = "the command never changes while the car moves"
    elif np.ptp(finite(column["tau_hat"])) == 0:
        reason = "the estimates never left their first values"
    names = ("tau", "dead_time", "gain", "brake_tau", "brake_gain")
    learnt = {name: np.nan if reason else column[f"{name}_hat"][end] for name in names}
    return learnt | {
        "response_time": np.nan if reason else response_time(column)[end],
        "std": np.nan if reason else column["tau_std"][end],
        "converged": not reason and bool(column["converged"][end] == 1),
        "reason": reason,
    }


def _remarks(run: Shadowed) -> list[str]:
    remarks = []
    if any(hole.signal == "speed" for hole in run.holes):
        remarks.append("after each hole in the speed, the controller started anew")
    if run.log.tracks is not None:
        lane = (
            "by the yaw rate"
            if "yaw_rate" in run.log.signals
            else "as straight, for want of a yaw rate"
        )
        remarks.append(
            f"the target was picked from the radar's tracks, with the lane taken {lane}; "
            "what was never seen to move is no target, unless we stood right behind it"
        )
    return remarks


def _count(number: int, what: str) -> str:
    return f"{number or 'no'} {what}{'s' * (number > 1)}"


def shadow_findings(summary: dict[str, Any]) -> list[Finding]:
    """Return the points of the verdict."""
    faults, emergencies = summary["faults"], summary["emergencies"]
    said = f"In {summary['duration']:,.0f} s"
    if summary["with_target"]:
        said += f" ({summary['with_target']:,.0f} s behind a car)"
    said += f", {summary['law']} would have raised {_count(len(faults), 'fault')}"
    if summary["with_target"]:
        said += f" and asked for {_count(len(emergencies), 'emergency braking')}"
    if faults:
        first = f"at {faults[0]['start']:.1f} s, {faults[0]['fault']}"
        return [Finding(f"{said}. Do not engage yet: {first}.", Mark.BAD)]
    if why := summary["why_unsure"]:
        return [
            Finding(f"{said}. But this log cannot tell whether to engage: {why}.", Mark.UNKNOWN)
        ]
    found = Finding(f"{said}.", Mark.GOOD)
    if emergencies:
        found = Finding(f"{said}. Before you engage, see whether each was needed.", Mark.WARNING)
    unchecked = f"{_count(len(summary['unchecked']), 'check')} could not be made."
    return [found, Finding(unchecked, Mark.UNKNOWN)]
