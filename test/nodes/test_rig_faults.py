"""What happens on a rig in a day: a restart, a frozen listener, a parameter file gone astray."""

import fcntl
import os
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import read_trace

from test.support.common import NODE, PLATOON, summary_of
from test.support.processes import wait_for
from test.support.rig_bench import Pair
from test.support.rig_runs import ctrl_c, external, on_the_wall_clock, scenario, usual_rig, weaving

pytestmark = pytest.mark.ros
PATIENT = {"type": "mrac_icl", "headway": 1.5, "standstill": 2, "feedback_timeout": 0.8}


def test_a_controller_that_is_killed_and_started_again_rejoins(start, probe, cli):
    rig = usual_rig(probe, Pair(weaving(6, 0), 11, 0.3))
    on_the_wall_clock(probe, rig)
    vehicles = [{"node": False, "speed": 6}, external("a", radio=True), {"tau": 0.2}]
    rows, behind = (probe.states(f"/platoon/vehicle_{index}") for index in (1, 2))
    run = start(*scenario(vehicles, use_sim_time=False, controller=PATIENT))
    probe.reach(rows, 4)
    run.node("vehicle_node", "/platoon/vehicle_1").kill()
    probe.until(lambda: "fell silent" in run.output)
    died, command = rows[-1]["time"], re.search("starts it again: platoon (.*)", run.output)[1]
    again = start(*PLATOON, *shlex.split(command))
    probe.until(lambda: rows[-1]["time"] > died + 0.5, "its return")
    probe.reach(rows, rows[-1]["time"] + 3)
    assert rows[-1]["time"] == pytest.approx(behind[-1]["time"], abs=0.5)
    assert rig.pair.a > 0
    assert (ctrl_c(run), again.wait()) == (1, 0)

    assert (np.diff([row["time"] for row in rows]) > 0).all()
    trace, summary = read_trace("a"), summary_of("a")
    np.testing.assert_allclose(trace["speed"][10:80:10, 1], 6, atol=0.3)
    assert np.nanmin(trace["gap"][:, 2]) > 2
    assert (np.diff(trace["position"][np.isfinite(trace["position"][:, 1]), 1]) >= 0).all()
    assert (summary["collisions"], summary["complete"]) == (0, False)
    assert "vehicle_1 rejoins the run at" in " ".join(summary["notes"])
    assert cli("replay", "a")[0] == 0


def test_a_lone_vehicle_follows_a_human_and_outlasts_frozen_listeners(start, probe):
    """The recorder and a stranger's subscriber are frozen, and nobody reads the node's output."""
    rig = usual_rig(probe, Pair(weaving(6, 0.5), 11, 0.3))
    on_the_wall_clock(probe, rig)
    rows = probe.states("/platoon/vehicle_1")
    run = start(
        *scenario([external("a")], use_sim_time=False, controller=PATIENT), "--only=recorder"
    )
    os.mkfifo("pipe")
    pipe = os.open("pipe", os.O_RDWR | os.O_NONBLOCK)
    redirected = "sh", "-c", 'exec "$@" 2>pipe', "sh"
    vehicle = start(*redirected, *PLATOON, "run", "rig.yaml", "--only=1")
    echo = (
        "import rclpy; from geometry_msgs.msg import AccelStamped as A; rclpy.init(); "
        "n = rclpy.create_node('echo'); "
        "n.create_subscription(A, '/a/command', lambda m: print('heard', flush=True), 1); "
        "rclpy.spin(n)"
    )
    listener = start(sys.executable, "-c", echo)
    probe.until(lambda: "heard" in listener.output and rows)
    maps = Path(f"/proc/{vehicle.node('vehicle_node').pid}/maps").read_text()
    assert not re.search("/dev/shm/fast", maps)

    frozen = [run.node("recorder_node"), *listener.family()]
    for process in frozen:
        process.suspend()
    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 4096)
    with pytest.raises(BlockingIOError):
        [os.write(pipe, b".") for _ in range(10**6)]
    assert probe.call("/platoon/vehicle_1/engage").success  # which it logs
    count = len(rig.commands)
    probe.until(lambda: len(rig.commands) > count + 75, "commands to go on")
    frozen[0].resume()
    os.read(pipe, 10**6)
    probe.reach(rows, rows[-1]["time"] + 2)
    assert (ctrl_c(run), vehicle.wait()) == (0, 0)
    os.close(pipe)
    trace, summary = read_trace("a"), summary_of("a")
    assert (summary["complete"], summary["vehicles"][1]["safe_stop_time"]) == (True, None)
    assert np.isfinite(trace["speed"]).mean() > 0.8
    assert "No collision" in Path("a/report.html").read_text()


def test_parameters_are_taken_as_written_and_what_is_ignored_or_missing_is_named(start):
    Path("wrong.yaml").write_text(
        "vehicle_node:\n  ros__parameters:\n    controller: {headway: 2}\n"
    )
    Path("half.yaml").write_text(
        "/**:\n  ros__parameters: {rate: 010}\ncar:\n  ros__parameters: {tau: 1}\n"
        "camera:\n  ros__parameters: {fps: 30}\n"
    )
    files = "--params-file", "wrong.yaml", "--params-file", "half.yaml"
    node = start(
        *NODE, "vehicle_node", "--ros-args", *files, "-p", "tau:=1", "-p", "use_sim_time:=true"
    )
    start(*NODE, "recorder_node", "--ros-args", "-p", "out:=0077")
    wait_for(Path("0077/bag").exists, "the folder")
    wait_for(lambda: "waits for /clock, which has no publisher" in node.output, "a word of /clock")
    assert node.family()
    assert "wrong.yaml: is ignored, as it is for /vehicle_node; use /vehicle" in node.output
    assert "half.yaml: its section /car is ignored" in node.output
    assert "camera" not in node.output
