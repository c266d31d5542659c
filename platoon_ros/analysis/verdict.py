"""A run's summary in plain sentences, each with what it rests on."""

from typing import Any

import numpy as np

from platoon_ros.analysis.comfort import AVERAGED, JERK_AVERAGED
from platoon_ros.analysis.findings import Said, Tone, named
from platoon_ros.analysis.measured_string import CLOCKS
from platoon_ros.analysis.membership import platoon_verdict
from platoon_ros.analysis.safe_gap import filter_verdict
from platoon_ros.analysis.string_metrics import TOLERATED
from platoon_ros.common.codes import FAULT_TEXTS, Fault
from platoon_ros.common.comfort import BRAKING_JERK
from platoon_ros.signals.trace import label

#: Studies of traffic conflicts usually count a time to collision below this as one, s.
CLOSE_CALL = 1.5
_SECOND_HAND = "which we have second-hand"
_ESTIMATES = {
    "tau_hat": "the lag",
    "dead_time_hat": "the dead time",
    "gain_hat": "the gain",
    "brake_tau_hat": "the brakes' lag",
    "brake_gain_hat": "the brakes' gain",
}

Vehicles = list[dict[str, Any]]


def findings(summary: dict[str, Any]) -> list[Said]:
    """Return the points of the verdict."""
    vehicles, followers = summary["vehicles"], summary["vehicles"][1:]
    said = [] if summary["complete"] else [Said("The run is incomplete.", Tone.BAD)]
    if summary["diverged"]:
        said.append(Said("The control loop diverged.", Tone.BAD))
    said.append(_collisions(summary, followers))
    for v in [v for v in followers if v["set_aside"]][:3]:
        said.append(Said(f"Set aside for {_label(v)}: {'; '.join(v['set_aside'])}."))
    said += _stops(vehicles) + platoon_verdict(summary)
    said += _guard(vehicles) + filter_verdict(followers)
    said += _string(summary, followers)
    said += [_comfort(followers, summary["measured"]), *_estimates(followers)]
    if summary["complete"] and not summary["diverged"]:
        return said
    return [Said(text) if tone is Tone.GOOD else Said(text, tone) for text, tone in said]


def _label(vehicle: dict[str, Any]) -> str:
    return f"vehicle {label(vehicle['vehicle'], vehicle['name'])}"


def closest_call(followers: Vehicles) -> dict[str, Any] | None:
    """Return the follower with the shortest time to collision, if any closes in."""
    closing = [v for v in followers if v["min_time_to_collision"] is not None]
    return min(closing, key=lambda v: v["min_time_to_collision"], default=None)


def _collisions(summary: dict[str, Any], followers: Vehicles) -> Said:
    if crashes := [(v["collision_time"], v["vehicle"]) for v in followers if v["collided"]]:
        time, vehicle = min(crashes)
        more = f", and so did {len(crashes) - 1} more" if len(crashes) > 1 else ""
        return Said(f"Vehicle {vehicle} collided at {time:.2f} s{more}.", Tone.BAD)
    if summary["min_gap"] is None:
        return Said("No gaps are recorded, so collisions cannot be judged.", Tone.UNKNOWN)
    if doubts := [_blindness(v) for v in followers if v["collided"] is None]:
        more = f", and likewise for {len(doubts) - 1} more" if len(doubts) > 1 else ""
        return Said(
            f"A collision cannot be ruled out: {doubts[0]}{more}. "
            f"The smallest gap that was seen is {summary['min_gap']:.2f} m.",
            Tone.WARNING,
        )
    said = f"No collision; the smallest gap is {summary['min_gap']:.2f} m."
    if not (v := closest_call(followers)):
        return Said(said, Tone.GOOD)
    least = v["min_time_to_collision"]
    if least < CLOSE_CALL:
        return Said(
            f"{said} But at {v['closest_call_time']:.2f} s {_label(v)} is only {least:.2f} s from "
            "a collision, at the speed at which it is closing in.",
            Tone.WARNING,
        )
    shortest = f"{least:.1f} s" if least < 60 else "over a minute"
    return Said(f"{said} The shortest time to collision is {shortest}.", Tone.GOOD)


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


def _stops(vehicles: Vehicles) -> list[Said]:
    said = []
    if idle := [v["vehicle"] for v in vehicles if _never_engaged(v)]:
        said.append(f"{named(idle).capitalize()} never engaged.")
    stopping = [v for v in vehicles if v["safe_stop_time"] is not None]
    if stopping:
        (time, vehicle), *later = sorted((v["safe_stop_time"], v["vehicle"]) for v in stopping)
        more = f", and so did {named([v for _, v in later])}" if later else ""
        said.append(f"Vehicle {vehicle} began a controlled stop at {time:.2f} s{more}.")
    return [Said(text, Tone.WARNING) for text in said]


def _never_engaged(follower: dict[str, Any]) -> bool:
    modes = {name for name, time in (follower["time_in_mode"] or {}).items() if time}
    return modes == {"disengaged"}


