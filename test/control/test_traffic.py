"""PATH's constant gap, human drivers, and sweeps over the share of equipped cars."""

import csv
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from platoon_ros import Beacon, Controller, Mode, load_scenario, stability
from platoon_ros.studies.check.suite import cars_to_check

from test.support.common import amplitudes, simulate, summary_of

HUMANS = {
    "duration": 60,
    "controller": {"type": "idm", "standstill": 2, "headway": 1.5, "set_speed": 30},
    "count": 3,
    "vehicles": [{"tau": 0.1, "length": 4, "speed": 20}],
}


def idm(gap, speed, speed_ahead, set_speed=30):
    wanted = 2 + 1.5 * speed + speed * (speed - speed_ahead) / (2 * np.sqrt(1.0 * 1.5))
    return 1.0 * (1 - (speed / set_speed) ** 4 - (wanted / gap) ** 2)


@pytest.mark.skipif(not find_spec("libsumo"), reason="needs the extra `sumo`")
@pytest.mark.parametrize("lags", [[0.5] * 8, [0.5, 0.3, 0.6, 0.2, 0.5, 0.7, 0.4, 0.5]])
def test_path_matches_sumos_own_to_a_centimetre(lags):
    changes = {f"vehicles.{number}.tau": lag for number, lag in enumerate(lags)}
    script = "import numpy; from test.support.plexe import both_gaps\n"
    subprocess.run(
        [sys.executable, "-c", f"{script}numpy.save('gaps', both_gaps('path', {changes}))"],
        check=True,
    )
    theirs, ours = np.load("gaps.npy")
    assert np.abs(theirs - 5).max() > 0.03
    assert np.abs(ours - theirs).max() < 0.01


def test_path_is_its_formula_with_the_commands_of_one_step_before():
    trace = simulate("plexe_path", {"duration": 20, "vehicles.2.tau": 0.3})
    u, v, gap = trace["command"][:-1], trace["speed"][1:], trace["gap"][1:, 3]
    expected = 0.5 * u[:, 2] + 0.5 * u[:, 0] + 0.04 * (gap - 5)
    expected += 0.3 * (v[:, 2] - v[:, 3]) + 0.1 * (v[:, 0] - v[:, 3])
    np.testing.assert_allclose(trace["command"][1:, 3], expected, atol=1e-12)


def test_path_without_a_link_opens_to_a_time_gap_and_closes_again():
    changes = {
        "leader.profile": "constant",
        "link.outages": [[5, 100]],
        "duration": 300,
        "count": 3,
    }
    gap = simulate("plexe_path", changes)["gap"][:, 1:]
    np.testing.assert_allclose(gap[9999], 5 + 1.2 * 27.78, atol=0.5)
    np.testing.assert_allclose(gap[-1], 5, atol=0.01)
    assert np.min(gap) > 4.9


@pytest.mark.parametrize("ahead", [{"type": "ploeg", "headway": 1.5}, {"set_speed": 15}])
def test_path_goes_by_the_nearest_car_that_keeps_no_constant_gap(ahead):
    leader = {"profile": "trace", "speeds": [[0, 5], [10, 5], [20, 25]]}
    cars = [{"tau": 0.5, "length": 4}] * 4
    cars[1] = cars[1] | {"controller": ahead}
    keys = {"duration": 50, "controller": {"type": "path", "standstill": 5}, "leader": leader}
    trace = simulate(keys | {"vehicles": cars})
    assert trace["gap"][-1, 1] > 35
    assert np.min(trace["gap"][:, 2:]) > 2


def test_a_controller_under_path_takes_its_leader_for_as_long_as_it_is_heard():
    controller = Controller({"type": "path", "standstill": 5})

    def command(time, leader=None):
        heard = {"v2v": Beacon(time, 0.0, 1.0), "leader": leader}
        return controller.step(time, speed=20, gap=6, relative_speed=1, **heard).command

    assert command(0, (22, -2)) == pytest.approx(0.5 - 1 + 0.3 + 0.2 + 0.04)
    assert command(0.25, (np.nan, 0)) == pytest.approx(0.04)
    assert [command(time) for time in (0.5, 0.75)][1] == pytest.approx(1 + 0.4 + 0.04)


@pytest.mark.parametrize("reaction", [0, 0.8])
def test_a_human_acts_on_what_was_one_reaction_time_ago_and_has_no_radio(reaction):
    changes = {"leader": {"profile": "sines", "terms": [[0.3, 0.5]]}}
    trace = simulate(HUMANS, changes | {"controller.reaction_time": reaction})
    wish, late = idm(trace["gap"][:, 2], *trace["speed"].T[[2, 1]]), round(100 * reaction)
    np.testing.assert_allclose(trace["command"][late:, 2], wish[: len(wish) - late], atol=1e-9)
    assert (trace["mode"][:, 1:] == Mode.HUMAN).all()
    assert (trace["v2v_accepted"][:, 1:] == 0).all()


def test_humans_start_at_their_steady_gap_and_drive_a_free_road_at_their_set_speed():
    steady = brentq(idm, 5, 500, (20, 20))
    np.testing.assert_allclose(simulate(HUMANS)["gap"][:, 1:], steady, atol=1e-6)
    changes = {"vehicles.0.speed": 35, "vehicles.1.speed": 20, "sensors.radar_range": 150}
    free = simulate(HUMANS, changes | {"duration": 120})
    assert free["speed"][-1, 1] == pytest.approx(30, abs=0.01)


