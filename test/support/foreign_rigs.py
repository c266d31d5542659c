"""Other people's rigs on real topics, written from docs/rigs.md and the messages' definitions."""

import math
from array import array

import numpy as np
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, LaserScan, PointCloud2, PointField, Range

RANDOM = np.random.default_rng(0)


def filled(kind, **values):
    """Return a maker of messages. Paths are written with __; values are functions of the pair."""

    def make(pair):
        message = kind()
        for path, value in values.items():
            *parents, name = path.split("__")
            owner = message
            for parent in parents:
                owner = getattr(owner, parent)
            setattr(owner, name, value(pair))
        return message

    return make


def imu(pair, pitch=0.06):
    """It is mounted nose down, on a level road."""
    message = Imu()
    message.orientation.y, message.orientation.w = math.sin(pitch / 2), math.cos(pitch / 2)
    message.linear_acceleration.x = pair.a * math.cos(pitch) - 9.80665 * math.sin(pitch)
    message.linear_acceleration.z = pair.a * math.sin(pitch) + 9.80665 * math.cos(pitch)
    return message


def sonar(pair):
    reading = pair.gap + RANDOM.normal(0, 0.01)
    return Range(min_range=0.1, max_range=80.0, range=reading if 0.1 < reading < 80 else math.inf)


def scan(pair, mount=0.0):
    """A small car's tail, 0.3 m wide, in a hallway with walls 0.6 m to each side."""
    angles = np.linspace(-2.35, 2.35, 1080)
    walls = 0.6 / np.abs(np.sin(angles))
    tail = (pair.gap + mount) / np.cos(angles)
    hit = (tail > 0) & (np.abs(tail * np.sin(angles)) < 0.15)
    ranges = np.minimum(np.where(hit, tail, walls), 30) + RANDOM.normal(0, 0.01, 1080)
    return LaserScan(
        angle_min=-2.35, angle_max=2.35, angle_increment=4.7 / 1079, range_max=30.0,
        ranges=array("f", ranges),
    )  # fmt: skip


def cloud(pair, mount=0.0, ground=-1.0, size=1000):
    """The road, a car in the next lane and the tail of the one ahead."""
    road = RANDOM.uniform((0, -5, ground, 0), (50, 5, ground, 1), (size, 4))
    beside = RANDOM.uniform((3, 2, ground, 0), (7, 4, ground + 1.4, 1), (100, 4))
    tail = RANDOM.uniform((0, -0.9, ground + 0.3, 0), (0.02, 0.9, ground + 1.4, 1), (60, 4))
    tail[:, 0] += pair.gap + mount
    points = np.vstack([road, beside, tail]).astype("<f4")
    names = "x", "y", "z", "intensity"
    fields = [PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate(names)]
    return PointCloud2(
        height=1, width=len(points), fields=fields, point_step=16, row_step=points.nbytes,
        data=array("B", points.tobytes()),
    )  # fmt: skip


class Stranger:
    """`feedback` maps topics to makers. `command` is a topic, a type and what reads its value."""

    def __init__(self, probe, pair, feedback, command):
        self.pair, self.feedback, self.commands = pair, {}, []
        self._node, self._out = probe.node, {}
        for topic, make in feedback.items():
            self.add(topic, make, qos_profile_sensor_data)
        topic, self.kind, read = command

        def obey(message):
            self.commands.append(message)
            pair.command(read(message))

        probe.node.create_subscription(self.kind, topic, obey, 10)

    def add(self, topic, make, qos=10):
        self.feedback[topic] = make
        self._out[topic] = self._node.create_publisher(type(make(self.pair)), topic, qos)

    def publish(self, stamp):
        for topic, make in self.feedback.items():
            message = make(self.pair)
            if hasattr(getattr(message, "header", None), "stamp"):
                message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
            self._out[topic].publish(message)


class Simulator:
    """Keeps `/clock` for some rigs, and waits for their commands as a stepped simulator does."""

    def __init__(self, probe, rigs, rate):
        self._probe, self._rigs, self._period = probe, rigs, round(1e9 / rate)
        self._clock, self._stamp = probe.node.create_publisher(Clock, "/clock", 10), 10**9

    def _tick(self):
        self._stamp += self._period
        for rig in self._rigs:
            rig.publish(self._stamp)
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(self._stamp, 10**9)
        self._clock.publish(message)

    def warm_up(self, ready=None):
        """Show the cars as they start, until all are commanded."""
        timer = self._probe.node.create_timer(0.05, self._tick)
        self._probe.until(ready or (lambda: all(rig.commands for rig in self._rigs)), "commands")
        self._probe.node.destroy_timer(timer)

    def run(self, seconds, answers=None):
        """`answers` are lists that grow with each step; by default, the commands."""
        answers = answers or [rig.commands for rig in self._rigs]
        for _ in range(round(seconds * 1e9 / self._period)):
            for rig in self._rigs:
                rig.pair.advance(self._period / 1e9)
            counts = [len(answer) for answer in answers]
            self._tick()
            self._probe.briefly(lambda c=counts: all(map(int.__lt__, c, map(len, answers))))
