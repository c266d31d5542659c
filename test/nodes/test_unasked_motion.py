"""A rig never moves unasked: not after its controller was suspended, nor by a second one."""

import time

import numpy as np
import pytest

from platoon_ros import Mode

from test.support.common import PLATOON
from test.support.rig_bench import Pair, drive
from test.support.rig_runs import ctrl_c, external, on_the_wall_clock, scenario, usual_rig, weaving

PATIENT = {"type": "mrac_icl", "headway": 1.5, "standstill": 2, "feedback_timeout": 0.8}


@pytest.mark.parametrize("law", ["mrac_road", "mrac_icl"])
@pytest.mark.parametrize("request_", ["", "emergency_stop"])
def test_no_speed_from_before_a_gap_in_time_is_sent_after_it(law, request_):
    pair = Pair(weaving(4, 0), 9, 0.2, speed_loop=True)
    rig, rows = drive(pair, 6, {"controller.type": law, "controller.standstill": 2})
    assert rows["asked"][-1] == pytest.approx(4, abs=0.7)
    if request_:
        rig.request(request_)
    speeds = []
    for stamp in range(21 * 10**9, 21 * 10**9 + 10**8, 20_000_000):  # it has stood for seconds
        for source, value in {"speed": 0, "acceleration": 0, "radar": 30}.items():
            rig.feed(source, stamp, 0, value)
        rig.advance(stamp)
        speeds.append(rig.step().speed)
    assert max(speeds) < 0.3


def by_speed(probe):
    from geometry_msgs.msg import Twist

    from test.support.foreign_rigs import Stranger, filled, sonar

    feedback = {"/a/speed": filled(Twist, linear__x=lambda pair: pair.speed), "/a/radar": sonar}
    pair = Pair(weaving(3.5, 0), 7.3, 0.2, speed_loop=True)
    return Stranger(probe, pair, feedback, ("/a/command", Twist, lambda m: m.linear.x))


@pytest.mark.ros
def test_a_robot_that_its_watchdog_has_stopped_stays_put_when_the_controller_wakes(start, probe):
    rig, entry = by_speed(probe), external("a")
    del entry["topics"]["acceleration"]
    entry["sensors"] = {"accelerometer": False}
    on_the_wall_clock(probe, rig)
    rows = probe.states("/platoon/vehicle_1")
    run = start(*scenario([entry], use_sim_time=False, controller=PATIENT))
    probe.reach(rows, 2)
    assert rig.commands[-1].linear.x > 3
    node = run.node("vehicle_node", "/platoon/vehicle_1")
    node.suspend()
    probe.until(lambda: rig.pair.speed == 0, "the watchdog")
    count = len(rig.commands)
    node.resume()
    probe.until(lambda: len(rig.commands) > count + 25, "commands after the gap")
    assert np.max([command.linear.x for command in rig.commands[count:]]) < 0.2
    assert rows[-1]["mode"] == Mode.SAFE_STOP


@pytest.mark.ros
def test_a_second_launch_does_not_engage_and_a_stop_stops_the_rig(start, probe):
    from geometry_msgs.msg import AccelStamped

    rig = usual_rig(probe, Pair(weaving(4, 0), 8, 0.3))
    on_the_wall_clock(probe, rig, lambda now: time.time_ns())
    rows = probe.states("/platoon/vehicle_1")
    first = start(*scenario([external("a")], use_sim_time=False, controller=PATIENT))
    probe.reach(rows, 1)
    second = start(*PLATOON, "run", "rig.yaml", "--out=b")
    probe.until(lambda: "another node commands /a/command" in second.output, "its refusal")
    assert rig.pair.speed > 3

    probe.node.create_publisher(AccelStamped, "/a/command", 1)
    named = f"also published by {probe.node.get_fully_qualified_name()}"
    probe.until(lambda: named in first.output, "the stranger's name")
    probe.call("/platoon/vehicle_1/emergency_stop")
    probe.until(lambda: rig.pair.speed == 0, "the stop")
    ctrl_c(second)
    ctrl_c(first)
