"""The recorder node: starts the run when all are ready, writes the bag, and ends the run."""

import os
import time
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import AccelStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.serialization import serialize_message
from std_msgs.msg import Float64, Float64MultiArray, Int64, String

from platoon_ros.common.errors import InputError
from platoon_ros.common.exits import DONE, FAILED, StopRequest, say
from platoon_ros.common.output import new_folder
from platoon_ros.common.progress import Progress
from platoon_ros.common.wire import BAG_VERSION, FAULT, FINISHED, log_fault
from platoon_ros.nodes.recorder.display import Display
from platoon_ros.nodes.recorder.monitor import RunMonitor
from platoon_ros.nodes.ros.messages import ACCELERATION, RowReader
from platoon_ros.nodes.ros.process import declare, read_parameters, ros_nodes, spin, wall_timer
from platoon_ros.nodes.ros.topics import ANY, KEPT, LATEST, WINDOW, Inbox, publisher
from platoon_ros.records.bag_writer import BagWriter
from platoon_ros.scenario.document import dump_yaml
from platoon_ros.scenario.files import DEFAULT_SCENARIO
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.scenario.model import Scenario
from platoon_ros.scenario.parameters import RecorderSettings, from_parameters, to_parameters
from platoon_ros.scenario.saving import save_scenario

COLLECT_PERIOD = 0.02  #: s
FLUSH_PERIOD = 0.4  #: so that a kill loses well under a second, s
NICENESS = 10  #: in real time, its bursts of work give way to the control loops
_GROUPS: list[tuple[str, type]] = [("", RecorderSettings)]


class Recorder:
    """In lockstep, the bag's times are the run's; in real time, those of the wall clock."""

    def __init__(self, node: Node, scenario: Scenario, folder: Path, display_rate: float):
        self._node, self._scenario, self._folder = node, scenario, folder
        self._lockstep = scenario.run.clock == "lockstep"
        self._bag = BagWriter(folder / "bag")
        #: The inbox, its channel, the vehicle that it belongs to, and its topic's last word.
        self._sources: list[tuple[Inbox, int, int | None, str]] = []
        self._roll: dict[str, Inbox] = {}
        self._subscribe()
        self._monitor = RunMonitor(scenario, self._roll, time.monotonic())
        self._rows: list[dict[str, float] | None] = [None] * len(scenario.cars)
        self._permits, self._permit = publisher(node, Int64, "permit", LATEST), FINISHED
        self._events = publisher(node, String, "events", KEPT)
        self._announce()
        for note in scenario.notes:
            self._events.publish(String(data=note))
        self._progress = Progress("running")
        self._reader = RowReader()
        self._flush_at = 0.0
        self.done = False
        display = Display(node, scenario)
        if self._lockstep:  # a fast run is no faster than its permits
            wall_timer(node, COLLECT_PERIOD, self._collect)
        wall_timer(node, 1 / display_rate, lambda: display.show(self._rows))

    def _subscribe(self) -> None:
        def record(kind: type, topic: str, qos: Any, vehicle: int | None = None) -> None:
            inbox = Inbox(self._node, kind, topic, qos, raw=True)
            name = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            channel = self._bag.add_topic(inbox.topic, name)
            self._sources.append((inbox, channel, vehicle, topic.rpartition("/")[2]))

        record(String, "events", KEPT)
        if not self._lockstep:
            record(DiagnosticArray, "/diagnostics", ANY)
        for car in self._scenario.cars:
            own = f"vehicle_{car.index}"
            self._roll[own] = Inbox(self._node, String, f"{own}/waiting_for", LATEST)
            record(Float64MultiArray, f"{own}/state", KEPT, car.index)
            record(AccelStamped, f"{own}/v2v", KEPT if self._lockstep else ANY, car.index)
            for name in ("spacing_error", "tau_hat") if car.index else ():
                record(Float64, f"{own}/{name}", KEPT, car.index)
            if car.vehicle.plant != "none":
                record(Float64MultiArray, f"{own}/truth", KEPT)
                waiting = Inbox(self._node, String, f"{own}/plant_waiting_for", LATEST)
                self._roll[f"plant_{car.index}"] = waiting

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
        channel = self._bag.add_topic(announcer.topic_name, "std_msgs/msg/String")
        self._bag.write(
            channel, 0 if self._lockstep else time.time_ns(), serialize_message(message)
        )
        self._bag.flush()

    def _collect(self) -> None:
        now, monitor = time.monotonic(), self._monitor
        for inbox, channel, vehicle, kind in self._sources:
            messages = inbox.take()
            for data in messages:
                if (
                    kind == "state"
                    and vehicle is not None
                    and (self._lockstep or data is messages[-1])
                ):
                    self._rows[vehicle] = row = self._reader.read(data)
                    monitor.stepped(now, vehicle, row["time"], row["speed"])
                self._bag.write(channel, self._time_in_bag(vehicle, kind, data), data)
            if messages and vehicle is not None:
                monitor.alive(vehicle)
            if not self._lockstep:
                os.sched_yield()
        if monitor.started:
            self._grant(min(monitor.steps) + WINDOW if self._lockstep else self._scenario.steps)

    def _time_in_bag(self, vehicle: int | None, kind: str, data: bytes) -> int:
        if not self._lockstep:
            return time.time_ns()
        if kind == "v2v":
            return ACCELERATION.read(data)[0]
        row = None if vehicle is None else self._rows[vehicle]
        return round((row["time"] if row else self._monitor.time) * 1e9)

    def _grant(self, permit: int) -> None:
        if permit != self._permit:
            self._permit = permit
            self._permits.publish(Int64(data=permit))

    def poll(self, now: float) -> None:
        """Call the roll, flush the bag and judge the run."""
        monitor = self._monitor
        for node, inbox in () if monitor.started else self._roll.items():
            for message in inbox.take():
                monitor.waits(now, node, message.data)
        self._collect()
        monitor.review(now)
        while monitor.faults:
            self._fault(monitor.faults.pop(0))
        if now >= self._flush_at:
            self._flush_at = now + FLUSH_PERIOD
            self._bag.flush()
        if monitor.started and not monitor.over:
            self._progress(min(monitor.time / self._scenario.duration, 0.99))
        self.done = monitor.over

    def _fault(self, text: str) -> None:
        say("recorder", text)
        self._events.publish(String(data=FAULT + text))
        log_fault(self._folder, text)

    def close(self) -> None:
        """Close the bag, and dismiss the nodes."""
        try:
            self._collect()
            self._bag.close()
        finally:
            self._permits.publish(Int64(data=FINISHED))
            self._permits.wait_for_all_acked(Duration(seconds=0.5))
        if min(self._monitor.steps) >= self._scenario.steps:
            self._progress(1)

    @property
    def has_steps(self) -> bool:
        """Whether there is anything to report on."""
        return max(self._monitor.steps) >= 0


