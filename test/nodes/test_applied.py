"""A disengaged vehicle learns its car from the topic of someone else's command."""

import json
import math

import numpy as np
import pytest

from platoon_ros import Controller, read_trace
from platoon_ros.control.laws.base import Signals
from platoon_ros.control.laws.registry import make_law
from platoon_ros.rig.controller import RigController
from platoon_ros.rig.journal import Journal
from platoon_ros.scenario.parameters import car_from_parameters, vehicle_parameters
from platoon_ros.settings.keys import ControllerSettings

from test.support.common import summary_of
from test.support.onboard_logs import message, write_bag
from test.support.rig_bench import Pair
from test.support.rig_runs import ctrl_c, external, scenario, usual_rig, weaving

RATE, LAG = 25, 0.45


def pedals(time):
    return 0.8 * math.sin(1.3 * time) + 0.5 * math.sin(2.9 * time)


class Passenger:
    """A vehicle's controller in a car that a person drives. `told` is what the topic says."""

    def __init__(self, told, speed=15, driver=pedals, law="mrac_icl", by_speed=False, **keys):
        keys |= {"index": 1, "external": True, "rate": RATE, "predecessor_radio": False}
        keys |= {"controller.type": law, "controller.standstill": 2}
        car, node = car_from_parameters(keys)
        self.journal = Journal(vehicle_parameters(car, node))
        self.rig, self.told, self.driver = RigController(car, self.journal), told, driver
        self.rig.drive_by(by_speed)
        self.pair = Pair(weaving(speed, 0), 2 + 2 * speed, LAG)
        self.first = self.rig.follower.law.tau_hat

    def ride(self, seconds):
        """Return the commands. Only those of an engaged controller reach the car."""
        rig, pair, commands = self.rig, self.pair, []
        for _ in range(round(seconds * RATE)):
            now = round((1 + pair.time) * 1e9)
            rig.feed("speed", now, now, pair.speed)
            rig.feed("acceleration", now, now, pair.a)
            rig.feed("radar", now, now, pair.gap, pair.closing)
            if heard := self.told(now, pair.acting):
                rig.feed("applied", heard[0], now, heard[1])
            rig.advance(now)
            commands.append(rig.step().acceleration)
            pair.command(commands[-1] if rig.control.in_control else self.driver(pair.time))
            pair.advance(1 / RATE)
        return np.array(commands)

    @property
    def lag(self):
        law = self.rig.follower.law
        return law.tau_hat + np.nan_to_num(law.dead_time_hat)


@pytest.mark.parametrize("law", ["mrac", "mrac_cl", "mrac_icl", "mrac_road"])
def test_it_learns_the_lag_and_its_journal_does_so_again(cli, law):
    car = Passenger(lambda now, u: (now, 100 * u), law=law, scales="{applied: 0.01}")
    assert not car.ride(30).any()
    assert car.lag == pytest.approx(LAG, abs=0.06)
    assert car.rig.request("engage") == ""
    assert car.ride(2).any()

    page = message("std_msgs/String", data=car.journal.page())
    bag = write_bag("bag", [("/platoon/vehicle_1/journal", 1.0, page)])
    learnt = car.rig.follower.law.tau_hat
    for changes in ([], ["--set=controller.standstill=40"]):
        status, text, _ = cli("replay", bag, "--json", *changes)
        assert (status, json.loads(text)["same"]) == (0, not changes)
        assert json.loads(text)["vehicles"][0]["tau_hat"] == pytest.approx(learnt, abs=0.02)


@pytest.mark.parametrize("law", ["mrac", "mrac_cl"])
def test_the_papers_laws_learn_in_a_controller_with_no_car_ahead(law):
    controller, pair = Controller({"type": law}, RATE), Pair(weaving(15, 0), 30, LAG)
    controller.disengage()
    for _ in range(20 * RATE):
        out = controller.step(pair.time, speed=pair.speed, acceleration=pair.a, applied=pair.acting)
        pair.command(1.5 * (-1) ** int(pair.time / 2))
        pair.advance(1 / RATE)
    assert out.tau_hat == pytest.approx(LAG, abs=0.01)


@pytest.mark.parametrize("law", ["mrac", "mrac_cl"])
def test_their_own_limit_and_the_floor_of_a_speed_are_no_one_elses_command(law):
    made, now = make_law(ControllerSettings(type=law), 1 / RATE), Signals()
    now.dt, now.headway, now.valid, now.resumed = 1 / RATE, 0.7, True, False
    first = made.tau_hat
    for given, wished in [(-1.0, -1.0)] * 5 + [(-0.4, -1.0)] + [(0.0, -1.0)] * 5:
        now.last_command, now.last_request, now.a = given, wished, now.a + 0.1 * (given - now.a)
        made.command(now)
    assert made.tau_hat == first


