"""A controller node on a stranger's rig, written from docs/hardware.md alone."""

import json
import math
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import Mode

from test.support.common import NODE

pytestmark = pytest.mark.ros
LAG = 0.4


class Rig:
    """A car 20 m behind one that weaves. It publishes at best effort, and may keep the clock."""

    def __init__(self, probe):
        from geometry_msgs.msg import AccelStamped, TwistStamped
        from nav_msgs.msg import Odometry
        from rclpy.qos import qos_profile_sensor_data as qos
        from rosgraph_msgs.msg import Clock

        kinds = {"speed": TwistStamped, "acceleration": AccelStamped, "radar": Odometry}
        kinds |= {"ahead/v2v": AccelStamped, "clock": Clock}
        self.out = {
            name: probe.node.create_publisher(kind, name, qos) for name, kind in kinds.items()
        }
        self.commands = probe.listen(AccelStamped, "command", lambda m: m.accel.linear.x)
        self.time, self.gap, self.speed, self.a = 0.0, 20.0, 20.0, 0.0
        self.mute = set()

    def step(self, dt, stamp):
        u = self.commands[-1] if self.commands else 0.0
        change = (u - self.a) * (1 - math.exp(-dt / LAG))
        self.time, self.a, self.speed = (
            self.time + dt,
            self.a + change,
            self.speed + u * dt - LAG * change,
        )
        closing = 21 - math.cos(self.time) - self.speed
        self.gap += closing * dt
        messages = {name: out.msg_type() for name, out in self.out.items()}
        messages["speed"].twist.linear.x = self.speed
        messages["acceleration"].accel.linear.x = self.a
        messages["radar"].pose.pose.position.x = self.gap
        messages["radar"].twist.twist.linear.x = closing
        messages["ahead/v2v"].accel.linear.x = math.sin(self.time)
        for name, message in messages.items():
            field = message.clock if name == "clock" else message.header.stamp
            field.sec, field.nanosec = divmod(round(stamp * 1e9), 10**9)
            if name not in self.mute:
                self.out[name].publish(message)


def controller(start, *parameters):
    given = "index:=1", "external:=true", "controller.type:=mrac_icl", "controller.headway:=1"
    words = [word for value in (*given, *parameters) for word in ("-p", value)]
    return start(*NODE, "vehicle_node", "--ros-args", *words)


def test_services_watchdog_gate_and_last_command(start, probe):
    from diagnostic_msgs.msg import DiagnosticArray
    from geometry_msgs.msg import AccelStamped

    Path("tau_1.json").write_text('{"version": 1, "tau_hat": 0.35}')
    rig, rows = Rig(probe), probe.states("")
    health = probe.listen(DiagnosticArray, "/diagnostics", lambda m: m.status[0])
    probe.node.create_timer(1 / 30, lambda: rig.step(1 / 30, time.monotonic()))
    node = controller(
        start,
        "rate:=50",
        "controller.feedback_timeout:=0.8",
        "controller.estimate_file:='tau_{vehicle}.json'",
    )

    def until_mode(mode):
        probe.until(lambda: rows and rows[-1]["mode"] == mode, mode.name)

    until_mode(Mode.DISENGAGED)
    assert (rig.commands, rows[-1]["tau_hat"]) == ([], 0.35)
    assert probe.call("engage").success
    until_mode(Mode.COOPERATIVE)

    for value in (math.nan, math.inf, 1e6):
        bad = AccelStamped()
        bad.accel.linear.x = value
        rig.out["ahead/v2v"].publish(bad)
    probe.until(lambda: rows[-1]["v2v_invalid"] == 3)

    rig.mute, muted = {"radar"}, rows[-1]["time"]
    until_mode(Mode.SAFE_STOP)
    assert "radar" in probe.call("engage").message
    probe.until(lambda: rig.commands[-1] == -3 and "radar" in health[-1].message)
    assert next(row["time"] for row in rows if row["mode"] == Mode.SAFE_STOP) > muted + 0.7
    rig.mute = set()
    probe.until(lambda: math.isfinite(rows[-1]["gap"]))
    assert rows[-1]["mode"] == Mode.SAFE_STOP
    assert probe.call("engage").success
    until_mode(Mode.COOPERATIVE)

    assert probe.call("emergency_stop").success
    until_mode(Mode.SAFE_STOP)
    assert probe.call("disengage").success
    until_mode(Mode.DISENGAGED)
    assert probe.call("reset_estimator").success
    assert probe.call("save_estimate").success
    assert json.loads(Path("tau_1.json").read_text())["tau_hat"] == 0.35

    times, commands = np.array([[row["time"], row["command"]] for row in rows]).T
    assert (np.abs(np.diff(commands)) <= 5 * np.diff(times) + 1e-9).all()
    assert -5 <= commands.min() <= commands.max() <= 3
    assert "limited by the gate" not in node.output
    keys = {value.key for value in health[-1].values}
    assert keys >= {"mode", "link_age", "link_loss", "overruns", "tau_hat", "converged"}

    assert probe.call("engage").success
    until_mode(Mode.COOPERATIVE)  # until then, the newest command is one from before
    probe.until(lambda: rig.commands[-1] > 0)
    node.process.send_signal(signal.SIGTERM)
    probe.until(lambda: rig.commands[-1] == -3, "a last safe command")
    assert node.wait() == 0


