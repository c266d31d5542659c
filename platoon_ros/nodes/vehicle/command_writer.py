"""Puts a command into a message of any type, by the paths of its fields."""

import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from platoon_ros.common.errors import InputError
from platoon_ros.common.fields import parts_of
from platoon_ros.nodes.ros.message_types import fields_of, find_type, name_of, stamp_paths, type_at
from platoon_ros.nodes.vehicle.feedback import naming_the_topic
from platoon_ros.records.messages.usual_fields import OTHER_LONGITUDINAL
from platoon_ros.settings.keys import Texts
from platoon_ros.settings.kinds import Flag, Number

Setter = Callable[[Any, Any], None]


class CommandWriter:
    """Writes the stamps, the longitudinal fields and the constants, and leaves all others."""

    def __init__(self, kind: Any, fields: Mapping[str, str], constants: Texts):
        self._constants: list[tuple[Setter, Any]] = []
        for path, text in (OTHER_LONGITUDINAL.get(name_of(kind), {}) | dict(constants)).items():
            with naming_the_topic(f"constants.{path}"):
                base = type_at(kind, path, number=False)
                self._constants.append((_setter(kind, path, base), _constant(text, base)))
        self._signals = {}
        for signal, path in fields.items():
            with naming_the_topic(f"fields.{signal}"):
                self._signals[signal] = _setter(kind, path, type_at(kind, path))
        self._stamps = [f"{path}.sec" for path in stamp_paths(kind)]

    def write(self, message: Any, stamp: int, values: Mapping[str, float]) -> None:
        """Write a stamp in ns, and those of the signals that the type carries."""
        for path in self._stamps:
            time, _ = _place(message, path)
            time.sec, time.nanosec = divmod(stamp, 10**9)
        for write, value in self._constants:
            write(message, value)
        for signal, write in self._signals.items():
            write(message, values[signal])


def _constant(text: str, base: str) -> Any:
    try:
        if "string" in base:
            return text
        return Flag().parse(text) if base == "bool" else Number(-1e18, 1e18).parse(text)
    except ValueError as error:
        raise InputError(str(error)) from None


def _place(message: Any, path: str) -> tuple[Any, str]:
    """Return the object that holds a field, and the field's name or index. Lists grow to fit."""
    parts, owner = parts_of(path), message
    for part, following in pairwise(parts):
        inner = owner[int(part)] if part.isdecimal() else getattr(owner, part)
        if following.isdecimal() and len(inner) <= int(following):
            base, brackets = fields_of(type(owner))[part]
            if int(following) >= int(re.sub(r"\D", "", brackets) or 1000):
                raise InputError(f"{part} has no element {following}")
            blank = find_type(base) if "/" in base else str if "string" in base else bool
            inner.extend(blank() for _ in range(int(following) + 1 - len(inner)))
        owner = inner
    return owner, parts[-1]


def _setter(kind: Any, path: str, base: str) -> Setter:
    """Return a function that writes a field. Integers are rounded and clipped to their range."""
    _place(kind(), path)  # which refuses an index beyond a bounded list
    whole = re.fullmatch(r"(u?)int(\d+)", base)
    low = 0 if not whole or whole[1] else -(2 ** (int(whole[2]) - 1))
    high = low + 2 ** int(whole[2]) - 1 if whole else 0

    def write(message: Any, value: Any) -> None:
        owner, name = _place(message, path)
        if whole:
            value = min(max(round(value), low), high)
        elif base == "bool":
            value = bool(value)
        if name.isdecimal():
            owner[int(name)] = value
        else:
            setattr(owner, name, value)

    return write
