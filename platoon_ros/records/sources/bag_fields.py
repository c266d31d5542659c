"""The channels of anyone's bag: the usual types as a node reads them, and any other by field."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.fields import field_of, numbers_in, parts_of
from platoon_ros.common.options import option
from platoon_ros.common.progress import Report
from platoon_ros.records.messages.ranging import Corridor
from platoon_ros.records.messages.usual_fields import IMU, USUAL_FIELDS, field_reader, usual_reader
from platoon_ros.records.sources.bag import Bag
from platoon_ros.records.sources.channel import Channel, Samples
from platoon_ros.records.sources.decoding import decode, read_messages, split_source
from platoon_ros.records.sources.msg_files import MsgFiles

_TRACKS = "radar_msgs/msg/RadarTracks"
#: By signal and type. A type that suits several signals is taken for the first.
_USUAL = {
    "speed": USUAL_FIELDS["speed"],
    "acceleration": USUAL_FIELDS["acceleration"],
    "gap": USUAL_FIELDS["gap"] | {_TRACKS: "tracks[*].position.x"},
    "relative_speed": USUAL_FIELDS["speed"] | {_TRACKS: "tracks[*].velocity.x"},
    "lead_speed": USUAL_FIELDS["speed"],
    "command": USUAL_FIELDS["acceleration"] | USUAL_FIELDS["command_acceleration"],
    "v2v": USUAL_FIELDS["acceleration"],
    "lateral": {_TRACKS: "tracks[*].position.y"},
    "yaw_rate": {IMU: "angular_velocity.z"},
}


class BagFields:
    """It reads the bag twice: for its topics, and then for those that were chosen."""

    def __init__(
        self, path: Path, msg: Sequence[str | PathLike[str]], corridor: Corridor, progress: Report
    ):
        self._open = partial(Bag, path, progress, MsgFiles(msg))
        self._corridor, self._types = corridor, dict[str, str]()
        self.channels: list[Channel] = []
        bag = self._open()
        for topic, _, data in bag:
            if topic.name not in self._types:
                self._types[topic.name] = topic.type
                try:
                    self.channels += _usual(topic.name, topic.type) or [
                        Channel(topic.name, field) for field in numbers_in(decode(topic, data))
                    ]
                except InputError:
                    fix = option("msg")
                    notice(f"{topic.name}: {topic.type} is unknown, and was left out; see {fix}")
        if not self._types:
            raise InputError(f"{path}: holds no messages: read {bag.describe()}")
        for problem in bag.problems:
            notice(f"{path}: {problem}")

    def named(self, signal: str, text: str) -> list[Channel]:
        """Take `TOPIC:FIELD`, or the topic of a usual type. `[*]` is every item of a list."""
        topic, field = split_source(text)
        if topic not in self._types:
            raise InputError(f"the bag has no messages on {topic}; {suggest(topic, self._types)}")
        if ":" not in text:
            field = _USUAL.get(signal, {}).get(self._types[topic], field)
        known = [c for c in self.channels if c[:2] == (topic, field)]
        return known or [Channel(topic, field)]

    def read(self, channels: Sequence[Channel]) -> Samples:
        """Return times in seconds, and values. A list gives a row for each item, or one of NaN."""
        found = read_messages(self._open(), {c: (c.source, self._reader(c)) for c in channels})
        return {
            channel: (np.repeat(time, [np.size(v) for v in values]), np.hstack(values))
            for channel, (time, values) in found.items()
        }

    def _reader(self, channel: Channel) -> Callable[[Any], Any]:
        kind, signal = self._types[channel.source], channel.meaning or ""
        if "[*]" in channel.name:
            return partial(_each, *channel.name.split("[*]", 1))
        return usual_reader(kind, signal, self._corridor) or field_reader(signal, channel.name)


def _usual(topic: str, kind: str) -> list[Channel]:
    fields = {signal: types[kind] for signal, types in _USUAL.items() if kind in types}
    if fields.get("speed") == "data":  # a float is known only by its topic's name
        return [Channel(topic, "data")]
    if "radar" in topic.lower() and "gap" in fields:  # as an `Odometry` is on a rig
        fields.pop("speed", None)
    elif "speed" in fields:
        fields = {"speed": fields["speed"]}
    meanings = {field: signal for signal, field in reversed(fields.items())}
    return [Channel(topic, field, signal) for field, signal in meanings.items()]


def _each(path: str, field: str, message: Any) -> list[float]:
    items = reduce(lambda value, part: getattr(value, part, None), parts_of(path), message)
    if not isinstance(items, list | np.ndarray):
        raise InputError(f"field {path!r}: is no list, so [*] cannot follow it")
    return [field_of(item, field) for item in items] or [math.nan]
