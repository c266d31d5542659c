"""The fields of a message, by paths such as `twist.linear.x` or `data[2]`."""

import math
import re
from array import array
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from platoon_ros.common.errors import InputError, suggest

#: By type: the field that holds a number, or the speed.
FLOATS = {"std_msgs/msg/Float32": "data", "std_msgs/msg/Float64": "data"}
TWISTS = {
    "geometry_msgs/msg/Twist": "linear.x",
    "geometry_msgs/msg/TwistStamped": "twist.linear.x",
}
SPEED_FIELDS = {
    "nav_msgs/msg/Odometry": "twist.twist.linear.x",
    **TWISTS,
    "geometry_msgs/msg/TwistWithCovariance": "twist.linear.x",
    "geometry_msgs/msg/TwistWithCovarianceStamped": "twist.twist.linear.x",
    **FLOATS,
}


@cache
def parts_of(path: str) -> tuple[str, ...]:
    """Return a path's names and indices."""
    return tuple(re.findall(r"[^.\[\]]+", path))


def field_of(message: Any, path: str, absent: float = math.nan) -> float:
    """Return the number at a path, or `absent` if a list on the way is too short."""
    value = message
    for part in parts_of(path):
        if part.isdecimal() and isinstance(value, list | array | np.ndarray):
            if int(part) >= len(value):
                return absent
            value = value[int(part)]
        elif part[0] != "_" and hasattr(value, part):
            value = getattr(value, part)
        else:
            names = [name for name in getattr(value, "__dataclass_fields__", ()) if name[0] != "_"]
            raise InputError(f"field {path!r}: there is no {part!r}; {suggest(part, names)}")
    if not isinstance(value, int | float | np.number):
        raise InputError(f"field {path!r}: is not a number; name one of its parts")
    return float(value)


def numbers_in(message: Any, path: str = "") -> Iterator[str]:
    """Yield the path of each number in a message, but for those in its header and in lists."""
    for name in getattr(message, "__dataclass_fields__", ()):
        if name.islower() and name[0] != "_" and name != "header":
            value = getattr(message, name)
            if isinstance(value, int | float | np.number):
                yield path + name
            yield from numbers_in(value, f"{path}{name}.")
