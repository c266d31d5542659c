"""The command of an external vehicle, in whatever message its plant takes."""

import math
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.fields import TWISTS
from platoon_ros.nodes.ros.message_types import find_type, name_of
from platoon_ros.nodes.ros.messages import ACCELERATION, StampedPublisher
from platoon_ros.nodes.ros.topics import LIVE, publisher
from platoon_ros.nodes.vehicle.command_writer import CommandWriter
from platoon_ros.nodes.vehicle.decoders import unusable
from platoon_ros.nodes.vehicle.feedback import Feedback, naming_the_topic, of_others
from platoon_ros.records.messages.usual_fields import curvature_of, fields_for, scale_turning
from platoon_ros.rig.controller import Command, RigController
from platoon_ros.scenario.model import Car

_SIGNALS = ("command_acceleration", "command_speed")
_STEERING = ("command_yaw_rate", "command_steering")
_OURS = name_of(ACCELERATION.kind)
_NAMELESS = "_NODE_NAME_UNKNOWN_"


def listeners(subscriptions: list[Any]) -> tuple[list[str], bool]:
    """Return the plants' subscription types, and whether any subscriber is certainly a plant.

    A subscription is discovered before its node's name, so a nameless one may be our recorder's.
    It may also be that of a plant on bare DDS, which never gets a name.
    """
    plants = [each for each in subscriptions if each.node_name != "recorder"]
    named = [each for each in plants if each.node_name != _NAMELESS]
    return sorted({each.topic_type for each in named or plants}), bool(named)


