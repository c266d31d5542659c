"""A rig that steers itself, and a corridor that follows the bend."""

import math
import sys
from array import array
from types import SimpleNamespace

import numpy as np
import pytest

from platoon_ros import Mode
from platoon_ros.records.messages.bend import Bend
from platoon_ros.records.messages.ranging import Corridor

from test.support.common import summary_of
from test.support.rig_bench import Pair
from test.support.rig_runs import ctrl_c, external, scenario

ANGLES = np.linspace(-math.pi, math.pi, 720, endpoint=False)


def ranges_to(circles, x=0.0, y=0.0, heading=0.0):
    """Cast each beam at circles, given as centre and radius."""
    beams = np.exp(1j * (ANGLES + heading))
    nearest = np.full(len(beams), math.inf)
    for centre, radius in circles:
        seen = (centre - complex(x, y)) / beams
        with np.errstate(invalid="ignore"):
            half_chord = np.sqrt(radius**2 - seen.imag**2)
        for distance in (seen.real - half_chord, seen.real + half_chord):
            nearest = np.where((distance > 0) & (distance < nearest), distance, nearest)
    return nearest


def on_circle(radius, way):
    """Return the point so far along a circle that begins at 0 along x. A left turn is positive."""
    return 1j * radius * (1 - np.exp(1j * way / radius))


@pytest.mark.parametrize("radius", [30, -30, 100, 15])
@pytest.mark.parametrize("axle", [0, 2.5])
def test_on_a_bend_the_target_is_the_car_ahead_and_not_the_wall(radius, axle):
    bend = Bend(1.0)
    for k in range(100):
        bend.update(k / 50, 10, 10 / radius)
    wall, car = (1j * radius, abs(radius) + 2.5), (on_circle(radius, 20 + axle), 0.8)

    def gap(corridor, *circles):
        return corridor.scan_gap(
            SimpleNamespace(
                ranges=ranges_to(circles, x=axle), angle_min=-math.pi,
                angle_increment=math.pi / 360, range_min=0.1, range_max=60.0,
            )
        )  # fmt: skip

    following = Corridor({"axle": axle}, 1.0, bend)
    assert gap(following, wall, car) == pytest.approx(20 - 0.8, abs=0.25)
    assert gap(following, wall) == math.inf
    assert gap(Corridor({}, 1.0), wall) < 25


def test_a_car_that_stops_keeps_its_bend_and_a_wild_gyro_is_bounded():
    bend = Bend(1.0)
    for k in range(500):
        speed = max(5 - k / 50, 0.0)
        bend.update(k / 50, speed, speed / 20 + 0.002 * (-1) ** k)
    assert bend.curvature == pytest.approx(1 / 20, rel=0.05)
    for k, rate in enumerate((math.nan, math.inf, 1e9), 500):
        bend.update(k / 50, 5, rate)
    assert 0 < bend.curvature < 0.1


#: Pure pursuit of a circle of 3 m, as a node of the rig's own. Its speed is not to be obeyed.
STEERING = """
import cmath, math, rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
rclpy.init()
node = rclpy.create_node("steering")
out = node.create_publisher(Twist, "/a/steering", 10)
def steer(odometry):
    pose = odometry.pose.pose
    here = complex(pose.position.x, pose.position.y)
    goal = 3j + cmath.rect(3, cmath.phase(here - 3j) + 0.3)
    seen = (goal - here) * cmath.rect(1, -2 * math.atan2(pose.orientation.z, pose.orientation.w))
    twist = Twist()
    twist.linear.x = 9.0
    twist.angular.z = odometry.twist.twist.linear.x * 2 * seen.imag / abs(seen) ** 2
    out.publish(twist)
node.create_subscription(Odometry, "/a/speed", steer, rclpy.qos.qos_profile_sensor_data)
rclpy.spin(node)
"""


