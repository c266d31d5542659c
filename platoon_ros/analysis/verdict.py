"""A summary in a few plain sentences."""

from typing import Any

import numpy as np

from platoon_ros.analysis.measured_string import CLOCKS
from platoon_ros.analysis.membership import platoon_verdict
from platoon_ros.analysis.safe_gap import filter_verdict
from platoon_ros.common.signals import FAULT_TEXTS, Fault, label

_ESTIMATES = {
    "tau_hat": "the lag",
    "dead_time_hat": "the dead time",
    "gain_hat": "the gain",
    "brake_tau_hat": "the brakes' lag",
    "brake_gain_hat": "the brakes' gain",
}


def verdict(summary: dict[str, Any]) -> str:
    """Return the summary in a few plain sentences."""
    followers = summary["vehicles"][1:]
    said = [] if summary["complete"] else ["The run is incomplete."]
    if summary["diverged"]:
        said.append("The control loop diverged.")
    if crashes := [(v["collision_time"], v["vehicle"]) for v in followers if v["collided"]]:
        time, vehicle = min(crashes)
        more = f", and so did {len(crashes) - 1} more" if len(crashes) > 1 else ""
        said.append(f"Vehicle {vehicle} collided at {time:.2f} s{more}.")
    elif summary["min_gap"] is None:
        said.append("No gaps are recorded, so collisions cannot be judged.")
    elif doubts := [_blindness(v) for v in followers if v["collided"] is None]:
        more = f", and likewise for {len(doubts) - 1} more" if len(doubts) > 1 else ""
        said.append(f"A collision cannot be ruled out: {doubts[0]}{more}.")
        said.append(f"The smallest gap that was seen is {summary['min_gap']:.2f} m.")
    else:
        said.append(f"No collision; the smallest gap is {summary['min_gap']:.2f} m.")
    for v in [v for v in followers if v["set_aside"]][:3]:
        said.append(f"Set aside for {_label(v)}: {'; '.join(v['set_aside'])}.")
    if idle := [v["vehicle"] for v in summary["vehicles"] if _never_engaged(v)]:
        said.append(f"{_named(idle).capitalize()} never engaged.")
    if stops := [
        (v["safe_stop_time"], v["vehicle"])
        for v in summary["vehicles"]
        if v["safe_stop_time"] is not None
    ]:
        (time, vehicle), *later = sorted(stops)
        more = f", and so did {_named([v for _, v in later])}" if later else ""
        said.append(f"Vehicle {vehicle} began a controlled stop at {time:.2f} s{more}.")
    said += platoon_verdict(summary)
    said += _guard(summary["vehicles"]) + filter_verdict(followers)
    said += _string(summary, followers)
    said.append(_comfort(followers))
    if errors := [abs(v["tau_error"]) for v in followers if v["tau_error"] is not None]:
        percent = np.ceil(1e4 * max(errors)) / 100
        unjudged = [v["vehicle"] for v in followers if v["tau_error"] is None]
        near = f"{'' if unjudged else 'Every '}τ̂ ends within {percent:.2f} % of the true lag"
        far = f"τ̂ ends up to {percent:.0f} % from the true lag"
        but = f", not counting {_named(unjudged)}, whose τ̂ or lag is unknown" if unjudged else ""
        said.append(f"{near if percent < 10 else far}{but}.")
    for name, what in _ESTIMATES.items():
        if stuck := [v["vehicle"] for v in followers if name in (v["at_bound"] or ())]:
            said.append(f"The estimate of {what} ends at its bound in {_named(stuck)}.")
    return " ".join(said)


def _label(vehicle: dict[str, Any]) -> str:
    return f"vehicle {label(vehicle['vehicle'], vehicle['name'])}"


def _string(summary: dict[str, Any], followers: list[dict[str, Any]]) -> list[str]:
    unknown = [v for v in followers if v["string_stable"] is None]
    if summary["string_stable"] is None:
        first = next(
            (v for v in unknown if v["amplification"]), followers[0] if followers else None
        )
        reason = first["not_applicable"]["string_stable"] if first else "one vehicle"
        whose = f"{_label(first)}: " if first and first["gain_curve"] else ""
        said = [f"String stability cannot be judged ({whose}{reason})."]
    elif summary["string_stable"]:
        reach = ", as far as that can be judged" if unknown else ""
        said = [f"The platoon is string stable in this run{reach}."]
    else:
        amplifying = [v for v in followers if v["string_stable"] is False]
        worst = max(amplifying, key=lambda v: v["amplification"])
        low, high = worst["amplification_interval"]
        interval = f" ({_label(worst)}; 95 % interval {low:.2f} to {high:.2f})" * (low < high)
        said = [
            f"The platoon is string unstable: a car amplifies by up to "
            f"{worst['amplification']:.3f}{interval}."
        ]
    for v in followers:
        reason = v["not_applicable"].get("response_delay", "")
        if reason.startswith((CLOCKS, "it moves")) and reason not in said[0] and len(said) < 3:
            said.append(f"For {_label(v)}, {reason}.")
    return said


def _named(vehicles: list[int]) -> str:
    if len(vehicles) > 5:
        return f"{len(vehicles)} vehicles"
    return f"vehicle{'s' * (len(vehicles) > 1)} {', '.join(map(str, vehicles))}"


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


def _never_engaged(follower: dict[str, Any]) -> bool:
    modes = {name for name, time in (follower["time_in_mode"] or {}).items() if time}
    return modes == {"disengaged"}


def _guard(vehicles: list[dict[str, Any]]) -> list[str]:
    followers, first = vehicles[1:], dict[str, tuple[float, int]]()
    for v in vehicles:
        for name, time in (v.get("faults") or {}).items():
            first[name] = min((time, v["vehicle"]), first.get(name, (np.inf, 0)))
    said = [
        f"Vehicle {vehicle} found at {time:.2f} s that {FAULT_TEXTS[Fault[name.upper()]]}."
        for name, (time, vehicle) in sorted(first.items(), key=lambda item: item[1])
    ]
    if widened := [v for v in followers if v["time_on_safe_gap"]]:
        longest = max(v["time_on_safe_gap"] for v in widened)
        said.append(
            f"To be able to stop, {len(widened)} of {len(followers)} followers kept more than the "
            f"headway asked for, for up to {longest:.0f} s."
        )
    return said


def _comfort(followers: list[dict[str, Any]]) -> str:
    shares = [
        (s, what, v["vehicle"])
        for v in followers
        for what, s in (v["comfort_shares"] or {}).items()
    ]
    if not shares:
        return "Comfort cannot be judged (too little speed is recorded)."
    share, what, vehicle = max(shares)
    if share <= 1:
        return "The ride is within ISO 15622's limits of comfort."
    excess = f"vehicle {vehicle}'s {what} is {share:.0%} of ISO 15622's limit"
    return f"The ride is not comfortable: {excess}."