def main(stop: StopRequest) -> int:
    """Record a run, then make its trace and its report from the bag."""
    with ros_nodes("recorder") as nodes:
        node = nodes[0]
        (settings,) = read_parameters(node, lambda given: from_parameters(_GROUPS, given))
        declare(node, _GROUPS, to_parameters(_GROUPS, settings))
        scenario = load_scenario(settings.scenario or DEFAULT_SCENARIO)
        folder = _run_folder(scenario, settings)
        recorder = Recorder(node, scenario, folder, settings.display_rate)
        if scenario.run.clock == "realtime":
            os.nice(NICENESS)
        spin(nodes, [recorder], stop)
    if not recorder.has_steps:
        say("recorder", "the run ended before its first step")
        return FAILED

    from platoon_ros.records.reading import read_trace
    from platoon_ros.report.run_report import succeeded, terminal_text, write_run

    trace = read_trace(folder, progress=Progress("reading the bag"))
    summary = write_run(trace, folder, settings.title or scenario.name)
    print(terminal_text(summary, folder), flush=True)
    return DONE if succeeded(summary) else FAILED


def _run_folder(scenario: Scenario, settings: RecorderSettings) -> Path:
    """Use the folder that a launcher has prepared, or make one."""
    if settings.out is not None and settings.out == settings.scenario:
        if Path(settings.out, "bag").exists() or Path(settings.out, "trace.csv").exists():
            raise InputError(
                f"{settings.out}: holds a run, which is never overwritten; change `out`"
            )
        return Path(settings.out)
    folder = new_folder(settings.out, scenario.name)
    save_scenario(scenario, folder)
    return folder
