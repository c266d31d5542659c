"""Builds the scenario that runs a case with a user's car."""

from typing import Any

from platoon_ros.common.codes import Fault
from platoon_ros.common.errors import without_notices
from platoon_ros.control.datasheet import keeps_safe_gap, supervised
from platoon_ros.scenario.describing import describe
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.settings.keys import ControllerSettings, SensorSettings
from platoon_ros.settings.parse import unparse
from platoon_ros.studies.check.manoeuvres import Case

_SCALED = (
    "radar_placeholder", "relative_speed_bias", "relative_speed_wander", "gap_noise", "gap_step",
    "track_offset", "speed_floor", "speed_step",
)  # fmt: skip
#: Settings of the other cars, which follow the case's plan exactly.
_IDEAL = {
    "tau": 0.001,
    "controller": unparse(ControllerSettings("acc", headway=10, supervisor=False)),
    "sensors": unparse(SensorSettings()),
}


def lacking(case: Case, car: Car) -> str:
    """Return why the case does not apply to this car, or "" if it does."""
    radar_fault = case.names in (Fault.RADAR_SILENT, Fault.RADAR_FROZEN, Fault.RADAR_LATE)
    if radar_fault and not (car.vehicle.radio and car.link.loss < 1):
        return "without V2V, nothing else tells of the target"
    if "admits it" in case.criteria and not keeps_safe_gap(car.controller):
        return "without `safe_gap`, nothing is guaranteed"
    if case.names == Fault.ACCELEROMETER and not car.sensors.accelerometer:
        return "the car has no accelerometer"
    return ""


def _target(case: Case, scale: float) -> dict[str, Any]:
    target: dict[str, Any] = _IDEAL | {"radio": case.radio}
    if case.promises is None:
        return target
    known = {"known": {"tau": target["tau"], "dead_time": 0, "gain": 1}}
    pedal = [[start, end, a * scale] for start, end, a in case.target.get("overrides", ())]
    return target | {
        "limits": [-case.promises * scale, 3],
        "overrides": pedal,
        "controller": target["controller"] | known,
        "sensors": target["sensors"] | case.target.get("sensors", {}),
    }


def stage(case: Case, car: Car, seed: int) -> Scenario:
    """Return the scenario of a case. Its last vehicle is the car under test.

    For a small car, speeds and distances shrink alike, so that times and time gaps stay.
    """
    _, scale = car.controller.scales()
    own, speed = describe(car), case.speed * scale
    wanted = case.set_speed if supervised(car.controller) else None
    own["controller"] |= {"set_speed": wanted and wanted * scale}
    own["sensors"] |= {k: v * scale if k in _SCALED else v for k, v in case.sensors.items()}
    own |= {"speed": speed, "position": None if case.gap is None else -case.gap * scale}
    changes = {k: v * scale if k == "acceleration" else v for k, v in case.vehicle.items()}
    vehicles = [_target(case, scale), own | changes]
    if case.cuts_out is not None:
        place = {"position": own["position"] + case.cuts_out * scale, "speed": speed}
        unmoved = {"limits": [-0.01, 0.01], "leaves": case.danger[0], "radio": False}
        vehicles.insert(1, _IDEAL | place | unmoved)
    lead = [[time, speed * scale] for time, speed in case.lead]
    run = {"duration": case.duration, "rate": car.run.rate, "seed": seed}
    road: dict[str, Any] = {
        "grade": case.grade,
        "grades": [[place * scale, more] for place, more in case.grades],
    }
    road["friction"] = case.friction and case.friction * scale
    world = {"leader": {"profile": "trace", "speeds": lead}, "road": road}
    with without_notices():  # the case's own speeds are not the user's to mend
        return load_scenario(run | world | {"vehicles": vehicles})
