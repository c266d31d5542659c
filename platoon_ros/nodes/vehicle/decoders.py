"""Decodes a rig's serialized message of any type into a stamp and signal values."""

import math
from collections.abc import Callable
from operator import attrgetter
from typing import Any

from rclpy.serialization import deserialize_message

from platoon_ros.common.errors import InputError
from platoon_ros.common.fields import field_of
from platoon_ros.nodes.ros.message_types import name_of, numbers_in, stamp_paths, type_at
from platoon_ros.nodes.ros.plant_interface import FEEDBACK
from platoon_ros.records.messages.bend import Bend
from platoon_ros.records.messages.ranging import Corridor, NearLimit
from platoon_ros.records.messages.usual_fields import (
    RANGE,
    SCAN,
    USUAL_FIELDS,
    field_reader,
    fields_for,
    usual_reader,
)
from platoon_ros.rig.controller import SIGNALS_OF
from platoon_ros.scenario.model import Car

Reading = tuple[int, tuple[float, ...]]


def unusable(kind: Any, signal: str, topic: str) -> InputError:
    """Return the error for a type in which no field is known to carry a signal."""
    numbers = numbers_in(kind)
    if not numbers:
        return InputError(f"{name_of(kind)} holds no number; change topics.{topic}")
    words = signal.split("_") + ["velocity"] * ("speed" in signal) + ["dist"] * (signal == "gap")
    words += ["accel"] * (signal in ("applied", "v2v")) + ["longitudinal"] * (signal == "v2v")
    likely = max(numbers, key=lambda path: sum(word[:5] in path for word in words))
    return InputError(
        f"{name_of(kind)} is no usual type for {topic}; name its field, as fields: "
        f"{{{signal}: '{likely}'}}. It has {', '.join(numbers[:20])}"
    )


class Decoder:
    """Reads one topic of feedback. The stamp is in ns, and 0 if the type has none."""

    def __init__(self, source: str, kind: Any, car: Car, bend: Bend):
        self._kind, name, named = kind, name_of(kind), dict(car.vehicle.fields)
        signals, scale = SIGNALS_OF[source], car.controller.scales()[0]
        self.fields = fields_for(name, signals, named)  #: by signal
        if signals and signals[0] not in self.fields:
            raise unusable(kind, signals[0], source)
        corridor = Corridor(dict(car.vehicle.corridor), scale, bend)
        self._readers: list[Callable[[Any], float]] = []
        self._limits: Callable[[Any], tuple[float, float]] | None = None
        self.reach = math.inf  #: a range sensor's maximum range, from its newest message
        self._near = NearLimit(scale)
        for signal, path in self.fields.items():
            is_usual = path == USUAL_FIELDS[signal].get(name)
            reader = usual_reader(name, signal, corridor) if is_usual else None
            if reader and name in (RANGE, SCAN):
                limits = ("min_range", "max_range") if name == RANGE else ("range_min", "range_max")
                self._limits = attrgetter(*limits)
            self._readers.append(reader or _checked_reader(kind, signal, path, car))
        yaw = named.get("yaw_rate") if source == "speed" else None
        yaw = yaw or USUAL_FIELDS["yaw_rate"].get(name)
        self._yaw = _checked_reader(kind, "yaw_rate", yaw, car) if yaw else None
        self._senders = Senders(kind, car) if source == "v2v" else None
        stamps = stamp_paths(kind)
        self.stamped, self._stamp = bool(stamps), attrgetter(stamps[0]) if stamps else None
        own = FEEDBACK.get(source)  # our own interface is read without building a message
        plain = not (named | dict(car.vehicle.unavailable)).keys() & set(signals)
        self._own = own if own and kind is own.kind and plain else None

    def read(self, data: bytes) -> Reading | None:
        """Return a message's stamp and its numbers, unless it is another station's."""
        if self._own:
            return self._own.read(data)
        message = deserialize_message(data, self._kind)
        if self._senders and not self._senders.is_ahead(message):
            return None
        values = [reader(message) for reader in self._readers]
        if self._limits:
            least, most = self._limits(message)
            values[0] = self._near.judge(values[0], least)
            self.reach = most if most > least else math.inf
        stamp = self._stamp(message) if self._stamp else None
        return stamp.sec * 10**9 + stamp.nanosec if stamp else 0, tuple(values)

    def yaw_rate(self, data: bytes) -> float | None:
        """Return the yaw rate in a message, or None if its type has none."""
        return self._yaw(deserialize_message(data, self._kind)) if self._yaw else None


def _checked_reader(kind: Any, signal: str, path: str, car: Car) -> Callable[[Any], float]:
    try:
        type_at(kind, path)
    except InputError as error:
        raise InputError(f"fields.{signal}: {error}") from None
    return field_reader(signal, path, dict(car.vehicle.unavailable).get(signal, math.nan))


class Senders:
    """Picks out the predecessor's messages, since a real radio receives every nearby station."""

    def __init__(self, kind: Any, car: Car):
        self._marks = dict(car.vehicle.v2v_from)
        for path in self._marks:
            try:
                type_at(kind, path)
            except InputError as error:
                raise InputError(f"v2v_from: {error}") from None
        ids = (path for path in numbers_in(kind) if "station_id" in path)
        self._id = min(ids, key=len, default="")
        self._seen: list[float] = []

    def is_ahead(self, message: Any) -> bool:
        """Return whether the predecessor sent this. An old id recurring means several senders."""
        if self._marks or not self._id:
            return all(field_of(message, path) == value for path, value in self._marks.items())
        if (station := field_of(message, self._id)) in self._seen[:-1]:
            raise InputError(
                f"carries several stations, as {station:.0f} and {self._seen[-1]:.0f}; "
                f"name the one ahead, as v2v_from: {{{self._id}: {station:.0f}}}"
            )
        if station not in self._seen:
            self._seen = [*self._seen[-99:], station]
        return True
