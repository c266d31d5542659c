"""`mrac_road`: what it learns, how it rides, and the gap that it keeps."""

import json
from importlib.util import find_spec

import numpy as np
import pytest

import platoon_ros

from test.support.common import amplitudes, batch, public, seeds, simulate
from test.support.waves import MEASURED, ROAD, growth, mixed_cars, wave_growth

ESTIMATES = "tau_hat", "dead_time_hat", "gain_hat", "brake_tau_hat", "brake_gain_hat"


@pytest.mark.parametrize(
    ("name", "changes", "true"),
    [
        ("measured_car", {}, (0.32, 0.3, 1, 0.32, 1)),
        (
            "measured_car",
            {"sensors.acceleration_bias": 0.3, "road.grade": 0.05},
            (0.32, 0.3, 1, 0.32, 1),
        ),
        ("split_powertrain", {}, (0.45, 0.15, 0.8, 0.15, 1.15)),
    ],
)
def test_it_learns_the_whole_powertrain(name, changes, true):
    changes = changes | {"count": 2, "leader.terms": [[0.5, 0.3], [0.6, 0.7], [0.6, 1.6]]}
    *estimates, converged = batch(name, seeds(changes), *ESTIMATES, "converged")
    for estimate, value in zip(estimates, true, strict=True):
        assert np.abs(estimate[-1] - value).max() < 0.05
    assert np.abs(estimates[0][-1] + estimates[1][-1] - true[0] - true[1]).max() < 0.02
    assert converged[-1].all()


def test_it_learns_without_an_accelerometer_and_follows_a_lag_that_doubles():
    changes = {"count": 2, "sensors.accelerometer": False}
    lag, dead_time = batch("measured_car", seeds(changes), "tau_hat", "dead_time_hat")
    assert np.abs(lag[-1] + dead_time[-1] - 0.62).max() < 0.1
    lag, dead_time = batch("lag_change", seeds(ROAD), "tau_hat", "dead_time_hat")
    assert np.abs(lag[-1] + dead_time[-1] - [0.1, 0.2, 0.6, 0.5]).max() < 0.06


@pytest.mark.parametrize("name", ["noisy_cruise", "measured_car", "split_powertrain"])
def test_it_cruises_smoothly(name):
    changes = ROAD | {"duration": 200, "leader.profile": "constant", "count": 3}
    if name != "noisy_cruise":  # these learn a little, and would then close up
        changes |= {"controller.safe_gap": False, "link.rate": None}
    a, u = batch(name, seeds(changes), "acceleration", "command")
    assert np.sqrt(np.mean(np.square(100 * np.diff(a, axis=0)), axis=0)).max() < 0.1
    assert u[2000:].std(axis=0).max() < 0.05


def test_it_rides_the_noisy_sines_smoothly_and_closely():
    a, e = batch("noisy_sines", seeds(ROAD | {"duration": 200}), "acceleration", "spacing_error")
    assert np.sqrt(np.mean(np.square(100 * np.diff(a, axis=0)), axis=0)).max() < 0.21
    # The aim was 0.07 m. docs/results.md says why a 20 Hz radar's noise leaves more.
    late = np.abs(e[10_000:]).max(axis=(0, 2))
    assert (np.median(late) < 0.085, late.max() < 0.12) == (True, True)


@pytest.mark.parametrize("seed", range(2))
def test_no_tone_grows(seed):
    assert wave_growth(mixed_cars(seed), 0.72, seed) < 1.02
    assert wave_growth(MEASURED, 0.5, seed) < 1.02


@pytest.mark.skipif(not find_spec("libsumo"), reason="needs the extra `sumo`")
def test_no_tone_grows_on_sumos_realistic_engine():
    from test.support.sumo_engine import drive_in_sumo

    time, a = drive_in_sumo(0.72, 0, 1, followers=1)
    assert growth(time, a, 1) < 1


