"""The values of `controller.options`, in the types of a law's `defaults`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from platoon_ros.common.errors import InputError, suggest
from platoon_ros.settings.keys import ControllerSettings
from platoon_ros.settings.kinds import Flag


def options_of(defaults: Mapping[str, Any], settings: ControllerSettings) -> dict[str, Any]:
    """Return one vehicle's options, or refuse one that the law lacks or takes in another type."""
    options = dict(defaults)
    for name, value in settings.options if defaults else ():
        if name not in defaults:
            raise InputError(f"controller.options.{name}: unknown; {suggest(name, defaults)}")
        try:
            options[name] = _like(defaults[name], value)
        except ValueError as error:
            raise InputError(f"controller.options.{name}: {error}") from None
    return options


def _like(default: Any, value: Any) -> Any:
    if isinstance(default, list | tuple | np.ndarray):
        parts = value if isinstance(value, tuple) else (value,)
        alike = len({isinstance(part, str) for part in default}) == 1
        return tuple(_like(default[0], part) for part in parts) if alike else parts
    if default is None:
        return value
    if isinstance(value, tuple):
        raise ValueError(f"is a list; it must be one value, as its default {default!r} is")
    if isinstance(default, str):
        return value if isinstance(value, str) else getattr(value, "text", f"{value:.15g}")
    if isinstance(value, str) and not isinstance(default, bool):
        raise ValueError(f"is {value[:60]}; it must be a number from -1e+12 to 1e+12")
    return Flag().parse(value) if isinstance(value, str) else value


def by_vehicle(values: Sequence[Any]) -> NDArray[Any]:
    """Return an array whose first axis is the vehicle: of floats if it can be, else of objects."""
    if not any(map(_has_text, values)):
        with suppress(TypeError, ValueError):
            return np.array(values, dtype=float)
    array = np.empty(len(values), dtype=object)
    for place, value in enumerate(values):
        array[place] = value
    return array


def _has_text(value: Any) -> bool:
    return any(map(_has_text, value)) if isinstance(value, list | tuple) else isinstance(value, str)
