"""Settings as flat ROS parameters, and back."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import Field, dataclass, fields
from typing import Any

import yaml

from platoon_ros.common.errors import InputError, suggest
from platoon_ros.scenario.build import check_car, platoon_rules, with_drivers_radio
from platoon_ros.scenario.document import assign, load_yaml
from platoon_ros.scenario.lane import ALWAYS, FOREVER, Lane, Slot
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.speed_trace import read_speed_trace
from platoon_ros.settings.keys import (
    CHANCE,
    MAX_VEHICLES,
    RATE,
    SECTIONS,
    RunSettings,
    Table,
    VehicleSettings,
    setting,
)
from platoon_ros.settings.kinds import Flag, Integer, LinkFaults, Names, Number, Numbers, Rows, Text
from platoon_ros.settings.parse import mapping, parse, unparse

#: Parameters that rclpy gives every node.
ROS_OWN = {"use_sim_time", "start_type_description_service"}
#: Keys that concern a whole scenario or its launch, and are not node parameters.
_NOT_FOR_NODES = (
    "version", "count", "joins", "leaves", "node", "bag_size",
    "equipped", "human_headway",
)  # fmt: skip
_MOMENT = Number(ALWAYS, FOREVER)
_SLOT = Numbers(
    joins=_MOMENT, leaves=_MOMENT, length=Number(0, 100), radio_until=_MOMENT, member=CHANCE
)


# fmt: off
@dataclass(frozen=True)
class NodeSettings:
    """What a vehicle or plant node needs beyond the scenario's keys."""

    index: int = setting(0, Integer(0, MAX_VEHICLES), "", "Place in the platoon; 0 leads.")
    wait_for_recorder: bool = setting(False, Flag(), "",
        "Start and end when the recorder says so. Otherwise the node starts by itself.")
    fast: bool = setting(False, Flag(), "", "A lockstep leader is not paced to real time.")
    share_command: bool = setting(True, Flag(), "", "Publish `v2v_command` beside `v2v`.")
    telemetry_rate: float = setting(10.0, RATE, "Hz", "Of `spacing_error` and `tau_hat`.")
    predecessor_length: float = setting(0.0, Number(0, 100), "m", "For the simulated radar.")
    predecessor_radio: bool = setting(True, Flag(), "", "If false, lockstep does not wait for V2V.")
    predecessor_speed: float | None = setting(None, Number(0, 150), "m/s",
        "Real time: assumed until the predecessor is heard. Without it: our own.")
    start_gap: float | None = setting(None, Number(0, 1e9), "m",
        "Real time: assumed until the predecessor is heard. Without it: the desired gap.")
    first_node: int = setting(0, Integer(0, MAX_VEHICLES), "",
        "With the next: the cars that the [services for all](hardware.md#services) reach.")
    last_node: int = setting(-1, Integer(-1, MAX_VEHICLES), "", "Without it, there are none.")
    lane: Table = setting((), Rows(_SLOT), "s, m",
        "Every vehicle, where some cut in, leave or send beacons; ±1e12 s is never. "
        "Without it, all stay.")
    trucks: Table = setting((), Rows(Numbers(vehicle=Number(0, MAX_VEHICLES))), "",
        "With `road.slipstream`: the vehicles that give and get one.")
    route_start: float = setting(0.0, Number(-1e8, 1e8), "m",
        "With `leader.grade_column`: the position at which the drive begins.")

    def telemetry_steps(self, rate: float) -> int:
        """Return the number of steps between publications of `spacing_error` and `tau_hat`."""
        return max(1, round(rate / self.telemetry_rate))


@dataclass(frozen=True)
class RecorderSettings:
    """The recorder's parameters."""

    scenario: str | None = setting(None, Text(), "", "The scenario. Without it: `paper_sines`.")
    out: str | None = setting(None, Text(), "", "The run folder. Without it: one under runs/.")
    title: str | None = setting(None, Text(), "", "Of the report. Without it: the scenario's name.")
    stop_is_failure: bool = setting(True, Flag(), "",
        "A run that is stopped before its end gives status 1. `ros2 launch` calls that an error.")
    display_rate: float = setting(10.0, RATE, "Hz", "Of `markers` and `odometry`.")
# fmt: on


#: The prefix of each group of a vehicle's parameters.
VEHICLE_GROUPS: list[tuple[str, type]] = [
    ("", NodeSettings),
    ("", RunSettings),
    ("", VehicleSettings),
    *((f"{name}.", section) for name, section in SECTIONS.items()),
]
RECORDER_GROUPS: list[tuple[str, type]] = [("", RecorderSettings)]


