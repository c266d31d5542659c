"""The processes of a run. `platoon run` and the launch files both start exactly these."""

import os
import re
import socket
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.output import new_folder, write_text
from platoon_ros.common.wire import LAUNCHER_VARIABLE, NAMESPACE, vehicle_namespace
from platoon_ros.control.estimate_file import estimate_path, with_saved_estimate
from platoon_ros.control.laws.registry import find_law
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.scenario.parameters import NodeSettings, vehicle_parameters
from platoon_ros.scenario.saving import TRACE_COPY, save_scenario
from platoon_ros.settings.keys import LeaderSettings

MAX_NODES = 100
#: On loopback Fast DDS finds only 32 processes of a domain, and says nothing of the rest. Up to
#: `OWN_PROCESSES` vehicles each get one, so that a second run and the user's tools fit beside them.
MAX_PROCESSES, OWN_PROCESSES, SHARED_PROCESSES = 28, 12, 6
_PLANT_TOPICS = ("speed", "acceleration", "radar", "command")


@dataclass(frozen=True)
class Options:
    """How to start a scenario: the flags of `platoon run`, and the arguments of a launch."""

    out: str | None = None
    fast: bool = False
    only: str | None = None
    network: bool = False
    namespace: str | None = None
    processes: int | None = None


@dataclass(frozen=True)
class Process:
    """One of the package's executables, with its arguments."""

    name: str
    executable: str
    arguments: list[str]


@dataclass(frozen=True)
class Plan:
    """What to start. While it exists, no other run on this host takes its namespace."""

    folder: Path
    realtime: bool
    processes: list[Process]
    environment: dict[str, str]
    claim: socket.socket | None = field(repr=False)


def make_plan(scenario: Scenario, options: Options) -> Plan:
    """Check that the scenario can run as nodes, then make its folder and return the plan."""
    _check(scenario, options)
    chosen, plants, recorder = _selection(scenario, options.only)
    powertrains = [car for car in plants if car.vehicle.plant == "powertrain"]
    in_sumo = [car for car in plants if car.vehicle.plant == "sumo"]
    if in_sumo and find_spec("libsumo") is None:
        raise InputError("plant: sumo needs libsumo; install the extra `sumo`")
    crowded = len(chosen) + len(powertrains) > OWN_PROCESSES
    shares = options.processes or (SHARED_PROCESSES if crowded else OWN_PROCESSES)
    groups = [("vehicle", group) for group in _split(chosen, shares)]
    groups += [
        ("plant", group) for group in _split(powertrains, min(shares, 2) if crowded else shares)
    ]
    groups += [("sumo", in_sumo)] if in_sumo else []
    if len(groups) > MAX_PROCESSES and not options.network:
        raise InputError(
            f"--processes: {len(groups)} processes are past the limit of {MAX_PROCESSES} that can "
            "find each other on loopback; ask for fewer"
        )
    namespace, claim = _claim_namespace(options)
    folder = new_folder(options.out, scenario.name).absolute()
    save_scenario(scenario, folder)

    wiring = _Wiring(scenario, namespace, folder, options.fast)
    processes = [wiring.process(kind, group) for kind, group in groups]
    processes += [wiring.recorder()] if recorder else []
    write_text(
        wiring.file,
        yaml.dump(wiring.parameters, Dumper=_RosDumper, width=10**9, allow_unicode=True),
    )
    return Plan(folder, scenario.run.clock == "realtime", processes, _environment(options), claim)


def _check(scenario: Scenario, options: Options) -> None:
    where = scenario.name
    if len(scenario.cars) > MAX_NODES:
        raise InputError(f"{where}: count: the limit is {MAX_NODES} nodes; use `platoon simulate`")
    if options.fast and scenario.run.clock != "lockstep":
        raise InputError(f"{where}: clock: --fast needs lockstep; drop one of the two")
    files = [path for car in scenario.cars if (path := estimate_path(car))]
    if len(set(files)) < len(files):
        raise InputError(f"{where}: controller.estimate_file: is shared; put {{vehicle}} in it")
    for car in scenario.cars:
        key = f"{where}: vehicles.{car.index}"
        with_saved_estimate(car)
        if car.vehicle.joins is not None or car.vehicle.leaves is not None:
            raise InputError(f"{key}: nodes cannot join or leave; use `platoon simulate`")
        for name, topic in car.vehicle.topics:
            if name not in _PLANT_TOPICS:
                raise InputError(f"{key}.topics.{name}: unknown; {suggest(name, _PLANT_TOPICS)}")
            _ros_name(topic, f"{key}.topics.{name}")
    if find_spec("rclpy") is None:
        raise InputError(
            "rclpy is not installed; source ROS 2, add the extra `ros` or use `platoon simulate`"
        )


def _ros_name(name: str, key: str) -> str:
    if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII) or len(name) > 150:
        raise InputError(f"{key}: {name!r} is no ROS name; use letters, digits and _, as /rig_1")
    return name


def _selection(scenario: Scenario, only: str | None) -> tuple[list[Car], list[Car], bool]:
    """Return the vehicles and the plants to start, and whether to start the recorder."""
    cars = list(scenario.cars)
    if only is None:
        return cars, cars, True
    parts = only.replace(",", " ").split()
    chosen = set(range(len(cars))) if "vehicles" in parts else set()
    for part in set(parts or [only]) - {"vehicles", "plants", "recorder"}:
        span = re.fullmatch(r"(\d+)(?:-(\d+))?", part)
        if not span or not int(span[1]) <= int(span[2] or span[1]) < len(cars):
            raise InputError(
                f"--only: {part!r} is not here; list numbers from 0 to {len(cars) - 1}, ranges, "
                "`vehicles`, `plants` or `recorder`"
            )
        chosen.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return [cars[i] for i in sorted(chosen)], cars if "plants" in parts else [], "recorder" in parts


