"""A bag to a trace: by our own topics, or by the user's mapping."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError, NoPlatoonError, noted, suggest
from platoon_ros.common.options import option
from platoon_ros.common.wire import FAULT, TARGET_SPEED, RowLayout, element_names, step_after
from platoon_ros.plane.path_error import path_errors
from platoon_ros.records.formats.run_plan import RunPlan, read_plan, shortfalls
from platoon_ros.records.series import Series, align, empty_columns
from platoon_ros.records.sources.bag import Bag, Message, Topic
from platoon_ros.records.sources.decoding import decode, read_fields
from platoon_ros.signals.columns import BODY_COLUMNS, COLUMNS
from platoon_ros.signals.trace import Trace

_OURS = re.compile(r"(.*)/vehicle_(\d{1,4})/(\w+)")
_ARRAY, _STRING = "std_msgs/msg/Float64MultiArray", "std_msgs/msg/String"
#: Rows may be out of order, but time that goes back by more has started anew, s.
RESTART = 1.0
#: What can be had from a recording of our topics that leaves `state` out.
_LOOSE = {
    "v2v": {"acceleration": "accel.linear.x"},
    "spacing_error": {"spacing_error": "data"},
    "tau_hat": {"tau_hat": "data"},
    "odometry": {"position": "pose.pose.position.x", "speed": "twist.twist.linear.x"},
}


class NamedRows:
    """The messages of one topic of named arrays, kept as bare numbers."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._numbers = bytearray()
        self._layout = RowLayout()

    def add(self, topic: Topic, data: bytes) -> None:
        """Take one message. Those laid out like the first are not parsed again."""
        if numbers := self._layout.numbers(data):
            self._numbers += numbers
            return
        message = decode(topic, data)
        names = element_names(message)
        if len(names) != len(message.data) or "time" not in names:
            raise InputError(
                f"{topic.name}: its layout does not name its elements; use {option('mapping')}"
            )
        self.names = self.names or names
        row = dict(zip(names, message.data, strict=True))
        numbers = np.array([row.get(name, np.nan) for name in self.names], dtype=float).tobytes()
        self._numbers += numbers
        if names == self.names:
            self._layout.learn(data, numbers)

    def cut_at_restart(self) -> float | None:
        """Drop the rows from where time starts anew, lest they replace the first. Return when."""
        time = self.columns()["time"].copy()
        rewinds = np.flatnonzero(np.diff(time) < -RESTART)
        if not len(rewinds):
            return None
        self._numbers = self._numbers[: 8 * len(self.names) * (int(rewinds[0]) + 1)]
        return float(time[rewinds[0]])

    def columns(self) -> dict[str, Array]:
        """Return the numbers by name."""
        table = np.frombuffer(self._numbers).reshape(-1, len(self.names))
        return dict(zip(self.names, table.T, strict=True))


def is_of_our_run(topics: Iterable[Topic]) -> bool:
    """Return whether any of these is a vehicle's `state`, or a `journal`."""
    return any(re.fullmatch(r".*/(journal|vehicle_\d+/state)", topic.name) for topic in topics)


def platoon_trace(bag: Bag, namespace: str | None = None) -> Trace:
    """Return the trace of the platoon whose topics the bag holds."""
    rows: dict[tuple[str, int, str], NamedRows] = defaultdict(NamedRows)
    texts: dict[str, list[str]] = defaultdict(list)
    routes: dict[Topic, NamedRows | None] = {}
    loose: dict[str, list[Message]] = defaultdict(list)  # by namespace, until it has a `state`
    with_state: set[str] = set()
    spaces: dict[Topic, str] = {}
    for topic, time, data in bag:
        if topic not in routes:
            ours = _OURS.fullmatch(topic.name)
            named = ours and ours[3] in ("state", "truth") and topic.type == _ARRAY
            routes[topic] = rows[ours[1], int(ours[2]), ours[3]] if ours and named else None
            if ours and named and ours[3] == "state":
                with_state.add(ours[1])
                loose.pop(ours[1], None)
            elif ours and ours[3] in _LOOSE:
                spaces[topic] = ours[1]
        if route := routes[topic]:
            route.add(topic, data)
        elif topic in spaces and spaces[topic] not in with_state:
            loose[spaces[topic]].append((topic, time, data))
        elif topic.type == _STRING and topic.name.endswith(("/scenario", "/events")):
            texts[topic.name].append(decode(topic, data).data)

    heard = [m for topic in routes if (m := _OURS.fullmatch(topic.name))]
    heard = [m for m in heard if m[3] in _LOOSE or (m[1], int(m[2]), "state") in rows]
    chosen = _choose(bag, {m[1] for m in heard}, namespace)
    states = {v: rows[n, v, kind] for n, v, kind in rows if (n, kind) == (chosen, "state")}
    if not states:
        return _loose_trace(bag, [m for m in heard if m[1] == chosen], loose[chosen])
    truths = {v: rows[n, v, kind] for n, v, kind in rows if (n, kind) == (chosen, "truth")}
    rows.clear()
    routes.clear()
    plan = read_plan(texts[f"{chosen}/scenario"])
    events = list(dict.fromkeys(texts[f"{chosen}/events"]))
    restarts = [
        f"vehicle_{vehicle}'s time starts anew after {until:.2f} s; its later rows are left out"
        for vehicle, rows in [*states.items(), *truths.items()]
        if (until := rows.cut_at_restart()) is not None
    ]
    trace = _assemble(states, truths, plan)
    gaps = bag.problems + restarts + shortfalls(trace, plan)
    complete = not gaps and not any(event.startswith(FAULT) for event in events)
    if plan and plan.leader_length is not None:
        events.append("vehicle_0 has no node: its motion is what the radar behind it saw")
    bounds = plan.tau_bounds if plan and len(plan.tau_bounds) == trace.count else ()
    return replace(trace, complete=complete, notes=(*events, *gaps), tau_bounds=bounds)


