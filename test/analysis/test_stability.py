"""`platoon stability`, against independent figures, closed forms and the simulation."""

import json
from pathlib import Path

import pytest

from platoon_ros import InputError, load_scenario, stability

from test.support.common import amplitudes, simulate

IDEAL = {"count": 2, "vehicles": [{"tau": 0.2, "speed": 20}]}
MEASURED = {"vehicles.*.tau": 0.32, "vehicles.*.dead_time": 0.3, "link.delay": 0.1}


def follower(changes, tau_hat=None):
    return stability(load_scenario(IDEAL, changes), tau_hat)["vehicles"][0]


@pytest.mark.parametrize(
    ("changes", "tau_hat", "peak"),
    [
        ({}, None, 1.0),
        ({"link.delay": 0.3}, None, 1.0),
        ({"link.delay": 0.5}, None, 1.121),
        ({"link.delay": 1.0}, None, 1.408),
        ({"link.loss": 1}, None, 1.139),
        ({"link.loss": 1, "controller.headway": 1.0}, None, 1.0),
        (MEASURED, 0.32, 1.82),
        (MEASURED, None, 1.16),
        ({**MEASURED, "controller.type": "mrac_icl"}, None, 1.16),
        ({**MEASURED, "controller.headway": 1.0}, None, 1.0),
    ],
)
def test_peak_gains(changes, tau_hat, peak):
    result = follower(changes, tau_hat)
    assert result["peak_gain"] == pytest.approx(peak, abs=0.01)
    assert result["stable"]
    assert result["string_stable"] is (peak == 1)


@pytest.mark.parametrize(
    ("changes", "cause", "remedy"),
    [
        ({"link.loss": 1}, "lack of V2V", "controller.headway"),
        ({"link.delay": 0.5}, "link.delay", "controller.headway"),
        (MEASURED, "dead time of 0.3 s", "controller.type: mrac_road"),
        ({"controller.type": "linear", "vehicles.1.tau": 0.9}, "τ̂ at 0.15", "tau_initial: 0.9"),
        ({"controller.type": "ploeg", "vehicles.1.tau": 0.9}, "car ahead", "controller.headway"),
        ({"controller.type": "acc", "controller.headway": 0.3}, "too short", "headway: 0.4"),
    ],
)
def test_a_follower_that_amplifies_is_told_why_and_what_helps(changes, cause, remedy):
    result = follower(changes)
    *keys, command = result["remedies"]
    assert (cause in result["causes"][0], remedy in "".join(keys)) == (True, True)
    assert "platoon tune" in command
    key, value = next(key for key in keys if remedy in key).strip("`").split(": ")
    assert follower(changes | {key: value})["string_stable"]


def test_ploeg_behind_its_like_has_the_gain_of_a_lag_however_its_brakes_differ():
    """Γ = 1/(1 + hs) between equal cars on an ideal link."""
    cars = {"vehicles.*.brake_tau": 0.05, "vehicles.*.brake_gain": 1.4}
    assert follower(cars | {"controller.type": "ploeg"})["min_headway"] == 0.01


def test_an_error_names_the_argument_in_python_and_the_flag_in_a_terminal(cli):
    with pytest.raises(InputError, match=r"^tau_hat=: "):
        follower({}, -1)
    assert "--tau-hat: " in cli("stability", "--tau-hat=-1")[2]


def test_a_guess_far_too_low_is_unstable():
    result = follower(MEASURED, 0.15)
    assert result["peak_gain"] == pytest.approx(8.6, abs=0.05)
    assert not result["stable"]


@pytest.mark.parametrize(("share", "stable"), [(0.98, False), (1.02, True)])
def test_stability_changes_where_routh_says(share, stable):
    least = 2 / ((1 / 0.72 + 1.44) * (2 + 1.44))  # of τ̂/τ, in s³ + ρ(|k₃|s² + (k₂ + hk₁)s + k₁)
    assert follower({}, 0.2 * least * share)["stable"] is stable


@pytest.mark.parametrize(
    ("changes", "headway"), [({"controller.type": "acc"}, 2 * 0.2), ({"link.loss": 1}, 1.0)]
)
def test_smallest_headway_is_the_closed_form(changes, headway):
    assert follower(changes)["min_headway"] == pytest.approx(headway, rel=0.03)


@pytest.mark.parametrize(
    "changes",
    [
        {"link.delay": 0.5, "controller.gamma1": 0, "controller.gamma2": 10},
        # A peak this sharp feels the half step that sampling adds: 2.6 % at 100 Hz.
        {"controller.type": "linear", "vehicles.1.tau": 0.9, "rate": 250},
        {
            "link.delay": 0.6,
            "link.rate": 10,
            "controller.gamma1": 0,
            "controller.gamma2": 0,
            "controller.tau_initial": 0.2,
        },
        {"controller.type": "ploeg", "vehicles.1.tau": 0.6, "link.delay": 0.2},
        {"controller.type": "acc", "vehicles.1.tau": 0.6},
        {**MEASURED, "controller.type": "mrac_icl", "controller.dead_time": 0.3},
        {
            **MEASURED,
            "controller": {"type": "mrac_icl", "tau_initial": 0.4, "tau_bounds": [0.3, 0.4]},
        },
        {"link.delay": 0.6, "controller.type": "mrac_icl", "sensors.accelerometer": False},
    ],
)
def test_the_peak_is_what_a_run_shows(changes):
    predicted = follower(changes)
    omega = predicted["peak_frequency"]
    trace = simulate(IDEAL, {**changes, "leader": {"profile": "sines", "terms": [[0.3, omega]]}})
    late = trace.time > 60
    ahead, own = amplitudes(trace.time[late], trace["acceleration"][late], omega)
    assert predicted["peak_gain"] > 1.03
    assert own / ahead == pytest.approx(predicted["peak_gain"], rel=0.02)


def test_the_command_prints_json_or_writes_a_report(cli):
    status, text, _ = cli("stability", "dead_time", "--json")
    vehicles = json.loads(text)["vehicles"]
    assert (status, [v["vehicle"] for v in vehicles]) == (0, [1, 2, 3, 4])
    assert 0.72 < vehicles[0]["min_headway"] < 1
    longest = vehicles[0]["max_headway"]
    beyond = [follower({**MEASURED, "controller.headway": longest + d}) for d in (0, 0.1)]
    assert [result["string_stable"] for result in beyond] == [True, False]
    assert not Path("runs").exists()
    assert "string stable" in cli("stability", "dead_time", "--out", "a")[1]
    assert "<svg" in Path("a/report.html").read_text()
