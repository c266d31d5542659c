"""The safety filter: its invariant, its bounds, promises, and the headway that it asks for."""

import copy
import json
import math
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import platoon_ros
from platoon_ros import Beacon, Controller, InputError, InputWarning, load_scenario
from platoon_ros.common.codes import Fault
from platoon_ros.control.datasheet import Order
from platoon_ros.sim.vehicle import LeadingVehicle

from test.support.common import DATA, simulate
from test.support.independent_plant import KNOWN
from test.support.random_platoons import (
    BREACHES,
    HOSTILE,
    LAWS,
    ordinary,
    outcomes,
    platoon,
    rammed,
)
from test.support.waves import growth_behind_the_filter

RAMS = {"controller.type": HOSTILE[0], "controller.safe_gap": True}
SHORT = {"count": 2, "duration": 35, "leader.start": 25, "link.outages": [[25, 35]]}


@pytest.mark.parametrize("law", LAWS)
def test_from_a_safe_state_the_gap_stays_positive(law):
    gaps, claims, _ = outcomes([platoon(law, seed) for seed in range(60)])
    assert claims.sum() >= 20
    assert gaps[claims == 1].min() > 0


@pytest.mark.parametrize(("tau", "dead_time"), [(0.11, 0.28), (0.7, 0.04), (0.05, 0.0)])
def test_a_promise_holds_and_is_tight_where_the_car_is_known_exactly(tau, dead_time):
    """From the moment that it brakes fully, every promise must name the place where it stops."""
    changes = {"vehicles.0.tau": tau, "vehicles.0.dead_time": dead_time, "leader.start": 21}
    known = KNOWN | {"tau": tau, "dead_time": dead_time}
    leader = LeadingVehicle(
        load_scenario("half_a_second", changes | {"controller.known": known}).cars[0]
    )
    walls = []
    for _ in range(2600):
        leader.drive(Order.DRIVE)
        walls.append(leader.plant.position + leader.packet().distance)
        leader.advance()
    assert leader.plant.speed == 0
    assert -0.6 < walls[2100] - leader.plant.position <= max(walls) - leader.plant.position < 0.2


@pytest.mark.parametrize("tau", [0.15, 0.45])
def test_a_known_response_time_is_safe_however_it_is_split_and_saves_what_it_rules_out(tau):
    """The slowest car that is allowed rams the quickest, which brakes fully."""
    loose = KNOWN | {"tau": [0.1, 0.45], "dead_time": [0.1, 0.45]}
    cars = {"vehicles.0.tau": 0.55 - tau, "vehicles.0.dead_time": tau - 0.05}
    cars |= {"vehicles.1.tau": tau, "vehicles.1.dead_time": 0.6 - tau}
    wide, narrow = (
        simulate("half_a_second", SHORT | RAMS | cars | {"controller.known": known})
        for known in (loose, loose | {"response_time": [0.5, 0.6]})
    )
    assert narrow["gap"][:, 1].min() > 0.5
    assert narrow["guaranteed"][(narrow.time > 1) & (narrow.time <= 25), 1].all()
    assert wide["for_doubt"][2000, 1] - narrow["for_doubt"][2000, 1] == pytest.approx(0.3, abs=0.01)


def test_within_its_assumptions_the_next_tests_pair_does_not_collide():
    assert rammed({}) > 0.9


@pytest.mark.parametrize("breach", BREACHES)
def test_outside_its_assumptions_it_collides(breach):
    changes, sizes = BREACHES[breach]
    assert rammed(changes(sizes[-1])) < 0


def test_half_a_second_is_kept_and_survives_full_braking_without_a_link():
    trace = simulate("half_a_second")
    calm = (trace.time > 40) & (trace.time < 100)
    real = (trace["gap"][calm, 1:] - 2) / trace["speed"][calm, 1:]
    assert real.mean() == pytest.approx(0.5, abs=0.005)
    assert trace["filtered"][calm, 1:].mean() < 0.001
    assert trace["guaranteed"][trace.time > 3, 1:].all()
    assert trace["gap"][:, 1:].min() > 0.9
    summary = platoon_ros.summarize(trace)
    assert summary["vehicles"][1]["kept_headway"] == 0.5
    assert summary["vehicles"][1]["for_doubt"] == pytest.approx(0.04 + 0.03)
    assert "aims at a headway of 0.50 s." in summary["verdict"]
    assert 0.4 <= summary["vehicles"][1]["safe_headway"] < 0.5


