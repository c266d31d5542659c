"""What healthy cars and their sensors do, none of which is a fault or an emergency."""

import math

import numpy as np
import pytest

from platoon_ros import Controller, Mode
from platoon_ros.control.controller import Shadow

from test.support.common import DATA, simulate
from test.support.healthy_drives import outcome
from test.support.independent_pair import Rig

KEYS = {"type": "mrac_road", "headway": 1.0, "standstill": 2}


@pytest.mark.parametrize("seed", range(24))
def test_every_mix_of_real_sensors_drives_ten_minutes_without_a_false_alarm(seed):
    run = outcome(seed)
    assert (run["faults"], run["needless"], run["min_gap"] > 0.5) == ([], [], True)


@pytest.mark.parametrize("seed", [50, 98, 222, 250])
def test_a_cameras_first_second_is_no_emergency(seed):
    assert not outcome(seed, keep=4)["emergencies"]


@pytest.mark.parametrize("count", [9, 20])
def test_catching_up_does_not_add_up_along_the_string(count):
    trace = simulate(DATA / "logs/10_tail_overspeed.yaml", {"count": count, "duration": 200})
    assert trace["speed"].max() <= (28 if count == 9 else 29)
    assert np.abs(trace["spacing_error"][-1, 1:]).max() < 0.5


@pytest.mark.parametrize("radio", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_it_crawls_along_behind_a_crawling_car(radio, seed):
    trace = simulate(DATA / "logs/11_crawl.yaml", {"vehicles.0.radio": radio, "seed": seed})
    speed = trace["speed"][trace.time > 20, 1]
    assert 0 < speed.min() < speed.max() < 0.4


@pytest.mark.parametrize("seed", range(3))
def test_behind_a_car_at_our_set_speed_the_mode_stays(seed):
    mode = simulate(DATA / "logs/12_mode_chatter.yaml", {"seed": seed})["mode"][:, 1]
    assert np.count_nonzero(np.diff(mode)) <= 4


def test_a_target_that_is_heard_is_not_run_into_while_the_radar_has_lost_it():
    changes = {"count": 2, "controller.set_speed": 33, "sensors.radar_blind": [[40, 52]]}
    trace = simulate("measured_car", changes)
    assert trace["gap"][:, 1].min() > 15
    assert Mode.EMERGENCY_BRAKE not in trace["mode"]


@pytest.mark.parametrize("law", ["mrac_road", "mrac_icl"])
def test_long_full_braking_is_no_fault(law):
    changes = {"controller.type": law, "vehicles.0.speed": 45, "leader.deceleration": 9}
    trace = simulate("brake_lossy_link", changes)
    assert trace["acceleration"][:, 1].min() < -6.5
    assert not trace["faults"][:, 1:].any()


def whole(gap):
    return {"gap": float(round(gap))}


def resampled(time):
    """Whole metres through a logger that draws lines between its samples."""
    return {"gap": 30 + time // 4 + min(time % 4 / 0.27, 1)}


def both(gap, relative_speed=0.0):
    return {"gap": gap, "relative_speed": relative_speed}


#: Each was met in the logs of production cars. We drive at 25 m/s.
SIGHTS = {
    "a new target after a pause": lambda t: both(40) if t < 10 else {} if t < 12.5 else both(60),
    "a target that turns off": lambda t: both(45 - 3 * t, -3) if t < 10 else {},
    "a spike of 25 m/s": lambda t: both(40, np.interp(t, [10, 10.2, 10.4], [0, -25, 0])),
    "another point of the car": lambda t: both(30 - (t > 10) + t / 10, 0.1),
    "a camera's far gap slides": lambda t: both(np.interp(t, [10, 10.6], [100, 75]) - t, -1),
    "whole metres, and a cut-in": lambda t: whole(50 if t < 10 else 20 if t < 10.1 else 21),
    "whole metres that leap": lambda t: whole(30 + t / 2 - 3 * (t > 10)),
    "whole metres, resampled": resampled,
}


@pytest.mark.parametrize("sight", SIGHTS)
def test_a_real_sensors_oddity_is_neither_fault_nor_emergency(sight):
    shadow = Shadow(KEYS | {"set_speed": 30}, 50)
    outputs = [
        shadow.step(step / 50, speed=25, acceleration=0, **SIGHTS[sight](step // 5 / 10))
        for step in range(1200)
    ]
    assert {out.faults for out in outputs} == {()}
    assert "emergency_brake" not in {out.mode for out in outputs}


@pytest.mark.parametrize("law", ["mrac_road", "mrac_icl", "ploeg"])
def test_a_gap_alone_is_enough_to_follow_and_to_stop(law):
    rig, alone = Rig(law, 15, headway=1.4, lag=0.3, dead=0.1), {"relative_speed": None}
    run = rig.warm_up(spoil=lambda readings: alone)
    assert np.abs(run.gap - 2 - 1.4 * run.speed)[2000:].max() < 1.5
    run = rig.drive(20, -2.5, lambda readings: alone)
    assert (set(run.faults), "emergency_brake" in run.mode) == ({()}, False)
    assert (run.gap.min() > 1, abs(run.speed[-1]) < 0.1) == (True, True)


@pytest.mark.parametrize("law", ["mrac_road", "mrac_icl"])
def test_it_learns_the_car_from_what_a_driver_applies(law):
    controller, speed, a, pedal = Controller(KEYS | {"type": law}), 20.0, 0.0, 0.0
    controller.disengage()
    for step in range(6000):
        out = controller.step(step / 100, speed=speed, acceleration=a, applied=pedal)
        pedal = (1.0, -1.0, 0.5, -0.5, 0.0)[step // 300 % 5]
        speed, a = speed + a / 100, a + (pedal - a) * -math.expm1(-0.01 / 0.45)
    assert out.mode == "disengaged"
    assert out.tau_hat + np.nan_to_num(out.dead_time_hat) == pytest.approx(0.45, abs=0.03)


@pytest.mark.parametrize("law", ["mrac_road", "mrac_icl", "mrac_cl", "ploeg", "acc"])
@pytest.mark.parametrize("lag", [0.01, 0.4, 0.8])
@pytest.mark.parametrize("cause", ["asked", "no target", "silent radar"])
def test_no_stop_drives_a_plant_backwards_that_braking_reverses(law, lag, cause):
    controller, speed, a, speeds = Controller(KEYS | {"type": law}, rate=50), 10.0, 0.0, []
    gap = {"asked": 12.0, "no target": None, "silent radar": math.nan}[cause]
    if cause == "asked":
        controller.emergency_stop()
    for step in range(700):
        out = controller.step(step / 50, speed=speed, acceleration=a, gap=gap, relative_speed=0)
        speed, a = speed + a / 50, a + (out.command - a) * -math.expm1(-0.02 / lag)
        speeds.append(speed)
    assert (min(speeds) >= -0.5, abs(speed) < 0.1) == (True, True), (min(speeds), speed)
