"""The ROS topics through which a simulated plant acts as an external vehicle."""

import math
from typing import Protocol

from geometry_msgs.msg import AccelStamped
from rclpy.node import Node

from platoon_ros.common.errors import InputError
from platoon_ros.nodes.ros.handshake import Handshake
from platoon_ros.nodes.ros.messages import ACCELERATION, RowPublisher, StampedPublisher
from platoon_ros.nodes.ros.plant_interface import FEEDBACK
from platoon_ros.nodes.ros.process import declare_car
from platoon_ros.nodes.ros.radar_target import RadarTarget
from platoon_ros.nodes.ros.topics import ANY, LIVE, Inbox
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.world.radar import Radar
from platoon_ros.world.sensors import MotionSensors

_TRUTH = ("position", "speed", "acceleration", "tau")


class Body(Protocol):
    """The motion of one vehicle."""

    position: float
    speed: float
    acceleration: float
    tau: float


class PlantPorts:
    """Publishes a body's sensors and takes its commands. It brakes when they cease."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings, body: Body):
        self.car, self._body = car, body
        self.handshake = Handshake(node, car, settings, "plant")
        self._sensors, self._radar = MotionSensors(car), Radar(car)
        self._target = RadarTarget(node, car, settings)
        self._commands = Inbox(node, AccelStamped, "command", ANY, raw=True)
        frame = f"vehicle_{car.index}"
        self._feedback = {
            name: StampedPublisher(node, form, name, LIVE, frame) for name, form in FEEDBACK.items()
        }
        self._truth = RowPublisher(node, "truth", ["time", *_TRUTH, "gap"])
        self._command = self._commanded_at = 0.0
        self._braking = False
        #: The stamp of the newest command, ns.
        self.answered = -1
        self.done = False

    def poll(self, now: float) -> None:
        """Serve the handshake. Until the start, publish the initial state for the controller."""
        self.handshake.listen()
        self.handshake.print_warnings()
        if self.handshake.permit is None:
            self.handshake.get_ready(now, self._target.missing())
            self.publish(0, 0)
        self.done |= self.handshake.dismissed

    def close(self) -> None:
        """A simulated plant has nothing to make safe."""

    def publish(self, step: int, stamp: int) -> None:
        """Publish the sensors, and the true state for the recorder and the radar behind."""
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
        truth = [*(getattr(body, name) for name in _TRUTH), gap]
        in_lane = self.car.lane.holds(self.car.index, now)
        self._truth.send([now, *(truth if in_lane else [math.nan] * len(truth))])

    def take_commands(self, now: float) -> None:
        """Read the commands that have arrived, and keep the newest finite one as of `now`."""
        for stamp, (command,) in map(ACCELERATION.read, self._commands.take()):
            if math.isfinite(command):
                self._command, self._commanded_at, self.answered = command, now, stamp

    def command(self, now: float) -> float:
        """Return the command to apply: the newest, or braking once commands have timed out."""
        policy = self.car.controller
        timed_out = now - self._commanded_at > policy.feedback_timeout
        if timed_out and not self._braking and now < self.car.duration:
            self.handshake.report(
                f"brakes at {now:.2f} s: no command for {policy.feedback_timeout:g} s"
            )
        self._braking = timed_out
        self.done |= now > self.car.duration + 1
        return min(self._command, -policy.stop_deceleration) if timed_out else self._command


def declare_plant(node: Node) -> tuple[Car, NodeSettings]:
    """Read and declare a plant's parameters."""
    car, settings = declare_car(node)
    if car.vehicle.tau is None and car.vehicle.plant != "fmu":
        raise InputError(
            f"{node.get_fully_qualified_name()}: tau: is missing; a plant needs its lag"
        )
    return car, settings
