"""`platoon tune`, judged on the true car that made the log."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from platoon_ros import load_scenario
from platoon_ros.analysis.identification import fit_log
from platoon_ros.records.views.powertrain import read_drive_log
from platoon_ros.studies.tune.design import design
from platoon_ros.studies.tune.scenario_text import scenario_text
from platoon_ros.studies.tune.search import first_estimates, search
from platoon_ros.studies.tune.specification import (
    FITTED,
    specification_from_fit,
    specification_from_scenario,
)

from test.support.car_logs import on_the_true_car, random_car, speed_loop_log, write_drive
from test.support.common import public, simulate, summary_of


def specification_of(path, changes):
    return specification_from_fit(fit_log(read_drive_log([Path(path)], {})), changes)


@pytest.mark.longest
def test_a_measured_cars_log_gives_a_scenario_that_drives_as_it_says(cli):
    status, text, _ = cli("tune", public("powertrain/007"), "--out=a")
    result, trace = summary_of("a"), simulate("a/scenario.yaml")
    assert (status, result["check"]["passed"], trace.count) == (0, True, 5)
    assert "scenario:=a/scenario.yaml" in text
    assert load_scenario(result["scenario"]).settings == load_scenario("a").settings
    assert (result["assumed"]["link.rate"], result["assumed"]["link.delay"]) == (10, 0.1)
    known = result["scenario"]["controller"]["known"]
    for name, value in {"tau": 0.32, "dead_time": 0.3, "gain": 0.98}.items():  # another's fit
        assert known[name][0] < value < known[name][1]
    driven = (trace["gap"][trace.time > 20, 1:] - 2) / trace["speed"][trace.time > 20, 1:]
    assert np.abs(driven.mean(axis=0) - result["headway"]).max() < 0.05
    assert result["headway"] <= 1
    assert np.all(np.diff([row["hardest_braking"] for row in result["by_headway"]]) < 0)
    assert result["by_delay"][-1]["safe_headway"] > result["by_delay"][0]["safe_headway"]
    assert "<svg" in Path("a/report.html").read_text()


@pytest.mark.parametrize(("law", "seed"), [("mrac_road", 7), ("ploeg", 3)])
def test_the_result_holds_on_the_true_car_whose_brakes_are_unlike_its_engine(law, seed):
    """benchmarks/tuning.py has 100 cars."""
    car = random_car(seed)
    found = design(specification_of(write_drive("log.csv", car, seed), {"controller.type": law}))
    true = on_the_true_car(found.specification.tree(), car, seed)
    assert (true["held"], true["linear"], true["faults"]) == (True, True, False)
    assert (true["growth"] <= 1.02, true["gap"] > 0.5) == (True, True)
    assert true["driven"] == pytest.approx(found.headway, abs=0.05)


def test_the_shortest_headway_of_acc_is_twice_the_lag():
    tree = {"controller": {"type": "acc"}, "vehicles": [{"tau": 0.5}], "count": 2}
    changes = {"sensors.radar_rate": 100, "controller.known": {"tau": [0.4, 0.6], "dead_time": 0}}
    specification = specification_from_scenario(tree, changes | {"controller.known.gain": 1}, None)
    assert search(specification, 0.3)["controller.headway"] == pytest.approx(2 * 0.6, abs=0.03)


def test_the_papers_law_gets_the_gains_that_its_closed_form_asks_for():
    """Without V2V string stability takes h²θ₁/τ̄ ≥ 2, so the first gains need 1 s."""
    changes = {"controller.type": "mrac_cl", "link.loss": 1, "sensors.radar_rate": 100}
    changes |= {"controller.supervisor": False}  # which would put the radar in the place of V2V
    keys = {"vehicles": [{"tau": 0.2}], "count": 2}
    specification = specification_from_scenario(keys, changes, None)
    found = search(specification.extended(first_estimates(specification), FITTED), 0.7)
    assert found["controller.headway"] == pytest.approx(0.7, abs=0.03)
    assert found["controller.headway"] ** 2 * found["controller.theta"][0] / 0.5 >= 2


def test_what_the_user_tells_is_kept_and_not_called_assumed():
    told = {"link.delay": 0.02, "vehicles.*.limits": [-6, 1.5], "controller.theta": [2, 2]}
    specification = specification_of(
        write_drive("log.csv", random_car(0)), told | {"controller.headway": 1.5}
    )
    found = design(specification)
    tree = yaml.safe_load(text := scenario_text(found.specification, "a\ncount: 9"))
    assert (tree["count"], found.headway, found.limited_by) == (5, 1.5, "the request")
    assert (tree["controller"]["theta"], tree["controller"]["max_link_delay"]) == ([2, 2], 0.02)
    assert tree["controller"]["known"]["braking"] == pytest.approx(6 * 0.89, abs=0.2)
    assert "delay: 0.02  # s; given" in text


def test_a_radars_delay_becomes_a_bound_of_its_own():
    prompt, late = (
        specification_from_scenario("measured_car", {"sensors.radar_delay": delay}, None).keys
        for delay in (0, 0.08)
    )
    key = "controller.known.response_time"
    assert (late[key], late["controller.known.radar_delay"]) == (prompt[key], 0.08)


def test_a_log_with_a_radar_gives_the_bounds_on_it(cli):
    """Its noise is 0.2 m and 0.1 m/s, and a bound is a few standard deviations."""
    write_drive("log.csv", random_car(0))
    log = np.genfromtxt("log.csv", delimiter=",", skip_header=1)
    time, noise = log[:, 0], np.random.default_rng(0).normal(0, [0.2, 0.1], (len(log), 2))
    radar = np.c_[40 + 3 * np.sin(time / 3), np.cos(time / 3)] + noise
    header = Path("log.csv").read_text().partition("\n")[0] + ",gap (m),relative_speed (m/s)"
    np.savetxt("log.csv", np.c_[log, radar], "%.4f", ",", header=header, comments="")
    cli("tune", "log.csv", "--out=a", "--set=controller.headway=2", "--set=rate=50")
    known = summary_of("a")["scenario"]["controller"]["known"]
    assert (3 < known["gap_error"] / 0.2 < 6, 3 < known["relative_speed_error"] / 0.1 < 7) == (1, 1)
    assert cli("replay", "log.csv", "--set=rate=50", "--out=b")[0] == 0
    assert summary_of("b")["radar"]["gap_error"] == pytest.approx(known["gap_error"], rel=0.05)
    assert "gap_error" in Path("b/report.html").read_text()


def test_weak_brakes_start_far_apart_but_cost_no_headway_behind_their_like():
    car = {"tau": 0.3, "dead_time": 0.1, "limits": [-4, 2], "speed": 25}
    found = design(specification_from_scenario({"vehicles": [car], "count": 2}, {}, None))
    assert (found.limited_by, found.flaws(), found.headway < 0.7) == ("safety", [], True)


def test_a_rig_that_takes_speeds_is_tuned_by_radar_since_it_can_promise_nothing():
    rows = speed_loop_log(0.15, 0.05, usual=2)
    np.savetxt("log.csv", rows, delimiter=",", header="time,cmd_vel,speed", comments="")
    found = design(specification_of("log.csv", {"controller.scale": 0.1, "rate": 50}))
    assert "controller.max_link_delay" not in found.specification.keys
    assert (found.flaws(), found.headway > 0.15 + 0.05) == ([], True)


@pytest.mark.parametrize(
    ("commands", "noise", "cause"),
    [((0, 2.5), 0.05, "hardly the brakes"), ((-0.05, 0.05), 0.2, "weak excitation")],
)
def test_a_log_that_says_too_little_is_refused_with_advice(cli, commands, noise, cause):
    write_drive("log.csv", random_car(0), noise=noise, commands=commands)
    status, text, error = cli("tune", "log.csv", "--out=a")
    assert (status, text, Path("a").exists()) == (2, "", False)
    assert (cause in error, "drive for 90 s" in error) == (True, True)


def test_so_is_a_saturated_one(cli):
    status, _, error = cli("tune", public("powertrain/002"))
    assert (status, "(saturation" in error, "drive for 90 s" in error) == (2, True, True)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--set=controller.type=path", "no linear law"),
        ("--set=controller.safe_gap=false", "relies on the safety filter"),
        ("--set=leader.profile=brake", "takes only"),
        ("--set=vehicles.*.limits=null", "limits: tuning needs it"),
        ("--set=vehicles.*.speed=0", "speed: tuning needs it"),
        ("--vehicle=7", "1 to 4"),
    ],
)
def test_what_cannot_be_tuned_is_named(cli, option, cause):
    status, _, error = cli("tune", "measured_car", option)
    assert (status, cause in error) == (2, True)


@pytest.mark.long
def test_a_failed_check_gives_status_1_and_its_cause(cli):
    touching = "--set=controller.standstill=0", "--set=sensors.radar_delay=0.08"
    status, text, _ = cli("tune", "half_a_second", "--json", "--set=rate=50", *touching)
    result = json.loads(text)
    assert (status, result["passed"], Path("runs").exists()) == (1, False, False)
    assert result["check"]["hints"][0]["changes"] == {"controller.standstill": 2}


def test_a_weak_robots_failed_cases_are_named(cli):
    """An engine of 1 m/s² cannot move off on a hill of 15 %, which pulls at 1.46 m/s²."""
    robot = "--set=controller.scale=0.1", "--set=vehicles.*.limits=[-2, 1]", "--set=rate=50"
    Path("robot.yaml").write_text("count: 2\nvehicles: [{tau: 0.2}]")
    status, text, _ = cli("tune", "robot.yaml", *robot, "--set=controller.headway=0.7", "--out=a")
    assert (status, "In the check, moving off on a 15 % hill (fail)" in text) == (1, True)
    assert "try other gains" not in text
