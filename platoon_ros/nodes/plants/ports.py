"""A plant on the interface of an external vehicle: the model for an adapter to your own."""

import math
from typing import Protocol

from geometry_msgs.msg import AccelStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from platoon_ros.common.errors import InputError
from platoon_ros.nodes.ros.handshake import Handshake
from platoon_ros.nodes.ros.process import declare_car
from platoon_ros.nodes.ros.radar_target import RadarTarget
from platoon_ros.nodes.ros.topics import (
    ANY,
    LIVE,
    AccelPublisher,
    Inbox,
    RowPublisher,
    nanoseconds,
    publisher,
    set_stamp,
)
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.world.sensors import MotionSensors, Radar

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
        self._sensors, self._radar_sensor = MotionSensors(car), Radar(car)
        self._target = RadarTarget(node, car, settings)
        self._commands = Inbox(node, AccelStamped, "command", ANY)
        frame = f"vehicle_{car.index}"
        self._speed, self._speed_message = (
            publisher(node, TwistStamped, "speed", LIVE),
            TwistStamped(),
        )
        self._radar, self._radar_message = publisher(node, Odometry, "radar", LIVE), Odometry()
        self._speed_message.header.frame_id = self._radar_message.header.frame_id = frame
        self._acceleration = AccelPublisher(node, "acceleration", LIVE, frame)
        self._truth = RowPublisher(node, "truth", ["time", *_TRUTH, "gap"])
        self._command = self._commanded_at = 0.0
        self._braking = False
        #: The stamp of the newest command, ns.
        self.answered = -1
        self.done = False

    def poll(self, now: float) -> None:
        """Until the start, show the initial state, so that the controller can get ready."""
        self.handshake.listen()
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
        speed, acceleration = self._sensors.read(body.speed, body.acceleration)
        self._speed_message.twist.linear.x = speed
        self._speed.publish(set_stamp(self._speed_message, stamp))
        if self.car.sensors.accelerometer:
            self._acceleration.send(stamp, acceleration)
        gap = self._publish_radar(step, now, stamp) if in_sight else math.nan
        self._truth.send([now, *(getattr(body, name) for name in _TRUTH), gap])

    def _publish_radar(self, step: int, now: float, stamp: int) -> float:
        rear, speed = self._target.at(now)
        gap = rear - self._body.position
        measured_gap, relative_speed = self._radar_sensor.read(step, gap, speed - self._body.speed)
        self._radar_message.pose.pose.position.x = measured_gap
        self._radar_message.twist.twist.linear.x = relative_speed
        self._radar.publish(set_stamp(self._radar_message, stamp))
        return gap

    def take_commands(self, now: float) -> None:
        """Take in the commands that have arrived by run time `now`."""
        for message in self._commands.take():
            if math.isfinite(message.accel.linear.x):
                self._command, self._commanded_at = message.accel.linear.x, now
                self.answered = nanoseconds(message)

    def command(self, now: float) -> float:
        """Return what the powertrain is to do."""
        policy = self.car.controller
        ceased = now - self._commanded_at > policy.feedback_timeout
        if ceased and not self._braking and now < self.car.duration:
            self.handshake.report(
                f"brakes at {now:.2f} s: no command for {policy.feedback_timeout:g} s"
            )
        self._braking = ceased
        self.done |= now > self.car.duration + 1
        return min(self._command, -policy.stop_deceleration) if ceased else self._command


def declare_plant(node: Node) -> tuple[Car, NodeSettings]:
    """Read and declare a plant's parameters."""
    car, settings = declare_car(node)
    if car.vehicle.tau is None:
        raise InputError(
            f"{node.get_fully_qualified_name()}: tau: is missing; a plant needs its lag"
        )
    return car, settings
