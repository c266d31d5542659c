"""What a law has learnt, kept in a file from one start to the next."""

import json
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from platoon_ros.common.blocks import clip
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.output import to_json, write_text
from platoon_ros.control.follower import Follower
from platoon_ros.control.laws.registry import find_law
from platoon_ros.settings.keys import DEAD_TIME, GAIN_ESTIMATE, LAG, ControllerSettings
from platoon_ros.settings.kinds import Number
from platoon_ros.settings.parse import parse
from platoon_ros.tables.text import decode, read_bytes

ESTIMATE_VERSION = 1


def estimate_path(settings: ControllerSettings, vehicle: int) -> Path | None:
    """Return the vehicle's file, if it has one."""
    name = settings.estimate_file
    return None if name is None else Path(name.replace("{vehicle}", str(vehicle)))


def _field(saved: dict[str, Any], name: str, kind: Number) -> float:
    try:
        return kind.parse(saved[name])
    except KeyError:
        raise ValueError(f"{name} is missing") from None
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None


def _read(path: Path) -> dict[str, Any] | None:
    """Return the file's estimates as `controller` keys, or None if they had not converged."""
    text = decode(read_bytes(path, 10**6), path)
    try:
        saved = json.loads(text)
        if _field(saved, "version", Number(0, 1e9)) > ESTIMATE_VERSION:
            raise ValueError("it is from a later release")
        keys: dict[str, Any] = {"tau_initial": _field(saved, "tau_hat", LAG)}
        if saved.get("dead_time_hat") is not None:
            keys["dead_time"] = _field(saved, "dead_time_hat", DEAD_TIME)
            keys["gain_initial"] = _field(saved, "gain_hat", GAIN_ESTIMATE)
        if saved.get("bounds") is not None:
            given = parse(ControllerSettings, {"bounds_initial": saved["bounds"]})
            keys["bounds_initial"] = given.bounds_initial
    except (ValueError, TypeError, InputError) as error:
        raise InputError(
            f"{path}: holds no usable estimate ({error}); remove it, or change "
            "controller.estimate_file"
        ) from None
    return None if saved.get("converged") is False else keys


def with_saved_estimate(settings: ControllerSettings, path: Path | None) -> ControllerSettings:
    """Return the settings with their first estimates from the file, if that holds good ones."""
    if path is None or not path.exists():
        return settings
    keys = _read(path)
    if keys is None:
        notice(f"{path}: its estimate had not converged, and is not used")
        return settings
    if "dead_time" in keys and not find_law(settings.type).learns_powertrain:  # τ̂ includes it
        keys["tau_initial"] += max(keys.pop("dead_time") - settings.dead_time, 0)
        del keys["gain_initial"]
    keys["tau_initial"] = clip(keys["tau_initial"], *settings.tau_bounds)
    return replace(settings, **keys)


def save_estimate(follower: Follower | None, path: Path | None) -> str:
    """Write the file, or return why not. A converged estimate is kept over an unconverged one."""
    if follower is None or math.isnan(follower.law.tau_hat):
        return "this vehicle has no estimate"
    law = follower.law
    if path is None:
        return "controller.estimate_file is not set"
    if law.converged == 0 and path.exists():
        with suppress(InputError):
            if _read(path):
                notice(f"{path}: is kept as it is, since the present estimate has not converged")
                return ""
    path.parent.mkdir(parents=True, exist_ok=True)
    estimate = {
        name: getattr(law, name) for name in ("tau_hat", "tau_std", "dead_time_hat", "gain_hat")
    }
    estimate |= {"bounds": follower.car_bounds.powertrain.saved()} if follower.car_bounds else {}
    converged = None if math.isnan(law.converged) else law.converged == 1
    write_text(path, to_json({"version": ESTIMATE_VERSION, **estimate, "converged": converged}))
    return ""
