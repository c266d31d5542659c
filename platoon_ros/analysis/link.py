"""What a run shows of its links: age and loss, beacons saved, and false data that was caught."""

from contextlib import suppress
from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark, and_more, named
from platoon_ros.common.arrays import finite
from platoon_ros.common.codes import FAULT_TEXTS, Fault
from platoon_ros.common.errors import InputError
from platoon_ros.control.datasheet import supervised
from platoon_ros.control.laws.registry import BUILT_IN
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.recorded import recorded_cars
from platoon_ros.settings.kinds import LinkFault
from platoon_ros.signals.trace import Trace

#: What the guard finds this soon after a span of false data is put down to that, s.
AFTERMATH = 3.0
#: What a fault is detected as if the receiver refuses its values.
REFUSED = "refused"
_OF_THE_LINK = (REFUSED, Fault.V2V.name.lower(), Fault.BROKEN_PROMISE.name.lower())
_COUNTS = ("v2v_accepted", "v2v_invalid", "v2v_stale")

Metrics = dict[str, Any]


def link_metrics(trace: Trace, vehicle: int) -> Metrics:
    """Return a follower's metrics; text stands for one that has no meaning."""
    age = finite(trace["link_age"][:, vehicle])
    metrics: Metrics = {"mean_link_age": age.mean(), "max_link_age": age.max()} if len(age) else {}
    for name in ("link_loss", *_COUNTS):
        if len(values := finite(trace[name][:, vehicle])):
            metrics[name] = values[-1] if name == "link_loss" else int(values[-1])
    if sending(trace, vehicle - 1).get("v2v_withheld"):
        metrics["link_loss"] = "the car ahead sends on events, so silence is no loss"
    names = ("mean_link_age", "max_link_age", "link_loss", *_COUNTS)
    return {name: metrics.get(name, "no link is recorded") for name in names}


def sending(trace: Trace, vehicle: int) -> dict[str, int]:
    """Return how many beacons a vehicle sent and withheld, where those are counted."""
    counted = trace.columns.keys() & {"v2v_sent", "v2v_withheld"}
    counts = {name: finite(trace[name][:, vehicle]) for name in sorted(counted)}
    return {name: int(values[-1]) for name, values in counts.items() if len(values)}


def false_data(trace: Trace) -> dict[int, list[Metrics]]:
    """Return what became of each of the `link.faults` that began during the run, by vehicle."""
    cars: list[Car] = []
    with suppress(InputError, RecursionError, AttributeError, TypeError):
        settings = trace.settings or {}
        owners = (settings, *settings.get("vehicles", ()))
        if any(owner.get("link", {}).get("faults") for owner in owners):
            cars = recorded_cars(settings)
    return {
        car.index: [_outcome(trace, car, fault) for fault in faults]
        for car in cars[1 : trace.count]
        if (faults := [fault for fault in car.link.faults if _takes_effect(trace, car, fault)])
    }


def _takes_effect(trace: Trace, car: Car, fault: LinkFault) -> bool:
    during = (trace.time >= fault.start) & (trace.time < fault.end)
    counts = finite(sum(trace[name][during, car.index] for name in _COUNTS))  # type: ignore[arg-type]
    harmless = fault.kind == "other_car" and car.impostor(fault) in (-1, car.index - 1)
    return len(counts) > 0 and counts[-1] > 0 and not harmless


def _outcome(trace: Trace, car: Car, fault: LinkFault) -> Metrics:
    time = trace.time
    rows = np.flatnonzero((time >= fault.start) & (time < fault.end + AFTERMATH))
    faults = np.nan_to_num(trace["faults"][:, car.index]).astype(int)
    before = np.maximum(rows - 1, 0)
    new = faults[rows] & ~faults[before]
    new[0] |= faults[rows[0]] & Fault.V2V  # it was distrusted already
    invalid = trace["v2v_invalid"][:, car.index]
    refused = (invalid[rows] > invalid[before]) & (car.link.corrupt == 0)
    found: Metrics = dict.fromkeys(("detected_as", "detected_after"))
    if len(hits := np.flatnonzero((new > 0) | refused)):
        name = next((f.name.lower() for f in FAULT_TEXTS if new[hits[0]] & f), REFUSED)
        found = {"detected_as": name, "detected_after": float(time[rows[hits[0]]] - fault.start)}
    controller, errors = car.controller, finite(np.abs(trace["spacing_error"][rows, car.index]))
    is_ours = controller.type.lower() in BUILT_IN  # a user's law is not imported to ask it
    return fault._asdict() | found | {
        "end": min(fault.end, float(time[-1])),
        "guard": supervised(controller) if is_ours else controller.supervisor,
        "peak_spacing_error": float(errors.max()) if len(errors) else None,
    }  # fmt: skip


def detection_words(outcome: Metrics) -> str:
    """Say what was detected of one fault."""
    if outcome["detected_as"] == REFUSED:
        return "its values are absurd"
    if outcome["detected_as"]:
        return FAULT_TEXTS[Fault[outcome["detected_as"].upper()]]
    return "nothing: the guard is off" if outcome["guard"] is False else "nothing"


def link_findings(vehicles: list[Metrics]) -> list[Finding]:
    """Return a finding for the beacons that were saved, and one for each span of false data."""
    found = []
    if triggered := [v for v in vehicles if v.get("v2v_withheld")]:
        sent, withheld = (sum(v[name] for v in triggered) for name in ("v2v_sent", "v2v_withheld"))
        text = (
            f"{named([v['vehicle'] for v in triggered]).capitalize()} sent {sent:,} messages, "
            f"{100 * sent / (sent + withheld):.3g} % of those that the beacon rate allows."
        )
        found.append(Finding(text, Mark.NOTE, "event_triggered", triggered[0]["vehicle"]))
    spans: dict[tuple[str, float], dict[int, Metrics]] = {}
    for v in vehicles:
        for outcome in v.get("link_faults", ()):
            spans.setdefault((outcome["kind"], outcome["start"]), {})[v["vehicle"]] = outcome
    return found + [_detection(*span, outcomes) for span, outcomes in spans.items()]


def _detection(kind: str, start: float, outcomes: dict[int, Metrics]) -> Finding:
    what = f"the link's false data ({kind.replace('_', ' ')}, from {start:g} s)"
    if missed := [v for v, outcome in outcomes.items() if not outcome["detected_as"]]:
        off = all(outcomes[v]["guard"] is False for v in missed)
        text = f"{named(missed).capitalize()} did not detect {what}{': the guard is off' * off}."
        detail = "The guard sees false data only once they disagree with the radar."
        return Finding(text, Mark.WARNING, "link_fault", missed[0], detail * (not off))
    if misled := [
        v for v, outcome in outcomes.items() if outcome["detected_as"] not in _OF_THE_LINK
    ]:
        text = f"Vehicle {misled[0]} blamed another part during {what}{and_more(misled)}."
        detail = (
            "A link that is early, or tells of another car, can look like a radar that is late."
        )
        return Finding(text, Mark.WARNING, "link_fault", misled[0], detail)
    last = max(outcomes, key=lambda vehicle: outcomes[vehicle]["detected_after"])
    text = f"Vehicle {last} detected {what} after {outcomes[last]['detected_after']:.2f} s"
    return Finding(
        f"{text}{and_more(outcomes)}{', as soon or sooner' * (len(outcomes) > 1)}.",
        Mark.NOTE,
        "link_fault",
        last,
    )
