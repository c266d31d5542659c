"""What every node's process does: start ROS, declare parameters, spin, and end cleanly."""

import gc
import os
import sys
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from platoon_ros.common.errors import InputError
from platoon_ros.common.exits import StopRequest
from platoon_ros.common.wire import LAUNCHER_VARIABLE
from platoon_ros.nodes.ros.arguments import as_meant, notice_stray_sections
from platoon_ros.nodes.ros.event_loop import EventLoop
from platoon_ros.nodes.ros.transport import without_shared_memory
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import (
    VEHICLE_GROUPS,
    NodeSettings,
    car_from_parameters,
    parameter_fields,
    vehicle_parameters,
)

T = TypeVar("T")
POLL_PERIOD = 0.1  #: s


class RemarkingNode(Node):  # type: ignore[misc]
    """A node that returns a `reason` for accepted parameters too, which rclpy would drop."""

    remark = ""  #: shown by `ros2 param set` for the change in progress

    def set_parameters_atomically(self, parameter_list: list[Any]) -> Any:
        """Set the parameters and add `remark` to the result. Both set services call this."""
        self.remark = ""
        result = super().set_parameters_atomically(parameter_list)
        result.reason = result.reason or self.remark
        return result


class Role(Protocol):
    """The work that a node does."""

    done: bool

    def poll(self, now: float) -> None:
        """Do the periodic work outside the control step. `now` is monotonic wall time."""

    def close(self) -> None:
        """Clean up while ROS is still running."""


@contextmanager
def ros_nodes(name: str) -> Iterator[list[Node]]:
    """Start ROS, and yield a node for each namespace on the command line, or a single one."""
    _start_ros()
    nodes: list[Node] = []
    try:
        with without_shared_memory():
            for namespace in _plain(sys.argv)[1:] or [""]:
                if namespace and not namespace.startswith("/"):
                    raise InputError(
                        f"{namespace!r} is no namespace; put parameters after --ros-args -p"
                    )
                options = {"automatically_declare_parameters_from_overrides": True}
                nodes.append(RemarkingNode(name, namespace=namespace, **options))
        notice_stray_sections(sys.argv, [node.get_fully_qualified_name() for node in nodes])
        yield nodes
    finally:
        for node in nodes:
            node.destroy_node()
        rclpy.try_shutdown()


def _start_ros() -> None:
    with TemporaryDirectory() as scratch:
        arguments = as_meant(sys.argv, Path(scratch))
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except Exception as error:  # rclpy's classes for this differ between distributions
            raise InputError(f"ROS cannot start: {' '.join(str(error).split())}") from None


def _plain(arguments: list[str]) -> list[str]:
    return arguments[: arguments.index("--ros-args")] if "--ros-args" in arguments else arguments


def read_parameters(node: Node, check: Callable[[dict[str, Any]], T]) -> T:
    """Return what `check` makes of the parameters that the node was started with."""
    given = {name: p.value for name, p in node.get_parameters_by_prefix("").items()}
    files = [b for a, b in pairwise(sys.argv) if a == "--params-file"]
    name = node.get_fully_qualified_name()
    try:
        return check(given)
    except InputError as error:
        raise InputError(f"{', '.join([name, *files])}: {error}") from None


def declare(
    node: Node,
    groups: list[tuple[str, type]],
    values: dict[str, Any],
    writable: Collection[str] = (),
) -> None:
    """Declare every setting with its effective value and its description."""
    declarations = []
    for name, declared in parameter_fields(groups):
        if name == "use_sim_time":
            continue
        if node.has_parameter(name):
            node.undeclare_parameter(name)
        about = declared.metadata
        descriptor = ParameterDescriptor(
            description=about["doc"] + (f" [{about['unit']}]" if about["unit"] else ""),
            additional_constraints=str(about["kind"]),
            read_only=name not in writable,
            dynamic_typing=True,  # so that 1 passes for 1.0
        )
        declarations.append((name, values.get(name), descriptor))
    node.declare_parameters("", declarations, ignore_override=True)


def declare_car(node: Node, live: Collection[str] = ()) -> tuple[Car, NodeSettings]:
    """Read and declare the parameters of a vehicle or a plant. Its `live` keys can be set."""
    car, settings = read_parameters(node, car_from_parameters)
    declare(
        node,
        VEHICLE_GROUPS,
        vehicle_parameters(car, settings),
        [f"controller.{key}" for key in live],
    )
    return car, settings


def wall_timer(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """Return a timer that neither `/clock` nor a change of the system's time disturbs."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def _put_between(polls: Any, ticks: Any) -> None:
    """Schedule the next poll midway between two control ticks, where it delays neither."""
    if (first := ticks.time_until_next_call()) is not None:
        period, usual = ticks.timer_period_ns, round(POLL_PERIOD * 1e9)
        polls.timer_period_ns = usual + (first - usual) % period - period // 2
        polls.reset()


def spin(nodes: Sequence[Node], roles: Sequence[Role], stop: StopRequest) -> None:
    """Serve the nodes until their work is done, a signal comes or a launcher is gone."""
    parent = os.getppid()
    launchers = [Path("/proc", pid) for pid in os.environ.get(LAUNCHER_VARIABLE, "").split()]

    def poll() -> None:
        if launchers and (os.getppid() != parent or not all(map(Path.exists, launchers))):
            stop.count += 1
        now = time.monotonic()
        for role in roles:
            role.poll(now)
        loop.update()
        if ticks:
            _put_between(polls, ticks[0])

    ticks = [
        timer
        for timer in nodes[0].timers
        if timer.clock.clock_type == ClockType.STEADY_TIME
        and timer.timer_period_ns < POLL_PERIOD * 1e9
    ]
    polls = wall_timer(nodes[0], POLL_PERIOD, poll)
    loop = EventLoop(nodes)
    gc.freeze()  # a full collection over the imported modules would cost a period or two
    gc.set_threshold(700)  # Python's own, at which a collection is short
    try:
        while not stop and not all(role.done for role in roles):
            loop.spin_once()
    finally:
        for role in roles:
            role.close()
        loop.close()
