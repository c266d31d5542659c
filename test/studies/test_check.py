"""`platoon check`."""

import json
from pathlib import Path

import pytest

from platoon_ros import load_scenario
from platoon_ros.studies.check.manoeuvres import CASES
from platoon_ros.studies.check.physics import bound
from platoon_ros.studies.check.staging import stage
from platoon_ros.studies.check.suite import try_case

from test.support.common import simulate, summary_of


@pytest.mark.parametrize("car", ["measured_car", "split_powertrain", "truck"])
def test_mrac_road_passes_in_2_seeds(cli, car):
    """benchmarks/road.py runs 20."""
    status, text, _ = cli("check", car, "--json", "--runs=2")
    result = json.loads(text)
    assert [case for case in result["cases"] if case["status"] == "fail"] == []
    assert (status, result["passed"], Path("runs").exists()) == (0, True, False)
    assert result["counts"]["pass"] >= len(result["cases"]) - 4


@pytest.mark.parametrize("car", ["measured_car", "split_powertrain", "truck"])
def test_mrac_road_passes_with_ideal_sensors_too(cli, car):
    status, text, _ = cli("check", car, "--json", "--set=sensors=null")
    assert (status, json.loads(text)["counts"]["fail"]) == (0, 0)


@pytest.mark.parametrize("case", CASES["a bad day"][:-1], ids=lambda case: case.name)
def test_mrac_icl_gets_through_a_bad_day_in_20_seeds(case):
    car = load_scenario("measured_car", {"controller.type": "mrac_icl"}).cars[1]
    assert {try_case("", case, car, seed).status for seed in range(20)} == {"pass"}


def test_a_failure_gives_status_1_a_margin_and_a_scenario_that_repeats_it(cli):
    status, text, _ = cli("check", "--set=controller.type=ploeg", "--out=a")
    cases = summary_of("a")["cases"]
    number, case = next((n, c) for n, c in enumerate(cases, 1) if "falls silent" in c["name"])
    assert (status, case["status"], case["margin"] < 0, "FAIL" in text) == (1, "fail", True, True)
    assert "Likely cause: no guard watches over the law; set `controller.supervisor: true`" in text
    (file,) = Path("a/cases").glob(f"{number:02}_*")
    assert simulate(file)["gap"][:, 1].min() - 0.4 == pytest.approx(case["margin"])
    assert "<svg" in Path("a/report.html").read_text()


def test_a_failure_names_its_cause_and_the_key_that_mends_it(cli):
    result = json.loads(cli("check", "--set=controller.standstill=0", "--json")[1])
    (hint,) = result["hints"]
    assert hint["changes"] == {"controller.standstill": 2}  # as the scenario has it, and passes
    assert hint["mends"] == [case["name"] for case in result["cases"] if case["status"] == "fail"]


def test_what_physics_forbids_is_the_textbook_calculation():
    (case,) = (case for case in CASES["UN R157"] if "10 m/s slower" in case.name)
    changes = {"vehicles": [{"tau": 0.001, "dead_time": 0.8, "limits": [-5, 2]}]}
    car = load_scenario("measured_car", changes).cars[1]
    limit = bound(case, stage(case, car, 0))
    assert limit.closes_in == pytest.approx(10 * (0.2 + 0.8) + 10**2 / (2 * 5), abs=0.15)
    assert limit.gap == pytest.approx(10 * (10 / 12 + 0.35), abs=0.15)
    outcome = try_case("", case, car, 0)
    assert (outcome.status, "closes in by 20.0 m" in outcome.reason) == ("forbidden", True)


def test_each_kind_of_follower_is_checked_and_cases_without_meaning_say_so(cli):
    Path("s.yaml").write_text(
        "controller: {type: mrac_road, standstill: 2}\n"
        "vehicles: [{tau: 0.2}, {tau: 0.2}, {tau: 0.2}, {tau: 0.3, radio: false}]"
    )
    cases = json.loads(cli("check", "s.yaml", "--json")[1])["cases"]
    assert {case["vehicle"] for case in cases} == {1, 3}
    cases = json.loads(cli("check", "s.yaml", "--json", "--vehicle=3")[1])["cases"]
    assert sum(case["status"] == "not applicable" for case in cases) == 4
    assert "1 to 3" in cli("check", "s.yaml", "--vehicle=0")[2]
