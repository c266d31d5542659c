"""Real nodes in lockstep."""

import signal
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import load_scenario, read_trace, summarize

from test.support.common import (
    NODE,
    PLATOON,
    assert_same_trace,
    sets,
    simulate,
    summary_of,
)
from test.support.processes import wait_for

pytestmark = pytest.mark.ros
RUN = (*PLATOON, "run", "--out=a")


@pytest.mark.long
def test_the_papers_platoon_equals_the_simulation_and_any_reader_opens_its_bag(start):
    from mcap.reader import make_reader
    from mcap_ros2.decoder import DecoderFactory
    from rosbags.highlevel import AnyReader

    run = start(*RUN, "paper_constant", "--fast", "--set=duration=8")  # the tutorial has 100 s
    assert run.wait() == 0
    assert "No collision" in run.output
    assert summary_of("a")["complete"]
    trace = read_trace("a/trace.csv")
    assert_same_trace(trace, simulate("paper_constant", {"duration": 8}))

    with AnyReader([Path("a/bag")]) as reader:
        counts = Counter(connection.topic for connection, _, _ in reader.messages())
    for vehicle in range(5):
        assert [counts[f"/platoon/vehicle_{vehicle}/{t}"] for t in ("v2v", "state")] == [801] * 2
    with Path("a/bag/bag_0.mcap").open("rb") as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()])
        decoded = reader.iter_decoded_messages(topics=["/platoon/vehicle_2/v2v"])
        sent = [message.accel.linear.x for *_, message in decoded]
        for name in ("spacing_error", "tau_hat"):
            decoded = reader.iter_decoded_messages(topics=[f"/platoon/vehicle_2/{name}"])
            logged = [(record.log_time / 1e9, message.data) for *_, record, message in decoded]
            np.testing.assert_array_equal(logged, np.c_[trace.time, trace[name][:, 2]][::10])
    np.testing.assert_array_equal(sent, trace["acceleration"][:, 2])


@pytest.mark.long
@pytest.mark.longest
def test_a_mixed_platoon_on_a_bad_link_equals_the_simulation_on_a_loaded_machine(start):
    Path("cycle.txt").write_text("Cycle\ntime\tmph\n0\t20\n4\t30\n9\t0\n12\t0\n")
    changes = {
        "leader": {"profile": "trace", "file": "cycle.txt"},
        "duration": None,
        "rate": 50,
        "sensors": {"speed_noise": 0.02, "gap_noise": 0.1, "radar_rate": 20},
        "controller.headway": 1.5,
        "vehicles.1.dead_time": 0.125,
        "vehicles.1.length": 4.5,
        "vehicles.2.controller.type": "ploeg",
        "vehicles.3.controller": {"type": "mrac", "q": [1, 2, 3]},
        "vehicles.4.sensors.accelerometer": False,
    }
    start(sys.executable, "-c", "while True: pass")
    assert start(*RUN, "bad_messages", "--fast", *sets(changes)).wait() == 0
    assert_same_trace(read_trace("a"), simulate("bad_messages", changes))


@pytest.mark.long
def test_mrac_road_with_failing_radars_and_a_car_without_radio_equals_the_simulation(start):
    changes = {"duration": 12, "rate": 50, "controller.set_speed": 22, "vehicles.2.radio": False}
    changes |= {"sensors.radar_ghosts": 0.02, "vehicles.4.sensors.radar_freezes": [[6, 99]]}
    run = start(*RUN, "split_powertrain", "--fast", "--processes=2", *sets(changes))
    assert run.wait() == 0
    assert "vehicle_4 warns at 6." in run.output
    assert_same_trace(read_trace("a"), simulate("split_powertrain", changes))


@pytest.mark.long
def test_a_shipped_manoeuvre_equals_the_simulation(start):
    """benchmarks/lockstep.py runs all of them, and at their own rate."""
    assert start(*RUN, "merge", "--fast", "--processes=1", "--set=rate=10").wait() == 0
    assert summary_of("a")["complete"]
    assert_same_trace(read_trace("a/trace.csv"), simulate("merge", {"rate": 10}))


def test_promises_travel_on_v2v_into_the_bag_and_equal_the_simulation(start):
    changes = {"count": 3, "rate": 50, "duration": 8, "leader.start": 4, "link.outages": [[4, 9]]}
    assert start(*RUN, "half_a_second", "--fast", *sets(changes)).wait() == 0
    trace = read_trace("a/bag")
    assert_same_trace(trace, simulate("half_a_second", changes))
    assert (trace["safe_headway"][150, 1:] < 0.7).all()  # by radar it would be over 0.8 s
    braking = {f"{n}.speed": f"/platoon/vehicle_{n}/v2v:accel.angular.z" for n in (0, 1)}
    said = read_trace("a/bag", mapping=braking)["speed"]
    assert np.nanmedian(said, axis=0) == pytest.approx(9, abs=0.1)


