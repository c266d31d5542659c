"""The platoon to be tuned: the user's values, and assumptions for the rest."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from platoon_ros.analysis.identification import Fit
from platoon_ros.common.errors import InputError, notice
from platoon_ros.control.parameters import HARDEST_BRAKING, OUTLIER
from platoon_ros.scenario.build import repeat_entries, vehicle_entries
from platoon_ros.scenario.describing import describe
from platoon_ros.scenario.files import with_changes
from platoon_ros.scenario.loading import Source, load_scenario, source_tree, vary
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.scenario.speed_trace import SpeedTrace
from platoon_ros.settings.keys import (
    OVERRIDABLE,
    SECTIONS,
    RoadSettings,
    RunSettings,
    VehicleSettings,
)
from platoon_ros.settings.parse import mapping, unparse
from platoon_ros.studies.check.suite import chosen_followers
from platoon_ros.studies.tune.intervals import Intervals, from_car, from_fit

SLOW = 3.0  #: a log that stays below this speed is hardly of a car on the road, m/s
#: The parts of a scenario that tuning uses. The others describe the manoeuvre.
_TAKEN = (*OVERRIDABLE, "vehicles", "road", "rate", "seed", "count")
CAR, KNOWN = "vehicles.0.", "controller.known."
#: Where a key's value is from.
GIVEN, FITTED, ASSUMED, TUNED = "given", "from the car", "assumed", "tuned"


@dataclass(frozen=True)
class Specification:
    """A scenario of one kind of car, as dotted keys."""

    keys: dict[str, Any]
    origins: dict[str, str]
    fixed: frozenset[str]  #: the keys that the user has set, and that tuning leaves alone
    intervals: Intervals

    def tree(self, changes: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Return the scenario's keys in their sections, with some changed."""
        tree: dict[str, Any] = {}
        for key, value in {**self.keys, **(changes or {})}.items():
            *path, name = key.replace(CAR, "vehicles.").split(".")
            reduce(lambda section, part: section.setdefault(part, {}), path, tree)[name] = value
        return tree | {"vehicles": [tree["vehicles"]]}

    def scenario(self, changes: Mapping[str, Any], trace: SpeedTrace | None = None) -> Scenario:
        """Return the scenario with some keys changed, and behind a leader who drives a `trace`."""
        leader = {"leader.profile": "trace", "duration": None} if trace else {}
        return vary("the tuned scenario", self.tree({**changes, **leader}), {}, lambda _: trace)

    def pair(self, changes: Mapping[str, Any]) -> tuple[Car, Car]:
        """Return a car and its follower, with some keys changed."""
        ahead, car = self.scenario({**changes, "count": 2}).cars
        return ahead, car

    def cars(self) -> list[dict[str, Any]]:
        """Return the key changes for the nominal car (none), then for each extreme one."""
        corners = self.intervals.corners()
        return [{}, *({CAR + name: value for name, value in car.items()} for car in corners)]

    def extended(self, keys: Mapping[str, Any], origin: str) -> "Specification":
        """Return a copy with these keys added, except those that the user has set."""
        free = {key: value for key, value in keys.items() if key not in self.fixed}
        return replace(
            self, keys=self.keys | free, origins=self.origins | dict.fromkeys(free, origin)
        )


def specification_from_fit(
    fit: Fit, changes: Mapping[str, Any], radar: Mapping[str, Any] | None = None
) -> Specification:
    """Return the specification of a log's car, with any `radar` bounds estimated from the log."""
    intervals, fitted = from_fit(fit), fit.result["vehicle"]
    tree = with_changes({"vehicles": [fitted]}, _taken(changes))
    car = load_scenario(tree | {"count": 2, "vehicles": tree["vehicles"][:1]}).cars[1]
    if fit.log.speed and fit.log.speed.value.max() < SLOW and car.controller.scales()[0] == 1:
        notice("the log is slow; for a model car or a robot, set controller.scale to its size")
    specification = _specification(
        car, _keys_in(tree, 0), changes, intervals, fit.result["command"] != "speed"
    )
    specification = specification.extended(
        {CAR + name: value for name, value in fitted.items()}, FITTED
    )
    return _with_radar(specification, radar) if radar else specification


