"""The recorder: starts the run when all are ready, writes the bag, and ends the run."""

import math
import os
import time
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import AccelStamped, PoseStamped
from rclpy.duration import Duration
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, Float64MultiArray, Int64, String

from platoon_ros.common.exits import say
from platoon_ros.common.progress import Progress
from platoon_ros.common.wire import (
    BAG_VERSION,
    FAULT,
    FINISHED,
    SCALARS,
    log_fault,
    vehicle_namespace,
)
from platoon_ros.nodes.recorder.display import Display
from platoon_ros.nodes.recorder.monitor import RunMonitor
from platoon_ros.nodes.recorder.progress import ProgressReport
from platoon_ros.nodes.recorder.taps import RigTap, Tap, add_topic
from platoon_ros.nodes.ros.messages import ACCELERATION, RowReader
from platoon_ros.nodes.ros.process import wall_timer
from platoon_ros.nodes.ros.topics import ANY, KEPT, LATEST, WINDOW, Inbox, publisher
from platoon_ros.records.formats.bag_writer import BagWriter
from platoon_ros.scenario.document import dump_yaml
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.settings.keys import PLANT_TOPICS

COLLECT_PERIOD = 0.02  #: s
FLUSH_PERIOD = 0.4  #: so that a kill loses well under a second, s
LAST_WORDS = 0.3  #: wait for the final messages of nodes that stop with the recorder, s


