"""What a car did that its gaps and waves do not show: falling behind, racing, being overruled."""

from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark, and_more
from platoon_ros.analysis.membership import manoeuvring
from platoon_ros.common.arrays import finite
from platoon_ros.common.codes import Mode
from platoon_ros.signals.trace import Trace

#: A car has fallen far behind once it has lost this much time at the leader's top speed, s.
FAR_BEHIND = 3.0
#: A spacing error that leaps by more than this many seconds of that speed is another target's.
OTHER_TARGET = 0.2
#: A car is much faster than the leader from this share on, beyond any speed that it started at.
MUCH_FASTER = 0.22
#: Of a car that has fallen behind, the speed is named from this share on.
CHASING = 0.1
#: The modes in which the guard's command stands in for the law's, in words.
_GUARDED = {
    "emergency_brake": "in emergency braking",
    "approach": "closing up",
    "cruise": "cruising",
}
#: The guard has taken over if it drove for this share of the time, or braked in an emergency.
TAKEN_OVER = 0.1

Vehicles = list[dict[str, Any]]


def conduct_metrics(trace: Trace, vehicle: int) -> dict[str, Any]:
    """Return a follower's metrics; text stands for one that has no meaning."""
    own, leaders = (finite(trace["speed"][:, each]) for each in (vehicle, 0))
    if not (len(own) and len(leaders) and leaders.max() > 0):
        return dict.fromkeys(("distance_lost", "overspeed"), "it or the leader has no speed")
    metrics: dict[str, Any] = {"overspeed": own.max() / max(leaders.max(), own[0]) - 1}
    if manoeuvring(trace, vehicle):
        metrics["overspeed"] = "it joins or leaves a platoon"
    driven = ~np.isin(trace["mode"][:, vehicle], (Mode.SAFE_STOP, Mode.DISENGAGED))
    errors = np.maximum(np.where(driven, trace["spacing_error"][:, vehicle], np.nan), 0)
    if np.isnan(errors).all():
        return metrics | {"distance_lost": "no spacing error is recorded"}
    steps = np.nan_to_num(np.diff(errors), posinf=0, neginf=0)
    leaps = np.abs(steps) > leaders.max() * (OTHER_TARGET + np.diff(trace.time))
    lost = np.append(0, np.cumsum(np.where(leaps, 0, steps)))
    return metrics | {"distance_lost": (lost - np.minimum.accumulate(lost)).max()}


def conduct_findings(vehicles: Vehicles) -> list[Finding]:
    """Name the worst car of each kind, if there is one."""
    followers, fastest = vehicles[1:], vehicles[0]["top_speed"] or 0
    found = []
    if behind := [v for v in followers if (v["distance_lost"] or 0) > FAR_BEHIND * fastest]:
        worst = max(behind, key=lambda v: v["distance_lost"])
        text = f"Vehicle {worst['vehicle']} fell {worst['distance_lost']:.3g} m behind its gap"
        if CHASING < (worst["overspeed"] or 0) <= MUCH_FASTER:
            text += f", and reached {worst['top_speed']:.3g} m/s to the leader's {fastest:.3g}"
        text += f"{and_more(behind)}."
        found.append(Finding(text, Mark.WARNING, "fell_behind", worst["vehicle"]))
    if racing := [v for v in followers if (v["overspeed"] or 0) > MUCH_FASTER]:
        worst = max(racing, key=lambda v: v["top_speed"])
        text = (
            f"Vehicle {worst['vehicle']} reached {worst['top_speed']:.3g} m/s, where the leader "
            f"never passed {fastest:.3g} m/s{and_more(racing)}."
        )
        found.append(Finding(text, Mark.WARNING, "overspeed", worst["vehicle"]))
    return found + _taken_over([v for v in followers if v["time_in_mode"]])


def _taken_over(followers: Vehicles) -> list[Finding]:
    def seconds(car: dict[str, Any]) -> float:
        return float(sum(car["time_in_mode"][mode] for mode in _GUARDED))

    overruled = [
        car
        for car in followers
        if car["time_in_mode"]["emergency_brake"] or seconds(car) > TAKEN_OVER * car["time_engaged"]
    ]
    if not overruled:
        return []
    worst = max(overruled, key=seconds)
    times = worst["time_in_mode"]
    text = (
        f"The guard drove vehicle {worst['vehicle']} in place of its law for {seconds(worst):.3g} "
        f"of {worst['time_engaged']:.3g} s{and_more(overruled)}."
    )
    parts = (f"{times[mode]:.3g} s {words}" for mode, words in _GUARDED.items() if times[mode])
    detail = f"It spent {' and '.join(parts)}. So its figures are not those of the law alone."
    return [Finding(text, Mark.WARNING, "taken_over", worst["vehicle"], detail)]
