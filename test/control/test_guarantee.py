"""What `guaranteed` claims: on hard days, on another plant than ours, and in past failures."""

import math

import numpy as np
import pytest
import yaml

import platoon_ros
from platoon_ros import Beacon, load_scenario
from platoon_ros.common.codes import Fault

from test.support.common import DATA, simulate
from test.support.independent_plant import (
    KNOWN,
    RAMS,
    Car,
    by_speeds,
    irregular,
    quickest,
    slowest,
    stop,
)
from test.support.random_platoons import outcomes

STORED = DATA / "safety"
ROUGH = yaml.safe_load((STORED / "rough_sensors.yaml").read_text())
DROP_OUTS = yaml.safe_load((STORED / "drop_outs.yaml").read_text())
LAWS = pytest.mark.parametrize("law", [{}, RAMS], ids=["mrac_road", "rams"])


@LAWS
@pytest.mark.parametrize(
    ("ahead", "own"),
    [
        ({"slip": 0.15}, {"slip": 0.15}),
        ({}, {"slip": 0.15}),
        ({"speedometer": 1.03}, {"speedometer": 0.97}),
        ({"speedometer": 1.03}, {"speedometer": 0.97, "slip": 0.15}),
    ],
    ids=str,
)
def test_slip_and_unlike_speedometers_bring_no_collision(ahead, own, law):
    day = stop(quickest(**ahead), slowest(keys=law, **own), at=12)
    assert day.gap[day.onset] < 2 + 0.55 * 27
    assert (day.before.guaranteed, day.before.faults, day.gap.min() > 0.5) == (True, (), True)


@LAWS
def test_promises_lapse_when_a_driver_takes_over_the_car_ahead(law):
    """Its limit was 5 m/s², and he brakes at 7.5. That takes 24 m more than promises did."""
    weak = {"known": KNOWN | {"braking": 5}, "stop_deceleration": 5}
    cars = quickest(limit=5, keys=weak), slowest(limit=5, keys=weak | law)
    day = stop(*cars, at=50, driver=(8, 7.5), gap=22)
    promised, lapsed = (day.outputs[np.searchsorted(day.time, time)] for time in (7.9, 8.2))
    assert (promised.guaranteed, "promises" in promised.relies_on) == (True, True)
    assert (lapsed.guaranteed, "promises" in lapsed.relies_on) == (False, False)
    assert min(out.command for out in day.outputs[400 : day.onset]) > -3
    assert (day.before.guaranteed, day.gap.min() > 0.5) == (True, True)


@pytest.mark.parametrize("known", [KNOWN, KNOWN | {"step": 0.29}], ids=["unstated", "stated"])
def test_a_long_step_is_allowed_for_or_ends_the_guarantee(known):
    def step(time):
        return 0.29 if 12.1 <= time < 12.12 else 0.02

    day = stop(quickest(), slowest(keys=RAMS | {"known": known}), at=12, gap=26, step=step)
    after = day.outputs[np.searchsorted(day.time, 12.2)]
    assert (day.before.guaranteed, after.guaranteed) == (True, "step" in known)
    assert day.gap.min() > 0.5 or "step" not in known


@pytest.mark.parametrize("run", [irregular, by_speeds])
def test_irregular_steps_and_rigs_that_take_speeds(run):
    gaps, claims = np.transpose([run(seed) for seed in range(6)])
    assert (claims.sum() >= 3, gaps.min() > 0.25) == (True, True)


@pytest.mark.parametrize(
    ("ahead", "own"), [({}, {"brakes": 0.8}), ({"grip": 7}, {"grip": 4})], ids=["weak", "wet"]
)
def test_braking_that_falls_short_is_admitted_long_before_the_crash(ahead, own):
    assert stop(quickest(**ahead), slowest(**own), at=8).last_claim() > 2


def test_wheels_that_lock_do_not_pass_for_a_car_at_rest():
    class Locks(Car):
        def readings(self, noise):
            return super().readings(noise) | ({"speed": 0.0} if 13 < self.speed < 24 else {})

    day = stop(quickest(), Locks(0.32, 0.28), at=10)
    assert (day.before.guaranteed, day.gap.min() > 0.5) == (True, True)
    assert not any(out.guaranteed for out in day.outputs[day.onset + 65 : day.onset + 90])


