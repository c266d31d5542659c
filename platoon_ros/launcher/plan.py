"""The processes of a run. `platoon run` and the launch files both start exactly these."""

import os
import re
import shlex
import socket
from dataclasses import dataclass, field
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.output import new_folder
from platoon_ros.common.wire import LAUNCHER_VARIABLE, NAMESPACE, SHARED_MEMORY_VARIABLE
from platoon_ros.launcher.discovery import RANGE, discovery
from platoon_ros.launcher.namespaces import claim_namespace, claimants
from platoon_ros.launcher.wiring import Process, Wiring
from platoon_ros.scenario.fmu import read_fmu
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.scenario.saving import save_scenario
from platoon_ros.settings.keys import PLANT_TOPICS

MAX_NODES = 100
#: On loopback Fast DDS finds only 32 processes of a domain, and says nothing of the rest. Up to
#: `OWN_PROCESSES` vehicles each get one, so that a second run and the user's tools fit beside them.
MAX_PROCESSES, OWN_PROCESSES, SHARED_PROCESSES = 28, 12, 6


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
class Plan:
    """What to start. While it exists, no other run on this host takes its namespace."""

    folder: Path
    realtime: bool
    endless: bool
    processes: list[Process]
    environment: dict[str, str]
    claim: socket.socket | None = field(repr=False)
    flags: tuple[str, ...] = ()  #: command-line flags that every part of the run needs

    def restart(self, part: str) -> str:
        """Return the command that starts a part of this run again."""
        return shlex.join([*command_name(), "run", str(self.folder), "--only", part, *self.flags])


