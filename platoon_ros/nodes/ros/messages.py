"""The messages of every step, written and read in their serialized form.

Building and converting a message object costs more than sending it. These types are a few
strings and then nothing but float64 fields, so the few fields that matter are easily found.
"""

import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from geometry_msgs.msg import AccelStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from platoon_ros.common.wire import RowLayout, element_names
from platoon_ros.nodes.ros.topics import KEPT, publisher

_BODY = 4  #: bytes before a message's first field, from which its alignment counts


@dataclass(frozen=True)
class Stamped:
    """A type with a header, and which of its float64 fields carry our values."""

    kind: type
    fields: tuple[int, ...] = (0,)
    strings: int = 1  #: how many strings lie between the stamp and the first float64

    def read(self, data: bytes) -> tuple[int, tuple[float, ...]]:
        """Return a message's stamp in ns, and its values."""
        order, offsets = self.locate(data)
        seconds, nanoseconds = struct.unpack_from(order + "iI", data, _BODY)
        values = [struct.unpack_from(order + "d", data, offset)[0] for offset in offsets]
        return seconds * 10**9 + nanoseconds, tuple(values)

    @staticmethod
    def frame(data: bytes) -> bytes:
        """Return a message's `frame_id`."""
        (size,) = struct.unpack_from("<I" if data[1] & 1 else ">I", data, _BODY + 8)
        return data[_BODY + 12 : _BODY + 11 + size]

    def locate(self, data: bytes) -> tuple[str, list[int]]:
        """Return the byte order, and the byte offset of each value."""
        order, at = "<" if data[1] & 1 else ">", 8
        for _ in range(self.strings):
            at += -at % 4
            at += 4 + struct.unpack_from(order + "I", data, _BODY + at)[0]
        at += -at % 8
        return order, [_BODY + at + 8 * field for field in self.fields]


ACCELERATION = Stamped(AccelStamped)  #: `accel.linear.x`
#: V2V: `accel.linear.x`, plus the sender's promise in the unused `accel.angular` and `linear.y`.
V2V = Stamped(AccelStamped, (0, 3, 4, 5, 1))


class StampedPublisher:
    """Publishes messages that differ only in their stamp and their values."""

    def __init__(self, node: Node, form: Stamped, topic: str, qos: QoSProfile, frame: str):
        self.publisher = publisher(node, form.kind, topic, qos)
        message = form.kind()
        message.header.frame_id = frame
        self._data = bytearray(serialize_message(message))
        self._order, self._offsets = form.locate(bytes(self._data))

    def send(self, stamp: int, *values: float) -> None:
        """Publish the values with a stamp in ns."""
        struct.pack_into(self._order + "iI", self._data, _BODY, *divmod(stamp, 10**9))
        for offset, value in zip(self._offsets, values, strict=True):
            struct.pack_into(self._order + "d", self._data, offset, value)
        self.publisher.publish(bytes(self._data))


class RowPublisher:
    """Publishes an array whose one dimension is labelled with its elements' names."""

    def __init__(self, node: Node, topic: str, names: Sequence[str], qos: QoSProfile = KEPT):
        self._publisher = publisher(node, Float64MultiArray, topic, qos)
        size = len(names)
        message = Float64MultiArray(data=[float(number) for number in range(1, size + 1)])
        message.layout.dim = [MultiArrayDimension(label=",".join(names), size=size, stride=size)]
        self._numbers = struct.Struct(f"={size}d")
        data = serialize_message(message)
        self._head = data[: data.rindex(self._numbers.pack(*message.data))]

    def send(self, values: Iterable[float]) -> None:
        """Publish one value for each name."""
        self._publisher.publish(self._head + self._numbers.pack(*values))


class RowReader:
    """Reads the messages of one `RowPublisher`."""

    def __init__(self) -> None:
        self._layout = RowLayout()
        self._names: list[str] = []

    def read(self, data: bytes) -> dict[str, float]:
        """Return the elements by name."""
        if numbers := self._layout.numbers(data):
            return dict(zip(self._names, memoryview(numbers).cast("d"), strict=False))
        message = deserialize_message(data, Float64MultiArray)
        self._names = element_names(message)
        self._layout.learn(data, message.data.tobytes())
        return dict(zip(self._names, message.data, strict=False))
