"""A learnt τ̂, kept in a file from one start to the next."""

import json
import math
from dataclasses import replace
from pathlib import Path

from platoon_ros.common.blocks import clip
from platoon_ros.common.errors import InputError
from platoon_ros.common.output import to_json, write_text
from platoon_ros.control.laws.base import ControlLaw
from platoon_ros.settings.keys import LAG, ControllerSettings
from platoon_ros.tables.text import decode, read_bytes

ESTIMATE_VERSION = 1


def estimate_path(settings: ControllerSettings, vehicle: int) -> Path | None:
    """Return the vehicle's file, if it has one."""
    name = settings.estimate_file
    return None if name is None else Path(name.replace("{vehicle}", str(vehicle)))


def with_saved_estimate(settings: ControllerSettings, path: Path | None) -> ControllerSettings:
    """Return the settings with `tau_initial` from the file, if that exists."""
    if path is None or not path.exists():
        return settings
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
    return replace(settings, tau_initial=clip(tau, *settings.tau_bounds))


def save_estimate(law: ControlLaw | None, path: Path | None) -> str:
    """Write the file, or return why not."""
    if law is None or math.isnan(law.tau_hat):
        return "this vehicle has no estimate"
    if path is None:
        return "controller.estimate_file is not set"
    path.parent.mkdir(parents=True, exist_ok=True)
    estimate = {"tau_hat": law.tau_hat, "tau_std": law.tau_std}
    write_text(path, to_json({"version": ESTIMATE_VERSION, **estimate}))
    return ""