def command_name() -> list[str]:
    """Return what a user types for `platoon`, which colcon does not put on the PATH."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    built = any(Path(prefix, "lib/platoon_ros/platoon").exists() for prefix in prefixes if prefix)
    return ["ros2", "run", "platoon_ros", "platoon"] if built else ["platoon"]


def make_plan(
    scenario: Scenario, options: Options, usual_namespace: str = NAMESPACE, launch: bool = False
) -> Plan:
    """Check that the scenario can run as nodes, then make its folder and return the plan."""
    _check(scenario, options)
    chosen, plants, recorder = _selection(scenario, options.only)
    powertrains = [car for car in plants if car.vehicle.plant in ("powertrain", "fmu")]
    for car in (car for car in plants if car.vehicle.plant == "fmu"):
        try:
            read_fmu(car.vehicle, car.run.rate)
        except InputError as error:
            raise InputError(f"{scenario.name}: vehicles.{car.index}.{error}") from None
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
    groups += [("plant", plants)] if any(car.vehicle.plant == "robot" for car in plants) else []
    environment = _environment(scenario, options, launch)
    if len(groups) > MAX_PROCESSES and (os.environ | environment).get(RANGE) == "LOCALHOST":
        raise InputError(
            f"--processes: {len(groups)} processes are past the limit of {MAX_PROCESSES} that can "
            "find each other on loopback; ask for fewer"
        )
    _mention_wheels(scenario, options)
    namespace = "/" + _ros_name(options.namespace or usual_namespace, "--namespace").lstrip("/")
    claim, launchers = None, [os.getpid()]
    if options.only is None:
        namespace, claim = claim_namespace(namespace, 1 if options.namespace else MAX_PROCESSES)
    else:  # it shares the name with the other parts, and ends with the run that it joins
        launchers += claimants(namespace)
    environment[LAUNCHER_VARIABLE] = " ".join(map(str, launchers))
    folder = new_folder(options.out, scenario.name).absolute()
    save_scenario(scenario, folder)

    wiring = Wiring(scenario, namespace, folder, options.fast)
    processes = [wiring.process(kind, group) for kind, group in groups]
    processes += [wiring.recorder(launch)] if recorder else []
    wiring.save()
    flags = ("--namespace", namespace) + ("--network",) * options.network
    return Plan(
        folder,
        scenario.run.clock == "realtime",
        scenario.cars[0].endless,
        processes,
        environment,
        claim,
        flags,
    )


def _check(scenario: Scenario, options: Options) -> None:
    where = scenario.name
    if len(scenario.cars) > MAX_NODES:
        raise InputError(f"{where}: count: the limit is {MAX_NODES} nodes; use `platoon simulate`")
    stepped = scenario.run.use_sim_time and scenario.cars[0].vehicle.plant == "robot"
    if options.fast and scenario.run.clock != "lockstep" and not stepped:
        raise InputError(f"{where}: clock: --fast needs lockstep; drop one of the two")
    files = [path for car in scenario.cars if (path := car.estimate_path)]
    if len(set(files)) < len(files):
        raise InputError(f"{where}: controller.estimate_file: is shared; put {{vehicle}} in it")
    commands = [t for car in scenario.cars if (t := dict(car.vehicle.topics).get("command"))]
    for topic in commands:
        if topic.startswith("/") and commands.count(topic) > 1:
            raise InputError(
                f"{where}: topics.command: several vehicles have {topic}; give each its own"
            )
    for car in scenario.cars:
        key = f"{where}: vehicles.{car.index}"
        car.with_saved_estimate()
        if car.vehicle.joins is not None and car.vehicle.external:
            raise InputError(f"{key}.joins: only a simulated vehicle can be put into the lane")
        for name, topic in car.vehicle.topics:
            if name not in PLANT_TOPICS:
                raise InputError(f"{key}.topics.{name}: unknown; {suggest(name, PLANT_TOPICS)}")
            _ros_name(topic, f"{key}.topics.{name}")
    if find_spec("rclpy") is None:
        raise InputError(
            "rclpy is not installed; source ROS 2, add the extra `ros` or use `platoon simulate`"
        )


def _mention_wheels(scenario: Scenario, options: Options) -> None:
    """Warn that rclpy from wheels can crash older ROS nodes, if any are likely to be near."""
    rig = any(car.vehicle.external and car.vehicle.plant == "none" for car in scenario.cars)
    older = [name for name in ("foxy", "galactic", "humble") if Path("/opt/ros", name).exists()]
    if (rig or options.network or older) and any(distributions(name="ros-rclpy")):
        notice(
            "these nodes run on wheels of ROS 2 Jazzy or later, whose discovery can crash Humble "
            "and Foxy nodes in the same ROS_DOMAIN_ID; if you have any, source their ROS 2 first"
        )


def _ros_name(name: str, key: str) -> str:
    if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII) or len(name) > 150:
        raise InputError(f"{key}: {name!r} is no ROS name; use letters, digits and _, as /rig_1")
    return name


def _selection(scenario: Scenario, only: str | None) -> tuple[list[Car], list[Car], bool]:
    """Return the vehicles and the plants to start, and whether to start the recorder."""
    cars = list(scenario.cars)
    if only is None:
        return [car for car in cars if car.vehicle.node], cars, True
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
    nodes = [cars[i] for i in sorted(chosen) if cars[i].vehicle.node]
    if not (nodes or {"plants", "recorder"} & set(parts)):
        raise InputError("--only: vehicle 0 has no node; the one behind it is number 1")
    return nodes, cars if "plants" in parts else [], "recorder" in parts


def _split(cars: list[Car], shares: int) -> list[list[Car]]:
    shares = min(shares, len(cars))
    return [cars[i * len(cars) // shares : (i + 1) * len(cars) // shares] for i in range(shares)]


def _environment(scenario: Scenario, options: Options, launch: bool) -> dict[str, str]:
    on_wheels = not (launch or os.environ.get("ROS_DISTRO"))
    environment = discovery(os.environ, options.network, on_wheels)
    if scenario.run.clock == "lockstep" and not options.network:  # there, blocking is harmless
        environment[SHARED_MEMORY_VARIABLE] = "1"
    return environment | {"OPENBLAS_NUM_THREADS": "1"}