def test_no_tone_grows_at_half_a_second():
    cars = [{"tau": 0.28, "dead_time": 0.25, "limits": [-9, 2.5]}] * 5
    assert growth_behind_the_filter(cars, 0) < 1.02


def test_a_law_that_only_accelerates_is_held_where_the_closed_form_says():
    """By radar, from equal brakes: our slowest response, the radar's delay and a step.

    The errors of the speeds add a little. The clearance is 0.5 m, and the gap's error 0.4 m.
    """
    changes = (
        SHORT | RAMS | {"controller.max_link_delay": None, "sensors": None, "leader.warm_up": []}
    )
    trace = simulate("half_a_second", changes)
    headway = (trace["gap"][2400, 1] - 0.5 - 0.4) / trace["speed"][2400, 1]
    assert 0.32 + 0.28 + 0.1 + 0.01 < headway < 0.32 + 0.28 + 0.1 + 0.01 + 0.12


def test_without_a_promise_the_radars_rule_holds():
    car = {"tau": 0.28, "dead_time": 0.25, "limits": [-9, 2.5], "speed": 27}
    mute = car | {"controller": {"known": {}, "max_link_delay": None}}
    trace = simulate("half_a_second", SHORT | {"vehicles": [mute, car]})
    assert 0.75 < trace["headway"][2400, 1] < 0.9
    assert trace["gap"][:, 1].min() > 0.9


def test_a_link_that_dies_costs_a_pulse_which_the_cars_behind_damp():
    changes = {"leader.profile": "constant", "link.outages": [], "duration": 80}
    cars = [{"tau": 0.28, "dead_time": 0.25, "limits": [-9, 2.5], "speed": 27} for _ in range(5)]
    cars[0]["radio_fails"] = 50
    trace = simulate("half_a_second", changes | {"vehicles": cars})
    hardest = -trace["acceleration"][5000:, 1:].min(axis=0)
    assert 1 < hardest[0] < 6
    assert hardest[-1] < hardest[0]
    assert trace["guaranteed"][trace.time > 3, 1:].all()


def test_gaps_open_without_adding_up_and_the_time_outside_is_named():
    trace = simulate(DATA / "logs/13_opening_the_gap.yaml")
    assert 21 < trace["speed"].min() < trace["speed"].max() < 26
    summary = platoon_ros.summarize(trace)
    assert summary["vehicles"][1]["unguaranteed"][0][0] == 0
    assert "guarantee held from" in summary["verdict"]


def test_twenty_cars_that_cannot_learn_open_their_gaps_without_adding_up():
    cars = [{"tau": 0.3, "limits": [-9, 2.5], "position": -25 * n, "speed": 24} for n in range(20)]
    keys = {"vehicles": cars, "controller.known": {"tau": [0.2, 1.0], "dead_time": [0, 0.2]}}
    trace = simulate(DATA / "logs/13_opening_the_gap.yaml", keys | {"duration": 200})
    assert trace["speed"].min() > 19.8
    assert trace["guaranteed"][-1, 1:].all()


def test_a_cut_in_is_answered_no_harder_than_its_motion_needs():
    cars = [{"tau": 0.3, "limits": [-9, 2.5], "speed": 25} for _ in range(3)]
    cars[1] |= {"joins": 20, "radio": False}
    trace = simulate("measured_car", {"count": 3, "vehicles": cars, "leader.profile": "constant"})
    outside = trace.time[(trace["guaranteed"][:, 2] == 0) & (trace.time > 5)]
    assert 20 <= outside[0] < outside[-1] < 60
    assert trace["acceleration"][:, 2].min() > -2.5


