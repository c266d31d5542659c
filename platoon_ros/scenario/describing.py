"""Extracts a car's settings from its scenario, for use in another."""

from dataclasses import replace
from typing import Any

from platoon_ros.scenario.body import BODY_KEYS
from platoon_ros.scenario.model import Car
from platoon_ros.settings.parse import unparse

#: The keys that describe the car itself. Its position and its events come from the test case.
_CAR = (
    "tau", "length", "dead_time", "gain", "brake_tau", "brake_gain", "drag", "power", "dead_band",
    "radio", "limits", "jerk_limit", "reverses", *BODY_KEYS,
)  # fmt: skip
_EVENTS: dict[str, Any] = dict.fromkeys(
    ("radar_outages", "radar_freezes", "radar_blind", "relative_speed_errors"), ()
)


def without_events(car: Car) -> Car:
    """Return a follower without its scenario's events, outages and scheduled changes."""
    return replace(
        car,
        vehicle=replace(car.vehicle, events=(), member=True, radio_fails=None, external=False),
        controller=replace(car.controller, headway_changes=(), estimate_file=None),
        sensors=replace(car.sensors, **_EVENTS),
        link=replace(car.link, outages=(), faults=()),
    )


def describe(car: Car) -> dict[str, Any]:
    """Return a follower as an entry of `vehicles`, without its place and its events."""
    vehicle, plain = unparse(car.vehicle), without_events(car)
    return {name: vehicle[name] for name in _CAR} | {
        "hill_hold": car.datasheet.hill_hold,
        **{name: unparse(getattr(plain, name)) for name in ("controller", "sensors", "link")},
    }