def test_time_in_minutes_is_not_guaranteed():
    day = stop(quickest(), slowest(), at=8, clock=1 / 60)
    assert not any(out.guaranteed for out in day.outputs[50:])


def test_a_guarantee_that_rests_on_learning_says_so():
    """A quick motor does the gentle braking, and slow friction brakes the rest."""
    learner = Car(0.1, 0.05, {"known": {}, "lead_deceleration": 9}, brake_lag=0.8)
    day = stop(quickest(), learner, at=30, gap=35, weave=2)
    assert "learnt car" in day.before.relies_on
    assert day.last_claim() > 2


def test_a_guarantee_that_rests_on_the_link_says_so():
    beacons = []

    def frozen(beacon, time):
        beacons.extend([beacon] * (time < 7.9))
        return beacons[-1]._replace(stamp=beacon.stamp)

    day = stop(quickest(), slowest(), at=8, relay=frozen, link_dies=False)
    assert "promises" in day.before.relies_on
    assert day.last_claim() > 1.5


def test_the_next_lanes_promises_are_admitted_as_relied_on():
    """That car cruises on, as ours did until then."""
    beacons = []

    def next_lane(beacon, time):
        beacons.extend([beacon] * (time < 7.9))
        other = beacons[-1 - round(20 * time) % 20]
        return other._replace(stamp=beacon.stamp)

    day = stop(quickest(), slowest(), at=8, relay=next_lane, link_dies=False)
    assert "promises" in day.before.relies_on
    assert day.last_claim() > 1.5


def test_a_guarantee_that_rests_on_another_cars_saved_estimate_says_so():
    quick = {"response_time": [0.1, 0.15], "gain": [0.98, 1.02]}
    learner = slowest(keys={"known": {}, "bounds_initial": quick, "lead_deceleration": 9})
    day = stop(quickest(), learner, at=4)
    assert all("learnt car" in out.relies_on for out in day.outputs if out.guaranteed)
    assert day.before.guaranteed


BY_RADAR = {"max_link_delay": None, "lead_deceleration": 9, "set_speed": 33}


def _no_target_from(start):
    return lambda radar, time: radar if time < start else {"gap": math.inf, "relative_speed": 0.0}


@LAWS
@pytest.mark.parametrize("link_dies", [False, True], ids=["heard", "unheard"])
def test_a_car_stops_behind_one_that_brakes_as_the_radar_drops_out_for_good(link_dies, law):
    follower, blind = slowest(keys=BY_RADAR | law), _no_target_from(10.05)
    day = stop(quickest(), follower, at=10, gap=32, link_dies=link_dies, spoil=blind)
    assert (day.before.guaranteed, day.outputs[day.onset + 15].guaranteed) == (True, False)
    assert day.gap.min() > 0.5


def test_a_car_that_leaves_the_lane_and_is_still_heard_brings_no_braking():
    day = stop(quickest(), slowest(keys=BY_RADAR), at=16, gap=32, spoil=_no_target_from(10))
    assert min(out.command for out in day.outputs[450 : day.onset]) > -1.5


def test_a_car_that_is_told_every_bound_and_goes_by_radar_relies_on_nothing_else():
    radar = {"gap_error": 0.5, "relative_speed_error": 0.5, "radar_delay": 0, "radar_period": 0.06}
    keys = {"known": KNOWN | radar, "max_link_delay": None}
    day = stop(quickest(), slowest(keys=keys | RAMS), at=1, gap=32)
    assert (day.outputs[0].guaranteed, day.before.relies_on) == (True, ())
    assert day.gap.min() > 0.5


@LAWS
def test_promises_of_three_numbers_from_an_earlier_release_still_shorten_the_gap(law):
    def old(beacon, time):
        return Beacon(*beacon)._replace(promise=tuple(beacon.promise))

    mute = stop(quickest(), slowest(keys=law), gap=24, relay=lambda beacon, time: Beacon(*beacon))
    day = stop(quickest(speedometer=1.03), slowest(keys=law, speedometer=0.97), gap=24, relay=old)
    assert (day.before.guaranteed, day.before.faults, day.gap.min() > 0.5) == (True, (), True)
    assert "promises" in day.before.relies_on
    assert day.gap[day.onset] < mute.gap[mute.onset]


