"""Robots on a track as real nodes, and the services of a lab."""

import cmath
import math
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

from platoon_ros import Mode, read_trace

from test.support.common import PLATOON, sets, summary_of
from test.support.rig_bench import Pair
from test.support.rig_runs import ctrl_c, external, on_the_wall_clock, scenario

pytestmark = pytest.mark.ros
TRACK = (*PLATOON, "run", "track", "--out=a", "--set=use_sim_time=true", "--set=rate=25")


def test_four_robots_drive_through_both_bends_and_the_leader_brakes_in_the_second(start, cli):
    brakes = {"leader.speeds": [[0, 0], [2, 0.8], [15, 0.8], [15.4, 0]], "duration": 18}
    run = start(*TRACK, "--fast", "--processes=2", *sets(brakes))
    assert (run.wait(), "[WARN]" in run.output) == (0, False)
    trace, summary = read_trace("a"), summary_of("a")
    assert (trace["x"][-1, 0] < -1.5, trace["speed"][-1, 0] < 0.05) == (True, True)
    assert np.nanmin(trace["gap"]) > 0.25
    assert [car["faults"] for car in summary["vehicles"][1:]] == [{}] * 3
    assert 0 < summary["vehicles"][3]["peak_path_error"] < 0.15
    assert "From above" in Path("a/report.html").read_text()
    assert cli("replay", "a")[0] == 0
    bag = yaml.safe_load(Path("a/bag/metadata.yaml").read_text())["rosbag2_bagfile_information"]
    topics = {t["topic_metadata"]["name"]: t for t in bag["topics_with_message_count"]}
    latched = topics["/platoon/scenario"]["topic_metadata"]["offered_qos_profiles"]
    assert yaml.safe_load(latched)[0]["durability"] == 1  # rmw's number for transient local


def test_one_call_engages_all_or_none_and_one_stops_all_without_the_recorder(start, probe):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
    from geometry_msgs.msg import Twist

    keys = {"count": 2, "duration": 1000, "vehicles.*.engaged": False, "leader.profile": "live"}
    run = start(*TRACK, *sets(keys | {"vehicles.*.shared_frame": True}))
    rows = [probe.states(f"/platoon/vehicle_{index}") for index in (0, 1)]
    health = probe.listen(DiagnosticArray, "/diagnostics", lambda array: array.status[0])
    signals = probe.listen(DiagnosticStatus, "/platoon/vehicle_1/signals")
    joystick, twist = probe.node.create_publisher(Twist, "/platoon/vehicle_0/cmd_vel", 1), Twist()
    twist.linear.x, twist.angular.z = 0.3, 0.03
    probe.node.create_timer(0.05, lambda: joystick.publish(twist))

    def until_all_are(mode):
        probe.until(lambda: rows[1][-1]["mode"] == mode and rows[0][-1]["speed"] < 0.01, mode.name)

    probe.reach(rows[1], 0.5)
    probe.until(lambda: probe.call("/platoon/engage").success, "all to be ready")
    probe.until(lambda: rows[1][-1]["speed"] > 0.15 and len(health) > 4 and signals)
    assert rows[0][-1]["curvature"] == pytest.approx(0.1)
    assert [each.message for each in health if each.level != DiagnosticStatus.OK] == []
    assert {pair.key: pair.value for pair in signals[-1].values}["mode"] == "cooperative"

    (recorder := run.node("recorder_node")).suspend()
    assert probe.call("/platoon/emergency_stop").success
    until_all_are(Mode.SAFE_STOP)
    recorder.resume()
    assert probe.call("/platoon/disengage").success
    until_all_are(Mode.DISENGAGED)

    run.node("vehicle_node", "/platoon/vehicle_1").terminate()
    probe.until(lambda: "fell silent" in run.output or "vehicle_1 " in run.output[-300:])
    probe.reach(rows[0], rows[0][-1]["time"] + 2)
    assert probe.call("/platoon/engage").message == "vehicle_1: it is not heard"
    probe.reach(rows[0], rows[0][-1]["time"] + 0.5)
    assert rows[0][-1]["speed"] < 0.01
    ctrl_c(run)


