"""No request, in any order and any state, moves a car that nobody engaged while it could drive."""

import re
import shlex
import time
from itertools import product

import pytest

from platoon_ros import Controller, Mode, load_scenario
from platoon_ros.rig.controller import RigController
from platoon_ros.rig.journal import Journal

from test.support.common import PLATOON
from test.support.rig_bench import Pair
from test.support.rig_runs import external, on_the_wall_clock, scenario, usual_rig

DECISIVE = "engage", "disengage", "emergency_stop"
ORDERS = [order for length in range(4) for order in product(DECISIVE, repeat=length)]
READINGS = {"speed": (0.0,), "acceleration": (0.0,), "radar": (60.0, 0.0), "steering": ()}
KEYS = {"type": "mrac_icl", "headway": 1.5, "standstill": 2, "set_speed": 5}


class Standing:
    """A car that is held at rest before an open road, so that it drives off if it may."""

    def __init__(self, car):
        self.rig, self.stamp, self.last = RigController(car, Journal(None)), 10**10, 0.0

    def steps(self, count, mute=()):
        """Return whether any of them told the car to go, other than on a stop's ramp."""
        goes = False
        for _ in range(count):
            self.stamp += 50_000_000
            for source in READINGS.keys() - set(mute):
                self.rig.feed(source, self.stamp, 0, *READINGS[source])
            self.rig.advance(self.stamp)
            before, self.last = self.last, self.rig.step().acceleration
            goes |= self.rig.control.in_control and self.last > 0 and self.last >= before
        return goes


def may_drive(order, engaged, granted):
    for request in order:
        engaged = (engaged or granted) and request == "engage"
    return engaged


@pytest.mark.parametrize("engaged", [False, True])
@pytest.mark.parametrize("state", ["unheard", "sound", "clock is set", *READINGS])
def test_the_requests_in_every_order(state, engaged):
    entry = {"external": True, "engaged": engaged, "topics": {"steering": "/steer"}}
    tree = {"clock": "realtime", "use_sim_time": True, "rate": 20, "controller": KEYS}
    car = load_scenario(tree | {"vehicles": [entry]}).cars[1]
    sound, mute = state in ("sound", "clock is set"), {state} & READINGS.keys()
    for order, stepwise in product(ORDERS, (False, True) if sound or mute else (False,)):
        if state == "clock is set" and stepwise:
            continue
        standing = Standing(car)
        if state != "unheard":
            standing.steps(2)
            standing.steps(0 if sound else 30, mute)
        for request in order:
            refusal = standing.rig.request(request)
            assert bool(refusal) == (request == "engage" and not sound), order
            standing.rig.request("reset_estimator")
            standing.rig.request("set", {"set_speed": 6})
            standing.steps(stepwise, mute)
        standing.stamp += 3600 * 10**9 * (state == "clock is set")
        standing.steps(1)
        expected = may_drive(order, engaged and not mute, state == "sound")
        assert standing.steps(20) == expected, order


def test_a_controller_refuses_engage_until_its_sensors_have_worked():
    controller = Controller(KEYS, rate=20)
    controller.disengage()
    assert not controller.engage()
    readings = {"speed": 0.0, "acceleration": 0.0, "gap": 60.0, "relative_speed": 0.0}
    assert {controller.step(k / 20, **readings).mode for k in range(20)} == {"disengaged"}
    assert controller.engage()
    assert max(controller.step(k / 20, **readings).command for k in range(20, 40)) > 0


@pytest.mark.ros
def test_neither_an_early_engage_nor_a_restart_moves_a_car_on_a_rig(start, probe):
    """The scenario says `engaged: true`. The rig's stamps are those of a simulator's clock."""
    from rosgraph_msgs.msg import Clock

    node, controller = "/platoon/vehicle_1", KEYS | {"feedback_timeout": 0.8}
    run = start(*scenario([external("a")], use_sim_time=False, controller=controller))
    rows = probe.states(node)
    assert probe.call(f"{node}/emergency_stop").success
    early = probe.call(f"{node}/engage")
    assert (early.success, "/a/speed (no publisher)" in early.message) == (False, True)

    rig = usual_rig(probe, Pair(lambda _: 0, 60, 0.3))
    probe.node.create_publisher(Clock, "/clock", 1)
    on_the_wall_clock(probe, rig, stamps=lambda now: round(now * 1e9))
    probe.until(lambda: "its rig is on /clock; set use_sim_time: true" in run.output)
    probe.reach(rows, 1.5)
    assert rig.commands[-1].header.stamp.sec == pytest.approx(time.monotonic(), abs=5)

    run.node("vehicle_node", node).kill()
    probe.until(lambda: "fell silent" in run.output)
    died, command = rows[-1]["time"], re.search("starts it again: platoon (.*)", run.output)[1]
    again = start(*PLATOON, *shlex.split(command))
    probe.until(lambda: rows[-1]["time"] > died + 0.5, "its return")
    probe.reach(rows, rows[-1]["time"] + 1)
    assert (rows[-1]["mode"], max(speed for *_, speed in rig.pair.log)) == (Mode.SAFE_STOP, 0)
    assert probe.call(f"{node}/engage").success
    probe.until(lambda: rig.pair.speed > 0.1, "the car to move off")
    run.node("recorder_node").kill()  # so nobody tells the node that the run is over
    assert (run.wait(), again.wait()) == (1, 0)
    probe.until(lambda: rig.commands[-1].accel.linear.x < 0, "its last command")