def _with_radar(specification: Specification, radar: Mapping[str, Any]) -> Specification:
    """Add the radar's bounds, and simulated errors to match, unless the user has set them."""
    rate_error = radar["relative_speed_error"]
    sensors = {
        "gap_error": {"gap_noise": round(radar["gap_error"] / OUTLIER, 3)},
        "relative_speed_error": {"relative_speed_noise": round((rate_error or 0) / OUTLIER, 3)},
        "radar_period": {"radar_rate": math.ceil(1 / radar["radar_period"])},
        "radar_delay": {"radar_delay": radar["radar_delay"]},
    }
    for name, keys in sensors.items():
        found = {KNOWN + name: radar[name]} | {f"sensors.{k}": v for k, v in keys.items()}
        if radar[name] and not any(specification.origins.get(key) == GIVEN for key in found):
            specification = specification.extended(found, FITTED)
    return (
        specification if rate_error else specification.extended({"sensors.gap_alone": True}, FITTED)
    )


def specification_from_scenario(
    source: Source, changes: Mapping[str, Any], vehicle: int | None
) -> Specification:
    """Return the specification of a scenario's slowest follower, or of the named one."""
    origin, tree = source_tree(source)
    scenario = vary(origin, tree, _taken(changes))
    followers = chosen_followers(scenario, vehicle)
    for car in followers:
        if car.vehicle.tau is None:
            raise InputError(f"{origin}: vehicles.{car.index}.tau: is missing; tune from a log")
    car = max(followers, key=lambda car: (car.vehicle.tau or 0.0) + car.vehicle.dead_time)
    if len({repr(describe(each)) for each in followers}) > 1:
        notice(f"the followers differ, so the slowest is tuned, number {car.index}; see --vehicle")
    tree = with_changes(tree, changes)
    told = _keys_in(tree, car.index) | _keys_in(tree, 0) & {CAR + "speed"}
    if car.vehicle.external:  # it always has these keys, and may be speed-commanded
        told |= {CAR + name for name in ("limits", "jerk_limit", "hill_hold")}
    return _specification(car, told, changes, from_car(car.vehicle), not car.vehicle.external)


def _taken(changes: Mapping[str, Any]) -> Mapping[str, Any]:
    for key in changes:
        if re.split(r"[.\[]", key)[0] not in _TAKEN:
            raise InputError(f"--set {key}: tuning takes only the keys of {', '.join(_TAKEN)}")
    return changes


def _keys_in(tree: dict[str, Any], index: int) -> set[str]:
    """Return the keys that a raw scenario gives for one vehicle."""
    entry = mapping(repeat_entries(vehicle_entries(tree), index + 1)[index], "vehicles")
    told = {CAR + name for name in entry} | tree.keys() & {"rate", "seed"}
    for section in (*OVERRIDABLE, "road"):
        given = mapping(tree.get(section), section) | mapping(entry.get(section), section)
        told |= {f"{section}.{name}" for name in given}
    return told


def _values(car: Car, told: set[str]) -> dict[str, Any]:
    """Return the values of those `told` keys that describe the car and differ from the default."""
    entry, values = describe(car) | {"speed": car.vehicle.speed}, dict[str, Any]()
    road = {"grade": car.road.grade, "slipstream": car.road.slipstream}
    parts: dict[str, Any] = {"": (RunSettings, {"rate": car.run.rate, "seed": car.run.seed})}
    parts |= {f"{name}.": (SECTIONS[name], entry.pop(name)) for name in OVERRIDABLE}
    parts |= {"road.": (RoadSettings, road), CAR: (VehicleSettings, entry)}
    for prefix, (section, own) in parts.items():
        usual = unparse(section())
        values |= {prefix + name: value for name, value in own.items() if value != usual[name]}
    return {key: value for key, value in values.items() if key in told}


