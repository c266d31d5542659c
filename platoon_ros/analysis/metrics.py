"""A trace's summary: the content of `summary.json`."""

from dataclasses import replace
from typing import Any

import numpy as np

from platoon_ros.analysis.comfort import ride
from platoon_ros.analysis.conduct import conduct_metrics
from platoon_ros.analysis.defects import Speed, restore
from platoon_ros.analysis.findings import in_words, worst_first
from platoon_ros.analysis.fuel import fuel_of_trace, platoon_saving
from platoon_ros.analysis.link import false_data, link_metrics, sending
from platoon_ros.analysis.measured_string import MeasuredString
from platoon_ros.analysis.membership import final_platoons, role_changes
from platoon_ros.analysis.path import path_metrics
from platoon_ros.analysis.safe_gap import filter_metrics
from platoon_ros.analysis.safety import safety
from platoon_ros.analysis.string_metrics import (
    StringMetrics,
    rms,
    smooth_acceleration,
    speed_std,
)
from platoon_ros.analysis.verdict import findings
from platoon_ros.common.arrays import Array, finite
from platoon_ros.common.codes import FAULT_TEXTS, MODE_NAMES, Mode
from platoon_ros.control.parameters import LONGEST_DEAD_TIME, STRONGEST_GAIN, WEAKEST_GAIN
from platoon_ros.signals.columns import is_logged
from platoon_ros.signals.trace import Trace

SUMMARY_VERSION = 1
#: τ̂ has settled once it stays within this many seconds, or this share of τ if that is more.
SETTLED_WITHIN = (0.005, 0.05)

#: A metric's value, or as text the reason why it has none.
Metrics = dict[str, Any]


def summarize(trace: Trace) -> dict[str, Any]:
    """Return the verdict and each vehicle's metrics, as docs/outputs.md defines them.

    A metric without meaning is None, with the reason under `not_applicable`.
    """
    with np.errstate(all="ignore"):
        string: StringMetrics | MeasuredString
        speeds: list[Speed] = []
        if _is_exact(trace):
            string = StringMetrics(trace)
        else:
            trace, speeds = _restored(trace)
            string = MeasuredString(trace, speeds)
        vehicles = [
            _vehicle(trace, string, vehicle, speeds, fuel)
            for vehicle, fuel in enumerate(fuel_of_trace(trace))
        ]
        saved = platoon_saving(*([v[name] for v in vehicles] for name in ("fuel", "fuel_saved")))
        for vehicle, outcomes in false_data(trace).items():
            vehicles[vehicle]["link_faults"] = outcomes
        last = trace.count - 1
        platoon = _explained(
            {
                "amplification": string.amplification(0, last),
                "speed_std_ratio": string.speed_growth(0, last),
                "tau_error": _joint_error(vehicles),
                "fuel_saved": "not every saving is known" if saved is None else saved,
                **final_platoons(trace),
            }
        )
    shares = [s for v in vehicles[1:] if (s := v["comfort"]) is not None]
    gaps = [v["min_gap"] for v in vehicles[1:] if v["min_gap"] is not None]
    diverged = np.isinf(trace["command"]).any() or (np.abs(trace["speed"]) > 1e4).any()
    summary = {
        "complete": trace.complete,
        "duration": float(trace.time[-1] - trace.time[0]),
        "diverged": bool(diverged),
        "collisions": sum(bool(v.get("collided")) for v in vehicles),
        "unobserved": sum(bool(v.get("unobserved")) for v in vehicles),
        "min_gap": min(gaps, default=None),
        "string_stable": platoon_stability(vehicles[1:]),
        "comfortable": max(shares) <= 1 if shares else None,
        "measured": bool(speeds),
        "judged_from": float(string.start) if isinstance(string, StringMetrics) else None,
        **platoon,
        "notes": list(trace.notes),
        "tau_bounds": [list(bounds) for bounds in trace.tau_bounds],
        "gaps_include_length": trace.gaps_include_length,
        "vehicles": vehicles,
    }
    found = findings(summary)
    stored = [finding.stored() for finding in worst_first(found)]
    return {"version": SUMMARY_VERSION, "verdict": in_words(found), "findings": stored} | summary


def platoon_stability(followers: list[Metrics]) -> bool | None:
    """Return False if any pair amplifies, and True if each that has a ratio is known not to."""
    judged = [v["string_stable"] for v in followers if v["amplification"] is not None]
    return False if False in judged else True if judged and None not in judged else None


