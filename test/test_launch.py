"""The launch files, through the real `ros2` command and a colcon build."""

import os
import shutil
import signal
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

from platoon_ros import read_trace

from support import ROOT, assert_same_trace, simulate, summary_of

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