class Robot(Pair):
    """It takes a `Twist`. The one ahead, 0.3 m across, goes round at 1 m/s inside a round wall."""

    def __init__(self):
        super().__init__(lambda time: min(time / 2, 1.0), 0.5, 0.15, speed_loop=True)
        self.place, self.heading, self.turning, self.way_ahead = 0j, 0.0, 0.0, 0.65
        self.off_course = []

    def command(self, twist):
        super().command(twist.linear.x)
        self.turning = twist.angular.z

    def advance(self, span):
        super().advance(span)
        self.way_ahead += self.ahead(self.time - span / 2) * span
        self.heading += self.turning * span
        self.place += self.speed * span * np.exp(1j * (self.heading - self.turning * span / 2))
        self.off_course.append(abs(abs(self.place - 3j) - 3))

    def odometry(self):
        from nav_msgs.msg import Odometry

        message = Odometry()
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = self.place.real, self.place.imag
        pose.orientation.z = math.sin(self.heading / 2)
        pose.orientation.w = math.cos(self.heading / 2)
        twist.linear.x, twist.angular.z = float(self.speed), self.turning
        return message

    def scan(self):
        from sensor_msgs.msg import LaserScan

        from test.support.foreign_rigs import RANDOM

        circles = (3j, 3.5), (on_circle(3, self.way_ahead), 0.15)
        ranges = ranges_to(circles, self.place.real, self.place.imag, self.heading)
        return LaserScan(
            angle_min=-math.pi, angle_increment=math.pi / 360, range_min=0.05, range_max=10.0,
            ranges=array("f", ranges + RANDOM.normal(0, 0.005, len(ranges))),
        )  # fmt: skip


@pytest.mark.ros
def test_a_robot_follows_another_round_a_circle_and_stops_when_its_steering_dies(start, probe, cli):
    from geometry_msgs.msg import Twist

    from test.support.foreign_rigs import Simulator, Stranger

    robot = Robot()
    feedback = {"/a/speed": Robot.odometry, "/a/radar": Robot.scan}
    rig = Stranger(probe, robot, feedback, ("/a/command", Twist, lambda message: message))
    vehicle = external("a", engaged=False, hill_hold=True, corridor={"width": 0.4})
    vehicle["topics"] = {name: f"/a/{name}" for name in ("speed", "radar", "command", "steering")}
    controller = {"type": "mrac_road", "headway": 1.5, "standstill": 0.5, "scale": 0.1}
    run = start(*scenario([vehicle], controller=controller, sensors={"accelerometer": False}))
    rows, node = probe.states("/platoon/vehicle_1"), "/platoon/vehicle_1"
    refusal = probe.call(f"{node}/engage")
    assert (refusal.success, "/a/steering (no publisher)" in refusal.message) == (False, True)

    steering = start(sys.executable, "-c", STEERING)
    simulator = Simulator(probe, [rig], 25)
    simulator.warm_up(lambda: len(rows) > 10)
    assert (rig.commands, probe.call(f"{node}/engage").success) == ([], True)
    simulator.run(22)
    assert robot.heading > 2 * math.pi
    kept = rows[-1]["headway"]  # which is the safe one
    assert (robot.gap, robot.speed) == pytest.approx((0.5 + kept * 1.0, 1.0), abs=0.1)

    refusal = probe.set(f"{node}/vehicle", "controller.set_speed", -1.0)
    assert (refusal.successful, "controller.set_speed: " in refusal.reason) == (False, True)
    assert probe.set(f"{node}/vehicle", "controller.set_speed", 0.7).successful
    simulator.run(6)
    assert robot.speed == pytest.approx(0.7, abs=0.03)

    steering.process.kill()
    simulator.run(3)
    assert (robot.speed < 1e-3, robot.turning, rows[-1]["mode"]) == (True, 0, Mode.SAFE_STOP)
    assert max(robot.off_course) < 0.1
    ctrl_c(run)
    summary = summary_of("a")
    assert (summary["vehicles"][1]["faults"], "no fresh steering" in run.output) == ({}, True)
    assert "set controller.set_speed to 0.7 at" in " ".join(summary["notes"])
    assert cli("replay", "a")[0] == 0