def _is_exact(trace: Trace) -> bool:
    """Only a simulation knows a car's true lag, and then its speeds are true too."""
    has_lag, has_speed = (np.isfinite(trace[name]).any(axis=0) for name in ("tau", "speed"))
    return bool(has_lag.any() and (has_lag | ~has_speed).all())


def _restored(trace: Trace) -> tuple[Trace, list[Speed]]:
    """Return the trace with the defects of its speeds undone, so that no metric rests on them."""
    speed, speeds = np.array(trace["speed"]), []
    for vehicle, column in enumerate(speed.T):
        if np.isnan(column).all() and np.isfinite(a := trace["acceleration"][:, vehicle]).any():
            change = np.nancumsum(a * np.diff(trace.time, prepend=trace.time[0])) + 0 * a
            speeds.append(restore(trace.time, change - np.nanmin(change) + 1))
            continue
        speeds.append(own := restore(trace.time, column))
        if own.defects:
            column[:] = np.interp(trace.time, own.time, own.value)
    return replace(trace, columns=trace.columns | {"speed": speed}), speeds


def _explained(metrics: Metrics) -> Metrics:
    reasons = {name: value for name, value in metrics.items() if isinstance(value, str)}
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in metrics.items()}
    return plain | dict.fromkeys(reasons) | {"not_applicable": reasons}


def _vehicle(
    trace: Trace,
    string: StringMetrics | MeasuredString,
    vehicle: int,
    speeds: list[Speed],
    fuel: Metrics,
) -> Metrics:
    metrics = _motion(trace, vehicle) | {"defects": speeds[vehicle].defects if speeds else []}
    if vehicle:
        metrics |= (
            _spacing(trace, vehicle)
            | safety(trace, vehicle, bool(speeds))
            | string.follower(vehicle)
        )
        metrics |= (
            _estimate(trace, vehicle)
            | link_metrics(trace, vehicle)
            | conduct_metrics(trace, vehicle)
        )
        metrics |= (
            _comfort(trace, vehicle) | _guard(trace, vehicle) | filter_metrics(trace, vehicle)
        )
        metrics["at_bound"] = _at_bound(trace, vehicle, metrics)
    elif (trace["faults"][:, 0] > 0).any():
        metrics["faults"] = _guard(trace, 0)["faults"]
    metrics["roles"] = role_changes(trace, vehicle)
    metrics |= sending(trace, vehicle) | path_metrics(trace, vehicle) | fuel
    logged = {name: finite(trace[name][:, vehicle]) for name in filter(is_logged, trace.columns)}
    if last := {name: values[-1].item() for name, values in logged.items() if len(values)}:
        metrics["logged"] = last
    name = trace.names[vehicle] if trace.names else None
    return {"vehicle": vehicle, "name": name} | _explained(metrics | _modes(trace, vehicle))


def _motion(trace: Trace, vehicle: int) -> Metrics:
    acceleration = trace["acceleration"][:, vehicle]
    if np.isnan(acceleration).all():
        acceleration = smooth_acceleration(trace, vehicle)
    speed = trace["speed"][:, vehicle]
    at_rest = (speed[1:] == 0) | (speed[:-1] == 0)  # where the model's acceleration leaps to 0
    jerk = np.abs(np.diff(acceleration) / np.diff(trace.time))
    counts = np.isfinite(jerk) & ~at_rest
    jerk, moments = jerk[counts], trace.time[:-1][counts]
    deviation = speed_std(trace, vehicle)
    return {
        "speed_std": "no speeds" if np.isnan(deviation) else deviation,
        "top_speed": finite(speed).max() if np.isfinite(speed).any() else "no speeds",
        "rms_jerk": rms(jerk) if len(jerk) else "no motion",
        "peak_jerk": jerk.max() if len(jerk) else "no motion",
        "peak_jerk_time": moments[jerk.argmax()] if len(jerk) else "no motion",
    }