def _guard(vehicles: Vehicles) -> list[Said]:
    followers, first = vehicles[1:], dict[str, tuple[float, int]]()
    for v in vehicles:
        for name, time in (v.get("faults") or {}).items():
            first[name] = min((time, v["vehicle"]), first.get(name, (np.inf, 0)))
    said = []
    for name, (time, vehicle) in sorted(first.items(), key=lambda item: item[1]):
        fault = FAULT_TEXTS[Fault[name.upper()]]
        said.append(Said(f"Vehicle {vehicle} found at {time:.2f} s that {fault}.", Tone.WARNING))
    if widened := [v["time_on_safe_gap"] for v in followers if v["time_on_safe_gap"]]:
        text = (
            f"To be able to stop, {len(widened)} of {len(followers)} followers kept more than the "
            f"headway asked for, for up to {max(max(widened), 1):.0f} s."
        )
        said.append(Said(text))
    return said


def _string(summary: dict[str, Any], followers: Vehicles) -> list[Said]:
    unknown = [v for v in followers if v["string_stable"] is None]
    if summary["string_stable"] is None:
        first = next(
            (v for v in unknown if v["amplification"]), followers[0] if followers else None
        )
        reason = first["not_applicable"]["string_stable"] if first else "one vehicle"
        whose = f"{_label(first)}: " if first and first["gain_curve"] else ""
        said = [Said(f"String stability cannot be judged ({whose}{reason}).", Tone.UNKNOWN)]
    else:
        said = [_amplification(summary, followers, bool(unknown))]
        if unknown:
            reason = unknown[0]["not_applicable"]["string_stable"]
            alike = [v for v in unknown if v["not_applicable"]["string_stable"] == reason]
            whom = named([v["vehicle"] for v in alike])
            rest = [v["vehicle"] for v in unknown if v not in alike]
            more = f" Nor can that of {named(rest)}." if rest else ""
            text = f"The string stability of {whom} cannot be judged ({reason}).{more}"
            said.append(Said(text, Tone.UNKNOWN))
    for v in followers:
        reason = v["not_applicable"].get("response_delay", "")
        told = any(reason in earlier.text for earlier in said)
        if reason.startswith((CLOCKS, "it moves")) and not told and len(said) < 4:
            said.append(Said(f"For {_label(v)}, {reason}.", Tone.WARNING))
    return said


def _amplification(summary: dict[str, Any], followers: Vehicles, partly: bool) -> Said:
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
        text = f"The platoon is string unstable: a car amplifies by up to {figure}. {basis}"
        return Said(text, Tone.BAD)
    reach = ", as far as that can be judged" * partly
    if summary["collisions"]:
        basis += " It does not make the platoon safe."
    return Said(
        f"The platoon is string stable in this run{reach}: the largest amplification is {figure}. "
        f"{basis}",
        Tone.NOTE if partly or summary["collisions"] else Tone.GOOD,
    )


def _comfort(followers: Vehicles, measured: bool) -> Said:
    shares = [
        (s, what, v["vehicle"])
        for v in followers
        for what, s in (v["comfort_shares"] or {}).items()
    ]
    if not shares:
        return Said("Comfort cannot be judged (too little speed is recorded).", Tone.UNKNOWN)
    share, what, vehicle = max(shares)
    jerk = _peak_jerk(followers, measured)
    if share > 1:
        span = JERK_AVERAGED if what == "braking jerk" else AVERAGED
        return Said(
            f"The ride is not comfortable: vehicle {vehicle}'s {what}, as a mean over {span:g} s, "
            f"is {100 * share:.0f} % of ISO 15622's limit, {_SECOND_HAND}."
            f"{jerk and f' Besides, {jerk}'}",
            Tone.WARNING,
        )
    said = (
        f"Acceleration and deceleration over {AVERAGED:g} s, and braking jerk over "
        f"{JERK_AVERAGED:g} s, reach {100 * share:.0f} % of ISO 15622's limits of comfort, "
        f"{_SECOND_HAND}."
    )
    if jerk:
        said += f" But those means hide a peak: {jerk}"
    if unjudged := [v["vehicle"] for v in followers if v["comfort"] is None]:
        said += f" Too little speed is recorded to judge {named(unjudged)}."
    if jerk and not measured:
        return Said(said, Tone.WARNING)
    return Said(said, Tone.NOTE if jerk or unjudged else Tone.GOOD)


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


def _estimates(followers: Vehicles) -> list[Said]:
    said = []
    if errors := [abs(v["tau_error"]) for v in followers if v["tau_error"] is not None]:
        percent = np.ceil(1e4 * max(errors)) / 100
        unjudged = [v["vehicle"] for v in followers if v["tau_error"] is None]
        text = f"{'The' if unjudged else 'Every'} estimate τ̂ ends within {percent:.2f} % of"
        if percent >= 10:
            text = f"The estimate τ̂ ends up to {percent:.0f} % from"
        but = f", not counting {named(unjudged)}, whose τ̂ or lag is unknown" if unjudged else ""
        said.append(Said(f"{text} the true lag{but}."))
    for name, what in _ESTIMATES.items():
        if stuck := [v["vehicle"] for v in followers if name in (v["at_bound"] or ())]:
            text = f"The estimate of {what} ends at its bound in {named(stuck)}."
            said.append(Said(text, Tone.WARNING))
    return said
