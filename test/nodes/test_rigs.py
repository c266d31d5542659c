"""Rigs with messages of their own, on real nodes, with a scenario and no adapter."""

import csv
import re
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import Mode, read_trace

from test.support.common import NODE, PLATOON, sets, summary_of
from test.support.rig_bench import Pair
from test.support.rig_runs import ctrl_c, external, scenario, usual_rig, weaving

pytestmark = pytest.mark.ros


def four_rigs(probe):
    from geometry_msgs.msg import Accel, Point, Pose, PoseArray, Twist, TwistStamped, Vector3
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float32, Int16MultiArray

    from test.support.foreign_rigs import Stranger, cloud, filled, scan

    def objects(pair):
        return [Pose(position=Point(x=pair.gap + 1.5))]

    small = Stranger(
        probe,
        Pair(weaving(1.9, 0.15), 0.9, 0.15, speed_loop=True),
        {"/b/speed": filled(Float32, data=lambda pair: pair.speed), "/b/radar": scan},
        ("/b/command", TwistStamped, lambda m: m.twist.linear.x),
    )
    odd = {
        "/c/speed": filled(JointState, velocity=lambda pair: [0.0, 3.6 * pair.speed]),
        "/c/acceleration": filled(Vector3, y=lambda pair: -pair.a),
        "/c/radar": filled(PoseArray, poses=objects),
    }
    by_cloud = {
        "/d/speed": filled(Twist, linear__x=lambda pair: pair.speed),
        "/d/acceleration": filled(Accel, linear__x=lambda pair: pair.a),
        "/d/radar": cloud,
    }
    return [
        usual_rig(probe, Pair(weaving(15, 1), 17, 0.4)),
        small,
        Stranger(
            probe,
            Pair(weaving(15, 1), 17, 0.25),
            odd,
            ("/c/command", Int16MultiArray, lambda m: m.data[1] / 1000),
        ),
        Stranger(
            probe,
            Pair(weaving(10, 1), 12, 0.6, speed_loop=True),
            by_cloud,
            ("/d/command", Twist, lambda m: m.linear.x),
        ),
    ]


SMALL = {"standstill": 0.2, "scale": 0.1, "headway": 0.38, "theta": [3, 1], "tau_nominal": 0.2}
ODD = {
    "fields": {
        "speed": "velocity[1]",
        "acceleration": "y",
        "gap": "poses[0].position.x",
        "command_speed": "data[0]",
        "command_acceleration": "data[1]",
    },
    "scales": {
        "speed": 1 / 3.6,
        "acceleration": -1,
        "command_speed": 100,
        "command_acceleration": 1000,
    },
    "offsets": {"gap": -1.5},
    "constants": {"data[2]": 7},
}


