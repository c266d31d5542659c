"""Finds why cases fail, by running them again with one change after another."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from platoon_ros.common.errors import InputError, without_notices
from platoon_ros.control.datasheet import keeps_safe_gap, supervised
from platoon_ros.control.laws.registry import find_law
from platoon_ros.scenario.describing import describe
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.scenario.model import Car
from platoon_ros.settings.keys import LinkSettings, SensorSettings
from platoon_ros.settings.parse import unparse
from platoon_ros.studies.check.suite import Outcome, try_case

#: (cause, keys that remove it, advice to print instead of those keys or "").
_Trial = tuple[str, dict[str, Any], str]


@dataclass(frozen=True)
class Hint:
    """A likely cause. Its `changes`, on top of the earlier hints', make the cases `mends` pass."""

    cause: str
    changes: dict[str, Any]
    remedy: str
    mends: list[str]


def _trials(car: Car) -> Iterator[_Trial]:
    """Yield the changes to try, controller settings first, since those are the cheapest."""
    settings, vehicle = car.controller, car.vehicle
    law, usual = find_law(settings.type), 2 * (settings.scale or 1)
    response = round((vehicle.tau or 0.0) + vehicle.dead_time, 2)
    if not settings.standstill:
        yield "it stops bumper to bumper", {"controller.standstill": usual}, ""
    if not supervised(settings):
        yield "no guard watches over the law", {"controller.supervisor": True}, ""
    if not keeps_safe_gap(settings):
        yield "no safety filter keeps it able to stop", {"controller.safe_gap": True}, ""
    if settings.known:
        yield "`controller.known` is too narrow for this", {"controller.known": None}, "widen it"
    if law.settled_estimate(settings, response) and settings.tau_initial < response / 1.5:
        yield "its first estimate of the lag is too low", {"controller.tau_initial": response}, ""
    if vehicle.limits and vehicle.limits[1] * vehicle.gain > 2:
        gentle = [vehicle.limits[0], round(2 / vehicle.gain, 1)]
        yield "its upper limit lets it speed up hard", {"limits": gentle}, ""
    longer = round(1.5 * settings.headway, 2)
    yield "the headway is short for this car", {"controller.headway": longer}, ""
    if not law.learns_powertrain:
        cause = f"{settings.type} does not cope with this car or its sensors"
        yield cause, {"controller.type": "mrac_road", "controller.options": None}, ""
    if car.sensors.radar_range:
        yield "the radar sees too little", {"sensors.radar_range": None}, "a longer range helps"
    yield "the sensors are rough or late", _ideal("sensors", SensorSettings()), "ideal ones help"
    yield "the link is slow or lossy", _ideal("link", LinkSettings()), "an ideal one helps"
    strong = {"limits": [-9, 3], "jerk_limit": None, "power": None}
    yield "the car's `limits`, `jerk_limit` or `power` hold it back", strong, "wider ones help"
    quick = {"tau": 0.2, "brake_tau": None, "dead_time": 0.1, "controller.known": None}
    yield "the car answers slowly", quick, "one that answers in 0.3 s does better"


def _ideal(name: str, section: object) -> dict[str, Any]:
    return {f"{name}.{key}": value for key, value in unparse(section).items()}


def _changed(car: Car, changes: dict[str, Any]) -> Car:
    tree = {"rate": car.run.rate, "duration": 1, "count": 2, "vehicles": [describe(car)]}
    return load_scenario(tree, {f"vehicles.*.{k}": v for k, v in changes.items()}).cars[1]


def diagnose(outcomes: list[Outcome], cars: list[Car]) -> list[Hint]:
    """Return the changes that fix failures, in the order tried, chosen for the worst car."""
    failed = [outcome for outcome in outcomes if outcome.status == "fail"]
    worst = max(cars, key=lambda car: sum(o.vehicle == car.index for o in failed))
    by_number, hints = {car.index: car for car in cars}, []
    with without_notices():
        for cause, changes, remedy in _trials(worst) if failed else ():
            try:
                changed = {number: _changed(car, changes) for number, car in by_number.items()}
                left = [o for o in failed if _fails(o, changed[o.vehicle])]
            except InputError:  # the change does not go with the car's other keys
                continue
            if mended := [o.case.name for o in failed if not any(o is each for each in left)]:
                keys = " and ".join(f"`{k}: {str(v).lower()}`" for k, v in changes.items() if v)
                hints.append(Hint(cause, changes, remedy or f"set {keys}", mended))
                by_number, failed = changed, left
    return hints


def _fails(outcome: Outcome, car: Car) -> bool:
    seed = outcome.scenario.run.seed if outcome.scenario else 0
    return try_case(outcome.group, outcome.case, car, seed).status == "fail"
