"""The stand-ins on a track, as the plants of external vehicles."""

import math
from array import array
from collections.abc import Sequence

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from platoon_ros.common.blocks import switches
from platoon_ros.nodes.plants.ports import TRUTH, CommandedPlant
from platoon_ros.nodes.plants.shared_world import SharedWorld
from platoon_ros.nodes.ros.messages import ACCELERATION, RowPublisher, Stamped, StampedPublisher
from platoon_ros.nodes.ros.plant_interface import POSE
from platoon_ros.nodes.ros.topics import LIVE, publisher
from platoon_ros.plane.pose import Pose, pose_numbers, wrapped
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.world.robots import Robot, Robots

_TWIST = Stamped(TwistStamped, (0, 5))  # `linear.x` and `angular.z`
_ODOMETRY = Stamped(Odometry, (*POSE.fields, 43, 48), strings=2)  # the pose, and then the same


class RobotPorts(CommandedPlant):
    """`speed` is its odometry, `radar` its scan, and `pose` where it is in the track's frame."""

    def __init__(self, node: Node, settings: NodeSettings, robot: Robot, world: Robots):
        car, frame = robot.car, f"vehicle_{robot.car.index}"
        super().__init__(node, car, settings, _TWIST)
        self._robot, self._world, self._command = robot, world, (robot.speed, 0.0)
        self._odometry = StampedPublisher(node, _ODOMETRY, "speed", LIVE, f"{frame}/odom")
        self._acceleration = StampedPublisher(node, ACCELERATION, "acceleration", LIVE, frame)
        self._pose = StampedPublisher(node, POSE, "pose", LIVE, "road")
        self._scans = publisher(node, LaserScan, "radar", LIVE)
        self._truth = RowPublisher(node, "truth", ["time", *TRUTH, "gap", "x", "y", "heading"])
        pitch = math.tau / car.sensors.lidar_beams
        self._scan = LaserScan(
            angle_min=-math.pi, angle_max=math.pi - pitch, angle_increment=pitch,
            range_max=world.reach(robot),
        )  # fmt: skip
        self._scan.header.frame_id = f"{frame}/lidar"
        self._every = world.steps_per_sweep(robot)
        #: On the wall clock the lidars take turns, as real ones are not in step either.
        self._turn = 0 if car.run.use_sim_time else car.index
        self._outages = switches(car.sensors.radar_outages)
        self._has_crashed = False

    def publish(self, step: int, stamp: int) -> None:
        robot, sensors, now = self._robot, self.car.sensors, step / self.car.run.rate
        self._outages.advance(now)
        sweeps = not (step and (step + self._turn) % self._every) and not self._outages.value
        if sweeps:
            self._scan.ranges = array("f", self._world.scan(robot).astype("f").tobytes())
            self._scan.header.stamp.sec, self._scan.header.stamp.nanosec = divmod(stamp, 10**9)
        speed, a = robot.sensors.read(step, robot.speed, robot.acceleration, 0.0)
        if self.car.has_topic("pose"):
            noise = complex(*robot.random.normal(0, sensors.pose_noise, 2))
            self._pose.send(
                stamp, *pose_numbers(Pose(robot.pose.point + noise, robot.pose.heading))
            )
        if sweeps:
            self._scans.publish(self._scan)
        if sensors.accelerometer:
            self._acceleration.send(stamp, a)
        self._odometry.send(stamp, *pose_numbers(robot.odometry), speed, robot.yaw_rate)
        point, heading = robot.pose
        motion = (getattr(robot, name) for name in TRUTH)
        self._truth.send([now, *motion, robot.gap, point.real, point.imag, wrapped(heading)])

    def poll(self, now: float) -> None:
        super().poll(now)
        if not self._has_crashed and self._world.touches_a_wall(self._robot):
            self._has_crashed = True
            self.handshake.report_fault(f"vehicle_{self.car.index} has hit a wall")

    def command(self, now: float) -> tuple[float, float]:
        """Return the speed and the rate of turn to apply."""
        return (0.0, 0.0) if self.has_timed_out(now) else (self._command[0], self._command[1])


class RobotWorld(SharedWorld):
    """Steps all robots of a track, since each one's lidar sees the others."""

    def __init__(self, nodes: Sequence[Node], cars: Sequence[tuple[Car, NodeSettings]]):
        self._world = world = Robots([car for car, _ in cars])
        self._ports = [
            RobotPorts(node, settings, robot, world)
            for node, (_, settings), robot in zip(nodes, cars, world.robots, strict=True)
        ]
        super().__init__(nodes[0], self._ports, cars[0][1].fast)

    def advance(self, now: float) -> None:
        self._world.step([plant.command(now) for plant in self._ports])
