"""Plant, sensors, link and leader, against closed forms."""

import numpy as np
import pytest

from platoon_ros import load_scenario
from platoon_ros.common.packet import Packet
from platoon_ros.sim.engine import run_together
from platoon_ros.sim.recorders import TraceRecorder
from platoon_ros.world.link import Channel
from platoon_ros.world.powertrain import Powertrain
from platoon_ros.world.radar import Radar
from platoon_ros.world.sensors import MotionSensors

from test.support.common import assert_same_trace, simulate


def car(changes):
    return load_scenario({"vehicles": [{"tau": 0.3, "speed": 10}] * 2}, changes).cars[1]


def own(keys):
    return {f"vehicles.1.{key}": value for key, value in keys.items()}


def respond(changes, command, steps):
    plant = Powertrain(car({"vehicles.1.position": -10, **changes}))
    states = []
    for _ in range(steps):
        plant.step(command)
        states.append([plant.position + 10, plant.speed, plant.acceleration])
    return np.array(states).T


@pytest.mark.parametrize(("dead_time", "tolerance"), [(0, 1e-12), (0.3, 1e-12), (0.125, 2e-4)])
def test_powertrain_follows_the_closed_form_of_a_step(dead_time, tolerance):
    time = np.arange(1, 201) / 100
    t = np.maximum(time - dead_time, 0)
    a = 2 * (1 - np.exp(-t / 0.3))
    expected = [10 * time + t**2 - 0.3 * (2 * t - 0.3 * a), 10 + 2 * t - 0.3 * a, a]
    states = respond({"vehicles.1.dead_time": dead_time}, 2.0, 200)
    np.testing.assert_allclose(states, expected, atol=3 * tolerance)


def test_powertrain_keeps_to_its_limits():
    *_, a = respond({"vehicles.1.limits": [-9, 2.5], "vehicles.1.jerk_limit": 2}, 50.0, 600)
    assert np.diff(a).max() <= 2 * 0.01
    assert a[-1] == pytest.approx(2.5, abs=1e-4)


def test_powertrain_feels_the_grade_and_a_change_of_lag():
    assert respond({"road.grade": 0.05}, 0.0, 600)[2, -1] == pytest.approx(-0.4897, abs=1e-4)
    *_, a = respond({"vehicles.1.tau_changes": [[0.3, 0.6]]}, 1.0, 90)
    assert a[-1] == pytest.approx(1 - np.exp(-1) * np.exp(-1))


def test_powertrain_stops_and_does_not_roll_back():
    position, speed, a = respond({"vehicles.1.tau": 0.001}, -5.0, 400)
    assert (np.diff(position) >= 0).all()
    assert (position[-1], speed[-1], a[-1]) == pytest.approx(
        (10**2 / (2 * 5) + 0.01, 0, 0), abs=1e-3
    )


def test_sensors_have_the_noise_bias_and_rate_asked_for():
    keys = {"speed_noise": 0.02, "acceleration_noise": 0.05, "acceleration_bias": 0.1}
    keys |= {"gap_noise": 0.1, "relative_speed_noise": 0.2, "radar_rate": 20}
    motion, radar = (kind(car({"sensors": keys})) for kind in (MotionSensors, Radar))
    readings = np.array([[*motion.read(0, 0, 0, 0.0), *radar.read(k, 0, 0)] for k in range(20_000)])
    np.testing.assert_allclose(readings.std(axis=0), [0.02, 0.05, 0.1, 0.2], rtol=0.04)
    np.testing.assert_allclose(readings.mean(axis=0), [0, 0.1, 0, 0], atol=0.01)
    assert set(np.flatnonzero(np.diff(readings[:, 2])) % 5) == {4}


def transmit(keys, steps=20_000):
    """Return the arrival step, the sending step and the value of each beacon that arrives."""
    link, arrivals = Channel(car({"link": keys})), []
    for step in range(steps):
        link.send(step, Packet(step, np.sin(step), 0.0), 0.0)
        if not np.isnan((packet := link.receive(step)).stamp):
            arrivals.append([step, packet.stamp, packet.acceleration])
    return np.array(arrivals).T


def test_link_thins_delays_rounds_and_goes_out():
    keys = {"rate": 10, "delay": 0.07, "quantisation": 0.1, "outages": [[2, 4], [3, 5]]}
    arrived, sent, value = transmit(keys, 1000)
    assert sent.tolist() == [*range(0, 200, 10), *range(500, 1000, 10)]
    assert set(arrived - sent) == {7}
    np.testing.assert_allclose(value, np.round(np.sin(sent), 1), atol=1e-12)


@pytest.mark.parametrize(("burst", "mean_run"), [(None, 1 / 0.7), (5, 5)])
def test_link_loses_its_share_in_runs_of_the_right_length(burst, mean_run):
    _, sent, _ = transmit({"loss": 0.3, "burst": burst})
    runs = np.diff(sent) - 1
    assert 1 - len(sent) / 20_000 == pytest.approx(0.3, abs=0.025)
    assert runs[runs > 0].mean() == pytest.approx(mean_run, rel=0.08)


