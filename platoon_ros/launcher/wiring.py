"""Each node's parameters, and the remappings that join the nodes' plain topic names."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from platoon_ros.common.output import write_text
from platoon_ros.common.wire import PARAMETER_FILE, peer_topic, vehicle_namespace
from platoon_ros.control.laws.registry import find_law
from platoon_ros.scenario.body import BODY_KEYS
from platoon_ros.scenario.lane import BEFORE_THE_START
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.scenario.parameters import NodeSettings, vehicle_parameters
from platoon_ros.scenario.saving import leader_on_copy
from platoon_ros.settings.keys import VehicleSettings

#: The plant's true parameters, which are withheld from its controller.
_PLANT_KEYS = (
    "tau", "dead_time", "tau_changes", "gain", "brake_tau", "brake_gain", "drag", "power",
    "dead_band", "overrides", "plant", "sumo_engine", "fmu", "fmu_start", *BODY_KEYS,
)  # fmt: skip
_FOR_ALL = ("engage", "disengage", "emergency_stop", "orders", "readiness")


@dataclass(frozen=True)
class Process:
    """One of the package's executables, with its arguments."""

    name: str
    executable: str
    arguments: list[str]
    part: str = ""  #: what `--only` calls it, if it can be started by itself


class _RosDumper(yaml.SafeDumper):
    """Quotes all text, lest ROS read `007` as a number, and writes no aliases, which it refuses."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_RosDumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)


class Wiring:
    """Gives nodes their parameters, and joins their plain topic names to each other."""

    def __init__(self, scenario: Scenario, namespace: str, folder: Path, fast: bool):
        self._scenario, self._namespace = scenario, namespace
        self._folder, self._fast = folder, fast
        self._file = folder / PARAMETER_FILE
        self._parameters: dict[str, Any] = {}

    def save(self) -> None:
        """Write the parameter file of the processes that were asked for."""
        text = yaml.dump(self._parameters, Dumper=_RosDumper, width=10**9, allow_unicode=True)
        write_text(self._file, text)

    def recorder(self, launched: bool) -> Process:
        """Return the recorder's process, for `platoon run` or for a launch."""
        folder, title = str(self._folder), self._scenario.name
        values = {
            "scenario": folder,
            "out": folder,
            "title": title,
            "stop_is_failure": not launched,
        }
        self._parameters[f"{self._namespace}/recorder"] = {"ros__parameters": values}
        return Process("recorder", "recorder_node", [self._namespace, *self._ros_arguments({})])

    def process(self, kind: str, cars: list[Car]) -> Process:
        """Return a process that hosts these vehicles, or their plants."""
        node = "vehicle" if kind == "vehicle" else "plant"
        spaces = [vehicle_namespace(self._namespace, car.index) for car in cars]
        remaps: dict[str, str] = {}
        for car, space in zip(cars, spaces, strict=True):
            self._parameters[f"{space}/{node}"] = {"ros__parameters": self._values(car, node)}
            topics = self._topics(car) | dict(car.vehicle.topics if node == "plant" else ())
            remaps |= {f"{space}/{name}": topic for name, topic in topics.items()}
        remaps = {
            old: new for old, new in remaps.items() if not old.endswith(f"/{new}") or "/" in new
        }
        numbers = f"{cars[0].index}" + (f"-{cars[-1].index}" if len(cars) > 1 else "")
        arguments = [*spaces, *self._ros_arguments(remaps)]
        return Process(
            f"{node}_{numbers}", f"{kind}_node", arguments, numbers * (kind == "vehicle")
        )

    def _ros_arguments(self, remaps: dict[str, str]) -> list[str]:
        rules = [word for old, new in remaps.items() for word in ("-r", f"{old}:={new}")]
        return [
            "--ros-args",
            "--disable-external-lib-logs",
            "--params-file",
            str(self._file),
            *rules,
        ]

    def _topics(self, car: Car) -> dict[str, str]:
        topics = {name: f"{self._namespace}/{name}" for name in ("permit", "progress", "events")}
        topics |= {f"all/{name}": f"{self._namespace}/{name}" for name in _FOR_ALL}
        for other, name in car.sources():
            has_plant = self._scenario.cars[other].vehicle.plant != "none"
            source = "truth" if name == "state" and has_plant else name
            space = vehicle_namespace(self._namespace, other)
            topics[peer_topic(car.index, other, name)] = f"{space}/{source}"
        return topics

    def _values(self, car: Car, node: str) -> dict[str, Any]:
        cars = self._scenario.cars
        behind = [cars[other] for other in car.lane.possible_neighbours(car.index, 1)]
        beacons = car.platoon.beacons or car.platoon.law_beacons or car.vehicle.shared_frame
        settings = NodeSettings(
            index=car.index,
            wait_for_recorder=True,
            fast=self._fast,
            first_node=int(not cars[0].vehicle.node),
            last_node=len(cars) - 1,
            share_command=any(find_law(other.controller.type).needs_command for other in behind),
            lane=car.lane.slots if car.lane.changes or beacons or car.road.slipstream else (),
            trucks=tuple((float(v),) for v, is_truck in enumerate(car.lane.trucks) if is_truck),
            route_start=car.route_start,
        )
        if car.index:
            ahead = cars[car.lane.ahead_of(car.index, BEFORE_THE_START)].vehicle
            gap = (ahead.position or 0) - ahead.length - (car.vehicle.position or 0)
            settings = replace(
                settings,
                predecessor_length=ahead.length,
                predecessor_speed=ahead.speed,
                start_gap=max(gap, 0.0),
            )
        car = replace(car, run=replace(car.run, duration=car.duration))
        if car.speed_trace is not None:
            car = replace(car, leader=leader_on_copy(car.leader, self._folder))
        if car.index and not cars[car.index - 1].vehicle.radio:  # there is nothing to hear
            settings = replace(settings, predecessor_radio=False)
        if car.vehicle.external and node == "vehicle":  # it is told nothing of its plant
            blind = replace(
                car.vehicle, **{key: getattr(VehicleSettings, key) for key in _PLANT_KEYS}
            )
            car = replace(car, vehicle=blind)
        return vehicle_parameters(car, settings)