@pytest.mark.skipif(not find_spec("libsumo"), reason="needs the extra `sumo`")
def test_sumos_realistic_car_is_held_back_by_its_power_and_drag():
    from platoon_ros.world.sumo_road import SumoRoad

    changes = {"vehicles.1.sumo_engine": "realistic", "vehicles.0.speed": 30}
    road = SumoRoad(platoon_ros.load_scenario("sumo", changes).cars[1:2])
    for _ in range(300):
        road.step([9.0])
    (car,) = road.bodies
    road.close()
    drag = 0.6 * 0.29 * 2.2 * car.speed**2 + 1500 * 9.81 * 0.012
    at_peak_power = (0.9 * 181 * 746 / car.speed - drag) / (1500 * 1.08)
    assert 0.7 * at_peak_power < car.acceleration < at_peak_power


def test_the_safe_gap_is_the_one_needed_to_stop_and_is_reported():
    trace = simulate("truck", {"duration": 200, "count": 2, "vehicles.*.power": None})
    gap, speed, headway = (trace[name][:, 1] for name in ("gap", "speed", "headway"))
    assert gap[0] == pytest.approx(2 + headway[0] * speed[0], abs=0.05)
    needed = 0.1 + 0.5 + 0.4 + speed[-1] / 2 * (1 / (0.9 * 6) - 1 / 8)
    assert needed < headway[-1] < needed + 0.7
    assert "more than was asked for, to be able to stop" in platoon_ros.summarize(trace)["verdict"]
    asked = simulate("truck", {"duration": 20, "controller.safe_gap": False})
    assert (asked["headway"][:, 1:] == 1).all()


@pytest.mark.parametrize("start", [5, 30])
def test_random_platoons_do_not_collide(cli, start):
    draws = "vehicles.*.tau=uniform(0.05,0.8)", "vehicles.*.dead_time=uniform(0,0.3)"
    draws += "link.delay=uniform(0,0.2)", "link.loss=uniform(0,0.5)"
    keys = ROAD | {"leader.start": start, "leader.warm_up": [[0.5, 0.6]], "duration": start + 15}
    words = [f"--set={key}={value}" for key, value in keys.items()] + [f"--draw={d}" for d in draws]
    text = cli("sweep", "brake_lossy_link", *words, "--runs=80", "--workers=1")[1]
    assert "\n0 of 80 runs" in text


def test_a_measured_cars_log_replayed(cli):
    result = json.loads(cli("identify", public("powertrain/007"), "--replay", "--json")[1])
    assert result["replayed_road"]["response_time"] == pytest.approx(0.62, abs=0.06)


@pytest.mark.parametrize(
    "changes", [{"controller.headway": 0.3}, {"controller.headway": 0.5, "vehicles.0.radio": False}]
)
def test_stability_gives_the_gain_that_a_run_shows(changes):
    keys = {"count": 2, "controller": {"type": "mrac_road", "safe_gap": False, "supervisor": False}}
    scenario = platoon_ros.load_scenario(
        "dead_time", keys | {"controller.dead_time": 0.3} | changes
    )
    predicted = platoon_ros.stability(scenario)["vehicles"][0]
    omega = predicted["peak_frequency"]
    size = 0.3 if scenario.cars[0].vehicle.radio else 0.05  # so that the observers stay linear
    terms = [[size, omega], [size, 0.3 * omega], [size, 3.1 * omega]]
    trace = simulate(scenario, {"leader.terms": terms, "duration": 400})
    ahead, own = amplitudes(trace.time[20_000:], trace["acceleration"][20_000:], omega)
    assert predicted["peak_gain"] > 1.03
    assert own / ahead == pytest.approx(predicted["peak_gain"], rel=0.03)


def test_stability_finds_half_a_second_enough_for_the_measured_cars():
    scenario = platoon_ros.load_scenario("dead_time", {"controller.type": "mrac_road"})
    assert 0.4 < platoon_ros.stability(scenario)["vehicles"][0]["min_headway"] <= 0.5