@pytest.mark.parametrize(
    ("told", "by_speed"),
    [
        (lambda now, u: None, False),
        (lambda now, u: None, True),
        (lambda now, u: (7, u), False),  # its stamp stands still
        (lambda now, u: (now, 0.0) if now < 1.1e9 else None, False),
        (lambda now, u: (now, 0.0 if now < 1.1e9 else 500 + u), False),
        (lambda now, u: (now, math.nan), False),
    ],
    ids=["absent", "absent on a speed loop", "frozen", "silent", "absurd", "not a number"],
)
def test_without_a_sound_command_it_learns_nothing_and_can_be_engaged(told, by_speed):
    car = Passenger(told, driver=lambda time: pedals(time) * (time > 1), by_speed=by_speed)
    car.ride(10)
    assert car.lag == car.first
    assert (car.rig.control.missing(), car.rig.request("engage")) == ([], "")


@pytest.mark.parametrize("accelerometer", [True, False])
@pytest.mark.parametrize("wrong", [-50.0, -3.0, 3.0, 50.0])
@pytest.mark.parametrize("request_", ["engage", "emergency_stop"])
def test_a_wrong_command_moves_no_standing_car(request_, wrong, accelerometer):
    keys = {"sensors.accelerometer": accelerometer}
    car = Passenger(lambda now, u: (now, wrong), 0, lambda time: 0.0, "mrac_road", **keys)
    car.ride(3)
    assert car.rig.control.packet(0.0) == pytest.approx((0,) * 7, abs=0.05)
    assert car.rig.request(request_) == ""
    assert car.ride(3).max() <= 0.01
    assert car.pair.gap == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("accelerometer", [True, False])
@pytest.mark.parametrize("factor", [-1, 10])
def test_a_wrong_scale_does_not_stand_in_the_way_of_engage(factor, accelerometer):
    keys = {"sensors.accelerometer": accelerometer}
    car = Passenger(lambda now, u: (now, factor * u), law="mrac_road", **keys)
    for _ in range(20):
        car.ride(1)
        assert not car.rig.follower.faults
    assert car.rig.request("engage") == ""


def test_it_takes_over_from_a_braking_driver_without_letting_go():
    car = Passenger(lambda now, u: (now, u), driver=lambda time: -2.0)
    car.ride(3)
    car.rig.request("emergency_stop")
    assert car.ride(1).max() <= -1.9


@pytest.mark.ros
def test_a_node_learns_from_the_controller_that_it_is_to_replace(start, probe, cli):
    """The other controller is on our own command topic. A second car's topic is of no use."""
    from geometry_msgs.msg import AccelStamped
    from std_msgs.msg import String

    from test.support.foreign_rigs import Simulator, filled

    rig, other = (usual_rig(probe, Pair(weaving(15, 0), 30, LAG), prefix) for prefix in "ab")
    rig.add("/a/command", filled(AccelStamped, accel__linear__x=lambda pair: pedals(pair.time)))
    other.add("/b/pedals", filled(String, data=lambda pair: "half down"))
    vehicles = [{"node": False}, external("a", engaged=False), external("b", engaged=False)]
    vehicles[1]["topics"]["applied"], vehicles[2]["topics"]["applied"] = "/a/command", "/b/pedals"
    rows = [probe.states(f"/platoon/vehicle_{index}") for index in (1, 2)]
    run = start(*scenario(vehicles))
    simulator = Simulator(probe, [rig, other], RATE)
    simulator.warm_up(lambda: all(rows) and rig.commands and "learns nothing" in run.output)
    simulator.run(20, [*rows, rig.commands])
    assert not other.commands
    assert probe.call("/platoon/vehicle_2/engage").success
    simulator.warm_up()
    assert ctrl_c(run) == 0

    assert "vehicle_2 learns nothing from /b/pedals: std_msgs/msg/String" in run.output
    learnt = read_trace("a")["tau_hat"][:, 1]
    assert learnt[np.isfinite(learnt)][-1] == pytest.approx(LAG, abs=0.08)
    assert cli("replay", "a", "--out=b")[0] == 0
    assert summary_of("b")["vehicles"][0]["tau_hat"] == pytest.approx(LAG, abs=0.08)
