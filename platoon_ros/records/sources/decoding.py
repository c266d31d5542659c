"""Serialized messages to numbers, without ROS."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.fields import field_of
from platoon_ros.common.options import option
from platoon_ros.records.series import Series
from platoon_ros.records.sources.bag import Bag, Message, Topic

Key = TypeVar("Key")
#: Stamps that differ by less, for messages recorded at one time, may just have been under way, s.
CLOCKS_AGREE = 0.5


@cache
def standard_types() -> Typestore:
    """Return the message types that come with ROS 2."""
    return get_typestore(Stores.ROS2_JAZZY)


@cache
def _embedded_types(kind: str, definition: str, encoding: str) -> Typestore:
    store = get_typestore(Stores.EMPTY)
    if encoding == "files":  # which need not have the standard types in it
        own = get_types_from_msg(definition, kind)
        store.register({**standard_types().fielddefs, **own})
    elif encoding == "ros2idl":
        for part in re.split(r"={80}\nIDL: .*\n", definition)[1:]:
            store.register(get_types_from_idl(part))
    else:
        store.register(get_types_from_msg(definition, kind))
    return store


def decode(topic: Topic, data: bytes) -> Any:
    """Return a message as an object with its fields."""
    try:
        if topic.encoding == "ros1msg":
            store = _embedded_types(topic.type, topic.definition, topic.encoding)
            return store.deserialize_ros1(data, topic.type)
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
            f"{topic.name}: cannot decode {topic.type} ({error}); give the .msg files that it was "
            f"recorded with, or a folder that has them all, as {option('msg', ['PATH'])}"
        ) from None


def read_fields(
    bag: Bag, sources: Mapping[Key, str], kept: Iterable[Message] | None = None
) -> dict[Key, Series]:
    """Return fields, each given as `TOPIC:FIELD`, where the field is `data` unless named."""
    places = {key: split_source(source) for key, source in sources.items()}
    readers = {key: (name, partial(field_of, path=field)) for key, (name, field) in places.items()}
    found = read_messages(bag, readers, kept)
    return {key: Series.of(time, np.array(values)) for key, (time, values) in found.items()}


def read_messages(
    bag: Bag,
    readers: Mapping[Key, tuple[str, Callable[[Any], Any]]],
    kept: Iterable[Message] | None = None,
) -> dict[Key, tuple[Array, list[Any]]]:
    """Return what each reader makes of the messages on its topic, after their times.

    Those are the header stamps if all have them, else the times of recording.
    """
    stamps: dict[str, list[tuple[int, int]]] = {name: [] for name, _ in readers.values()}
    values: dict[Key, list[Any]] = {key: [] for key in readers}
    for topic, time, data in bag if kept is None else kept:
        if topic.name in stamps:
            message = decode(topic, data)
            stamp = getattr(getattr(message, "header", None), "stamp", None)
            stamps[topic.name].append((time, stamp.sec * 10**9 + stamp.nanosec if stamp else 0))
            for key, (name, reader) in readers.items():
                if name == topic.name:
                    values[key].append(reader(message))
    for name in (name for name, found in stamps.items() if not found):
        fix = "choose another" if name in bag.topics else suggest(name, bag.topics)
        raise InputError(f"has no messages on {name}; {fix}")
    tables = {name: np.array(found, float) for name, found in stamps.items()}
    if all(len(np.unique(t[:, 1])) > len(t) / 2 + 1 for t in tables.values()):
        times = {name: tables[name][:, 1] / 1e9 - e for name, e in _clock_errors(tables).items()}
    else:
        notice("not every topic has header stamps, so the times of recording were used")
        times = {name: table[:, 0] / 1e9 for name, table in tables.items()}
    return {key: (times[name], values[key]) for key, (name, _) in readers.items()}


def _clock_errors(tables: Mapping[str, Any]) -> dict[str, float]:
    """Return how far each topic's stamps are ahead of the first one's, by the recorder's clock."""
    leads = {key: (table[:, 1] - table[:, 0]) / 1e9 for key, table in tables.items()}
    errors = dict.fromkeys(tables, 0.0)
    # A bag that was converted or merged has times of recording that tell nothing.
    if all(np.subtract(*np.percentile(lead, [90, 10])) < CLOCKS_AGREE for lead in leads.values()):
        first = np.median(next(iter(leads.values())))
        for key, lead in leads.items():
            if abs(error := float(np.median(lead) - first)) > CLOCKS_AGREE:
                errors[key] = error
                notice(
                    f"the clocks disagree: the stamps on {key} are "
                    f"{error:+.1f} s off by the times of recording, and were put right"
                )
    return errors


def split_source(source: str) -> tuple[str, str]:
    """Return the topic and the field of `TOPIC:FIELD`."""
    topic, _, field = source.partition(":")
    return "/" + topic.lstrip("/"), field or "data"