def _assumptions(car: Car, weakest: float) -> dict[str, Any]:
    """Return assumed keys for a passenger car on a dry road, scaled by `controller.scale`."""
    (size, pace), braking = car.controller.scales(), dict(car.controller.known).get("braking")
    sizes = {
        "controller.standstill": 2 * size,
        "link.rate": 10,
        "link.delay": 0.1,
        "link.loss": 0,
        "sensors.radar_rate": 20,
        "sensors.radar_delay": 0,
        "sensors.gap_noise": 0.1 * size,
        "sensors.relative_speed_noise": 0.1 * pace,
        "sensors.speed_noise": 0.02 * pace,
        "sensors.acceleration_noise": 0.05,
        CAR + "length": 4.5 * size,
        CAR + "speed": 25 * size,
    }
    limits = [-math.ceil(10 * braking / weakest) / 10 if braking else -8, 2]
    return {key: round(value, 3) for key, value in sizes.items()} | {CAR + "limits": limits}


def _specification(
    car: Car, told: set[str], changes: Mapping[str, Any], intervals: Intervals, promises: bool
) -> Specification:
    """Build the specification. `promises` is false for a speed-commanded car, which keeps none."""
    on_any = {re.sub(r"^vehicles[.\[][\d*]+\]?\.", CAR, k): v for k, v in changes.items()}
    fixed, given = (
        frozenset(_keys_in(with_changes({"vehicles": [{}]}, on_any), 0)),
        _values(car, told),
    )
    if "controller.safe_gap" in fixed and not car.controller.safe_gap:
        raise InputError("controller.safe_gap: tuning relies on the safety filter; leave it on")
    vouched = given.pop("controller.known", {})
    intervals = intervals.vouched(vouched)
    law = car.controller.type if "controller.type" in told else "mrac_road"
    keys = {"count": int(changes.get("count") or 5), "controller.type": law}
    keys |= {"controller.headway": car.controller.headway, **given, "controller.safe_gap": True}
    specification = Specification(keys, dict.fromkeys(given, GIVEN), fixed, intervals)

    useless = {key for key in ("controller.standstill", CAR + "speed") if not given.get(key)}
    usual = _assumptions(car, intervals.brakes.gain[0])
    specification = specification.extended(
        {k: v for k, v in usual.items() if k not in told - useless}, ASSUMED
    )
    for name in ("limits", "speed"):
        if not specification.keys.get(CAR + name):
            raise InputError(f"vehicles.*.{name}: tuning needs it; give a value, or leave it out")
    specification = specification.extended(
        {KNOWN + name: ends for name, ends in intervals.known().items()}, FITTED
    )
    if "sensors.radar_delay" in told:
        specification = specification.extended(
            {KNOWN + "radar_delay": car.sensors.radar_delay}, GIVEN
        )
    specification = specification.extended(
        _relied_on(specification, promises and "controller.max_link_delay" not in given), ASSUMED
    )
    return specification.extended({KNOWN + name: value for name, value in vouched.items()}, GIVEN)


def _relied_on(specification: Specification, promises: bool) -> dict[str, Any]:
    """Return bounds that assume linear brakes up to the limit, and a link that is as specified."""
    keys = specification.keys
    braking = -keys[CAR + "limits"][0] * specification.intervals.brakes.gain[0]
    found = {KNOWN + "braking": min(math.floor(100 * braking) / 100, HARDEST_BRAKING)}
    if promises:
        late = keys.get("link.delay", 0) + keys.get("link.jitter", 0)
        overtaken = bool(keys.get("link.reorder")) / keys.get("link.rate", math.inf)
        found["controller.max_link_delay"] = round(late + overtaken, 6)
    return found
