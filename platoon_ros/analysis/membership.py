"""What became of the platoons in a run with platoon beacons."""

from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark, named
from platoon_ros.common.codes import CAUSE_TEXTS, PASSING_ROLES, Cause, Role
from platoon_ros.signals.columns import NAMED_COLUMNS, PLATOON_COLUMNS
from platoon_ros.signals.trace import Trace

_ROLES, _CAUSES = NAMED_COLUMNS["platoon_role"], NAMED_COLUMNS["platoon_cause"]
_NO_BEACONS = "no platoon beacons are recorded"
#: These end a manoeuvre short of its aim, or a membership that was not given up.
_SETBACKS = frozenset(Cause) - {
    Cause.START, Cause.ASKED, Cause.REJOINING, Cause.ACCEPTED, Cause.ARRIVED, Cause.OPENED,
    Cause.FELL_BEHIND,
}  # fmt: skip
_JOINED = "the platoon ahead: it asked at {:.2f} s, and had closed up at {:.2f} s"
#: By the cause and the role with which a manoeuvre begins, and the cause with which it ends.
_AIMS = {
    ("asked", "requesting", "arrived"): f"joined {_JOINED}",
    ("rejoining", "requesting", "arrived"): f"rejoined {_JOINED}",
    ("asked", "opening", "opened"): (
        "split from the cars ahead: it began at {:.2f} s, and had opened its gap at {:.2f} s"
    ),
}


def has_platoons(trace: Trace) -> bool:
    """Return whether the trace tells of the protocol."""
    return PLATOON_COLUMNS.keys() <= trace.columns.keys()


def role_changes(trace: Trace, vehicle: int) -> list[dict[str, Any]] | str:
    """Return each change of a vehicle's role, and each refusal of what it was asked."""
    if not has_platoons(trace):
        return _NO_BEACONS
    role, cause = (trace[name][:, vehicle] for name in ("platoon_role", "platoon_cause"))
    rows = np.flatnonzero(np.isin(role, range(len(_ROLES))) & np.isin(cause, range(len(_CAUSES))))
    codes = role[rows] * len(_CAUSES) + cause[rows]
    return [
        {
            "time": trace.time[k].item(),
            "role": _ROLES[int(role[k])],
            "cause": _CAUSES[int(cause[k])],
        }
        for k in rows[np.diff(codes, prepend=-1) != 0]
        if cause[k] != Cause.START
    ]


def final_platoons(trace: Trace) -> dict[str, Any]:
    """Return the platoons at the end, who is between two roles, and whether all agree."""
    names = ("platoons", "passing", "platoons_agree")
    if not (has_platoons(trace) and np.isfinite(trace["platoon"]).any()):
        return dict.fromkeys(names, _NO_BEACONS)
    rows = np.flatnonzero(np.isfinite(trace["platoon"]).any(axis=1))
    # In real time the vehicles' last rows may be a few steps apart.
    last = rows[trace.time[rows] >= trace.time[rows[-1]] - 0.25]
    ends: dict[int, dict[str, float]] = {}
    for vehicle in range(trace.count):
        if len(own := last[np.isfinite(trace["platoon"][last, vehicle])]):
            ends[vehicle] = {name: trace[name][own[-1], vehicle] for name in PLATOON_COLUMNS}
    platoons: dict[float, list[int]] = {}
    for vehicle, end in ends.items():
        platoons.setdefault(end["platoon"], []).append(vehicle)
    passing = [vehicle for vehicle, end in ends.items() if end["platoon_role"] in PASSING_ROLES]
    agree = all(_agree(leader, cars, ends) for leader, cars in platoons.items())
    return dict(zip(names, ([*platoons.values()], passing, agree), strict=True))


def _agree(leader: float, cars: list[int], ends: dict[int, dict[str, float]]) -> bool:
    """Each must know the platoon's size, and have accepted the next of them and nobody else."""
    followers = [ends[car]["platoon_follower"] for car in cars]
    chained = followers[:-1] == cars[1:] and np.isnan(followers[-1])
    sized = all(ends[car]["platoon_size"] == len(cars) for car in cars)
    return bool(leader == cars[0] and chained and sized)


def manoeuvring(trace: Trace, vehicle: int) -> bool:
    """Return whether a vehicle ever closes or opens its gap of its own accord."""
    moves = (Role.CLOSING, Role.OPENING)
    return has_platoons(trace) and bool(np.isin(trace["platoon_role"][:, vehicle], moves).any())


def cause_text(change: dict[str, Any]) -> str:
    """Return why a change of role came about."""
    return CAUSE_TEXTS[Cause[change["cause"].upper()]]


def all_changes(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the changes of role of all vehicles, in the order of time."""
    vehicles = summary["vehicles"]
    changes = [{"vehicle": v["vehicle"]} | change for v in vehicles for change in v["roles"] or ()]
    return sorted(changes, key=lambda change: change["time"])


def platoon_verdict(summary: dict[str, Any]) -> list[Finding]:
    """Return a few sentences on the manoeuvres, if there were any."""
    changes = all_changes(summary)
    if summary["platoons"] is None or (not changes and summary["platoons_agree"]):
        return []
    setbacks = [
        f"At {change['time']:.2f} s vehicle {change['vehicle']} {_deed(change)}: "
        f"{cause_text(change)}."
        for change in changes
        if Cause[change["cause"].upper()] in _SETBACKS
    ]
    found = []
    for texts, mark in ((setbacks, Mark.WARNING), (_successes(changes), Mark.GOOD)):
        more = [f"The report lists {len(texts) - 2} more such."] * (len(texts) > 2)
        found += [Finding(" ".join(texts[:2] + more), mark)] if texts else []
    platoons = [cars for cars in summary["platoons"] if len(cars) > 1]
    listed = " and ".join(f"({_span(cars)})" for cars in platoons)
    if len(platoons) > 3:
        listed = f"{len(platoons)} in number"
    end = f"the platoons are {listed}"
    if len(platoons) == 1:
        end = f"the platoon is {named(platoons[0])}"
    found.append(Finding(f"At the end {end if platoons else 'no car is in a platoon'}."))
    if passing := summary["passing"]:
        found.append(Finding(f"A manoeuvre is still under way ({_span(passing)}).", Mark.UNKNOWN))
    if not summary["platoons_agree"]:
        found.append(Finding("The cars do not yet agree on who is a member.", Mark.WARNING))
    return [finding._replace(kind="manoeuvre") for finding in found]


def _successes(changes: list[dict[str, Any]]) -> list[str]:
    """Return a sentence for each manoeuvre that was begun on purpose, and reached its aim."""
    begun: dict[int, dict[str, Any]] = {}
    found = []
    for change in changes:
        vehicle, cause = change["vehicle"], change["cause"]
        if cause in ("asked", "rejoining"):
            if change["role"] in ("requesting", "opening"):
                begun[vehicle] = change
        elif cause not in ("accepted", "already_joined", "not_joined"):
            start = begun.pop(vehicle, None)
            if start and (words := _AIMS.get((start["cause"], start["role"], cause))):
                found.append(f"Vehicle {vehicle} {words.format(start['time'], change['time'])}.")
    return found


def _deed(change: dict[str, Any]) -> str:
    if change["cause"] in ("already_joined", "not_joined"):
        return "was asked in vain"
    return "dropped back" if change["role"] == "opening" else "gave up"


def _span(cars: list[int]) -> str:
    if len(cars) > 3 and cars[-1] - cars[0] == len(cars) - 1:
        return f"{cars[0]} to {cars[-1]}"
    return ", ".join(map(str, cars[:12])) + ", ..." * (len(cars) > 12)