def _spacing(trace: Trace, vehicle: int) -> Metrics:
    error = trace["spacing_error"][:, vehicle]
    whole, late = finite(error), finite(error[len(error) // 2 :])
    reason = "no spacing error is recorded"
    return {
        "rms_spacing_error": rms(whole) if len(whole) else reason,
        "peak_spacing_error": np.abs(whole).max() if len(whole) else reason,
        "late_spacing_error": np.abs(late).max() if len(late) else reason,
    }


def _estimate(trace: Trace, vehicle: int) -> Metrics:
    estimate, true = trace["tau_hat"][:, vehicle], trace["tau"][:, vehicle]
    rows = np.flatnonzero(np.isfinite(estimate + true))
    if not len(rows):
        estimates = finite(estimate)
        reason = "the true lag is unknown" if len(estimates) else "no estimate is recorded"
        unknown = dict.fromkeys(("tau", "tau_error", "settling_time"), reason)
        return {"tau_hat": estimates[-1] if len(estimates) else reason, **unknown}
    estimate, true = estimate[rows], true[rows]
    least, share = SETTLED_WITHIN
    astray = np.flatnonzero(np.abs(estimate - true) > np.maximum(least, share * true))
    settled = astray[-1] + 1 if len(astray) else 0
    return {
        "tau_hat": estimate[-1],
        "tau": true[-1],
        "tau_error": estimate[-1] / true[-1] - 1,
        "settling_time": trace.time[rows[settled]] if settled < len(rows) else "τ̂ does not settle",
    }


def _at_bound(trace: Trace, vehicle: int, ends: Metrics) -> list[str] | str:
    """Return the estimates that end at a bound, where they are no longer the car's values."""
    bounds = {
        "gain_hat": (WEAKEST_GAIN, STRONGEST_GAIN),
        "brake_gain_hat": (WEAKEST_GAIN, STRONGEST_GAIN),
    }
    bounds["dead_time_hat"] = (-np.inf, LONGEST_DEAD_TIME)  # none at all is a true value
    if not trace.tau_bounds:
        return "the bounds are not recorded"
    bounds |= dict.fromkeys(("tau_hat", "brake_tau_hat"), trace.tau_bounds[vehicle])
    return [
        name
        for name, (low, high) in bounds.items()
        if not isinstance(ends[name], str) and not 1.01 * low < ends[name] < 0.99 * high
    ]


def joint_error(estimate: Array, true: Array) -> float:
    """Return the paper's ‖τ̂ − τ‖/‖τ‖."""
    return float(np.linalg.norm(estimate - true) / np.linalg.norm(true))


def _joint_error(vehicles: list[Metrics]) -> float | str:
    pairs = [(v["tau_hat"], v["tau"]) for v in vehicles[1:] if v["tau"] is not None]
    return joint_error(*np.array(pairs).T) if pairs else "no estimate of a known lag"


def _comfort(trace: Trace, vehicle: int) -> Metrics:
    shares = ride(trace.time, trace["speed"][:, vehicle])
    if "acceleration" not in shares:
        return dict.fromkeys(("comfort", "comfort_shares"), "under 2 s of speed are recorded")
    return {"comfort": max(shares.values()), "comfort_shares": shares}


def _guard(trace: Trace, vehicle: int) -> Metrics:
    faults, widened = trace["faults"][:, vehicle], trace["safe_gap"][:, vehicle]
    metrics: Metrics = dict.fromkeys(("faults", "time_on_safe_gap"), "the guard is not recorded")
    if np.isfinite(faults).any():
        rows = np.flatnonzero(faults > 0)
        found = {fault: rows[faults[rows].astype(int) & fault > 0] for fault in FAULT_TEXTS}
        metrics["faults"] = {
            f.name.lower(): trace.time[at[0]].item() for f, at in found.items() if len(at)
        }
        metrics["time_on_safe_gap"] = np.diff(trace.time)[widened[:-1] == 1].sum()
    for name in ("headway", "dead_time_hat", "gain_hat", "brake_tau_hat", "brake_gain_hat"):
        values = finite(trace[name][:, vehicle])
        metrics[name] = values[-1] if len(values) else "no such estimate or headway is recorded"
    return metrics


def _modes(trace: Trace, vehicle: int) -> Metrics:
    spans = np.diff(trace.time)
    mode, limited = trace["mode"][:-1, vehicle], trace["limited"][:-1, vehicle]
    times = {name: float(spans[mode == number].sum()) for number, name in enumerate(MODE_NAMES)}
    stopping = trace.time[:-1][mode == Mode.SAFE_STOP]
    present = np.isfinite(mode) | np.isfinite(trace["command"][:-1, vehicle])  # as a leader is
    engaged = spans[present & (mode != Mode.DISENGAGED)].sum()
    return {
        "time_engaged": engaged if present.any() else "no mode is recorded",
        "safe_stop_time": stopping[0] if len(stopping) else "no controlled stop",
        "time_in_mode": times if np.isfinite(mode).any() else "no mode is recorded",
        "time_limited": spans[limited == 1].sum() if np.isfinite(limited).any() else "no gate",
    }
