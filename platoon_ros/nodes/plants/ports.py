"""The ROS topics through which a simulated plant acts as an external vehicle."""

import math
from abc import ABC, abstractmethod
from functools import partial
from typing import Protocol

from rclpy.node import Node

from platoon_ros.common.errors import InputError
from platoon_ros.nodes.ros.handshake import Handshake
from platoon_ros.nodes.ros.messages import ACCELERATION, RowPublisher, Stamped, StampedPublisher
from platoon_ros.nodes.ros.plant_interface import FEEDBACK
from platoon_ros.nodes.ros.process import declare_car
from platoon_ros.nodes.ros.radar_target import RadarTarget
from platoon_ros.nodes.ros.topics import ANY, LIVE, Inbox
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.signals.columns import BODY_COLUMNS, body_row
from platoon_ros.world.powertrain import Powertrain
from platoon_ros.world.radar import Radar
from platoon_ros.world.sensors import MotionSensors

TRUTH = ("position", "speed", "acceleration", "tau")


class Body(Protocol):
    """The motion of one vehicle."""

    position: float
    speed: float
    acceleration: float
    tau: float


class CommandedPlant(ABC):
    """A plant's start and end, and its watch on the commands. It brakes when they cease."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings, form: Stamped):
        self.car, self._form = car, form
        self.handshake = Handshake(node, car, settings, "plant")
        self._commands = Inbox(node, form.kind, "command", ANY, raw=True)
        self._command: tuple[float, ...] = (0.0,) * len(form.fields)
        self._commanded_at, self._braking = 0.0, False
        #: The stamp of the newest command, ns.
        self.answered = -1
        self.done = False

    @abstractmethod
    def publish(self, step: int, stamp: int) -> None:
        """Publish the sensors, and the true state for the recorder."""

    def missing(self) -> list[str]:
        """Return the topics without which it cannot start."""
        return []

    def poll(self, now: float) -> None:
        """Serve the handshake. Until the start, publish the initial state for the controller."""
        self.handshake.listen()
        self.handshake.print_warnings()
        if self.handshake.permit is None:
            self.handshake.get_ready(now, self.missing())
            self.publish(0, 0)
        self.done |= self.handshake.dismissed

    def close(self) -> None:  # noqa: B027
        """A simulated plant has nothing to make safe."""

    def take_commands(self, now: float) -> None:
        """Read the commands that have arrived, and keep the newest finite one as of `now`."""
        for stamp, command in map(self._form.read, self._commands.take()):
            if math.isfinite(sum(command)):
                self._command, self._commanded_at, self.answered = command, now, stamp

    def has_timed_out(self, now: float) -> bool:
        """Return whether it must brake by itself."""
        timeout = self.car.controller.feedback_timeout
        timed_out = now - self._commanded_at > timeout
        expected = self.answered >= 0 or self.car.vehicle.speed
        if timed_out and expected and not self._braking and now < self.car.duration:
            self.handshake.report(f"brakes at {now:.2f} s: no command for {timeout:g} s")
        self._braking = timed_out
        self.done |= now > self.car.duration + 1
        return timed_out


class PlantPorts(CommandedPlant):
    """A body on a line, which takes an acceleration."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings, body: Body):
        super().__init__(node, car, settings, ACCELERATION)
        self._body, self._sensors, self._radar = body, MotionSensors(car), Radar(car)
        self._target = RadarTarget(node, car, settings)
        frame = f"vehicle_{car.index}"
        self._feedback = {
            name: StampedPublisher(node, form, name, LIVE, frame) for name, form in FEEDBACK.items()
        }
        self._with_mass = body if isinstance(body, Powertrain) and body.body else None
        extra = BODY_COLUMNS if self._with_mass else ()
        self._truth = RowPublisher(node, "truth", ["time", *TRUTH, "gap", *extra])

    def missing(self) -> list[str]:
        return self._target.missing()

    def publish(self, step: int, stamp: int) -> None:
        body, now = self._body, step / self.car.run.rate
        in_sight = self._target.look(now)  # first, so that the readings go out together
        hill = getattr(body, "hill", 0.0)  # only our own powertrain has hills
        braking = max(-body.acceleration - hill, 0.0)
        speed, acceleration = self._sensors.read(step, body.speed, body.acceleration, hill, braking)
        self._feedback["speed"].send(stamp, speed)
        if self.car.sensors.accelerometer:
            self._feedback["acceleration"].send(stamp, acceleration)
        gap = math.nan
        if in_sight:
            rear, speed_ahead = self._target.at(now)
            gap = rear - body.position
            self._feedback["radar"].send(
                stamp, *self._radar.read(step, gap, speed_ahead - body.speed)
            )
        truth = [*(getattr(body, name) for name in TRUTH), gap]
        if self._with_mass:
            self._with_mass.draft(step, partial(self._target.gap_of, gap, now))
            truth += body_row(self._with_mass)
        in_lane = self.car.lane.holds(self.car.index, now)
        self._truth.send([now, *(truth if in_lane else [math.nan] * len(truth))])

    def command(self, now: float) -> float:
        """Return the command to apply: the newest, or braking once commands have timed out."""
        stop = -self.car.controller.stop_deceleration if self.has_timed_out(now) else math.inf
        return min(self._command[0], stop)


def declare_plant(node: Node) -> tuple[Car, NodeSettings]:
    """Read and declare a plant's parameters."""
    car, settings = declare_car(node)
    if car.vehicle.tau is None and car.vehicle.plant != "fmu":
        raise InputError(
            f"{node.get_fully_qualified_name()}: tau: is missing; a plant needs its lag"
        )
    return car, settings
