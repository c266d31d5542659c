"""An external vehicle's poses and trail on ROS: what its `Pilot` is given, and what that gives."""

import math
from collections.abc import Iterator

from rclpy.node import Node

from platoon_ros.common.errors import InputError
from platoon_ros.common.packet import Packet
from platoon_ros.common.rows import Row
from platoon_ros.common.wire import peer_topic
from platoon_ros.nodes.ros.message_types import find_type, name_of
from platoon_ros.nodes.ros.messages import Stamped, StampedPublisher
from platoon_ros.nodes.ros.plant_interface import POSE, POSES
from platoon_ros.nodes.ros.topics import ANY, LIVE, Inbox
from platoon_ros.nodes.vehicle.feedback import NEWEST, of_others
from platoon_ros.plane.pilot import Pilot
from platoon_ros.plane.pose import Pose, pose_numbers, pose_of, wrapped
from platoon_ros.plane.track import Track
from platoon_ros.scenario.model import Car
from platoon_ros.world.link import make_channel

_POSE_LINK = 100  #: selects the random stream of the link's model


class PoseTopic:
    """Subscribes with the type that is named, or else with that of the first publisher."""

    def __init__(self, node: Node, topic: str, named: str = ""):
        self._node, self._name, self.topic = node, topic, node.resolve_topic_name(topic)
        self._port: tuple[Inbox, Stamped] | None = None
        self.other_type = ""  #: that of its publisher, if that holds no pose
        if named:
            self._subscribe(name_of(find_type(named)))

    def connect(self) -> None:
        """Subscribe once there is a publisher."""
        if not (self._port or self.other_type):
            infos = of_others(self._node, self._node.get_publishers_info_by_topic(self.topic))
            for name in sorted({info.topic_type for info in infos})[:1]:
                self._subscribe(name)

    def _subscribe(self, name: str) -> None:
        if form := POSES.get(name):
            self._port = Inbox(self._node, form.kind, self._name, ANY, raw=True), form
        else:
            self.other_type = name

    def take(self, now: int | None) -> Iterator[tuple[float, Pose | None, bytes]]:
        """Yield stamp, pose and frame of what has come. One without a stamp gets `now`, in ns."""
        if self._port:
            inbox, form = self._port
            for arrived, data in inbox.take_timed()[-NEWEST:]:
                stamp, numbers = form.read(data)
                yield (stamp or now or arrived) / 1e9, pose_of(numbers), form.frame(data)


def has_trail(car: Car) -> bool:
    """Return whether a car keeps a trail. One that steers itself does, if it can."""
    vehicle = car.vehicle
    asked = vehicle.steer or vehicle.shared_frame or vehicle.trail or car.has_topic("pose")
    by_default = car.index > 0 and car.has_topic("steering")
    return vehicle.trail is not False and bool(asked or by_default)


class Steering:
    """Call `update` before the lidar is read, `step` before the command, and `share` after it."""

    def __init__(self, node: Node, car: Car):
        vehicle, types = car.vehicle, dict(car.vehicle.types)
        self._node, self._car = node, car
        self._is_live = not car.index and car.leader.profile == "live"
        leads = not (car.index or self._is_live) and car.road.track
        self.pilot = Pilot(vehicle, car.controller, Track(dict(car.road.track)) if leads else None)
        own = "pose" if car.has_topic("pose") else "speed"
        self._own = PoseTopic(node, car.topic(own), types.get(own, ""))
        self._needs_pose = bool(vehicle.shared_frame or (vehicle.steer and not self._is_live))
        self._ahead = {
            other: PoseTopic(node, peer_topic(car.index, other, name), name_of(POSE.kind))
            for other, name in car.sources()
            if name == "v2v_pose"
        }
        self._foreign = None
        if car.has_topic("pose_ahead"):
            self._foreign = PoseTopic(node, car.topic("pose_ahead"), types.get("pose_ahead", ""))
        self._link = make_channel(car, _POSE_LINK)
        self._out = (
            StampedPublisher(node, POSE, "v2v_pose", LIVE, "road") if vehicle.shared_frame else None
        )
        alone = len(car.lane.slots) == 2 and not car.lane.has_radio(0, 0.0)
        #: Its poses can be set beside the others' in the trace.
        self._recorded = vehicle.shared_frame or not car.index or alone

    def connect(self) -> None:
        """Find the topics' types, and refuse one that holds no pose."""
        for topic in filter(None, (self._own, self._foreign)):
            topic.connect()
            if topic.other_type and (self._needs_pose or topic is self._foreign):
                raise InputError(
                    f"{topic.topic}: is a {topic.other_type}, which holds no pose; name an "
                    "Odometry, a PoseStamped or a TransformStamped as topics.pose"
                )

    def update(self, step: int, time: float) -> None:
        """Give the pilot the poses that have come."""
        now = self._node.get_clock().now().nanoseconds if self._car.run.use_sim_time else None
        for reading in self._own.take(now):
            self.pilot.locate(*reading)
        for reading in self._foreign.take(now) if self._foreign else ():
            self.pilot.hear(*reading)
        lane, own = self._car.lane, self._car.index
        for other, topic in self._ahead.items():
            for stamp, pose, _ in topic.take(now):
                if other == lane.ahead_of(own, time) and lane.has_radio(own, time):
                    self._send(step, stamp, pose)
        if self._link and not math.isnan((packet := self._link.receive(step)).stamp):
            self.pilot.hear(packet.stamp, Pose(complex(*packet[3:5]), packet[5]))

    def _send(self, step: int, stamp: float, pose: Pose | None) -> None:
        """Pass a pose through the link's model, in the place of a packet's promise."""
        own = self.pilot.own.newest
        if self._link and pose and own and self.pilot.trail:
            packet = Packet(stamp, 0.0, 0.0, pose.point.real, pose.point.imag, pose.heading)
            self._link.send(step, packet, abs(pose.point - own.point))
        else:
            self.pilot.hear(stamp, pose)

    def step(self, dt: float, speed: float, live_curvature: float) -> str:
        """Work out the curve to steer, and return why the car cannot go on, or ""."""
        self.pilot.step(dt, speed)
        if self._is_live:
            self.pilot.steer_by_hand(live_curvature)
        elif self._car.vehicle.steer and self.pilot.trouble:
            unheard = f" on {self._own.topic}" * (self.pilot.own.newest is None)
            return self.pilot.trouble + unheard * self.pilot.trouble.endswith("come")
        return ""

    def share(self, stamp: int, time: float) -> None:
        """Tell the car behind where we are."""
        pose = self.pilot.shared_pose()
        if self._out and pose and self._car.lane.has_radio(self._car.index, time):
            self._out.send(stamp, *pose_numbers(pose))

    def row(self) -> Row:
        """Return the `PLANE_COLUMNS`."""
        pilot, pose = self.pilot, self.pilot.pose if self._recorded else None
        place = (
            (pose.point.real, pose.point.imag, wrapped(pose.heading)) if pose else (math.nan,) * 3
        )
        return *place, pilot.curvature if self._car.vehicle.steer else math.nan, pilot.offset