def _split(cars: list[Car], shares: int) -> list[list[Car]]:
    shares = min(shares, len(cars))
    return [cars[i * len(cars) // shares : (i + 1) * len(cars) // shares] for i in range(shares)]


def _claim_namespace(options: Options) -> tuple[str, socket.socket | None]:
    """Hold the name as an abstract socket, which goes when this process does, however it ends."""
    wanted = "/" + _ros_name(options.namespace or NAMESPACE, "--namespace").lstrip("/")
    if options.only is not None:  # the other parts of this run need the same name
        return wanted, None
    claim = socket.socket(socket.AF_UNIX)
    for attempt in count(1):
        name = wanted if attempt == 1 else f"{wanted}_{attempt}"
        try:
            claim.bind(f"\0platoon_ros:{os.environ.get('ROS_DOMAIN_ID') or 0}:{name[-80:]}")
            break
        except OSError:
            if options.namespace or attempt > MAX_PROCESSES:
                claim.close()
                raise InputError(f"--namespace: another run uses {name}; choose another") from None
    if name != wanted:
        notice(f"another run uses {wanted}, so this one runs in {name}")
    return name, claim


def _environment(options: Options) -> dict[str, str]:
    reach = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET" if options.network else "LOCALHOST"}
    if os.environ.get("ROS_DISTRO") == "humble":  # later distributions warn of this variable
        reach["ROS_LOCALHOST_ONLY"] = "0" if options.network else "1"
    if options.network:  # shared memory that a killed peer leaves torn can crash its neighbours
        reach["FASTDDS_BUILTIN_TRANSPORTS"] = os.environ.get("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    else:
        reach["ROS_STATIC_PEERS"] = ""
    return reach | {LAUNCHER_VARIABLE: str(os.getpid()), "OPENBLAS_NUM_THREADS": "1"}


class _RosDumper(yaml.SafeDumper):
    """Quotes all text, lest ROS read `007` as a number, and writes no aliases, which it refuses."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_RosDumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)


class _Wiring:
    """Gives nodes their parameters, and joins their plain topic names to each other."""

    def __init__(self, scenario: Scenario, namespace: str, folder: Path, fast: bool):
        self._scenario, self._namespace, self._folder, self._fast = (
            scenario,
            namespace,
            folder,
            fast,
        )
        self.file = folder / "nodes.yaml"
        self.parameters: dict[str, Any] = {}

    def recorder(self) -> Process:
        folder, title = str(self._folder), self._scenario.name
        values = {"scenario": folder, "out": folder, "title": title}
        self.parameters[f"{self._namespace}/recorder"] = {"ros__parameters": values}
        return Process("recorder", "recorder_node", [self._namespace, *self._ros_arguments({})])

    def process(self, kind: str, cars: list[Car]) -> Process:
        node = "vehicle" if kind == "vehicle" else "plant"
        spaces = [vehicle_namespace(self._namespace, car.index) for car in cars]
        remaps: dict[str, str] = {}
        for car, space in zip(cars, spaces, strict=True):
            self.parameters[f"{space}/{node}"] = {"ros__parameters": self._values(car, node)}
            remaps |= {f"{space}/{name}": topic for name, topic in self._topics(car).items()}
        name = f"{node}_{cars[0].index}" + (f"-{cars[-1].index}" if len(cars) > 1 else "")
        return Process(name, f"{kind}_node", [*spaces, *self._ros_arguments(remaps)])

    def _ros_arguments(self, remaps: dict[str, str]) -> list[str]:
        rules = [word for old, new in remaps.items() for word in ("-r", f"{old}:={new}")]
        return [
            "--ros-args",
            "--disable-external-lib-logs",
            "--params-file",
            str(self.file),
            *rules,
        ]

    def _topics(self, car: Car) -> dict[str, str]:
        topics = {name: f"{self._namespace}/{name}" for name in ("permit", "events")}
        if car.index:
            ahead = self._scenario.cars[car.index - 1]
            space = vehicle_namespace(self._namespace, ahead.index)
            topics |= {f"ahead/{name}": f"{space}/{name}" for name in ("v2v", "v2v_command")}
            topics["ahead/state"] = (
                f"{space}/{'state' if ahead.vehicle.plant == 'none' else 'truth'}"
            )
        return topics | dict(car.vehicle.topics)

    def _values(self, car: Car, node: str) -> dict[str, Any]:
        cars = self._scenario.cars
        behind = cars[car.index + 1 : car.index + 2]
        settings = NodeSettings(
            index=car.index,
            wait_for_recorder=True,
            fast=self._fast,
            share_command=any(find_law(other.controller.type).needs_command for other in behind),
        )
        if car.index:
            ahead = cars[car.index - 1].vehicle
            gap = (ahead.position or 0) - ahead.length - (car.vehicle.position or 0)
            settings = replace(
                settings,
                predecessor_length=ahead.length,
                predecessor_speed=ahead.speed,
                start_gap=gap,
            )
        car = replace(car, run=replace(car.run, duration=car.duration))
        if car.speed_trace is not None:
            car = replace(car, leader=LeaderSettings("trace", file=str(self._folder / TRACE_COPY)))
        if car.vehicle.external and node == "vehicle":  # it is told nothing of its plant
            blind = replace(car.vehicle, tau=None, dead_time=0.0, tau_changes=(), plant="none")
            car = replace(car, vehicle=blind)
        return vehicle_parameters(car, settings)