class Bicycle(Pair):
    """A car of 2.7 m wheelbase, 14 m behind one that drives round a circle of 30 m."""

    def __init__(self):
        super().__init__(lambda _: 8.0, 14.0, 0.3, speed_loop=True)
        self.place, self.heading, self.angle, self.off_course = 0j, 0.0, 0.0, []

    def command(self, numbers):
        super().command(numbers[0])
        self.angle = numbers[1]

    def advance(self, span):
        super().advance(span)
        turn = self.speed * span * math.tan(self.angle) / 2.7
        self.place += cmath.rect(self.speed * span, self.heading + turn / 2)
        self.heading += turn
        self.off_course.append(abs(abs(self.place - 30j) - 30))

    def odometry(self, place=None, heading=None):
        from nav_msgs.msg import Odometry

        place, heading = (self.place, self.heading) if place is None else (place, heading)
        message = Odometry()
        pose, message.twist.twist.linear.x = message.pose.pose, float(self.speed)
        pose.position.x, pose.position.y = place.real, place.imag
        pose.orientation.z, pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
        return message

    def odometry_ahead(self):
        heading = (14 + 8 * self.time) / 30
        return self.odometry(30j - cmath.rect(30, heading) * 1j, heading)


COMMANDS = {
    "geometry_msgs.msg:Vector3": lambda m: (m.x, m.y),
    "ackermann_msgs.msg:AckermannDrive": lambda m: (m.speed, m.steering_angle),
    "autoware_control_msgs.msg:Control": lambda m: (
        m.longitudinal.velocity, m.lateral.steering_tire_angle
    ),
}  # fmt: skip


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_car_is_steered_by_its_wheels_behind_another_whose_poses_it_hears(start, probe, kind):
    from test.support.foreign_rigs import Simulator, Stranger

    (package, name), car = kind.split(":"), Bicycle()
    command = "/a/command", getattr(pytest.importorskip(package), name), COMMANDS[kind]
    feedback = {"/a/speed": Bicycle.odometry, "/ahead": Bicycle.odometry_ahead}
    rig = Stranger(probe, car, feedback, command)
    vehicle = external("a", steer=True, shared_frame=True, wheelbase=2.7, hill_hold=True)
    vehicle["topics"] = {"speed": "/a/speed", "command": "/a/command", "pose_ahead": "/ahead"}
    if name == "Vector3":
        vehicle["fields"] = {"command_speed": "x", "command_steering": "y"}
    controller = {"type": "mrac_icl", "headway": 1.5, "standstill": 2}
    run = start(*scenario([vehicle], controller=controller, sensors={"accelerometer": False}))
    simulator = Simulator(probe, [rig], 25)
    simulator.warm_up()
    simulator.run(6)
    assert (car.speed, car.angle) == (pytest.approx(8, abs=0.3), pytest.approx(0.0898, abs=0.005))
    del rig.feedback["/ahead"]
    simulator.run(5)
    assert (car.speed < 0.05, max(car.off_course) < 0.15) == (True, True)
    ctrl_c(run)
    assert "vehicle_1 stops at 6." in run.output


def test_a_twist_is_passed_on_until_we_drive_and_then_keeps_its_curve(start, probe):
    """The rig's clock is 0.7 s ahead, so it would drop commands that are stamped by ours."""
    from geometry_msgs.msg import TwistStamped

    from test.support.foreign_rigs import Stranger, filled, sonar

    feedback = {
        "/a/speed": filled(TwistStamped, twist__linear__x=lambda pair: pair.speed),
        "/a/steering": filled(
            TwistStamped, twist__linear__x=lambda _: 2.0, twist__angular__z=lambda _: 0.5
        ),
        "/a/radar": sonar,
    }
    command = "/a/command", TwistStamped, lambda message: message.twist.linear.x
    rig = Stranger(probe, Pair(lambda _: 2, 10, 0.3, speed_loop=True), feedback, command)
    vehicle = external("a", engaged=False, hill_hold=True, keep_curvature=True, pass_through=True)
    vehicle["topics"] = {name: f"/a/{name}" for name in ("speed", "radar", "command", "steering")}
    controller = {"type": "mrac_icl", "headway": 1.0, "standstill": 2, "feedback_timeout": 0.8}
    keys = {"use_sim_time": False, "controller": controller, "sensors": {"accelerometer": False}}
    run = start(*scenario([vehicle], **keys))
    on_the_wall_clock(probe, rig, stamps=lambda _: time.time_ns() + 700_000_000)
    probe.until(lambda: len(rig.commands) > 5 and "finds its rig's clock +0." in run.output)
    assert {(m.twist.linear.x, m.twist.angular.z) for m in rig.commands} == {(2.0, 0.5)}
    assert probe.call("/platoon/vehicle_1/emergency_stop").success
    probe.until(lambda: rig.commands[-1].twist.linear.x == 0)
    slower = [m.twist for m in rig.commands if 0 < m.twist.linear.x < 1.9]
    assert [twist.angular.z / twist.linear.x for twist in slower] == pytest.approx(
        [0.25] * max(len(slower), 3)
    )
    stamps = np.array([m.header.stamp.sec + m.header.stamp.nanosec / 1e9 for m in rig.commands])
    assert np.diff(stamps).min() > -0.35, "our stamps go on from the rig's own"
    ctrl_c(run)