def test_all_that_can_happen_in_a_lane_at_once_equals_the_simulation(start):
    """Two cut in side by side as their neighbour leaves, a radio dies, and the leader brakes."""
    changes = {"duration": 12, "rate": 25, "count": 7, "controller.type": "path"}
    changes |= {"controller.standstill": 25, "platoon": {"rate": 15, "timeout": 1}}
    changes |= {"leader": {"profile": "brake", "start": 9}, "vehicles.1.leaves": 2}
    changes |= {
        "link": {"rate": 20, "jitter": 0.1, "reorder": 0.2, "duplicate": 0.2, "corrupt": 0.1}
    }
    changes |= {
        f"vehicles.{n}": {"tau": 0.2, "joins": 2, "events": {"join": 5 - n}} for n in (2, 3)
    }
    changes |= {"vehicles.4.events": {"join": 4}, "vehicles.5.radio_fails": 6}
    assert start(*RUN, "split", "--fast", "--processes=3", *sets(changes)).wait() == 0
    trace = read_trace("a/bag")
    assert_same_trace(trace, simulate("split", changes))
    assert (trace["brake_warning"][:, 4] > 0).any()


def test_trucks_on_a_route_equal_the_simulation_as_one_leaves_and_the_leader_waits(start):
    Path("route.csv").write_text("time,speed (m/s),grade (%)\n0,20,0\n2,20,8\n12,22,8\n")
    changes = {"duration": 12, "rate": 25, "count": 4, "road.grades": [], "vehicles.2.leaves": 9}
    changes |= {"leader": {"profile": "trace", "file": "route.csv", "grade_column": "grade (%)"}}
    changes |= {"vehicles.0.mass": 10_000, "vehicles.0.speed": 20, "vehicles.0.position": 50}
    assert start(*RUN, "trucks_on_hills", "--fast", "--processes=2", *sets(changes)).wait() == 0
    trace, simulated = read_trace("a/bag"), simulate("trucks_on_hills", changes)
    assert_same_trace(trace, simulated)
    assert (trace["speed"][-1, 0] < 19, trace["drag_ratio"][100].max() < 1) == (True, True)
    assert summary_of("a")["fuel_saved"] == pytest.approx(summarize(simulated)["fuel_saved"])


def test_a_law_that_hears_the_leader_two_ahead_and_behind_equals_the_simulation(start):
    """It also sends on events and keeps its own gap, over a bad link and as a car leaves."""
    changes = {"duration": 4, "rate": 50, "controller.type": "test.support.laws:Thrifty"}
    changes |= {"count": 6, "vehicles.2.controller.type": "ploeg", "vehicles.3.leaves": 3}
    faults = [
        {"kind": "other_car", "end": 1, "value": 4},
        {"kind": "replay", "start": 2, "value": 1},
    ]
    changes |= {"link": {"rate": 20, "jitter": 0.05, "delivery": [[0, 1], [60, 0.5]]}}
    changes |= {"link.faults": faults, "vehicles.5.controller.supervisor": True}
    assert start(*RUN, "--fast", "--processes=2", *sets(changes)).wait() == 0
    trace, expected = read_trace("a/bag"), simulate("paper_sines", changes)
    assert_same_trace(trace, expected)
    assert np.isfinite([trace[f"distance_{key}"][:, 4] for key in range(4)]).mean() > 0.8


def test_a_law_that_fails_in_a_node_is_named_in_the_report_of_the_run_so_far(start):
    run = start(*RUN, "--set=count=2", "--set=controller.type=test.support.laws:Failing")
    assert run.wait() == 1
    assert "Traceback" not in run.output
    assert "Failing failed at 1.00 s: ZeroDivisionError" in " ".join(summary_of("a")["notes"])
    assert np.isfinite(read_trace("a")["gap"][:100, 1]).all()


@pytest.mark.long
@pytest.mark.longest
def test_fifty_nodes_equal_the_simulation(start):
    changes = {"count": 50, "duration": 0.5, "timeout": 100}
    assert start(*RUN, "--fast", *sets(changes)).wait() == 0
    assert_same_trace(read_trace("a"), simulate("paper_sines", changes))


@pytest.mark.long
def test_two_runs_at_once_do_not_mix(start):
    cases = {name: {"count": 2, "duration": 4, "seed": seed} for seed, name in enumerate("ab")}
    runs = [start(*PLATOON, "run", "brake", f"--out={n}", *sets(c)) for n, c in cases.items()]
    assert [run.wait() for run in runs] == [0, 0]
    assert sum("/platoon_2" in run.output for run in runs) == 1
    for name, changes in cases.items():
        assert_same_trace(read_trace(name), simulate("brake", changes))


