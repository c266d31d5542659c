"""A run's summary as findings, each a plain sentence with what it rests on beside it."""

from typing import Any

import numpy as np

from platoon_ros.analysis.comfort import AVERAGED, JERK_AVERAGED
from platoon_ros.analysis.conduct import conduct_findings
from platoon_ros.analysis.findings import Finding, Mark, and_more, named
from platoon_ros.analysis.fuel import fuel_findings
from platoon_ros.analysis.link import link_findings
from platoon_ros.analysis.measured_string import CLOCKS
from platoon_ros.analysis.membership import platoon_verdict
from platoon_ros.analysis.path import path_findings
from platoon_ros.analysis.safe_gap import filter_verdict
from platoon_ros.analysis.string_metrics import TOLERATED
from platoon_ros.common.codes import FAULT_TEXTS, Fault
from platoon_ros.common.comfort import BRAKING_JERK
from platoon_ros.signals.trace import label

#: Studies of traffic conflicts usually count a time to collision below this as one, s.
CLOSE_CALL = 1.5
_WAVES = "string_stability"
_ESTIMATES = {
    "tau_hat": "the lag",
    "dead_time_hat": "the dead time",
    "gain_hat": "the gain",
    "brake_tau_hat": "the brakes' lag",
    "brake_gain_hat": "the brakes' gain",
}

Vehicles = list[dict[str, Any]]


def findings(summary: dict[str, Any]) -> list[Finding]:
    """Return the points of the verdict, by topic."""
    vehicles, followers = summary["vehicles"], summary["vehicles"][1:]
    found = []
    if not summary["complete"]:
        found.append(Finding("The run is incomplete.", Mark.BAD, "incomplete"))
    if summary["diverged"]:
        found.append(Finding("The control loop diverged.", Mark.BAD, "diverged"))
    found.append(_collisions(summary, followers))
    for v in [v for v in followers if v["set_aside"]][:3]:
        text = f"Set aside for {_label(v)}: {'; '.join(v['set_aside'])}."
        found.append(Finding(text, Mark.UNKNOWN, "set_aside", v["vehicle"]))
    found += _stops(vehicles) + platoon_verdict(summary)
    found += _faults(vehicles) + ([] if summary["diverged"] else conduct_findings(vehicles))
    found += fuel_findings(summary) + path_findings(followers) + link_findings(vehicles)
    found += filter_verdict(followers) + _string(summary, followers)
    found += [_comfort(followers, summary["measured"]), *_estimates(followers)]
    if summary["complete"] and not summary["diverged"]:
        return found
    return [each._replace(mark=Mark.NOTE) if each.mark is Mark.GOOD else each for each in found]


def _label(vehicle: dict[str, Any]) -> str:
    return f"vehicle {label(vehicle['vehicle'], vehicle['name'])}"


def closest_call(followers: Vehicles) -> dict[str, Any] | None:
    """Return the follower with the shortest time to collision, if any closes in."""
    closing = [v for v in followers if v["min_time_to_collision"] is not None]
    return min(closing, key=lambda v: v["min_time_to_collision"], default=None)


def _collisions(summary: dict[str, Any], followers: Vehicles) -> Finding:
    kind = "collision"
    if crashes := [v for v in followers if v["collided"]]:
        v = min(crashes, key=lambda v: v["collision_time"])
        speed = f", at {v['collision_speed']:.1f} m/s" if v["collision_speed"] else ""
        text = f"Vehicle {v['vehicle']} collided at {v['collision_time']:.2f} s{speed}"
        return Finding(f"{text}{and_more(crashes)}.", Mark.BAD, kind, v["vehicle"])
    if summary["min_gap"] is None:
        return Finding("No gaps are recorded, so collisions cannot be judged.", Mark.UNKNOWN, kind)
    if doubted := [v for v in followers if v["collided"] is None]:
        text = (
            f"A collision cannot be ruled out: {_blindness(doubted[0])}{and_more(doubted)}. "
            f"The smallest gap that was seen is {summary['min_gap']:.2f} m."
        )
        return Finding(text, Mark.WARNING, kind, doubted[0]["vehicle"])
    text = f"No collision; the smallest gap is {summary['min_gap']:.2f} m."
    if not (closest := closest_call(followers)):
        return Finding(text, Mark.GOOD, kind)
    least = closest["min_time_to_collision"]
    if least < CLOSE_CALL:
        text += (
            f" But at {closest['closest_call_time']:.2f} s {_label(closest)} is only "
            f"{least:.2f} s from a collision."
        )
        detail = "That is its gap over the speed at which it is closing in."
        return Finding(text, Mark.WARNING, kind, closest["vehicle"], detail)
    shortest = f"{least:.1f} s" if least < 60 else "over a minute"
    return Finding(text, Mark.GOOD, kind, detail=f"The shortest time to collision is {shortest}.")