def _choose(bag: Bag, found: set[str], wanted: str | None) -> str:
    if not found:
        raise NoPlatoonError(
            f"holds no platoon: read {bag.describe()}; with the leader as 0, name each speed as "
            + option("mapping", {"VEHICLE.speed": "TOPIC:FIELD"})
        )
    if wanted is None:
        if len(found) > 1:
            raise InputError(
                f"holds the platoons {sorted(found)}; choose one with {option('namespace')}"
            )
        return found.pop()
    wanted = ("/" + wanted.strip("/")).rstrip("/")
    if wanted not in found:
        raise InputError(f"holds no platoon in {wanted}; {suggest(wanted, found)}")
    return wanted


def _loose_trace(bag: Bag, topics: list[re.Match[str]], kept: list[Message]) -> Trace:
    mapping = {
        (int(topic[2]), column): f"{topic[0]}:{field}"
        for topic in topics
        for column, field in _LOOSE.get(topic[3], {}).items()
    }
    notes = ["the bag has no `state` topics, so much is missing"]
    with noted(notes):
        trace = align(read_fields(bag, mapping, kept))
    return replace(trace, complete=not bag.problems, notes=(*notes, *bag.problems))


def _assemble(
    states: dict[int, NamedRows], truths: dict[int, NamedRows], plan: RunPlan | None
) -> Trace:
    """Put each row at its nearest step, and a plant's true values over measured ones."""
    clocks = [Series.of(t, t) for t in (rows.columns()["time"] for rows in states.values())]
    clocks = [clock for clock in clocks if len(clock.time)]
    period = min((clock.period for clock in clocks), default=np.inf)
    if not clocks or not (plan or np.isfinite(period)):
        raise InputError("holds no step of the platoon; record for longer")
    rate = plan.rate if plan else float(f"{1 / period:.7g}")
    first = round(min(clock.time[0] for clock in clocks) * rate)
    steps = round(max(clock.time[-1] for clock in clocks) * rate) - first + 1
    names = [name for rows in states.values() for name in rows.names if name != "time"]
    names += [name for rows in truths.values() for name in rows.names if name in BODY_COLUMNS]
    count = max(plan.vehicles if plan else 0, max(states) + 1)
    columns = empty_columns(list(dict.fromkeys([*COLUMNS, *names])), steps, count)
    time = (first + np.arange(steps)) / rate
    while states:
        vehicle, rows = states.popitem()
        values = rows.columns()
        timed = np.isfinite(values["time"])
        where = _step_numbers(values.pop("time")[timed] * rate) - first
        for name, column in values.items():
            columns[name][where, vehicle] = column[timed]
    for vehicle, rows in truths.items():
        if vehicle < count:
            _overlay(columns, time, vehicle, rows.columns())
    target_speed = columns.pop(TARGET_SPEED, None)
    if plan and plan.leader_length is not None and target_speed is not None:
        columns["speed"][:, 0] = target_speed[:, 1]
        columns["position"][:, 0] = (
            columns["position"][:, 1] + columns["gap"][:, 1] + plan.leader_length
        )
    if "x" in columns and "y" in columns:
        columns["path_error"] = path_errors(columns["x"], columns["y"])
    return Trace(time, columns, settings=plan.settings if plan else None)


def _step_numbers(steps: Array) -> Any:
    """Return the nearest steps, or neighbouring ones where two rows would otherwise share one."""
    nearest = np.round(steps).astype(int)
    if (np.diff(steps) < 0).any() or (np.diff(nearest) > 0).all():
        return nearest
    inner = accumulate(steps[1:-1].tolist(), step_after, initial=int(nearest[0]))
    return np.minimum([*inner, nearest[-1]], nearest[-1])


def _overlay(columns: dict[str, Array], time: Array, vehicle: int, truth: dict[str, Array]) -> None:
    own = {name: values[:, vehicle] for name, values in columns.items()}
    standstill = own["gap"] - own["headway"] * own["speed"] - own["spacing_error"]
    for name in truth.keys() & own.keys():
        true = Series.of(truth["time"], truth[name]).at(time)
        own[name][:] = np.where(np.isnan(true), own[name], true)
    own["spacing_error"][:] = own["gap"] - own["headway"] * own["speed"] - standstill
