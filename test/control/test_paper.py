"""The paper's runs and theorems."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_continuous_lyapunov

import platoon_ros
from platoon_ros.control.laws.paper import ReferenceModel, Regressor
from platoon_ros.settings.keys import ControllerSettings

from test.support.common import DATA, PAPER_LAGS, batch, public, simulate

LEADERS = ("sines", "constant")


@pytest.mark.parametrize("law", ["linear", "mrac", "mrac_cl"])
def test_runs_at_1_khz_match_the_continuous_solutions(law):
    cases = [{"controller.type": law, "rate": 1000, "leader.profile": p} for p in LEADERS]
    errors, estimates = batch("paper_sines", cases, "spacing_error", "tau_hat")
    for case, leader in enumerate(LEADERS):
        rows = np.genfromtxt(DATA / f"reference/{law}_{leader}.csv", delimiter=",", names=True)
        rows = rows[rows["vehicle"] > 0]
        ours = errors[
            np.round(rows["time"] * 1000).astype(int), case, rows["vehicle"].astype(int) - 1
        ]
        np.testing.assert_allclose(ours, rows["spacing_error"], atol=0.020, rtol=0)
        np.testing.assert_allclose(estimates[-1, case], rows["tau_hat"][-4:], atol=0.001, rtol=0)


def test_without_excitation_only_concurrent_learning_converges():
    cases = [{"controller.type": law} for law in ("mrac_cl", "mrac")]
    (estimates,) = batch("paper_constant", cases, "tau_hat")
    concurrent, plain = np.abs(estimates[-1] / PAPER_LAGS - 1).max(axis=1)
    assert concurrent < 0.005
    assert plain > 0.05


def test_learning_decouples_the_disturbance_that_the_linear_law_leaves():
    cases = [{"controller.type": law} for law in ("mrac_cl", "linear")]
    (errors,) = batch("paper_sines", cases, "spacing_error")
    adaptive, linear = np.abs(errors[5000:]).max(axis=(0, 2))
    assert adaptive < 0.001
    assert linear == pytest.approx(0.045, abs=0.003)


def test_reference_model_has_the_known_poles_and_lyapunov_solution():
    regressor = Regressor(ControllerSettings())
    expected = [-1 / 0.72, -0.72 - 0.96j, -0.72 + 0.96j]
    np.testing.assert_allclose(
        np.sort_complex(np.linalg.eigvals(regressor.closed_loop())), expected
    )
    q = np.array([[2, 0.5, -0.3], [0.5, 1, 0.1], [-0.3, 0.1, 3]])
    for settings in (ControllerSettings(), ControllerSettings(headway=1.7, theta=(0.3, 4))):
        regressor = Regressor(settings)
        model, p = (
            ReferenceModel(regressor, q),
            solve_continuous_lyapunov(np.transpose(regressor.closed_loop()), -q),
        )
        np.testing.assert_allclose([model.p13, model.p23, model.p33], p[2])


platoons = st.fixed_dictionaries(
    {
        "vehicles.1.tau": st.floats(0.05, 0.8),
        "vehicles.1.speed": st.floats(17, 23),
        "vehicles.1.position": st.floats(-40, -33),
        "controller.headway": st.floats(0.6, 1.3),
        "controller.theta": st.tuples(st.floats(0.5, 2), st.floats(1, 2)),
        "controller.tau_initial": st.floats(0.1, 0.6),
        "controller.gamma1": st.floats(0.1, 1),
        "controller.gamma2": st.floats(0.01, 1),
        "controller.q": st.tuples(*[st.floats(0.3, 2)] * 3),
        "controller.history": st.integers(1, 5),
        "controller.sample": st.sampled_from(["first", "largest"]),
    }
)
PAIR = {"rate": 50, "duration": 60, "vehicles": [{"tau": 0.2, "speed": 20}, {"tau": 0.1}]}


@given(platoons)
def test_theorem_1_spacing_error_vanishes_under_mrac(changes):
    trace = simulate(PAIR, changes | {"controller.type": "mrac"})
    assert abs(trace["spacing_error"][-1, 1]) < 0.01 * abs(trace["spacing_error"][0, 1])


@given(platoons)
def test_theorem_2_estimate_converges_without_excitation(changes):
    trace = simulate(PAIR, changes)
    assert trace["tau_hat"][-1, 1] == pytest.approx(changes["vehicles.1.tau"], rel=0.01)
    assert abs(trace["spacing_error"][-1, 1]) < 1e-3


@given(platoons)
def test_speed_swings_do_not_grow_once_the_lag_is_learnt(changes):
    trace = simulate(PAIR, changes | {"leader": {"profile": "sines", "terms": [[1, np.pi / 5]]}})
    ahead, own = trace["speed"][-1000:].T  # two whole periods
    assert np.mean(own**2 - ahead**2) < 0
    assert np.abs(trace["spacing_error"][-1000:, 1]).max() < 0.01


def test_a_huge_start_error_keeps_the_estimate_within_its_bounds():
    trace = simulate(PAIR, {"vehicles.1.position": -300, "controller.tau_bounds": [0.05, 0.5]})
    assert 0.05 <= trace["tau_hat"][:, 1].min() <= trace["tau_hat"][:, 1].max() <= 0.5
    assert trace["tau_hat"][-1, 1] == pytest.approx(0.1, rel=1e-3)


def test_saturated_samples_teach_nothing_wrong():
    trace = simulate(PAIR, {"vehicles.1.position": -60, "vehicles.1.limits": [-2, 1]})
    assert trace["limited"][:, 1].any()
    assert trace["command"][:, 1].max() == 1
    assert trace["tau_hat"][-1, 1] == pytest.approx(0.1, rel=0.01)


def test_us06_as_published():
    leader = {"profile": "trace", "file": str(public("cycles/us06col.txt"))}
    trace = simulate({"leader": leader, "controller": {"standstill": 2}})
    assert trace.time[-1] == 600
    assert trace["position"][-1, 0] == pytest.approx(12_888, rel=0.005)
    assert trace["speed"].min() >= 0
    assert platoon_ros.summarize(trace)["collisions"] == 0
    np.testing.assert_allclose(trace["tau_hat"][-1, 1:], PAPER_LAGS, rtol=0.02)


def test_ploeg_matches_sumo_and_mrac_icl_leaves_a_hundredth_of_its_error():
    platoon = {"duration": 200, "leader": {"profile": "sines"}}
    cases = [{"controller.type": law} for law in ("ploeg", "mrac_icl")]
    ploeg, ours = np.abs(batch(platoon, cases, "spacing_error")[0][10_000:]).max(axis=0)
    np.testing.assert_allclose(ploeg, [0.180, 0.058, 0.232, 0.057], atol=0.005)
    assert ours.max() < ploeg.max() / 100