@pytest.mark.parametrize(
    "name",
    ["speedometers", "small_robot", "after_a_crest", "drop_out_with_a_dead_link",
     "learning_while_braking", "creeping_unseen", "a_far_ghost", "a_track_that_reads_long",
     "slip_taken_for_sensor_lag", "noise_fed_back", "ghosts_in_whole_metres"],
)  # fmt: skip
def test_a_past_failure_stays_mended(name):
    assert simulate(STORED / f"{name}.yaml")["gap"][:, 1:].min() > 0


@pytest.mark.parametrize("name", ROUGH | DROP_OUTS)
def test_a_rough_sensor_or_a_drop_out_brings_no_collision(name):
    gaps, *_ = outcomes([(ROUGH | DROP_OUTS)[name]])
    assert (gaps > 0).all()


def test_ghosts_in_a_long_drop_out_are_taken_neither_for_the_car_nor_for_a_free_road():
    trace = simulate(STORED / "ghosts_in_a_drop_out.yaml")
    gap, margin = (trace[name][trace.time > 1, 1] for name in ("gap", "margin"))
    assert (gap.min() > 0, (margin < gap).all()) == (True, True)


def test_the_guarantee_ends_on_a_descent_unless_that_is_stated():
    trace = simulate(STORED / "into_a_descent.yaml")
    for car in np.flatnonzero(trace["gap"].min(axis=0) <= 0):
        crash = trace.time[np.argmax(trace["gap"][:, car] <= 0)]
        assert not trace["guaranteed"][(trace.time > crash - 2) & (trace.time < crash), car].any()
    told = simulate(STORED / "into_a_descent.yaml", {"controller.known.slope": 0.1})
    assert told["gap"][:, 1:].min() > 0.5


def test_promises_carry_a_car_through_a_radars_drop_out():
    trace = simulate(STORED / "radar_drop_out.yaml")
    late = trace.time > 45
    assert trace["acceleration"][late, 1].min() > -0.5
    assert trace["guaranteed"][late, 1].all()
    assert not int(trace["faults"][late, 1].max()) & Fault.NO_TARGET


def test_the_verdict_says_what_the_guarantee_relies_on():
    summary = platoon_ros.summarize(simulate("half_a_second", {"duration": 20, "count": 2}))
    assert summary["vehicles"][1]["relies_on"] == ["promises", "learnt sensors"]
    assert "promises" in summary["verdict"]


def test_a_road_gives_no_more_than_its_friction_and_too_much_slip_is_pointed_out():
    keys = {"count": 2, "duration": 8, "leader.start": 1, "leader.warm_up": [], "sensors": None}
    wet = simulate("half_a_second", keys | {"road.friction": 0.4, "vehicles.1.grip": 0.5})
    assert wet["acceleration"].min(axis=0) == pytest.approx([-0.4 * 9.81, -0.2 * 9.81], abs=0.01)
    (note,) = load_scenario("half_a_second", {"vehicles.1.sensors.wheel_slip": 0.3}).notes
    assert "wheel_slip" in note


def test_a_law_that_feeds_noise_back_does_not_make_its_car_look_quicker_than_it_is():
    """A phone's accelerometer is slower than the controller, and the leader hardly moves."""
    keys = {"controller.type": "mrac_cl", "controller.safe_gap": True, "count": 2, "duration": 20}
    keys |= {"sensors.acceleration_noise": 0.45, "sensors.motion_rate": 50}
    keys |= {"leader.terms": [[0.1, 1]], "vehicles.*.tau": 0.7, "vehicles.*.dead_time": 0.2}
    for seed in range(20):
        trace = simulate("measured_car", keys | {"seed": seed})
        assert (trace["for_response"] + trace["for_doubt"])[:, 1].min() > 0.7 + 0.2
