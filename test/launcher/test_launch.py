"""The launch files, through the real `ros2` command and a colcon build."""

import os
import re
import shutil
import signal
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

from platoon_ros import read_trace

from test.support.common import ROOT, assert_same_trace, simulate, summary_of

pytestmark = [
    pytest.mark.ros,
    pytest.mark.skipif(
        not (find_spec("launch_ros") and shutil.which("ros2") and shutil.which("colcon")),
        reason="needs launch_ros, the `ros2` command and colcon",
    ),
]
LAUNCH = "ros2", "launch", "--noninteractive", "platoon_ros"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    space = tmp_path_factory.mktemp("workspace")
    subprocess.run(["colcon", "build", "--paths", ROOT], cwd=space, check=True)
    return space / "install" / "platoon_ros"


@pytest.fixture(autouse=True)
def _sourced(installed, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(installed), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(next(installed.rglob("*-packages"))), prepend=os.pathsep)


def test_a_launch_equals_the_simulation(start):
    arguments = "out:=007", "fast:=true", "duration:=5", "controller:=mrac", "set:=seed=3; rate=2e2"
    assert start(*LAUNCH, "platoon.launch.py", *arguments).wait() == 0
    changes = {"duration": 5, "controller.type": "mrac", "rate": 200}
    assert_same_trace(read_trace("007"), simulate("paper_sines", changes))


def test_the_first_tutorials_launch(start):
    command = re.search(r"ros2 launch (.*)", (ROOT / "docs/tutorial-paper.md").read_text())[1]
    assert start(*LAUNCH[:-1], *command.split()).wait() == 0
    assert_same_trace(read_trace("runs/paper/bag"), simulate("paper_sines"))


def test_bad_input_starts_nothing(start):
    run = start(*LAUNCH, "platoon.launch.py", "duration:=-1", "out:=a")
    assert (run.wait(), "duration" in run.output, Path("a").exists()) == (2, True, False)


def test_hardware_in_the_loop(start):
    changes = "set:=count=3; rate=25; controller.feedback_timeout=1"
    assert start(*LAUNCH, "hil.launch.py", "out:=a", "duration:=3", changes).wait() == 0
    assert summary_of("a")["vehicles"][2]["tau"] == 0.1


@pytest.mark.parametrize("event", ["death", "ctrl-c", "early ctrl-c", "sigterm"])
def test_a_launch_ends_cleanly(start, probe, event):
    rows = probe.states("/platoon/vehicle_1")
    run = start(*LAUNCH, "platoon.launch.py", "out:=a", "set:=count=2")
    victim = run.node("vehicle_node", "/platoon/vehicle_0")
    run.node("recorder_node")
    if event != "early ctrl-c":
        probe.reach(rows, 0.5)
    probe.close()
    if event == "death":
        victim.kill()
    elif event == "sigterm":
        run.process.terminate()
    else:
        for process in run.family():
            process.send_signal(signal.SIGINT)
    status = run.wait()
    assert Path("a/bag/metadata.yaml").exists()
    if event == "death":
        assert (status, "vehicle_0 was killed" in run.output) == (1, True)
    if event == "ctrl-c":
        assert (status, "ERROR" in run.output) == (0, False)


def test_ros2_run_and_ros2_param(start, probe):
    rows = probe.states("")
    parameters = "--ros-args", "-p", "tau:=1e-1", "-p", "index:=1", "-r", "__node:=second"
    start(
        "ros2",
        "run",
        "platoon_ros",
        "vehicle_node",
        "--ros-args",
        "-p",
        "tau:=1",
        "-r",
        "__ns:=/ahead",
    )
    start("ros2", "run", "platoon_ros", "vehicle_node", *parameters)
    probe.reach(rows, 0.2)
    setter = start(
        "ros2", "param", "set", "--no-daemon", "--spin-time=3", "/second", "controller.headway", "1"
    )
    assert setter.wait() == 0
    probe.until(lambda: rows[-1]["headway"] > 0.75)
    assert rows[-1]["gap"] == pytest.approx(7.5, abs=0.5)


@pytest.mark.parametrize(
    ("argument", "advice"),
    [("headway:=2", "set:='controller.headway=2'"), ("durration:=2", "did you mean 'duration'")],
)
def test_a_misplaced_argument_is_refused(start, argument, advice):
    run = start(*LAUNCH, "platoon.launch.py", argument)
    assert (run.wait(), advice in run.output) == (2, True)


PARENT = """
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import ExecuteProcess, GroupAction, IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace, SetParameter

def generate_launch_description():
    ours = get_package_share_directory("platoon_ros") + "/launch/platoon.launch.py"
    def platoon(name, duration):
        given = {"out": name, "duration": duration, "set": "count=2"}
        include = IncludeLaunchDescription(ours, launch_arguments=given.items())
        return GroupAction([PushRosNamespace(name), include])
    own = ExecuteProcess(cmd=["sh", "-c", "until [ -e go ]; do sleep 0.1; done; touch alive"])
    return LaunchDescription(
        [SetParameter("use_sim_time", False), own, platoon("left", "1"), platoon("right", "6")]
    )
"""


def test_two_included_platoons_run_side_by_side_and_leave_the_parent_running(start, probe):
    Path("platoon.launch.py").write_text(PARENT)
    rows = probe.states("/right/platoon/vehicle_1")
    run = start(*LAUNCH[:-1], "./platoon.launch.py")
    probe.until(lambda: rows and run.output.count("has finished cleanly") == 6)
    Path("go").touch()
    assert (run.wait(), Path("alive").exists()) == (0, True)
    for name, duration in (("left", 1), ("right", 6)):
        changes = {"count": 2, "duration": duration}
        assert_same_trace(read_trace(name), simulate("paper_sines", changes))


@pytest.mark.parametrize("setting", [("ROS_DISTRO", "humble"), ("ROS_STATIC_PEERS", "127.0.0.1")])
def test_the_users_discovery_is_left_alone_and_ctrl_c_ends_an_endless_run(
    start, probe, monkeypatch, setting
):
    monkeypatch.setenv(*setting)
    rows = probe.states("/platoon/vehicle_1")
    changes = "set:=count=2; rate=25; clock=realtime; controller.feedback_timeout=1"
    run = start(*LAUNCH, "platoon.launch.py", "out:=a", "duration:=inf", changes)
    probe.reach(rows, 1)
    theirs = run.node("vehicle_node", "/platoon/vehicle_1").environ()
    for name in ("ROS_LOCALHOST_ONLY", "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_STATIC_PEERS"):
        assert theirs.get(name) == os.environ.get(name)
    run.process.send_signal(signal.SIGINT)
    assert (run.wait(), summary_of("a")["complete"]) == (0, True)


@pytest.mark.skipif(not find_spec("tf2_msgs"), reason="needs tf2_msgs")
def test_tf_links_the_road_and_the_platoon(start, probe):
    from tf2_msgs.msg import TFMessage

    heard, rows = probe.listen(TFMessage, "/tf"), probe.states("/platoon/vehicle_0")
    start(*LAUNCH, "platoon.launch.py", "scenario:=paper_constant", "set:=count=2")
    probe.reach(rows, 2)
    probe.until(lambda: heard and heard[-1].transforms[-1].transform.translation.x > 15)
    frames = {(t.header.frame_id, t.child_frame_id): t.transform for t in heard[-1].transforms}
    assert frames["road", "platoon"] == frames["road", "vehicle_0"] != frames["road", "vehicle_1"]
