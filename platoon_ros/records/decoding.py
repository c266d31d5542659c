"""Serialized messages to numbers, without ROS."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, TypeVar

import numpy as np
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.fields import field_of
from platoon_ros.records.bag import Bag, Message, Topic
from platoon_ros.records.series import Series

Key = TypeVar("Key")


@cache
def standard_types() -> Typestore:
    """Return the message types that come with ROS 2."""
    return get_typestore(Stores.ROS2_JAZZY)


@cache
def _embedded_types(kind: str, definition: str, encoding: str) -> Typestore:
    store = get_typestore(Stores.EMPTY)
    if encoding == "ros2idl":
        for part in re.split(r"={80}\nIDL: .*\n", definition)[1:]:
            store.register(get_types_from_idl(part))
    else:
        store.register(get_types_from_msg(definition, kind))
    return store


def decode(topic: Topic, data: bytes) -> Any:
    """Return a message as an object with its fields."""
    try:
        if topic.type in standard_types().types or not topic.definition:
            try:
                return standard_types().deserialize_cdr(data, topic.type)
            except Exception:
                if not topic.definition:  # else it may be another distribution's, as Range is
                    raise
        store = _embedded_types(topic.type, topic.definition, topic.encoding)
        return store.deserialize_cdr(data, topic.type)
    except Exception as error:  # the generated parsers raise whatever they run into
        raise InputError(
            f"{topic.name}: cannot decode {topic.type} ({error}); record it with its definition"
        ) from None


def read_fields(
    bag: Bag, sources: Mapping[Key, str], kept: Iterable[Message] | None = None
) -> dict[Key, Series]:
    """Return fields, each given as `TOPIC:FIELD`, where the field is `data` unless named.

    Their times are the header stamps if all have them, else the times of recording.
    """
    rows: dict[str, dict[str, list[tuple[int, int, float]]]] = {}
    for name, field in map(_split, sources.values()):
        rows.setdefault(name, {})[field] = []
    for topic, time, data in bag if kept is None else kept:
        if fields := rows.get(topic.name):
            message = decode(topic, data)
            stamp = getattr(getattr(message, "header", None), "stamp", None)
            stamped = stamp.sec * 10**9 + stamp.nanosec if stamp else 0
            for field, samples in fields.items():
                samples.append((time, stamped, field_of(message, field)))
    tables = {}
    for key, source in sources.items():
        name, field = _split(source)
        if not rows[name][field]:
            fix = "choose another" if name in bag.topics else suggest(name, bag.topics)
            raise InputError(f"has no messages on {name}; {fix}")
        tables[key] = np.array(rows[name][field])
    by_stamp = all(len(np.unique(t[:, 1])) > len(t) / 2 + 1 for t in tables.values())
    if not by_stamp:
        notice("not every topic has header stamps, so the times of recording were used")
    return {key: Series.of(t[:, int(by_stamp)] / 1e9, t[:, 2]) for key, t in tables.items()}


def _split(source: str) -> tuple[str, str]:
    topic, _, field = source.partition(":")
    return "/" + topic.lstrip("/"), field or "data"