def test_a_clock_that_is_late_coarse_paused_and_rewound(start, probe):
    rig, rows = Rig(probe), probe.states("")
    controller(start, "use_sim_time:=true", "engaged:=true", "rate:=50", "duration:=1000")
    clock = 0.0

    def drive(steps, dt):
        nonlocal clock
        for _ in range(steps):
            seen, clock = len(rows), clock + dt
            rig.step(dt, clock)
            probe.until(lambda seen=seen: len(rows) > seen, "a step")

    def spin(ticks):
        count = []
        timer = probe.node.create_timer(0.02, lambda: count.append(rig.step(0, clock)))
        probe.until(lambda: len(count) >= ticks)
        probe.node.destroy_timer(timer)

    probe.until(lambda: all(out.get_subscription_count() for out in rig.out.values()))
    spin(30)  # feedback, with the clock still at 0
    assert not rows
    clock = 500.0
    while not rows:
        clock += 0.02
        spin(2)
    drive(500, 0.02)
    learnt = rows[-1]["tau_hat"]
    assert learnt == pytest.approx(LAG, rel=0.1)
    calm = len(rows)
    drive(30, 0.1)
    spin(20)
    clock = 3.0
    spin(3)
    drive(200, 0.02)
    clock += 1e6
    drive(50, 0.02)
    assert np.isfinite(rig.commands).all()
    assert (np.diff([row["time"] for row in rows]) > 0).all()
    assert np.abs(np.array([row["tau_hat"] for row in rows[calm:]]) - learnt).max() < 0.03
    assert rows[-1]["mode"] == Mode.COOPERATIVE


@pytest.mark.long
def test_latency_runs_from_the_arrival_of_feedback(start, probe):
    """Readings that come every 0.19 s wait up to that long for a step at 2 Hz."""
    rig, rows = Rig(probe), probe.states("")
    probe.node.create_timer(0.19, lambda: rig.step(0.19, time.monotonic()))
    keys = "controller.type:=acc", "controller.headway:=2", "controller.feedback_timeout:=5"
    controller(start, "rate:=2", "engaged:=true", *keys)
    probe.until(lambda: len(rows) > 8)
    assert np.nanmax([row["latency"] for row in rows]) > 0.1
    rig.mute = set(rig.out)
    probe.until(lambda: math.isnan(rows[-1]["latency"]), "a step without new feedback")


def test_steps_lock_on_to_feedback_at_the_control_rate_and_go_on_without_it(start, probe):
    rig, rows = Rig(probe), probe.states("")
    probe.node.create_timer(0.05, lambda: rig.step(0.05, time.monotonic()))
    controller(start, "rate:=20", "engaged:=true", "duration:=1000")
    probe.until(lambda: len(rows) > 20 and np.median([r["latency"] for r in rows[-20:]]) < 0.008)
    rig.mute = {"radar"}
    probe.until(lambda: rows[-1]["mode"] == Mode.SAFE_STOP)
    probe.until(lambda: np.median([row["period"] for row in rows[-5:]]) < 0.06)