def parameter_fields(groups: list[tuple[str, type]]) -> Iterator[tuple[str, "Field[Any]"]]:
    """Yield each parameter's name and declaration."""
    for prefix, section in groups:
        yield from ((prefix + f.name, f) for f in fields(section) if f.name not in _NOT_FOR_NODES)


def _is_yaml(declared: "Field[Any]") -> bool:
    """Return whether a setting has mappings, which a ROS parameter can hold only as text."""
    return isinstance(declared.metadata["kind"], Names | LinkFaults)


def to_parameters(groups: list[tuple[str, type]], *settings: Any) -> dict[str, Any]:
    """Return the values of `settings`, one per group, as ROS can hold them: flat, never empty."""
    values = {}
    for group, own in zip(groups, settings, strict=True):
        for name, declared in parameter_fields([group]):
            value = getattr(own, declared.name)
            if value is None or value == ():
                continue
            if _is_yaml(declared):
                plain = unparse(own)[declared.name]
                value = yaml.safe_dump(plain, default_flow_style=True, width=10**9).strip()
            elif isinstance(value, tuple):
                value = [x for row in value for x in (row if isinstance(row, tuple) else [row])]
            values[name] = "inf" if value == math.inf else value
    return values


def from_parameters(groups: list[tuple[str, type]], values: Mapping[str, Any]) -> list[Any]:
    """Return checked settings, one per group."""
    known = dict(parameter_fields(groups))
    values = dict(values)
    for name in values.keys() - known.keys() - ROS_OWN:
        owner = next((key for key in known if name.startswith(f"{key}.")), None)
        if owner and isinstance(known[owner].metadata["kind"], Names):  # ROS has flattened it
            named = values.get(owner, {})
            named = mapping(load_yaml(named) if isinstance(named, str) else named, owner)
            values[owner] = named | {name.removeprefix(f"{owner}."): values[name]}
        elif not name.startswith("qos_overrides."):
            raise InputError(f"{name}: unknown parameter; {suggest(name, known)}")
    settings: list[Any] = []
    for group in groups:
        raw = {}
        for name, declared in parameter_fields([group]):
            value = values.get(name)
            if _is_yaml(declared) and isinstance(value, str):
                value = load_yaml(value)
            raw[declared.name] = value
        settings.append(parse(group[1], raw, group[0]))
    return settings


def changed_parameters(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return a vehicle's parameters after changes that are written as for a scenario."""
    tree: dict[str, Any] = {section: {} for section in SECTIONS}
    for name, declared in parameter_fields(VEHICLE_GROUPS):
        if name in values:
            assign(tree, name, load_yaml(values[name]) if _is_yaml(declared) else values[name])
    for key, value in changes.items():
        assign(tree, key, value)
    sections = {section: mapping(tree.pop(section), section) for section in SECTIONS}
    return tree | {f"{s}.{key}": v for s, keys in sections.items() for key, v in keys.items()}


def vehicle_parameters(car: Car, node: NodeSettings) -> dict[str, Any]:
    """Return the parameters that make a node this vehicle."""
    sections = (getattr(car, name) for name in SECTIONS)
    return to_parameters(VEHICLE_GROUPS, node, car.run, car.vehicle, *sections)


def car_from_parameters(values: Mapping[str, Any]) -> tuple[Car, NodeSettings]:
    """Return the vehicle that a node's parameters describe. The clock defaults to real time."""
    node, run, vehicle, *rest = from_parameters(VEHICLE_GROUPS, {"clock": "realtime", **values})
    sections = dict(zip(SECTIONS, rest, strict=True))
    leader = sections["leader"]
    needs_drive = leader.profile == "trace" and (node.index == 0 or leader.grade_column)
    trace = read_speed_trace(leader) if needs_drive else None
    controller = sections["controller"]
    vehicle = with_drivers_radio(node.index, vehicle, controller)
    rules = platoon_rules(sections, [vehicle], [sections])
    lane = Lane(_slots(node, vehicle), rules.max_size, {int(row[0]) for row in node.trucks})
    sections |= {"platoon": rules, "lane": lane, "route_start": node.route_start}
    car = Car(node.index, run, vehicle, speed_trace=trace, **sections).with_defaults(None)
    check_car(car)
    return car, node


def _slots(node: NodeSettings, vehicle: VehicleSettings) -> list[Sequence[float]]:
    if 0 < len(node.lane) <= node.index:
        raise InputError(f"lane: has no row for vehicle {node.index}; give one for every vehicle")
    ahead = Slot(
        length=node.predecessor_length, radio_until=FOREVER if node.predecessor_radio else ALWAYS
    )
    return [*node.lane] or [*[ahead] * node.index, Slot.of(vehicle)]
