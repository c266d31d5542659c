"""What happens on a rig in a day: a restart, a frozen listener, a model in place of a car."""

import fcntl
import os
import re
import shlex
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import read_trace

from bench import Pair
from live import wait_for
from rig_runs import ctrl_c, external, scenario, usual_rig, weaving
from support import NODE, PLATOON, summary_of

pytestmark = pytest.mark.ros
PATIENT = {"type": "mrac_icl", "headway": 1.5, "standstill": 2, "feedback_timeout": 0.8}


def on_the_wall_clock(probe, rig):
    """It brakes when commands cease, as docs/hardware.md asks."""
    last = {"tick": time.monotonic(), "command": None, "count": 0}

    def tick():
        now = time.monotonic()
        if len(rig.commands) > last["count"]:
            last["command"], last["count"] = now, len(rig.commands)
        if last["command"]:
            if now > last["command"] + 0.8:
                rig.pair.command(-3)
            rig.pair.advance(now - last["tick"])
        last["tick"] = now
        rig.publish(time.time_ns())

    probe.node.create_timer(0.04, tick)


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


MODEL = """
from pythonfmu import Fmi2Causality as Is, Fmi2Slave, Fmi2Variability as Varies, Real

class Van(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.pedal = self.velocity = self.push = self.v0 = 0.0
        self.lag = 1.0
        self.register_variable(Real("pedal", causality=Is.input))
        for name in ("velocity", "push"):
            self.register_variable(Real(name, causality=Is.output))
        for name in ("lag", "v0"):
            self.register_variable(Real(name, causality=Is.parameter, variability=Varies.tunable))

    def exit_initialization_mode(self):
        self.velocity = self.v0

    def do_step(self, time, step):
        for _ in range(100):
            self.push += (self.pedal - self.push) / self.lag * step / 100
            self.velocity += self.push * step / 100
        return True
"""


@pytest.mark.skipif(not (find_spec("fmpy") and find_spec("pythonfmu")), reason="needs FMU tools")
def test_the_lag_of_an_fmu_is_learnt(start, cli):
    Path("van.py").write_text(MODEL)
    subprocess.run([sys.executable, "-m", "pythonfmu", "build", "-f", "van.py"], check=True)
    names = {"command": "pedal", "speed": "velocity", "acceleration": "push", "initial_speed": "v0"}
    van = {"external": True, "engaged": True, "plant": "fmu", "fmu_start": {"lag": 0.45}}
    vehicles = [{"tau": 0.2, "speed": 8}, van | {"fmu": names | {"file": "Van.fmu"}}]
    leader = {"profile": "sines", "terms": [[1, 1.5]]}
    command = scenario(vehicles, use_sim_time=False, controller=PATIENT, leader=leader, duration=8)
    for key, value, cause in (
        ("speed", "velocty", "did you mean 'velocity'"),
        ("command", "push", "is no input"),
        ("file", "van.py", "is no usable FMU"),
    ):
        status, _, error = cli(*command[3:], f"--set=vehicles.1.fmu.{key}={value}")
        assert (status, cause in error, Path("a").exists()) == (2, True, False)
    assert start(*command).wait() == 0
    assert "rejoins" not in " ".join(summary_of("a")["notes"])
    assert read_trace("a")["speed"][0, 1] == pytest.approx(8, abs=0.05)
    found = summary_of("a")["vehicles"][1]
    assert found["tau_hat"] == pytest.approx(0.45, abs=0.08)
    assert found["late_spacing_error"] < 0.5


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