class Recorder:
    """Records a run. Bag timestamps are run time in lockstep, and arrival time in real time."""

    def __init__(self, node: Node, scenario: Scenario, folder: Path, display_rate: float):
        self._node, self._scenario, self._folder = node, scenario, folder
        self._lockstep = scenario.run.clock == "lockstep"
        self._bag = BagWriter(folder / "bag", scenario.run.bag_size * 1e6)
        self._taps: list[Tap] = []
        self._rig_taps: dict[str, RigTap] = {}
        #: In lockstep, by vehicle and name: the channels of `SCALARS`.
        self._scalars: dict[int, dict[str, int]] = {}
        self._readiness: dict[str, Inbox] = {}
        self._subscribe()
        self._monitor = RunMonitor(scenario, self._readiness, time.monotonic())
        self._rows: list[dict[str, float] | None] = [None] * len(scenario.cars)
        self._true_poses: dict[int, dict[str, float]] = {}
        self._report = None if self._lockstep else ProgressReport(node, len(scenario.cars))
        self._permits, self._permit = publisher(node, Int64, "permit", LATEST), FINISHED
        self._events = publisher(node, String, "events", KEPT)
        self._announce()
        for note in scenario.notes:
            self._events.publish(String(data=note))
        self._progress = Progress("running")
        self._readers = {tap: RowReader() for tap in self._taps}
        self._flush_at, self._clock = 0.0, math.nan
        self.done = self.has_faults = False
        display = Display(node, scenario)
        if self._lockstep:  # permits pace a fast run, so grant them often
            wall_timer(node, COLLECT_PERIOD, self._collect)
        wall_timer(node, 1 / display_rate, lambda: display.show(self._rows))

    def _tap(self, kind: Any, topic: str, qos: Any, vehicle: int | None = None) -> None:
        self._taps.append(Tap(self._node, self._bag, kind, topic, qos, vehicle))

    def _subscribe(self) -> None:
        self._tap(String, "events", KEPT)
        if not self._lockstep:
            self._tap(DiagnosticArray, "/diagnostics", ANY)
        if self._scenario.run.use_sim_time:
            self._tap(Clock, "/clock", ANY)
        for car in (car for car in self._scenario.cars if car.vehicle.node):
            own, index = f"vehicle_{car.index}", car.index
            self._readiness[own] = Inbox(self._node, String, f"{own}/waiting_for", LATEST)
            self._tap(Float64MultiArray, f"{own}/state", KEPT, index)
            self._tap(AccelStamped, f"{own}/v2v", KEPT if self._lockstep else ANY, index)
            beacons = {"beacon": car.platoon.beacons, "law_beacon": car.platoon.law_beacons}
            for name in (name for name, on in beacons.items() if on and car.vehicle.radio):
                self._tap(
                    Float64MultiArray, f"{own}/{name}", KEPT if self._lockstep else ANY, index
                )
            for name in SCALARS if index else ():
                if self._lockstep:
                    topic = self._node.resolve_topic_name(f"{own}/{name}")
                    self._scalars.setdefault(index, {})[name] = add_topic(self._bag, topic, Float64)
                else:
                    self._tap(Float64, f"{own}/{name}", KEPT, index)
            if car.vehicle.external:
                self._tap(String, f"{own}/journal", KEPT)
                self._tap_rig(car)
            if car.vehicle.shared_frame:
                self._tap(PoseStamped, f"{own}/v2v_pose", ANY)
            if car.leader.profile == "live" and not index:
                topic = self._node.resolve_topic_name(f"{own}/cmd_vel")
                self._rig_taps[topic] = RigTap(self._node, self._bag, topic, None)
            if car.vehicle.plant != "none":
                self._tap(Float64MultiArray, f"{own}/truth", KEPT, index)
                waiting = Inbox(self._node, String, f"{own}/plant_waiting_for", LATEST)
                self._readiness[f"plant_{index}"] = waiting

    def _tap_rig(self, car: Car) -> None:
        space = vehicle_namespace(self._node.get_namespace(), car.index)
        types = dict(car.vehicle.types)
        for name in PLANT_TOPICS:
            if name in ("steering", "v2v", "pose", "pose_ahead") and not car.has_topic(name):
                continue
            topic = expand_topic_name(car.topic(name), "vehicle", space)
            self._rig_taps.setdefault(topic, RigTap(self._node, self._bag, topic, types.get(name)))

    def _announce(self) -> None:
        """Publish and record the scenario, so that any bag of our topics explains itself."""
        scenario = self._scenario
        plan = {"bag_version": BAG_VERSION, "vehicles": len(scenario.cars), "steps": scenario.steps}
        run = {
            "rate": scenario.run.rate,
            "clock": scenario.run.clock,
            "scenario": scenario.settings,
        }
        message = String(data=dump_yaml(plan | run))
        announcer = publisher(self._node, String, "scenario", LATEST)
        announcer.publish(message)
        channel = add_topic(self._bag, announcer.topic_name, String, LATEST)
        first = 0 if self._lockstep else time.time_ns()
        self._bag.write_to_every_file(channel, first, serialize_message(message))
        self._bag.flush()

    def _collect(self) -> None:
        now, monitor = time.monotonic(), self._monitor
        for tap in self._taps:
            messages = tap.inbox.take_timed()
            for arrived, data in messages:
                if self._lockstep or data is messages[-1][1]:
                    self._read(now, tap, arrived, data)
                at = self._run_time(tap, data) if self._lockstep else arrived
                self._bag.write(tap.channel, at, data)
            if messages and tap.vehicle is not None and tap.name != "truth":
                monitor.alive(tap.vehicle)
            if not self._lockstep:
                os.sched_yield()
        for rig_tap in self._rig_taps.values():
            rig_tap.record(round(monitor.time * 1e9) if self._lockstep else None)
        if monitor.started:
            ahead = min(monitor.steps.values()) + WINDOW
            self._grant(ahead if self._lockstep else self._scenario.steps)
        if self._report:
            self._report.publish(self._permit)

    def _read(self, now: float, tap: Tap, arrived: int, data: bytes) -> None:
        if tap.name == "clock":
            reading = deserialize_message(data, Clock).clock
            self._clock = reading.sec + reading.nanosec / 1e9
        if tap.vehicle is None or tap.name not in ("state", "truth"):
            return
        row = self._readers[tap].read(data)
        if self._report:
            has_plant = self._scenario.cars[tap.vehicle].vehicle.plant != "none"
            self._report.saw(tap.vehicle, row, is_source=has_plant == (tap.name == "truth"))
            if tap.name == "state":  # a plant also publishes `truth` before the start
                self._report.reached(row["time"], arrived, self._clock)
        if tap.name == "truth" and "x" in row:
            self._true_poses[tap.vehicle] = {name: row[name] for name in ("x", "y", "heading")}
        if tap.name == "state":
            self._rows[tap.vehicle] = row | self._true_poses.get(tap.vehicle, {})
            self._monitor.stepped(now, tap.vehicle, row["time"], row["speed"])
            self._write_scalars(tap.vehicle, row)

    def _write_scalars(self, vehicle: int, row: dict[str, float]) -> None:
        """In lockstep, write the scalar topics from the state row, since they have no stamp."""
        every = NodeSettings().telemetry_steps(self._scenario.run.rate)
        if not self._monitor.steps[vehicle] % every:
            for name, channel in self._scalars.get(vehicle, {}).items():
                if math.isfinite(row[name]):
                    data = serialize_message(Float64(data=row[name]))
                    self._bag.write(channel, round(row["time"] * 1e9), data)

    def _run_time(self, tap: Tap, data: bytes) -> int:
        if tap.name == "v2v":
            return ACCELERATION.read(data)[0]
        if tap.name.endswith("beacon"):
            return round(self._readers[tap].read(data)["stamp"] * 1e9)
        row = None if tap.vehicle is None else self._rows[tap.vehicle]
        return round((row["time"] if row else self._monitor.time) * 1e9)

    def _grant(self, permit: int) -> None:
        if permit != self._permit:
            self._permit = permit
            self._permits.publish(Int64(data=permit))

    def poll(self, now: float) -> None:
        """Read which nodes are ready, record and flush messages, and check for faults."""
        monitor = self._monitor
        for node, inbox in () if monitor.started else self._readiness.items():
            for message in inbox.take():
                monitor.waits(now, node, message.data)
        for tap in self._rig_taps.values():
            tap.connect()
        self._collect()
        monitor.review(now)
        while monitor.faults:
            self._fault(monitor.faults.pop(0))
        if now >= self._flush_at:
            self._flush_at = now + FLUSH_PERIOD
            self._bag.flush()
            for tap in self._rig_taps.values():
                tap.look_again()
        if monitor.started and not (monitor.over or self._scenario.cars[0].endless):
            self._progress(min(monitor.time / self._scenario.duration, 0.99))
        self.done = monitor.over

    def _fault(self, text: str) -> None:
        self.has_faults = True
        say("recorder", text)
        self._events.publish(String(data=FAULT + text))
        log_fault(self._folder, text)

    def close(self) -> None:
        """Close the bag, and tell the nodes that the run has finished."""
        try:
            if self._rig_taps:
                self._permits.publish(Int64(data=FINISHED))
                time.sleep(LAST_WORDS)
            self._collect()
            self._bag.close()
        finally:
            self._permits.publish(Int64(data=FINISHED))
            self._permits.wait_for_all_acked(Duration(seconds=0.5))
        if min(self._monitor.steps.values()) >= self._scenario.steps:
            self._progress(1)

    @property
    def has_steps(self) -> bool:
        """Whether there is anything to report on."""
        return max(self._monitor.steps.values()) >= 0

    @property
    def size(self) -> tuple[int, int]:
        """The size of the run so far: (vehicles times steps, recorded messages)."""
        return len(self._rows) * (max(self._monitor.steps.values()) + 1), self._bag.messages
