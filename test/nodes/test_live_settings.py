"""Settings that change while a car drives, and a leader that a person drives."""

import math
import re
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

from platoon_ros import Beacon, Controller, InputError, Law, load_scenario, read_trace
from platoon_ros.control.datasheet import Order
from platoon_ros.rig.controller import RigController
from platoon_ros.rig.journal import Journal
from platoon_ros.sim.vehicle import LeadingVehicle

from test.support.common import PLATOON, summary_of
from test.support.rig_bench import RIG, Pair, drive
from test.support.rig_runs import ctrl_c

KEYS = {"type": "mrac_road", "headway": 1.5, "standstill": 2}


def follow(controller, pair, seconds, free=False):
    """Return rows of speed, acceleration and gap, at 25 Hz."""
    rows = []
    for _ in range(seconds * 25):
        ahead = {} if free else {"gap": pair.gap, "relative_speed": pair.closing}
        beacon = Beacon(pair.time, pair.a_ahead)
        out = controller.step(pair.time, speed=pair.speed, acceleration=pair.a, v2v=beacon, **ahead)
        pair.command(out.command)
        pair.advance(0.04)
        rows.append((pair.speed, pair.a, pair.gap))
    return np.array(rows).T


def assert_comfortable(a, dt):
    """By ISO 15622's limits at speed."""
    assert -3.5 <= a.min() <= a.max() <= 2
    assert np.abs(np.diff(a)).max() / dt <= 2.5


@pytest.mark.parametrize("law", ["mrac_road", "mrac_icl", "idm"])
def test_a_new_set_speed_is_reached_smoothly(law):
    controller = Controller(KEYS | {"type": law, "set_speed": 20}, rate=25)
    pair = Pair(lambda time: 20, 1e4, 0.3)
    follow(controller, pair, 3, free=law != "idm")
    for wanted in (12, 25):
        controller.set(set_speed=wanted)
        speed, a, _ = follow(controller, pair, 50, free=law != "idm")
        assert speed[-1] == pytest.approx(wanted, abs=0.2)
        assert_comfortable(a, 0.04)


def test_a_new_headway_is_reached_smoothly_and_an_unsafe_one_is_answered_with_the_one_kept():
    known = {"tau": [0.25, 0.35], "dead_time": [0, 0.05], "gain": [0.95, 1.05], "braking": 8}
    controller = Controller(KEYS | {"known": known}, rate=25, limits=(-8, 3))
    pair = Pair(lambda time: 20, 32, 0.3)
    follow(controller, pair, 2)
    assert controller.set(headway=2.5) == 2.5
    _, a, gap = follow(controller, pair, 60)
    assert gap[-1] == pytest.approx(2 + 2.5 * 20, abs=0.3)
    assert_comfortable(a, 0.04)
    kept = controller.set(headway=0.1)
    speed, a, gap = follow(controller, pair, 150)
    assert kept > 0.3  # the car's lag
    assert (gap[-1] - 2) / speed[-1] == pytest.approx(kept, rel=0.2)
    assert_comfortable(a, 0.04)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"headway": -1}, "controller.headway: .*0.01"),
        ({"headway": math.nan}, "controller.headway"),
        ({"headway": 2, "set_speed": "fast"}, "controller.set_speed"),
        ({"headway": 2, "set_speed": -3}, "controller.set_speed"),
    ],
)
def test_a_bad_value_changes_nothing(changes, cause):
    controller = Controller(KEYS | {"safe_gap": False})
    with pytest.raises(InputError, match=cause):
        controller.set(**changes)
    assert controller.set() == 1.5


def rig_of(**controller):
    return RigController(load_scenario(RIG | {"controller": controller}).cars[1], Journal(None))


@pytest.mark.parametrize(
    ("controller", "changes", "cause"),
    [
        ({"type": "ploeg"}, {"theta": [1, 1]}, "is no gain of ploeg, which has kp, kd"),
        ({"type": "path"}, {"headway": 1}, "constant gap"),
        ({"type": "acc", "supervisor": False}, {"set_speed": 3}, "supervisor: true"),
        ({"type": "mrac_icl"}, {"theta": [1, 500]}, "rate"),
        ({"type": "mrac_icl"}, {"theta": None}, "needs a value"),
    ],
)
def test_what_a_law_cannot_take_is_refused_with_its_reason(controller, changes, cause):
    assert cause in rig_of(**controller).request("set", changes)