@pytest.mark.parametrize("kind", ["model", "split", "misfit"])
@pytest.mark.parametrize("law", ["mrac_road", "ploeg"])
def test_learnt_bounds_narrow_hold_the_truth_and_raise_no_alarm(law, kind):
    runs = [ordinary(law, kind, "noisy", seed) for seed in range(6)]
    assert np.mean([run["holds"] for run in runs]) > 0.95
    assert np.mean([run["spare"] for run in runs]) < 0.45  # they start at 0.53
    assert not any(run["alarms"] for run in runs)


@pytest.mark.parametrize("law", ["mrac_road", "mrac_cl"])
def test_a_car_that_leaves_its_bounds_is_reported_and_they_widen(law):
    keys = {"count": 2, "controller.type": law, "controller.safe_gap": True, "duration": 60}
    trace = simulate("measured_car", keys | {"controller.known": {"tau": 0.1, "dead_time": 0.1}})
    assert int(trace["faults"][-1, 1]) == Fault.OUT_OF_BOUNDS
    assert trace["for_response"][-1, 1] + trace["for_doubt"][-1, 1] > 0.62
    assert "left the bounds" in platoon_ros.summarize(trace)["verdict"]


@pytest.mark.parametrize(("law", "gain"), [("mrac_road", 0.6), ("ploeg", 0.85)])
def test_brakes_that_are_found_weak_are_no_longer_relied_on(law, gain):
    """At 0.85, this seed finds it out just before the leader brakes."""
    keys = {"count": 3, "seed": 4, "controller.type": law, "controller.safe_gap": True}
    trace = simulate("half_a_second", keys | {"vehicles.2.brake_gain": gain})
    assert int(trace["faults"][9_900, 2]) == Fault.OUT_OF_BOUNDS
    assert trace["gap"][:, 2].min() > 0


def test_a_scenario_whose_car_belies_its_bounds_says_so_before_the_car_can():
    assert not load_scenario("half_a_second").notes
    (note,) = load_scenario("half_a_second", {"vehicles.2.brake_tau": 0.33}).notes
    assert "tau of vehicle 2 is outside" in note


def test_a_leader_that_leaves_its_bounds_is_reported_too():
    trace = simulate("half_a_second", {"count": 2, "duration": 60, "vehicles.0.tau": 0.8})
    assert trace["faults"][-1, 0] == Fault.OUT_OF_BOUNDS
    assert "Vehicle 0 found" in platoon_ros.summarize(trace)["verdict"]


def test_steps_that_outlast_the_time_out_are_not_guaranteed():
    """As when the time is given in the wrong unit."""
    for step, guaranteed in ((0.01, True), (1.0, False)):
        controller = Controller({"type": "mrac_road"})
        for k in range(400):
            seen = {"gap": 90 + k % 2 / 100, "relative_speed": 0}
            output = controller.step(k * step, speed=20, acceleration=0, **seen)
        assert output.guaranteed == guaranteed


def test_an_accelerometer_that_lags_does_not_refute_true_bounds():
    changes = {"sensors.acceleration_lag": 0.14, "count": 3, "duration": 90}
    assert not simulate("half_a_second", changes)["faults"][:, 1:].any()


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ({"tau": [0.4, 0.2]}, "rising order"),
        ({"tau": [-1, 0.2]}, "tau low is -1"),
        ({"gain": [0, 1]}, "gain low is 0"),
        ({"dead_time": [0, math.nan]}, "dead_time high is nan"),
        ({"braking": 0}, "braking is 0"),
        ({"braking": 6}, "`limits` and the gain allow 5"),
        ({"braking": 5, "gain": [0.5, 0.8]}, "allow 4"),
        ({"tau": 0.2, "dead_time": 0.1, "response_time": [0.5, 0.6]}, "add up"),
        ({"slope": 0.6}, "slope"),
        ({"step": 0.001}, "step"),
        ({"step": 5}, "feedback_timeout"),
        ({"speed_error": 1}, "speed_error"),
        ({"wheel_slip": -0.1}, "wheel_slip"),
        ({"gap_error": math.nan}, "gap_error"),
        ({"radar_delay": 80}, "radar_delay"),
        ({"lag": 0.2}, "lag is unknown"),
        ([0.2, 0.3], "must be any of"),
    ],
)
def test_bounds_that_are_absurd_or_contradict_each_other_are_refused(known, cause):
    with pytest.raises(InputError, match=r"controller\.known") as error:
        Controller({"known": known})
    assert cause in str(error.value)