def test_a_paced_run_takes_a_new_headway_shows_markers_and_reports_a_rival(start, probe):
    from geometry_msgs.msg import AccelStamped
    from nav_msgs.msg import Odometry
    from visualization_msgs.msg import MarkerArray

    rows = probe.states("/platoon/vehicle_1")
    markers = probe.listen(MarkerArray, "/platoon/markers")
    odometry = probe.listen(Odometry, "/platoon/vehicle_0/odometry")
    run = start(*RUN, "paper_constant", "--set=count=2")
    probe.reach(rows, 0.1)
    node = "/platoon/vehicle_1/vehicle"
    assert "from 0.01" in probe.set(node, "controller.headway", -1.0).reason
    assert not probe.set(node, "tau", 1.0).successful
    assert probe.set(node, "controller.headway", 1).successful
    probe.node.create_publisher(AccelStamped, "/platoon/vehicle_0/v2v", 1)
    probe.until(lambda: rows[-1]["headway"] > 0.8 and markers and odometry)
    probe.until(lambda: "second publisher" in run.output)
    probe.reach(rows, rows[-1]["time"] + 0.5)
    run.process.send_signal(signal.SIGINT)
    assert run.wait() == 1
    assert np.nanmax(np.diff(read_trace("a")["headway"][:, 1])) == pytest.approx(0.05 * 0.01)
    assert "second publisher on /platoon/vehicle_0/v2v" in Path("a/report.html").read_text()
    assert odometry[-1].twist.twist.linear.x == 10
    assert [marker.id for marker in markers[-1].markers] == [0, 0, 1, 1]


LATE_SIGNAL = """
import os, signal
from platoon_ros.common.exits import StopRequest
class Late:
    def __del__(self, kill=os.kill, us=os.getpid(), number=signal.SIGINT):
        kill(us, number)
stop, late = StopRequest(), Late()
"""


def test_a_second_ctrl_c_does_not_kill_a_node_that_is_ending(start):
    """`launch` passes on the terminal's, and calls such a death an error."""
    assert start(sys.executable, "-c", LATE_SIGNAL).wait() == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("moment", ["starting", "running"])
def test_a_signal_leaves_a_readable_bag_and_nothing_else(start, probe, number, moment):
    from rosbags.rosbag2 import Reader

    rows = probe.states("/platoon/vehicle_1")
    run = start(*RUN, "--set=count=2")
    run.node("recorder_node")
    if moment == "running":
        probe.reach(rows, 0.5)
    for process in run.family() if number == signal.SIGINT else [run.process]:
        process.send_signal(number)
    assert run.wait() == 1
    with Reader("a/bag") as reader:
        assert len(list(reader.messages())) == reader.message_count > 0
    if moment == "running":
        assert not summary_of("a")["complete"]


def test_a_node_that_dies_is_named_and_fails_the_run(start, probe):
    rows = probe.states("/platoon/vehicle_2")
    run = start(*RUN, "--set=count=3")
    probe.reach(rows, 0.5)
    probe.close()
    run.node("/platoon/vehicle_1").kill()
    assert run.wait() == 1
    assert "vehicle_1 was killed" in run.output
    assert "vehicle_1 was killed" in " ".join(summary_of("a")["notes"])


def test_nodes_do_not_outlive_their_launcher(start):
    run = start(*RUN, "--set=count=2")
    wait_for(Path("a/bag").exists, "the recorder")
    run.family()
    run.process.kill()
    run.wait()
    assert Path("a/bag/metadata.yaml").exists()


@pytest.mark.long
def test_a_peer_that_never_appears_is_named(start):
    run = start(*RUN, "--set=count=3", "--set=timeout=4", "--only=0,2,recorder")
    assert run.wait() == 1
    assert "vehicle_1 did not appear" in run.output


def test_a_node_runs_alone_on_described_parameters(start, probe):
    from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters

    Path("p.yaml").write_text("/**:\n  ros__parameters:\n    controller: {tau_bounds: [1e-2, 2]}\n")
    given = "tau:=1", "controller.gamma1:=1e-3", "controller.theta:=[1,0.5]", "speed:=7"
    words = [word for value in given for word in ("-p", value)]
    rows = probe.states("")
    node = start(*NODE, "vehicle_node", "--ros-args", "--params-file", "p.yaml", *words)
    probe.reach(rows, 0.2)
    assert (rows[-1]["speed"], rows[-1]["tau"]) == (7, 1)
    names = probe.call("/vehicle/list_parameters", ListParameters).result.names
    ours = [
        name for name in names if name not in ("use_sim_time", "start_type_description_service")
    ]
    described = probe.call("/vehicle/describe_parameters", DescribeParameters, names=ours)
    assert len(ours) > 60
    assert all(descriptor.description for descriptor in described.descriptors)
    asked = ["controller.gamma1", "controller.theta"]
    gamma, theta = probe.call("/vehicle/get_parameters", GetParameters, names=asked).values
    assert (gamma.double_value, list(theta.double_array_value)) == (0.001, [1, 0.5])
    node.process.send_signal(signal.SIGINT)
    assert node.wait() == 0

    wrong = start(*NODE, "vehicle_node", "--ros-args", "-p", "tau:=1", "-p", "controller.hedway:=1")
    assert (wrong.wait(), "'controller.headway'" in wrong.output) == (2, True)


def test_an_external_controller_is_told_nothing_of_its_plant(domain):
    import yaml

    from platoon_ros.launcher.plan import Options, make_plan

    make_plan(load_scenario("hil"), Options(out="a")).claim.close()
    nodes = yaml.safe_load(Path("a/nodes.yaml").read_text())
    assert nodes["/platoon/vehicle_1/plant"]["ros__parameters"]["tau"] == 0.05
    assert "tau" not in nodes["/platoon/vehicle_1/vehicle"]["ros__parameters"]
