"""One car's speed from a bag."""

import re
from pathlib import Path

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.fields import SPEED_FIELDS, numbers_in
from platoon_ros.common.options import option
from platoon_ros.records.formats.bag_trace import is_of_our_run, platoon_trace
from platoon_ros.records.match import has_clue
from platoon_ros.records.series import Series
from platoon_ros.records.sources.bag import Bag, Topic
from platoon_ros.records.sources.channel import Channel
from platoon_ros.records.sources.decoding import decode, read_fields, split_source
from platoon_ros.records.views.drive.own_runs import car_of
from platoon_ros.records.views.drive.speeds import checked, from_positions, of_velocity
from platoon_ros.records.views.one_car import candidates
from platoon_ros.records.views.platoon.columns import size_of
from platoon_ros.records.views.platoon.track import Track
from platoon_ros.tables.units import unit_in

_FIX = "sensor_msgs/msg/NavSatFix"
#: Where types keep `x` and `y`.
_POSITIONS = {
    "nav_msgs/msg/Odometry": "pose.pose.position",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "pose.pose.position",
    "geometry_msgs/msg/PoseStamped": "pose.position",
}
_OUR_CAR = re.compile(r"(?:(.*)/)??(?:vehicle_)?(\d+)")


def from_bag(path: Path, source: str | None, unit: str | None) -> Series:
    """Take `TOPIC[:FIELD]` or a car of our own run, or else the bag's only speed."""
    bag = Bag(path)
    firsts: dict[Topic, bytes] = {}
    for topic, _, data in bag:
        firsts.setdefault(topic, data)
    car = _OUR_CAR.fullmatch(source or "0")
    try:
        if not (car and is_of_our_run(firsts)):
            for problem in bag.problems:
                notice(f"{path}: {problem}")
            topic, field = _named(source, firsts) if source else _only_speed(bag, firsts)
            return checked(_read(path, topic, field, unit), topic.name)
        trace = platoon_trace(Bag(path), car[1])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return car_of(trace, car[2], path)


def _named(source: str, firsts: dict[Topic, bytes]) -> tuple[Topic, str]:
    name, field = split_source(source)
    topics = {topic.name: topic for topic in firsts}
    if name not in topics:
        raise InputError(f"{option('column')}: has no messages on {name}; {suggest(name, topics)}")
    topic = topics[name]
    if ":" in source:
        return topic, field
    if topic.type in (*SPEED_FIELDS, *_POSITIONS, _FIX):
        return topic, ""
    fields = [*numbers_in(decode(topic, firsts[topic]))]
    likely = [field for field in fields if _is_speed(topic, field)]
    likely = likely or [field for field in fields if has_clue(field, "speed")] or fields
    if len(likely) != 1:
        raise InputError(
            f"cannot tell which field of {name} is the speed among {', '.join(likely[:12])}; "
            f"set {option('column')} to {name}:FIELD"
        )
    return topic, likely[0]


def _is_speed(topic: Topic, field: str) -> bool:
    """Go by the names, unless the type says that it is one. A command is none."""
    meaning = "speed" if SPEED_FIELDS.get(topic.type, "data") != "data" else None
    return bool({"speed", "lead_speed"} & candidates([Channel(topic.name, field, meaning)]).keys())


def _only_speed(bag: Bag, firsts: dict[Topic, bytes]) -> tuple[Topic, str]:
    """A measured speed comes before positions, and those before a command."""
    speeds, hints = [], list[str]()
    for topic, data in firsts.items():
        try:
            usual = topic.type in SPEED_FIELDS
            fields = [""] if usual else [*numbers_in(decode(topic, data))]
            for field in (field for field in fields if has_clue(field, "speed")):
                hints.insert(0, f"set {option('column')}, as to {topic.name}:{field}")
            speeds += [(topic, field) for field in fields if _is_speed(topic, field)]
        except InputError as error:
            hints.append(str(error))
    places = [(topic, "") for topic in firsts if topic.type in (*_POSITIONS, _FIX)]
    twists = [(topic, "") for topic in firsts if SPEED_FIELDS.get(topic.type, "data") != "data"]
    found = speeds or places or twists
    labels = [f"{topic.name}:{field}".rstrip(":") for topic, field in found]
    if len(found) == 1:
        notice(f"{bag.path}: the speed is that on {labels[0]}; see {option('column')}")
        return found[0]
    if found:
        raise InputError(
            f"cannot tell which is the speed among {', '.join(labels[:12])}; set {option('column')}"
        )
    raise InputError(
        f"holds no speed that can be told by type or name: read {bag.describe()}; "
        + next(iter(hints), f"set {option('column')} to TOPIC:FIELD")
    )


def _read(path: Path, topic: Topic, field: str, unit: str | None) -> Series:
    usual = SPEED_FIELDS.get(topic.type, "")
    fields = {"speed": field or usual} if field or usual else {}
    if not field:
        if usual.endswith(".x"):
            fields["aside"] = usual.removesuffix("x") + "y"
        if topic.type in _POSITIONS:
            fields |= {axis: f"{_POSITIONS[topic.type]}.{axis}" for axis in "xy"}
        if topic.type == _FIX:
            fields = {"latitude": "latitude", "longitude": "longitude"}
    found = read_fields(Bag(path), {key: f"{topic.name}:{at}" for key, at in fields.items()})
    speed, aside = found.pop("speed", None), found.pop("aside", None)
    if speed is None or (found and not speed.value.any()):  # some odometry has only a pose
        return from_positions(Track("", found, in_degrees=True), topic.name)
    time, value = speed
    if aside:
        value = of_velocity(value, aside.at(time), topic.name)
    stated = unit or unit_in(f"{topic.name.rpartition('/')[2]} {field}", "speed")
    if not (stated or aside or fields["speed"].endswith("linear.x")):
        notice(f"{topic.name}: names no unit, and was taken to be in m/s; see {option('unit')}")
    return Series.of(time, value * size_of(stated or "m/s", "speed", "unit"))