def _blindness(follower: dict[str, Any]) -> str:
    if not follower["unobserved"]:
        if follower["min_gap"] is not None:
            return f"for vehicle {follower['vehicle']}, {follower['not_applicable']['collided']}"
        return f"vehicle {follower['vehicle']}'s gap is not recorded"
    (first, last), *later = follower["unobserved"]
    return (
        f"vehicle {follower['vehicle']} moved without a credible reading of its gap from "
        f"{first:.2f} to {last:.2f} s{' and later' if later else ''}"
    )


def _stops(vehicles: Vehicles) -> list[Finding]:
    found = []
    if idle := [v["vehicle"] for v in vehicles if v["time_engaged"] == 0 and v["time_in_mode"]]:
        text = f"{named(idle).capitalize()} never engaged."
        found.append(Finding(text, Mark.WARNING, "never_engaged", idle[0]))
    if stopping := [v for v in vehicles if v["safe_stop_time"] is not None]:
        (time, vehicle), *later = sorted((v["safe_stop_time"], v["vehicle"]) for v in stopping)
        more = f", and so did {named([v for _, v in later])}" if later else ""
        text = f"Vehicle {vehicle} began a controlled stop at {time:.2f} s{more}."
        found.append(Finding(text, Mark.WARNING, "stopped", vehicle))
    return found


def _faults(vehicles: Vehicles) -> list[Finding]:
    first = dict[str, tuple[float, int]]()
    for v in vehicles:
        for name, time in (v.get("faults") or {}).items():
            first[name] = min((time, v["vehicle"]), first.get(name, (np.inf, 0)))
    return [
        Finding(
            f"Vehicle {vehicle} found at {time:.2f} s that {FAULT_TEXTS[Fault[name.upper()]]}.",
            Mark.WARNING, "fault", vehicle,
        )
        for name, (time, vehicle) in sorted(first.items(), key=lambda item: item[1])
    ]  # fmt: skip


def _string(summary: dict[str, Any], followers: Vehicles) -> list[Finding]:
    unknown = [v for v in followers if v["string_stable"] is None]
    if summary["string_stable"] is None:
        first = next(
            (v for v in unknown if v["amplification"]), followers[0] if followers else None
        )
        reason = first["not_applicable"]["string_stable"] if first else "one vehicle"
        whose = f"{_label(first)}: " if first and first["gain_curve"] else ""
        text = f"String stability cannot be judged ({whose}{reason})."
        found = [Finding(text, Mark.UNKNOWN, _WAVES)]
    else:
        found = [_amplification(summary, followers, bool(unknown))]
        if unknown:
            reason = unknown[0]["not_applicable"]["string_stable"]
            alike = [v for v in unknown if v["not_applicable"]["string_stable"] == reason]
            whom = named([v["vehicle"] for v in alike])
            rest = [v["vehicle"] for v in unknown if v not in alike]
            more = f" Nor can that of {named(rest)}." if rest else ""
            text = f"The string stability of {whom} cannot be judged ({reason}).{more}"
            found.append(Finding(text, Mark.UNKNOWN, _WAVES, alike[0]["vehicle"]))
    for v in followers:
        reason = v["not_applicable"].get("response_delay", "")
        told = any(reason in earlier.text for earlier in found)
        if reason.startswith((CLOCKS, "it moves")) and not told and len(found) < 4:
            found.append(
                Finding(f"For {_label(v)}, {reason}.", Mark.WARNING, "clocks", v["vehicle"])
            )
    return found