def test_a_link_that_is_slower_than_vouched_for_is_pointed_out():
    with pytest.warns(InputWarning, match="nothing is guaranteed"):
        load_scenario("half_a_second", {"link.delay": 0.1})


class Car:
    """τ·ȧ = u(t − 0.25) − a at 50 Hz, with a brake that holds."""

    def __init__(self, position, keys):
        self.position, self.speed, self.a, self.pending = position, 25.0, 0.0, [0.0] * 12
        keys = {"type": "mrac_road", "standstill": 2, "known": KNOWN, "max_link_delay": 0.05} | keys
        self.controller = Controller(keys, rate=50, limits=(-9, 2.5))

    def step(self, time, **seen):
        out = self.controller.step(time, speed=self.speed, acceleration=self.a, **seen)
        self.pending.append(out.command)
        self.a += (self.pending.pop(0) - self.a) * -math.expm1(-0.02 / 0.28)
        self.a = self.a if self.speed > 0 else max(self.a, 0.0)
        self.speed = max(self.speed + 0.02 * self.a, 0.0)
        self.position += 0.02 * self.speed
        return out


@cache
def leaders_drive():
    """It stops as hard as it can at 30 s. Return its position, speed and last beacon by step."""
    leader, rows, beacon = Car(25.0, {"set_speed": 25, "stop_deceleration": 9}), [], None
    for step in range(1900):
        if step == 1500:
            leader.controller.emergency_stop()
        rows.append((leader.position, leader.speed, beacon))
        beacon = leader.step(step / 50).v2v
    return rows


def pair(keys, relay=lambda beacon: beacon):
    """Return the outputs and the gaps of a follower behind that leader."""
    follower, outputs, gaps = Car(0.0, keys), [], []
    for step, (position, speed, beacon) in enumerate(leaders_drive()):
        gaps.append(position - follower.position)
        seen = {"gap": gaps[-1], "relative_speed": speed - follower.speed}
        outputs.append(follower.step(step / 50, **seen, v2v=beacon and relay(beacon)))
    return outputs, np.array(gaps)


def test_controllers_pass_promises_on_in_their_beacons():
    outputs, gaps = pair({"headway": 0.5})
    assert (outputs[1499].headway, gaps.min() > 0.5) == (pytest.approx(0.5, abs=0.01), True)
    assert not any(out.faults for out in outputs)
    assert (outputs[1499].guaranteed, outputs[1499].margin > 0) == (True, True)
    outputs, gaps = pair({"headway": 0.5}, lambda beacon: Beacon(*beacon))
    assert (outputs[1499].headway > 0.7, gaps.min() > 0.5) == (True, True)
    outputs, gaps = pair({"type": HOSTILE[0], "safe_gap": True})
    assert (gaps[1499] < 10, gaps.min() > 0.4, outputs[1499].filtered) == (True, True, True)


def test_a_beacon_is_still_three_values_and_keeps_its_promise_on_the_way():
    beacon = Car(0.0, {"set_speed": 25}).step(0.0).v2v
    assert len(beacon) == 3
    assert beacon == Beacon(*beacon)
    distance, _, braking = beacon.promise
    assert (braking, 25**2 / 18 < distance < 25**2 / 18 + 25 * 0.46) == (9, True)
    for other in (
        pickle.loads(pickle.dumps(beacon)),
        copy.deepcopy(beacon),
        beacon._replace(stamp=1),
    ):
        assert other.promise == beacon.promise


def test_bounds_that_are_learnt_open_a_short_gap_gently():
    trace = simulate("half_a_second", {"controller.known": None, "duration": 30})
    assert trace["command"][:, 1:].min() > -3


def test_a_car_that_a_person_drives_promises_nothing():
    car = Car(0.0, {"set_speed": 25})
    car.controller.disengage()
    assert car.step(0.0).v2v.promise is None


