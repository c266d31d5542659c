"""The scenario keys that apply in shadow mode."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from platoon_ros.common.errors import InputError
from platoon_ros.control.datasheet import EXTERNAL_LIMITS
from platoon_ros.records.views.sensors.log import MEASURED
from platoon_ros.scenario.document import assign
from platoon_ros.settings.keys import (
    ControllerSettings,
    RunSettings,
    SensorSettings,
    VehicleSettings,
)
from platoon_ros.settings.kinds import Names, Number
from platoon_ros.settings.parse import mapping, parse

RATE = 50  #: the default control rate, typical of a car's bus, Hz
_OF_THE_CAR = ("limits", "jerk_limit", "hill_hold", "corridor")
_KEYS = ("controller", "rate", *_OF_THE_CAR, "scales", "offsets", "sensors.radar_range")


@dataclass(frozen=True)
class Setup:
    """The validated settings of a shadow run."""

    keys: dict[str, Any]  #: the `controller` keys, unparsed
    controller: ControllerSettings
    vehicle: VehicleSettings
    rate: float
    radar_range: float | None
    scales: dict[str, float]
    offsets: dict[str, float]


def setup_of(changes: Mapping[str, Any]) -> Setup:
    """Return the defaults after `changes`. A vehicle's keys may be written as in a scenario."""
    tree: dict[str, Any] = {"controller": {"type": "mrac_road", "standstill": 2}}
    tree |= {"rate": RATE, "limits": list(EXTERNAL_LIMITS)}
    for key, value in changes.items():
        name = re.sub(r"^vehicles[.\[](\d+|\*)\]?\.", "", key)
        if not f"{name}.".startswith(tuple(f"{known}." for known in _KEYS)):
            raise InputError(f"{key}: has no effect in shadow; set one of {', '.join(_KEYS)}")
        assign(tree, name, value)

    def by_signal(key: str) -> dict[str, float]:
        try:
            return dict(Names(Number(-1e9, 1e9), MEASURED).parse(tree.get(key) or {}))
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None

    keys = mapping(tree["controller"], "controller")
    return Setup(
        keys, parse(ControllerSettings, keys, "controller."),
        parse(VehicleSettings, {key: tree.get(key) for key in _OF_THE_CAR}),
        parse(RunSettings, {"rate": tree["rate"]}).rate,
        parse(SensorSettings, tree.get("sensors"), "sensors.").radar_range,
        by_signal("scales"), by_signal("offsets"),
    )  # fmt: skip