def test_a_day_on_four_rigs_that_share_no_message_type(start, probe, cli):
    from mcap.reader import make_reader
    from mcap_ros2.decoder import DecoderFactory
    from rosbags.rosbag2 import Reader

    from test.support.foreign_rigs import Simulator

    rigs = four_rigs(probe)
    small = external("b", controller=SMALL, sensors={"accelerometer": False}, jerk_limit=20)
    vehicles = [{"node": False}, external("a"), small, external("c", **ODD), external("d")]
    run = start(*scenario(vehicles, bag_size=2))
    simulator = Simulator(probe, rigs, 25)
    simulator.warm_up()
    simulator.run(20)
    assert probe.set("/platoon/vehicle_3/vehicle", "controller.headway", 1.01).successful
    assert probe.call("/platoon/vehicle_1/engage").success
    simulator.run(12)
    hashes = {
        topic: str(
            getattr(probe.node.get_publishers_info_by_topic(topic)[0], "topic_type_hash", "")
        )
        for topic in ("/a/radar", "/c/radar", "/c/command", "/platoon/vehicle_1/state")
    }
    assert (ctrl_c(run), summary_of("a")["complete"]) == (0, True)

    # Each follows, and finds its lag, whether that is a powertrain's or a speed loop's.
    changed = np.where(np.arange(400, len(rigs[2].pair.log)) < 20 * 25, 1, 1.01)
    policies = [(2, 1, 0.3), (0.2, 0.38, 0.06), (2, changed, 0.3), (2, 1, 0.3)]
    for rig, (r, h, within), found in zip(
        rigs, policies, summary_of("a")["vehicles"][1:], strict=True
    ):
        _, gap, speed = np.array(rig.pair.log[400:]).T
        assert np.abs(gap - r - h * speed).max() < within
        assert found["tau_hat"] == pytest.approx(rig.pair.lag, abs=0.08)
        assert (found["faults"], found["collided"]) == ({}, False)
    assert np.array(rigs[1].pair.log)[200:, 1].max() < 1.05
    assert rigs[2].commands[-1].data[0] / 100 == pytest.approx(rigs[2].pair.speed, abs=0.6)
    assert rigs[2].commands[-1].data[2] == 7
    probe.until(lambda: rigs[1].commands[-1].twist.linear.x == 0, "a last command that stops it")

    human = read_trace("a")["speed"][-300:-30, 0]
    assert (human.min(), human.max()) == pytest.approx((14, 16), abs=0.35)

    files = sorted(Path("a/bag").glob("*.mcap"))
    assert len(files) > 2
    with Reader("a/bag") as reader:
        assert len(list(reader.messages())) == reader.message_count
    raw = {"/c/speed": [], "/b/command": []}
    for path in files:
        with path.open("rb") as file:
            reader = make_reader(file, decoder_factories=[DecoderFactory()])
            for _, channel, _, message in reader.iter_decoded_messages(topics=list(raw)):
                raw[channel.topic].append(message)
            for channel in reader.get_summary().channels.values():
                assert hashes.get(channel.topic, "") in ("", channel.metadata["topic_type_hash"])
    speeds = {round(3.6 * speed, 9) for *_, speed in rigs[2].pair.log}
    assert len(speeds & {round(m.velocity[1], 9) for m in raw["/c/speed"]}) > 0.9 * len(speeds)
    assert raw["/b/command"][-1].twist.linear.x == 0

    assert cli("replay", "a", "--out=same")[0] == 0
    assert [v["max_difference"] for v in summary_of("same")["vehicles"]] == [0] * 4
    with Path("same/replay.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["vehicle"] == "1"]
    heard = [message.accel.linear.x for message in rigs[0].commands[-500:-1]]
    assert set(heard) <= {float(row["command"]) for row in rows}

    changes = "--set=vehicles.1.controller.headway=1.5", "--set=vehicles.3.offsets.gap=-2.5"
    assert cli("replay", "a", "--out=other", *changes)[0] == 0
    assert [v["same"] for v in summary_of("other")["vehicles"]] == [False, True, False, True]
    with Path("other/replay.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["vehicle"] == "1"]
    assert np.mean([float(r["command"]) - float(r["recorded_command"]) for r in rows]) < -0.5
    status, _, error = cli("replay", "a", "--set=fields.gap=range")
    assert (status, "cannot change" in error) == (2, True)


def test_a_set_speed_that_outruns_the_sensor_is_named(start, probe):
    """From 22 m/s, 1.4 s to see, ramp and answer, and then 5 m/s², take 79 of the sonar's 80 m."""
    from test.support.foreign_rigs import Simulator

    run = start(*scenario([external("a")]), *sets({"controller.set_speed": 30}))
    simulator = Simulator(probe, [usual_rig(probe, Pair(weaving(15, 1), 17, 0.4))], 25)
    simulator.warm_up()
    simulator.run(1)
    ctrl_c(run)
    assert "sees 80 m ahead, and can stop within that from 22.0 m/s" in run.output


def test_a_listener_whose_name_is_not_yet_known_does_not_settle_the_commands_type():
    from rclpy.topic_endpoint_info import TopicEndpointInfo

    from platoon_ros.nodes.vehicle.command import listeners

    nameless, recorder, robot = (
        TopicEndpointInfo(node_name=name, topic_type=kind)
        for name, kind in (("_NODE_NAME_UNKNOWN_", "a"), ("recorder", "a"), ("robot", "b"))
    )
    assert listeners([nameless]) == (["a"], False)
    assert listeners([recorder]) == ([], False)
    assert listeners([nameless, robot]) == (["b"], True)


def test_a_type_that_cannot_be_used_is_named_and_the_advice_mends_it(start, probe):
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float64

    out = probe.node.create_publisher(JointState, "speed", 1)
    probe.node.create_timer(0.02, lambda: out.publish(JointState(velocity=[4.0])))
    probe.listen(Float64, "command")
    rows, given = probe.states(""), ["external:=true", "sensors.accelerometer:=false"]

    def node():
        return start(*NODE, "vehicle_node", "--ros-args", *(w for p in given for w in ("-p", p)))

    for topic, kind in (("/speed", "sensor_msgs/msg/JointState"), ("/command", "Float64")):
        refused = node()
        probe.until(lambda refused=refused: not refused.family())
        assert refused.wait() == 2
        assert re.search(f"{topic}: .*{kind}", refused.output)
        signal_name, field = re.search(r"fields: \{(\w+): '(.*?)'", refused.output).groups()
        given.append(f"fields.{signal_name}:={field}")
    node()
    probe.until(lambda: rows and rows[-1]["speed"] == 4)


@pytest.mark.long
def test_the_verdict_claims_no_more_than_a_blind_radar_saw(start, probe):
    from test.support.foreign_rigs import Simulator, sonar

    crashing = Pair([(0, 10), (8, 10), (10, 0)], 12, 0.3)
    pairs = crashing, Pair(weaving(10, 0), 12, 0.3), Pair(weaving(10, 1), 12, 0.5)
    rigs = [usual_rig(probe, pair, prefix) for pair, prefix in zip(pairs, "abc", strict=True)]
    vehicles = [
        {"node": False},
        external("a", controller={"set_speed": 10}),
        external("b", engaged=False),
        external("c", controller={"tau_bounds": [0.05, 0.2]}),
    ]
    rows = probe.states("/platoon/vehicle_2")
    run = start(*scenario(vehicles))
    simulator = Simulator(probe, rigs, 25)
    simulator.warm_up(lambda: rows and rigs[0].commands and rigs[2].commands)
    answers = [rows, rigs[0].commands, rigs[2].commands]
    simulator.run(2, answers)
    rigs[1].feedback["/b/radar"] = lambda pair: sonar(Pair(weaving(10, 0), 1.0, 1))
    simulator.run(0.04, answers)  # a ghost
    rigs[1].feedback["/b/radar"] = sonar
    simulator.run(4, answers)
    rigs[0].feedback["/a/radar"] = lambda pair: sonar(Pair(weaving(10, 0), 500, 1))
    simulator.run(10, answers)
    assert probe.call("/platoon/vehicle_3/emergency_stop").success
    simulator.run(0.5, answers)
    assert (crashing.gap < 0, ctrl_c(run)) == (True, 1)
    summary = summary_of("a")
    assert [v["collided"] for v in summary["vehicles"][1:]] == [None, False, False]
    assert summary["vehicles"][2]["min_gap"] > 11
    assert "No collision" not in summary["verdict"]
    for words in (
        "vehicle 1 moved without a credible reading of its gap from",
        "Vehicle 2 never engaged.",
        "Vehicle 3 began a controlled stop",
        "the lag ends at its bound in vehicle 3",
    ):
        assert words in summary["verdict"]


def shipped_rig(name, probe):
    """Topics, types and mounting are those in each project's source."""
    from geometry_msgs.msg import AccelWithCovarianceStamped, TwistStamped
    from nav_msgs.msg import Odometry

    from test.support.foreign_rigs import Stranger, cloud, filled, imu, scan

    odometry = filled(Odometry, twist__twist__linear__x=lambda pair: pair.speed)
    if name == "ros2_control":
        feedback = {"/diff_drive_controller/odom": odometry, "/scan": scan}
        command = "/diff_drive_controller/cmd_vel", TwistStamped, lambda m: m.twist.linear.x
        pair = Pair([(0, 0), (2, 0), (4, 0.6), (9, 0.6), (10, 0)], 0.5, 0.15, speed_loop=True)
    elif name == "f1tenth":
        from ackermann_msgs.msg import AckermannDriveStamped

        feedback = {"/ego_racecar/odom": odometry, "/scan": lambda pair: scan(pair, 0.015)}
        command = "/drive", AckermannDriveStamped, lambda m: m.drive.speed
        pair = Pair([(0, 0), (2, 0), (5, 2), (9, 2), (10, 0)], 0.3, 0.1, speed_loop=True)
    elif name == "carla":
        from ackermann_msgs.msg import AckermannDrive

        feedback = {"odometry": odometry, "imu": imu, "lidar": lambda p: cloud(p, 2.4, -2.4, 16000)}
        feedback = {f"/carla/ego_vehicle/{topic}": make for topic, make in feedback.items()}
        topic = "/carla/ego_vehicle/ackermann_cmd"
        command = topic, AckermannDrive, lambda m: m.acceleration if m.speed else -8
        pair = Pair([(0, 0), (2, 0), (7, 6), (9, 6), (11, 0)], 4, 1.3, delay=0.1)
    else:
        from autoware_control_msgs.msg import Control

        accel = filled(AccelWithCovarianceStamped, accel__accel__linear__x=lambda pair: pair.a)
        feedback = {"/localization/kinematic_state": odometry, "/localization/acceleration": accel}
        feedback["/perception/obstacle_segmentation/pointcloud"] = lambda p: cloud(p, 3.79, 0.0)
        topic = "/control/platoon/control_cmd"
        command = (
            topic,
            Control,
            lambda m: m.longitudinal.acceleration * m.longitudinal.is_defined_acceleration,
        )
        pair = Pair([(0, 0), (2, 0), (7, 4), (9, 4), (11, 0)], 4, 0.1, delay=0.1)
    return Stranger(probe, pair, feedback, command)


@pytest.mark.parametrize(
    ("name", "package", "turn", "pedal"),
    [
        ("ros2_control", "geometry_msgs", "twist.angular.z", "twist.linear.x"),
        ("f1tenth", "ackermann_msgs", "drive.steering_angle", "drive.speed"),
        ("carla", "ackermann_msgs", "steering_angle", "acceleration"),
        (
            "autoware",
            "autoware_control_msgs",
            "lateral.steering_tire_angle",
            "longitudinal.acceleration",
        ),
    ],
)
@pytest.mark.long
def test_a_shipped_scenario_steers_moves_off_follows_and_stops(
    start, probe, name, package, turn, pedal
):
    """The steering's own wish to go is not to be obeyed."""
    if not find_spec(package):
        pytest.skip(f"needs {package}")
    from test.support.foreign_rigs import Simulator, filled

    rig, topic = shipped_rig(name, probe), "/control/trajectory_follower/control_cmd"
    steering = {turn.replace(".", "__"): lambda _: 0.125, pedal.replace(".", "__"): lambda _: 9.0}
    rig.add(topic, filled(rig.kind, **steering))
    standstill, changes = rig.pair.gap, {"use_sim_time": True, "rate": 20}
    changes |= {"vehicles.1.engaged": True, "vehicles.1.topics.steering": topic}
    run = start(*PLATOON, "run", name, "--out=a", *sets(changes))
    simulator = Simulator(probe, [rig], 20)
    simulator.warm_up()
    simulator.run(22)
    assert ctrl_c(run) == 0
    assert attrgetter(turn)(rig.commands[len(rig.commands) // 2]) == 0.125
    time, gap, speed = np.array(rig.pair.log).T
    assert speed.max() > 0.7 * max(map(rig.pair.ahead, time))
    assert gap.min() > 0.6 * standstill
    assert (gap[-1], speed[-1]) == pytest.approx((standstill, 0), abs=0.3 * standstill)
    modes = read_trace("a")["mode"][:, 1]
    assert (modes[np.isfinite(modes)][-1], summary_of("a")["vehicles"][1]["faults"]) == (
        Mode.STANDSTILL,
        {},
    )