class CommandPort:
    """Publishes the type that `types` names, or else the one that the plant subscribes with.

    Until a subscriber shows otherwise, that is our own `AccelStamped`. With `steering`, each
    command is that topic's newest message with our fields put in.
    """

    def __init__(
        self, node: Node, car: Car, rig: RigController, frame: str, steering: Feedback | None
    ):
        self._node, self._vehicle, self._rig, self._frame = node, car.vehicle, rig, frame
        self._steering, self._name = steering, car.topic("command")
        self.topic: str = node.resolve_topic_name(self._name)
        if steering and steering.topic == self.topic:
            raise InputError(
                f"topics.steering: {self.topic} is also the command's; "
                "let the rig's steering publish on a topic of its own"
            )
        self._named = dict(car.vehicle.types).get("command")
        self._type = ""
        self._publisher: Any = None
        self._ours: StampedPublisher | None = None
        self._writer: CommandWriter | None = None
        #: Whether a subscriber other than our recorder has been seen.
        self.heard = False
        self._plant_found = False
        #: The curve of the rig's own steering, 1/m, and its last message that was passed on whole.
        self._kept_curvature, self._passed = 0.0, b""
        changed = dict(car.vehicle.fields).keys() & set(_SIGNALS) or car.vehicle.constants
        if self._named or not (changed or car.vehicle.steer):
            self._open(self._named or _OURS)

    def connect(self) -> None:
        """Match the message type to the plant's subscription, and check the steering's type."""
        steering = self._steering
        known = steering and steering.type and (self._plant_found or self._named)
        if steering and known and steering.type != self._type:
            raise InputError(
                f"{steering.topic}: has the type {steering.type}, but the command is a "
                f"{self._type}; steer with that type"
            )
        if self._plant_found:
            return
        wanted, self._plant_found = self._wanted()
        others = [name for name in wanted if name != self._type]
        if others and self._named and self._type not in wanted:
            raise InputError(
                f"{self.topic}: is read as {others[0]}, not as {self._type}; "
                "change or remove types.command"
            )
        if len(others) > 1 and not self._named:
            raise InputError(
                f"{self.topic}: is read as {' and as '.join(others)}; "
                f"choose one, as types: {{command: {others[0]}}}"
            )
        if others and not self._named:
            self._open(others[0])
        self.heard = bool(wanted)

    def _wanted(self) -> tuple[list[str], bool]:
        infos = self._node.get_subscriptions_info_by_topic(self.topic)
        return listeners(of_others(self._node, infos))

    def has_listener(self) -> bool:
        """Return whether a command would reach anyone now, other than our recorder."""
        return self._type in self._wanted()[0]

    def _open(self, name: str) -> None:
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
            self._publisher = self._ours = self._writer = None
        with naming_the_topic(self.topic):
            kind = find_type(name)
            self._type = name_of(kind)
            fields = fields_for(self._type, _SIGNALS, dict(self._vehicle.fields))
            if not fields:
                error = unusable(kind, "command_speed", "command")
                raise InputError(f"{error}. For an acceleration, name command_acceleration")
            fields |= self._steering_fields()
            plain = not (self._vehicle.constants or self._steering)
            if plain and fields == fields_for(_OURS, _SIGNALS, {}):
                self._ours = StampedPublisher(
                    self._node, ACCELERATION, self._name, LIVE, self._frame
                )
                self._publisher = self._ours.publisher
            else:
                self._writer = CommandWriter(kind, fields, self._vehicle.constants)
                self._publisher = publisher(self._node, kind, self._name, LIVE)
                self._blank = kind()
                if "frame_id" in dir(getattr(self._blank, "header", None)):
                    self._blank.header.frame_id = self._frame
        self._rig.drive_by(speed_alone="command_acceleration" not in fields)

    def _steering_fields(self) -> dict[str, str]:
        vehicle, kind = self._vehicle, self._type
        if self._steering and kind in TWISTS and vehicle.keep_curvature is None:
            notice(
                f"{self.topic}: a Twist's rate of turn is passed on as it is, so a car that we "
                "slow down turns more tightly than was meant. Set keep_curvature: true, or false "
                "if your steering goes by the measured speed"
            )
        if not vehicle.steer:
            return {}
        fields = fields_for(kind, _STEERING, dict(vehicle.fields))
        if not fields:
            raise InputError(
                f"{kind} has no usual field to steer by; name one in `fields`, as command_yaw_rate "
                "or command_steering"
            )
        if "command_steering" in fields and not vehicle.wheelbase:
            raise InputError(f"{kind} takes a steering angle, which needs the car's `wheelbase`")
        return fields

    def send(self, stamp: int, command: Command, curvature: float) -> None:
        """Publish a command with a stamp in ns. A car that we steer is also sent the curve."""
        converted = self._rig.converted
        if self._ours:
            self._ours.send(stamp, converted(_SIGNALS[0], command.acceleration))
        elif self._writer:
            angle = math.atan(curvature * (self._vehicle.wheelbase or 0.0))
            numbers = command.acceleration, command.speed, command.speed * curvature, angle
            values = {
                n: converted(n, v) for n, v in zip(_SIGNALS + _STEERING, numbers, strict=True)
            }
            message = self._steered(command, values["command_speed"])
            self._writer.write(message, stamp, values)
            self._publisher.publish(message)

    def _steered(self, command: Command, speed: float) -> Any:
        """Return the message of the rig's own steering, made to suit our speed."""
        steering = self._steering
        if not (steering and steering.newest and steering.type == self._type):
            return self._blank
        message = deserialize_message(steering.newest, type(self._blank))
        keeps = self._vehicle.keep_curvature and self._type in TWISTS
        if keeps and math.isfinite(asked := curvature_of(message)):
            self._kept_curvature = asked
        scale_turning(self._type, message, command.turning)
        if keeps:
            getattr(message, "twist", message).angular.z = self._kept_curvature * speed
        return message

    def pass_on(self) -> None:
        """Publish a new message of the rig's own steering whole, while we do not drive."""
        steering = self._steering
        if (
            steering
            and steering.type == self._type
            and steering.newest
            and steering.newest is not self._passed
        ):
            self._passed = steering.newest
            self._publisher.publish(steering.newest)

    def flush(self) -> None:
        """Wait up to 0.2 s for the last command to be acknowledged."""
        if self._publisher:
            self._publisher.wait_for_all_acked(Duration(seconds=0.2))