@pytest.mark.parametrize(
    "promise",
    [(1e6, 30, 9), (math.nan, 30, 9), (math.inf, 30, 9), (45, 30, -9), (45, math.inf, 9),
     (70, 30, 9), (198, 60, 9)],
    ids=str,
)  # fmt: skip
def test_an_absurd_promise_is_dropped_and_reported(promise):
    outputs, gaps = pair({"headway": 0.5}, lambda beacon: beacon._replace(promise=promise))
    assert any("promise" in fault for fault in outputs[1499].faults)
    assert (outputs[1499].headway > 0.7, outputs[1499].mode) == (True, "cooperative")
    assert gaps.min() > 0.5


def test_a_promise_that_the_radar_disproves_is_dropped_and_reported():
    car = {"tau": 0.28, "dead_time": 0.25, "limits": [-9, 2.5], "speed": 27}
    liar = car | {"tau": 0.05, "dead_time": 0, "controller": {"known": KNOWN | {"tau": 0.8}}}
    changes = {"vehicles": [liar, car], "leader.warm_up": [], "controller.headway": 1}
    trace = simulate("half_a_second", SHORT | changes)
    assert int(trace["faults"][-1, 1]) == Fault.BROKEN_PROMISE
    assert trace["gap"][:, 1].min() > 0.9


def test_saved_bounds_let_the_next_start_be_closer():
    keys = {"known": {}, "max_link_delay": None, "estimate_file": "car.json", "headway": 0.5}
    first = Car(0.0, keys)
    for step in range(3000):
        ahead = 45 + step / 2 - 2 * math.sin(step / 50), 25 - 2 * math.cos(step / 50)
        first.step(step / 50, gap=ahead[0] - first.position, relative_speed=ahead[1] - first.speed)
    first.controller.save_estimate()
    low, high = json.loads(Path("car.json").read_text())["bounds"]["response_time"]
    assert 0.35 < low < 0.52 < high < 0.7
    starts = [
        Car(0.0, keys | more).step(0.0, gap=60, relative_speed=0)
        for more in ({}, {"estimate_file": None})
    ]
    assert starts[0].headway < starts[1].headway - 0.4


def test_stability_gives_the_headway_that_is_kept_and_what_would_shorten_it(cli):
    scenario = load_scenario("half_a_second", {"link.outages": []})
    (found, *_) = platoon_ros.stability(scenario)["vehicles"]
    assert (found["kept_headway"], 0.4 < found["safe_headway"] < 0.5) == (0.5, True)
    text = cli("stability", "truck")[1]
    assert "headway kept" in text
    assert "controller.known.braking" in text


def test_closing_up_is_no_wave(cli):
    words = "--set=controller.safe_gap=true", "--set=traffic.equipped=0.99", "--set=count=21"
    cli("sweep", "mixed_traffic", *words, "--runs=1", "--workers=1", "--out=a")
    table = np.genfromtxt("a/results.csv", delimiter=",", names=True)
    assert table["wave_std"][-1] < table["wave_std"][0]
    assert table["wave_std"][-1] < 0.9 * table["speed_std"][-1]


@pytest.mark.parametrize("noise", [0.1, 0.2])
def test_braking_in_the_radars_first_second_does_not_pass_for_a_rough_sensor(noise):
    """The cars are told their exact values, so nothing is to spare. The link dies as well."""
    changes = RAMS | {"count": 2, "duration": 4, "controller.headway": 0.3, "link.delay": 0.19}
    changes |= {"controller.max_link_delay": 0.19, "controller.lead_deceleration": 9}
    changes |= {"sensors.radar_rate": 20, "sensors.relative_speed_noise": noise}
    changes |= {"leader.deceleration": 9, "vehicles.0.speed": 17}
    for v, (tau, dead_time) in enumerate([(0.25, 0.06), (0.07, 0.01)]):
        car = {"tau": tau, "dead_time": dead_time}
        changes |= {f"vehicles.{v}.{key}": value for key, value in car.items()}
        changes[f"vehicles.{v}.controller.known"] = car | {"gain": 1, "braking": 9}
    for seed in range(20):
        start = 0.1 + seed % 4 / 10
        day = {"seed": seed, "leader.start": start, "link.outages": [[start + 0.14, 4]]}
        assert simulate("brake_lossy_link", changes | day)["gap"][:, 1].min() > 0
