"""A learnt τ̂, kept in a file from one start to the next."""

import json
from dataclasses import replace
from pathlib import Path

from platoon_ros.common.errors import InputError
from platoon_ros.common.output import to_json, write_text
from platoon_ros.control.laws.plugin import Law
from platoon_ros.scenario.model import Car
from platoon_ros.settings.keys import LAG
from platoon_ros.tables.text import decode, read_bytes

ESTIMATE_VERSION = 1


def estimate_path(car: Car) -> Path | None:
    """Return the vehicle's file, if it has one."""
    name = car.controller.estimate_file
    if name is None or car.index == 0 or car.run.clock != "realtime":
        return None
    return Path(name.replace("{vehicle}", str(car.index)))


def with_saved_estimate(car: Car) -> Car:
    """Return the car with `tau_initial` from its file, if that exists."""
    path = estimate_path(car)
    if path is None or not path.exists():
        return car
    text = decode(read_bytes(path, 10**6), path)
    try:
        saved = json.loads(text)
        if saved["version"] > ESTIMATE_VERSION:
            raise ValueError("it is from a later release")
        tau = LAG.parse(saved["tau_hat"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: holds no usable estimate ({error}); remove it, or change "
            "controller.estimate_file"
        ) from None
    low, high = car.controller.tau_bounds
    return replace(car, controller=replace(car.controller, tau_initial=min(max(tau, low), high)))


def save_estimate(law: Law, path: Path) -> None:
    """Write the file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    estimate = {"tau_hat": law.tau_hat[0], "tau_std": law.tau_std[0]}
    write_text(path, to_json({"version": ESTIMATE_VERSION, **estimate}))