def test_link_jitters_and_reorders():
    arrived, sent, _ = transmit({"rate": 10, "jitter": 0.05})
    assert set(arrived - sent) == {1, 2, 3, 4, 5}
    _, sent, _ = transmit({"rate": 10, "reorder": 0.2})
    assert np.mean(np.diff(sent) < 0) == pytest.approx(0.2 * 0.8, abs=0.03)


def test_leader_brakes_over_the_textbook_distance():
    trace = simulate("brake", {"sensors": None})
    v, tau = 27.78, 0.2
    assert trace["position"][-1, 0] == pytest.approx(
        v * (5 + tau) + v**2 / 16 - 4 * tau**2, abs=0.01
    )


def test_plexe_leader_swings_10_km_h_about_100():
    speed = simulate("plexe_sinusoidal", {"duration": 25})["speed"][1500:2500, 0] * 3.6
    lagged = 10 / np.hypot(1, 0.5 * 2 * np.pi * 0.2)
    assert (speed.mean(), np.ptp(speed) / 2) == pytest.approx((100, lagged), abs=0.1)


def test_a_run_depends_on_its_seed_and_not_on_its_batch():
    short = {"duration": 8}
    sources = [("brake_lost_link", short), ("bad_messages", short), ("brake_lossy_link", short)]
    sources += [("dead_time", short), ("no_accelerometer", short), ("paper_sines", short)]
    scenarios = [load_scenario(*source) for source in sources]
    recorders = [*map(TraceRecorder, scenarios)]
    run_together(scenarios, recorders)
    for together, source in zip(recorders, sources, strict=True):
        assert_same_trace(together.trace, simulate(*source), tolerance=0)
    one, other = (simulate("brake", {**short, "seed": seed})["command"][:, 1] for seed in (0, 1))
    assert not np.allclose(one, other)


def test_engine_and_brakes_have_their_own_lag_gain_and_dead_band():
    keys = {"gain": 0.8, "brake_tau": 0.1, "brake_gain": 1.2, "dead_band": 0.5}
    time = np.arange(1, 101) / 100
    for command, gain, lag in ((2.5, 0.8, 0.3), (-2.5, -1.2, 0.1), (0.4, 0, 1)):
        *_, a = respond(own(keys), command, 100)
        np.testing.assert_allclose(a, 2 * gain * (1 - np.exp(-time / lag)), atol=1e-12)


def test_top_speed_is_where_power_meets_drag():
    _, speed, _ = respond(own({"drag": 0.004, "power": 32}), 3.0, 6000)
    assert speed[-1] == pytest.approx((32 / 0.004) ** (1 / 3), rel=1e-3)


@pytest.mark.parametrize(("command", "net"), [(-2, 0), (-1, -0.455), (0, -1.455), (2, 0.545)])
def test_without_hill_hold_a_car_rolls_back_unless_it_is_held(command, net):
    keys = own({"hill_hold": False, "speed": 0}) | {"road.grade": 0.15}
    assert respond(keys, command, 600)[2, -1] == pytest.approx(net, abs=1e-3)


def test_a_drivers_pedal_replaces_the_command():
    _, speed, _ = respond({"vehicles.1.overrides": [[1, 3, -2]]}, 0.0, 900)
    assert speed[[99, -1]] == pytest.approx([10, 6])


def test_a_radars_faults():
    def readings(**keys):
        radar = Radar(car({"sensors": {f"radar_{key}": value for key, value in keys.items()}}))
        return np.array([radar.read(step, 100.0 + step, 1.0) for step in range(5000)]).T

    true = 100.0 + np.arange(5000)
    np.testing.assert_array_equal(readings(delay=1.5)[0], np.maximum(true - 150, 100))
    np.testing.assert_array_equal(np.isinf(readings(range=150)[0]), true > 150)
    assert readings(blind=[[1, 2]], placeholder=250)[:, 150].tolist() == [250, 0]
    assert set(readings(freezes=[[1, 2]])[0, 99:200]) == {199}
    assert np.flatnonzero(np.isnan(readings(outages=[[1, 2]])[0])).tolist() == [*range(100, 200)]
    assert np.isnan(readings(dropout=0.2)[0]).mean() == pytest.approx(0.2, abs=0.02)
    assert (readings(ghosts=0.1)[0] != true).mean() == pytest.approx(0.1, abs=0.02)


def test_a_vehicle_without_a_radio_neither_sends_nor_hears():
    heard = simulate("noisy_sines", {"duration": 1, "vehicles.2.radio": False})["v2v_accepted"]
    assert heard[-1, 1:].tolist() == [101, 0, 0, 101]
