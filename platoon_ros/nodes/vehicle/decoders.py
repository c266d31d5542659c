"""Decodes a rig's serialized message of any type into a stamp and signal values."""

import math
from collections.abc import Callable
from operator import attrgetter
from typing import Any

from rclpy.serialization import deserialize_message

from platoon_ros.common.errors import InputError
from platoon_ros.nodes.ros.message_types import name_of, numbers_in, stamp_paths, type_at
from platoon_ros.nodes.ros.plant_interface import FEEDBACK, ODOMETRY_SPEED, ODOMETRY_YAW_RATE
from platoon_ros.records.messages.bend import Bend
from platoon_ros.records.messages.radios import RADIO_TYPES, RadioType
from platoon_ros.records.messages.ranging import AlongTrail, Corridor, NearLimit
from platoon_ros.records.messages.usual_fields import (
    RANGE,
    SCAN,
    USUAL_FIELDS,
    field_reader,
    fields_for,
    usual_reader,
)
from platoon_ros.rig.controller import SIGNALS_OF
from platoon_ros.rig.stations import Stations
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

    def __init__(
        self, source: str, kind: Any, car: Car, bend: Bend, along_trail: AlongTrail | None
    ):
        self._kind, name, named = kind, name_of(kind), dict(car.vehicle.fields)
        signals, scale = SIGNALS_OF[source], car.controller.scales()[0]
        self._radio = radio = RADIO_TYPES.get(name) if source == "v2v" else None
        self._radio_scale = 1.0  #: unless the user names the field, and so gives its scale too
        if radio and "v2v" not in named:
            named["v2v"], self._radio_scale = radio.acceleration, radio.scale
        self.fields = fields_for(name, signals, named)  #: by signal
        if signals and signals[0] not in self.fields:
            raise unusable(kind, signals[0], source)
        self._corridor = corridor = Corridor(dict(car.vehicle.corridor), scale, bend, along_trail)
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
        self._stations = _stations(kind, car, radio) if source == "v2v" else None
        stamps = stamp_paths(kind)
        self.stamped, self._stamp = bool(stamps), attrgetter(stamps[0]) if stamps else None
        plain = not (named | dict(car.vehicle.unavailable)).keys() & {*signals, "yaw_rate"}
        quick = (FEEDBACK.get(source), ODOMETRY_SPEED if source == "speed" else None)
        #: Our own interface and the usual odometry are read without building a message.
        self._own = next((form for form in quick if form and kind is form.kind and plain), None)

    def read(self, data: bytes, arrived: int) -> Reading | None:
        """Return a message's stamp and its numbers, unless it is another station's, or too old."""
        if self._own:
            return self._own.read(data)
        message = deserialize_message(data, self._kind)
        header = self._stamp(message) if self._stamp else None
        stamp: int | None = header.sec * 10**9 + header.nanosec if header else 0
        if self._stations:
            if not self._stations.is_ahead(message, arrived):
                return None
            made = self._stations.stamp(message, arrived)
            stamp = stamp if made == 0 else made
        if stamp is None:
            return None
        self._corridor.stamp = (stamp or arrived) / 1e9
        values = [reader(message) for reader in self._readers]
        if self._limits:
            least, most = self._limits(message)
            values[0] = self._near.judge(values[0], least)
            self.reach = most if most > least else math.inf
        if self._radio:
            given = self._radio.has_acceleration(message) and values[0] != self._radio.unavailable
            values[0] = values[0] * self._radio_scale if given else math.nan
        return stamp, tuple(values)

    def yaw_rate(self, data: bytes) -> float | None:
        """Return the yaw rate in a message, or None if its type has none."""
        if self._own is ODOMETRY_SPEED:
            return ODOMETRY_YAW_RATE.read(data)[1][0]
        return self._yaw(deserialize_message(data, self._kind)) if self._yaw else None


def _checked_reader(kind: Any, signal: str, path: str, car: Car) -> Callable[[Any], float]:
    try:
        type_at(kind, path)
    except InputError as error:
        raise InputError(f"fields.{signal}: {error}") from None
    return field_reader(signal, path, dict(car.vehicle.unavailable).get(signal, math.nan))


def _stations(kind: Any, car: Car, radio: RadioType | None) -> Stations:
    for path, _ in car.vehicle.v2v_from:
        try:
            type_at(kind, path)
        except InputError as error:
            raise InputError(f"v2v_from: {error}") from None
    ids = sorted((path for path in numbers_in(kind) if "station_id" in path), key=len)
    return Stations(car, radio, radio.sender if radio else ids[:1])