def _amplification(summary: dict[str, Any], followers: Vehicles, partly: bool) -> Finding:
    stable = summary["string_stable"]
    judged = [v for v in followers if v["string_stable"] is stable]
    worst = max(judged, key=lambda v: v["amplification"])
    low, high = worst["amplification_interval"]
    interval = f"; 95 % interval {low:.2f} to {high:.2f}" * (low < high)
    figure = f"{worst['amplification']:.3f} ({_label(worst)}{interval})"
    basis = "That is the gain from the speed ahead to its own, at the frequencies in the log."
    if not summary["measured"]:
        since = f" from {summary['judged_from']:g} s on" if summary["judged_from"] else ""
        basis = (
            f"That is its RMS acceleration over that of the car ahead{since}; up to {TOLERATED} "
            "counts as stable."
        )
    if not stable:
        text = f"The platoon is string unstable: a car amplifies by up to {figure}."
        return Finding(text, Mark.BAD, _WAVES, worst["vehicle"], basis)
    reach = ", as far as that can be judged" * partly
    if summary["collisions"]:
        basis += " It does not make the platoon safe."
    text = f"The platoon is string stable in this run{reach}: "
    text += f"the largest amplification is {figure}."
    mark = Mark.NOTE if partly or summary["collisions"] else Mark.GOOD
    return Finding(text, mark, _WAVES, worst["vehicle"], basis)


def _comfort(followers: Vehicles, measured: bool) -> Finding:
    shares = [
        (s, what, v["vehicle"])
        for v in followers
        for what, s in (v["comfort_shares"] or {}).items()
    ]
    if not shares:
        text = "Comfort cannot be judged (too little speed is recorded)."
        return Finding(text, Mark.UNKNOWN, "comfort")
    share, what, vehicle = max(shares)
    detail = (
        f"The limits are on means of acceleration and deceleration over {AVERAGED:g} s, and of "
        f"braking jerk over {JERK_AVERAGED:g} s. We have them second-hand."
    )
    jerk = _peak_jerk(followers, measured)
    if share > 1:
        text = (
            f"The ride is not comfortable: vehicle {vehicle}'s {what} is {100 * share:.0f} % of "
            "ISO 15622's limit."
        )
        detail += jerk and f" Besides, {jerk}"
        return Finding(text, Mark.WARNING, "comfort", vehicle, detail)
    text = f"The ride reaches {100 * share:.0f} % of ISO 15622's limits"
    text += ", but has a jolt." if jerk and not measured else "."
    detail += jerk and f" Those means hide a peak: {jerk}"
    if unjudged := [v["vehicle"] for v in followers if v["comfort"] is None]:
        text += f" Too little speed is recorded to judge {named(unjudged)}."
    mark = Mark.WARNING if jerk and not measured else Mark.NOTE if jerk or unjudged else Mark.GOOD
    return Finding(text, mark, "comfort", vehicle, detail)


def _peak_jerk(followers: Vehicles, measured: bool) -> str:
    """Name the largest jerk, if it is beyond what ISO 15622 allows a mean at any speed."""
    worst = max(followers, key=lambda v: v["peak_jerk"] or 0)
    if not (jerk := worst["peak_jerk"] or 0) > max(BRAKING_JERK):
        return ""
    size = f"{jerk:.1f}" if jerk < 10 else f"{round(jerk, 0):.4g}"
    return (
        f"at {worst['peak_jerk_time']:.2f} s the jerk of {_label(worst)} is {size} m/s³ "
        f"from one sample to the next{', noise of measurement included' * measured}."
    )


def _estimates(followers: Vehicles) -> list[Finding]:
    found = []
    if errors := [abs(v["tau_error"]) for v in followers if v["tau_error"] is not None]:
        percent = np.ceil(1e4 * max(errors)) / 100
        unjudged = [v["vehicle"] for v in followers if v["tau_error"] is None]
        text = f"{'The' if unjudged else 'Every'} estimate τ̂ ends within {percent:.2f} % of"
        if percent >= 10:
            text = f"The estimate τ̂ ends up to {percent:.0f} % from"
        but = f", not counting {named(unjudged)}, whose τ̂ or lag is unknown" if unjudged else ""
        found.append(Finding(f"{text} the true lag{but}.", kind="estimate"))
    for name, what in _ESTIMATES.items():
        if stuck := [v["vehicle"] for v in followers if name in (v["at_bound"] or ())]:
            text = f"The estimate of {what} ends at its bound in {named(stuck)}."
            found.append(Finding(text, Mark.WARNING, "estimate_at_bound", stuck[0]))
    return found