class Proportional(Law):
    defaults: ClassVar = {"gain": 0.2}

    def command(self, now):
        return self.options["gain"] * now.e + now.nu


@pytest.mark.parametrize(
    ("law", "gains"),
    [
        ("linear", {"theta": [2, 1.5]}),
        ("mrac_cl", {"theta": [2, 1.5], "tau_nominal": 0.4, "gamma1": 0.1}),
        ("mrac_road", {"theta": [2, 1.5]}),
        ("ploeg", {"kp": 0.6, "kd": 1.2}),
        ("acc", {"acc_gain": 0.6}),
        (f"{__name__}:Proportional", {"options": {"gain": 0.8}}),
    ],
)
def test_new_gains_come_without_a_jolt_and_end_as_if_they_had_been_given_at_the_start(law, gains):
    """The car's lag is not the one that any law assumes, so that there is an error to act on."""
    keys = {f"controller.{key}": value for key, value in (KEYS | {"type": law}).items()}
    keys |= {"controller.safe_gap": False, "controller.tau_bounds": [0.15, 0.1501]}
    keys |= {"controller.tau_initial": 0.15, "vehicles.0.radio": False}

    def run(keys, changes=None):
        def change(rig, k, stamp):
            assert k != 500 or not changes or not rig.request("set", changes)

        pair = Pair(lambda time: 15 + 1.5 * math.sin(time), 24.5, 0.5)
        return drive(pair, 45, keys, radio=True, before=change)[1]

    before, changed = run(keys), run(keys, gains)
    after = run(keys | {f"controller.{key}": value for key, value in gains.items()})
    left, moved = (np.abs(rows["u"] - after["u"])[-300:].max() for rows in (changed, before))
    assert left < 0.1 * moved
    effect, whole = (np.abs(rows["u"] - before["u"])[500:700] for rows in (changed, after))
    assert effect[:5].max() < 0.1 * max(effect.max(), whole.max())  # a twentieth of the ramp


def test_a_live_leader_makes_for_each_speed_in_comfort_and_holds_it():
    leader = LeadingVehicle(load_scenario("live").cars[0])
    rows = []
    for asked, expected in ((None, 0), (20, 20), (math.nan, 20), (1e9, 20), (8, 8), (-1, 0)):
        assert asked is None or leader.driver.ask(asked) == (abs(asked) < 100)
        for _ in range(30 * 50):
            leader.drive(Order.DRIVE)
            leader.advance()
            rows.append((leader.plant.speed, leader.plant.acceleration))
        assert rows[-1][0] == pytest.approx(expected, abs=0.01)
    speed, a = np.array(rows).T
    assert speed.min() == 0
    assert_comfortable(a[speed > 0], 0.02)


@pytest.mark.ros
def test_a_twist_drives_the_platoon_and_a_node_answers_with_the_headway_that_it_keeps(start, probe):
    from geometry_msgs.msg import TwistStamped
    from rosbags.highlevel import AnyReader

    rows, node = probe.states("/platoon/vehicle_1"), "/platoon/vehicle_1/vehicle"
    joystick = probe.node.create_publisher(TwistStamped, "/platoon/vehicle_0/cmd_vel", 1)
    run = start(*PLATOON, "run", "live", "--out=a", "--set=count=2", "--set=rate=25")
    probe.reach(rows, 0.5)
    assert rows[-1]["speed"] == 0
    message = TwistStamped()
    message.twist.linear.x = 3.0
    probe.node.create_timer(0.1, lambda: joystick.publish(message))
    probe.until(lambda: rows[-1]["speed"] > 0.5, "the follower to move off")
    answer = probe.set(node, "controller.headway", 0.2)
    kept = float(re.search(r"keeps a headway of ([\d.]+) s", answer.reason)[1])
    assert (answer.successful, kept > 0.5) == (True, True)
    assert probe.set(node, "controller.theta", [1.5, 1.2]).successful
    assert "no gain of mrac_road" in probe.set(node, "controller.kp", 0.3).reason
    probe.reach(rows, rows[-1]["time"] + 1)
    assert ctrl_c(run) == 0
    assert 1 < np.nanmax(read_trace("a")["speed"][:, 0]) <= 3
    assert "set controller.theta to [1.5, 1.2]" in " ".join(summary_of("a")["notes"])
    with AnyReader([Path("a/bag")]) as bag:
        assert bag.topics["/platoon/vehicle_0/cmd_vel"].msgcount > 0
