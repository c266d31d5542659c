"""`mrac_road` on hills, at a power limit and with a dead band."""

import numpy as np
import pytest

from platoon_ros import Controller, Mode, summarize

from test.support.common import DATA, simulate
from test.support.healthy_drives import day_in_the_hills, outcome
from test.support.hills import gain_errors
from test.support.rig_bench import Pair


def drive(name, changes=None):
    trace = simulate(DATA / f"logs/hills/{name}.yaml", changes)
    assert not (trace["faults"] > 0).any()
    assert not (trace["mode"] == Mode.EMERGENCY_BRAKE).any()
    return trace


def test_a_truck_that_falls_behind_and_chases_is_named_and_keeps_a_set_speed():
    trace = drive("laden_truck")
    assert f"and reached {trace['speed'][:, 1].max():.3g} m/s" in summarize(trace)["verdict"]
    assert "Vehicle 1 fell 58" in summarize(trace)["verdict"]
    assert drive("laden_truck", {"controller.set_speed": 25})["speed"].max() < 25.5


@pytest.mark.parametrize("power", [6.5, 8.25, 11])
def test_time_at_the_power_limit_teaches_no_lag_and_no_gain(power):
    trace = drive("power_limit", {"vehicles.0.power": power})
    assert (trace["command"][:, 2] * trace["speed"][:, 2]).max() > power
    assert trace["tau_hat"][-1, 1:] == pytest.approx(0.6, rel=0.12)
    assert trace["gain_hat"][:, 1:] == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("profile", ["constant", "sines"])
def test_a_leader_regains_the_speed_that_a_hill_has_cost_it(profile):
    keys = {"leader.profile": profile, "leader.terms": [[0.05, 0.2, 1.5708]], "duration": 314.16}
    speed = drive("constant_leader", keys)["speed"][:, 0]
    assert (speed.min() < 17, speed[-1]) == (True, pytest.approx(22.2, abs=0.15))


@pytest.mark.parametrize("gravity", [True, False])
def test_a_set_speed_is_kept_over_a_sharp_crest(gravity):
    trace = drive("crest_with_imu", {"sensors.gravity": gravity})
    assert trace["speed"][:, 1] == pytest.approx(2.8, abs=1)
    assert trace["gain_hat"][:, 1] == pytest.approx(1, abs=0.1)


def test_moving_off_downhill_is_no_emergency():
    assert drive("start_downhill")["command"][:, 1].min() > -3.5


def test_a_car_whose_brake_reverses_it_stays_at_rest():
    position = drive("jerk_limit_reverses")["position"][:, 1]
    assert position.max() - position[-1] < 0.02


def test_a_dead_band_costs_hardly_any_gap():
    with_it, without = (drive("dead_band", {"vehicles.1.dead_band": band}) for band in (0.15, 0))
    assert with_it["gap"][-1, 1] == pytest.approx(without["gap"][-1, 1], rel=0.1)
    assert with_it["gain_hat"][-1, 1] == pytest.approx(0.8, rel=0.1)


@pytest.mark.parametrize("seed", range(1000, 1004))
def test_the_gain_is_learnt_on_hills_of_ten_per_cent(seed):
    assert np.max(gain_errors(seed)[0]) < 0.1


@pytest.mark.parametrize("seed", [0, 14, 19, 25, 38, 45])
def test_power_limits_and_dead_bands_raise_no_fault(seed):
    assert outcome(seed, 300, kind=day_in_the_hills)["faults"] == []


def test_a_plant_of_another_make_is_learnt_through_hills_and_a_power_limit():
    """Its hills act through its lag, and its limit after that; ours do neither."""
    pair = Pair(lambda time: 15 + 1.5 * np.sin(time / 2) + 0.4 * np.sin(1.3 * time), 30, 0.4)
    controller, way = Controller({"type": "mrac_road", "standstill": 2}, 25, hill_hold=True), 0.0
    for _ in range(25 * 150):
        readings = {"speed": pair.speed, "acceleration": pair.a, "relative_speed": pair.closing}
        output = controller.step(pair.time, gap=pair.gap, **readings)
        slope, way = 0.7 * np.sin(way / 250), way + pair.speed / 25
        pair.limits = -9, 14 / pair.speed - slope
        pair.command(0.85 * output.command - slope)
        pair.advance(1 / 25)
        assert (output.faults, pair.gap > 2) == ((), True)
    assert output.gain_hat == pytest.approx(0.85, rel=0.1)
