"""What the safety filter did in a run, and the headway that it took."""

from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark, and_more
from platoon_ros.common.arrays import finite, stretches
from platoon_ros.common.codes import Mode, reliance_texts
from platoon_ros.common.headway_words import advice, spending
from platoon_ros.signals.columns import HEADWAY_PARTS
from platoon_ros.signals.trace import Trace

_METRICS = (
    "min_margin", "time_filtered", "time_unguaranteed", "unguaranteed", "kept_headway",
    "held_back", "relies_on", "safe_headway", *HEADWAY_PARTS,
)  # fmt: skip
_MOST_SPANS = 20
#: The guarantee may take this long to begin, while a new radar shows its errors, s.
START = 5.0


def filter_metrics(trace: Trace, vehicle: int) -> dict[str, Any]:
    """Return a follower's metrics; text stands for one that has no meaning."""
    rows = np.flatnonzero(trace["safe_headway"][:, vehicle] > 0)
    if not len(rows):
        return dict.fromkeys(_METRICS, "it did not drive with `safe_gap`")
    time, spans = trace.time, np.diff(trace.time, append=trace.time[-1])
    driven = trace["mode"][:, vehicle] != Mode.DISENGAGED
    outside = driven & (trace["guaranteed"][:, vehicle] == 0)
    edges = stretches(outside).clip(max=len(time) - 1)
    margins = finite(trace["margin"][driven, vehicle])
    moving = rows[trace["speed"][rows, vehicle] > np.nanmax(trace["speed"][:, vehicle]) / 2]
    late = (moving if len(moving) else rows)[len(moving) // 2 :]
    usual = late[np.argsort(trace["headway"][late, vehicle])[len(late) // 2]]
    return {
        "min_margin": margins.min() if len(margins) else "it followed no target",
        "time_filtered": spans[trace["filtered"][:, vehicle] == 1].sum(),
        "time_unguaranteed": spans[outside].sum(),
        "unguaranteed": time[edges[:_MOST_SPANS]].tolist(),
        "relies_on": _reliances(trace, vehicle),
        "held_back": trace["safe_gap"][usual, vehicle] == 1,
        "kept_headway": trace["headway"][usual, vehicle],
        **{name: trace[name][usual, vehicle] for name in ("safe_headway", *HEADWAY_PARTS)},
    }


def _reliances(trace: Trace, vehicle: int) -> list[str] | str:
    sums = trace["relies_on"][:, vehicle]
    if np.isnan(sums).all():
        return "the release that recorded it did not say"
    used = finite(sums[trace["guaranteed"][:, vehicle] == 1]).astype(int)
    return list(reliance_texts(int(np.bitwise_or.reduce(used))))


def _only_at_the_start(vehicle: dict[str, Any]) -> bool:
    spans = vehicle["unguaranteed"]
    return bool(vehicle["relies_on"] and spans[0][0] == 0 and spans[-1][1] <= START)


def filter_verdict(followers: list[dict[str, Any]]) -> list[Finding]:
    """Return what the filter guaranteed, and what it cost."""
    filtered = [v for v in followers if v["safe_headway"] is not None]
    return [_guarantee(filtered), _headway(filtered)] if filtered else []


def _guarantee(filtered: list[dict[str, Any]]) -> Finding:
    busiest = max(filtered, key=lambda v: v["time_filtered"])
    deed = f"acted longest in vehicle {busiest['vehicle']}, for {busiest['time_filtered']:.2f} s"
    detail = f"The filter {deed if busiest['time_filtered'] else 'stayed idle'}."
    reliances = dict.fromkeys(name for v in filtered for name in v["relies_on"] or ())
    relies = f" It also relies on: {', '.join(reliances)}." * bool(reliances)
    if outside := [v for v in filtered if v["unguaranteed"] and not _only_at_the_start(v)]:
        worst = max(outside, key=lambda v: v["time_unguaranteed"])
        text = (
            f"Vehicle {worst['vehicle']} was outside its guarantee for "
            f"{worst['time_unguaranteed']:.2f} s in all, first at "
            f"{worst['unguaranteed'][0][0]:.2f} s{and_more(outside)}.{relies}"
        )
        return Finding(text, Mark.WARNING, "guarantee", worst["vehicle"], detail)
    began = max((span[1] for v in filtered for span in v["unguaranteed"]), default=0)
    text = (
        f"The safety filter's guarantee held {f'from {began:.2f} s on' if began else 'throughout'}."
    )
    return Finding(text + relies, Mark.GOOD, "guarantee", detail=detail)


def _headway(filtered: list[dict[str, Any]]) -> Finding:
    car = max(filtered, key=lambda v: v["safe_headway"])
    why = ", more than was asked for, to be able to stop" * bool(car["held_back"])
    text = f"Vehicle {car['vehicle']} aims at a headway of {car['kept_headway']:.2f} s{why}."
    detail = (
        f"For the filter to stay idle it needs {car['safe_headway']:.2f} s, and spends "
        f"{spending(car['safe_headway'], car)}."
    )
    if car["held_back"]:
        detail += f" That would be shortened by {advice(car, car['relies_on'] or ())}."
    return Finding(
        text, Mark.WARNING if car["held_back"] else Mark.NOTE, "headway", car["vehicle"], detail
    )