def test_a_humans_gain_is_that_of_the_linearised_model():
    omega, gap, step = 0.4, brentq(idm, 5, 500, (20, 20)), 1e-6
    on_gap, on_own, on_ahead = (
        idm(*(np.array([gap, 20, 20]) + step * unit)) / step for unit in np.eye(3)
    )
    s = 1j * omega
    response = np.exp(-0.505 * s) / (1 + 0.1 * s)  # with half a step of holding
    gain = response * (on_gap + on_ahead * s) / (s * s + response * (on_gap - on_own * s))
    leader = {"profile": "sines", "terms": [[0.02, omega, np.pi / 2]]}
    trace = simulate(HUMANS, {"leader": leader, "duration": 200})
    ahead, own = amplitudes(trace.time[10_000:], trace["speed"][10_000:, 1:], omega)
    assert own / ahead == pytest.approx(abs(gain), rel=1e-3)


def test_a_larger_share_equips_the_same_cars_and_more():
    def equipped(share, seed=0):
        changes = {"count": 42, "traffic.equipped": share, "seed": seed}
        cars = load_scenario("mixed_traffic", changes | {"vehicles.1.controller.type": "acc"}).cars
        assert all(car.vehicle.radio == (car.controller.type != "idm") for car in cars)
        return {car.index for car in cars[1:] if car.controller.type == "mrac_road"}

    none, some, more, every = map(equipped, (0, 0.25, 0.6, 1))
    assert [len(cars) for cars in (none, some, more, every)] == [0, 10, 24, 40]
    assert some < more
    assert some != equipped(0.25, seed=1)


def test_a_sweep_tells_who_joined_and_when_and_a_car_with_events_stays_equipped(cli):
    grid = "--grid=traffic.equipped=0,1", "--workers=1"
    assert cli("sweep", "join", *grid, "--out=s")[0] == 0
    with Path("s/results.csv").open() as file:
        since = [row["member_since"] for row in csv.DictReader(file)]
    trace = simulate("join")
    assert since[:6] == [""] * 6
    assert [*map(float, since[6:])] == [0, 0, 0, trace.time[trace["platoon_role"][:, 4] == 3][0]]


def test_a_sweep_over_the_share_reports_flow_wave_and_energy(cli):
    changes = {"count": 31, "rate": 50, "duration": 150}
    options = [f"--set={key}={value}" for key, value in changes.items()]
    grid = "--grid=traffic.equipped=0,1", "--grid=controller.type=mrac_road,acc", "--workers=1"
    status, text, _ = cli("sweep", "mixed_traffic", *options, *grid, "--out=s")
    assert (status, "wave growth" in text) == (0, True)
    humans, _, ours, acc = summary_of("s")["points"]
    assert humans["wave_growth"] > 3 > 1 > max(ours["wave_growth"], acc["wave_growth"])

    trace = simulate("mixed_traffic", changes | {"traffic.equipped": 0})
    speed, position = trace["speed"], trace["position"]
    assert humans["wave_growth"] == pytest.approx(speed[:, -1].std() / speed[:, 0].std())
    assert humans["last_min_speed"] == speed[:, -1].min()
    # Edie's flow: the distance driven, over the area that the string covers in time and space.
    area = (position[:, 0] - position[:, -1]).mean() * 150
    assert humans["flow"] == pytest.approx(
        3600 * (position[-1] - position[0])[1:].sum() / area, 1e-3
    )
    assert humans["energy"] > 1.1 * ours["energy"]


def test_energy_in_steady_driving_is_that_of_rolling_drag_and_grade(cli):
    options = "--set=road.grade=0.02", "--set=vehicles.*.drag=0.0005", "--set=duration=3000"
    cli("sweep", "plexe_path", *options, "--set=rate=5", "--set=leader.profile=constant", "--out=s")
    with Path("s/results.csv").open() as file:
        leader = next(csv.DictReader(file))
    force = 9.80665 * (0.01 + np.sin(np.arctan(0.02))) + 0.0005 * 27.78**2  # per kg
    assert float(leader["energy"]) == pytest.approx(force * 1e6 / 3600, rel=1e-3)
    assert summary_of("s")["points"][0]["wave_growth"] is None


def test_studies_judge_the_equipped_cars_and_leave_the_humans_be(cli):
    cars = load_scenario("mixed_traffic").cars
    equipped = [car.index for car in cars[1:] if car.controller.type != "idm"]
    status, text, _ = cli("stability", "mixed_traffic", "--set=controller.headway=2", "--out=s")
    assert (status, "Human drivers are not judged" in text) == (0, True)
    assert [v["vehicle"] for v in stability(load_scenario("mixed_traffic"))["vehicles"]] == equipped
    assert [car.index for car in cars_to_check(load_scenario("mixed_traffic"), None)] == equipped[
        :1
    ]

    cli("compare", "cut_in_no_radio", "--controllers=acc", "--set=duration=30", "--out=c")
    vehicles = summary_of("c/acc")["vehicles"]
    assert vehicles[2]["time_in_mode"]["human"] == pytest.approx(10, abs=0.1)
    with Path("c/comparison.csv").open() as file:
        compared = float(next(csv.DictReader(file))["rms_spacing_error"])
    assert compared == max(vehicles[n]["rms_spacing_error"] for n in (1, 3, 4))
