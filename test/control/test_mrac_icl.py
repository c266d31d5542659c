"""`mrac_icl` and the supervisor, on the shipped scenarios. Noisy ones run with 20 seeds."""

import numpy as np
import pytest

import platoon_ros
from platoon_ros import Mode
from platoon_ros.control.guard.emergency import required_deceleration

from test.support.common import PAPER_LAGS, amplitudes, batch, seeds, simulate


def test_learns_under_noise_and_then_holds_through_600_s_of_cruising():
    """benchmarks/accuracy.py has 20 seeds."""
    drives = {"leader.end": 100}, {"leader.profile": "constant"}
    cases = [case for drive in drives for case in seeds({"duration": 700, **drive})[:6]]
    estimate, converged = batch("noisy_sines", cases, "tau_hat", "converged")
    assert (np.abs(estimate[10_000, :6] - PAPER_LAGS) < np.maximum(0.005, 0.03 * PAPER_LAGS)).all()
    assert converged[10_000, :6].all()
    assert np.ptp(estimate[10_000:, :6], axis=0).max() < 0.005
    assert np.ptp(estimate[:, 6:], axis=0).max() < 0.005
    assert not converged[:, 6:].any()


def test_the_published_deviation_covers_the_error():
    estimate, deviation = batch("noisy_sines", seeds({"duration": 40}), "tau_hat", "tau_std")
    assert (np.abs(estimate[-1] - PAPER_LAGS) < 3 * deviation[-1]).all()
    assert deviation[-1].max() < 0.01


def test_follows_a_lag_that_doubles():
    (estimate,) = batch("lag_change", seeds(), "tau_hat")
    assert np.abs(estimate[-1] / (2 * PAPER_LAGS) - 1).max() < 0.1


@pytest.mark.parametrize("name", ["biased_accelerometer", "grade"])
def test_bias_and_grade_leave_no_offset(name):
    error, estimate = batch(name, seeds(), "spacing_error", "tau_hat")
    assert np.abs(error.mean(axis=0)).max() < 0.1
    assert np.abs(estimate[-1] - PAPER_LAGS).max() < 0.005


@pytest.mark.parametrize("name", ["brake", "brake_lossy_link", "brake_lost_link", "plexe_braking"])
def test_hard_braking_keeps_a_metre(name):
    gap, speed, mode = batch(name, seeds(), "gap", "speed", "mode")
    assert gap.min() > 1
    assert speed[-1, :, 0].max() == 0
    assert (mode[:, :, 0] == Mode.EMERGENCY_BRAKE).any(axis=0).all()
    assert not (mode[:490] == Mode.EMERGENCY_BRAKE).any()


def test_without_the_supervisor_a_lost_link_is_a_crash():
    trace = simulate("brake_lost_link", {"controller.supervisor": False, "sensors": None})
    assert np.nanmin(trace["gap"]) < 0


@pytest.mark.parametrize(
    "changes",
    [{}, {"controller.dead_time": 0.3, "controller.headway": 0.9}],
    ids=["learnt", "told"],
)
def test_cars_with_dead_time_amplify_nothing(changes):
    omegas = (0.2, 0.5, 1, 1.5, 2, 2.5, 3)
    cases = [{**changes, "duration": 120, "leader.terms": [[0.4, omega]]} for omega in omegas]
    (a,) = batch("dead_time", cases, "acceleration")
    time = np.arange(len(a))[8000:] / 100
    for case, omega in enumerate(omegas):
        sizes = np.array(
            [0.4 / np.hypot(1, 0.32 * omega), *amplitudes(time, a[8000:, case], omega)]
        )
        assert (sizes[1:] / sizes[:-1]).max() < 1.02


def test_runs_without_an_accelerometer():
    trace = simulate("no_accelerometer")
    assert np.nanmax(np.abs(trace["spacing_error"])) < 0.1
    np.testing.assert_allclose(trace["tau_hat"][-1, 1:], PAPER_LAGS, rtol=0.02)


def test_bad_messages_are_counted_and_do_no_harm():
    trace = simulate("bad_messages")
    assert np.abs(trace["command"]).max() < 3
    np.testing.assert_allclose(trace["tau_hat"][-1, 1:], PAPER_LAGS, rtol=0.01)
    for follower in platoon_ros.summarize(trace)["vehicles"][1:]:
        assert follower["v2v_invalid"] == pytest.approx(0.1 * 20 * 85, rel=0.3)
        assert follower["v2v_stale"] > 100
        assert follower["time_in_mode"]["radar_only"] == pytest.approx(17, abs=3)


def test_falls_back_on_radar_and_returns_without_a_jolt():
    trace = simulate("noisy_sines", {"sensors": None, "link.outages": [[30, 50]], "duration": 70})
    mode, headway = trace["mode"][:, 1], trace["headway"][:, 1]
    np.testing.assert_allclose(trace.time[1:][np.diff(mode) != 0], [30.5, 52], atol=0.02)
    assert (headway[2900], headway[4500], headway[-1]) == (0.72, 1.0, 0.72)
    assert np.abs(np.diff(headway)).max() <= 0.05 * 0.01 + 1e-12
    assert np.abs(np.diff(trace["acceleration"][2500:, 1:], axis=0)).max() / 0.01 < 1.5


def test_ordinary_loss_leaves_the_headway_alone_and_the_platoon_string_stable():
    trace = simulate("noisy_sines", {"link": {"rate": 10, "delay": 0.1, "loss": 0.3}})
    assert (trace["mode"] == Mode.RADAR_ONLY).any()
    assert (trace["headway"][:, 1:] == 0.72).all()
    assert platoon_ros.summarize(trace)["string_stable"]


def test_a_flickering_link_does_not_make_the_mode_chatter():
    outages = [[start, start + 0.7] for start in range(5, 100, 3)]
    trace = simulate("noisy_sines", {"link.outages": outages, "count": 2})
    assert np.count_nonzero(np.diff(trace["mode"][:, 1])) <= 3


@pytest.mark.parametrize("law", ["mrac_cl", "mrac_icl"])
def test_a_new_headway_is_ramped_and_spoils_no_estimate(law):
    changes = {"controller.headway_changes": [[30, 1.2]], "controller.type": law, "duration": 60}
    trace = simulate("paper_sines", changes)
    assert trace["headway"][3499, 1] == pytest.approx(0.72 + 5 * 0.05)
    np.testing.assert_allclose(trace["gap"][-1, 1:], 1.2 * trace["speed"][-1, 1:], atol=0.01)
    np.testing.assert_allclose(trace["tau_hat"][-1, 1:], PAPER_LAGS, rtol=0.02)


def test_the_gap_forms_again_after_a_car_cuts_in_and_leaves():
    trace = simulate("cut_in")
    gap, error = trace["gap"][:, 3], trace["spacing_error"][:, 3]
    assert np.isnan(trace["position"][[1999, 6000], 2]).all()
    assert gap[2000] == pytest.approx((gap[1999] - 4.5) / 2, abs=0.05)
    assert error[6000] > 25
    assert np.abs(error[[5900, -1]]).max() < 0.05
    assert np.nanmax(np.abs(trace["acceleration"])) < 2


def test_stops_and_moves_off_with_the_leader(tmp_path):
    (tmp_path / "town.csv").write_text("t,v (m/s)\n0,10\n10,10\n15,0\n30,0\n35,8\n60,8\n")
    changes = {"leader": {"profile": "trace", "file": "town.csv"}, "duration": 60}
    mode, speed, gap = batch("noisy_sines", seeds(changes), "mode", "speed", "gap")
    assert (mode[2900] == Mode.STANDSTILL).all()
    assert (speed[2900] == 0).all()
    assert np.count_nonzero(np.diff(mode, axis=0), axis=0).max() == 2
    np.testing.assert_allclose(speed[-1], 8, atol=0.2)
    assert gap.min() > 1.5


@pytest.mark.parametrize(
    ("room", "speed", "speed_p", "a_p", "wait", "expected"),
    [
        (50, 20, 0, 0, 0, 20**2 / (2 * 50)),
        (50, 20, 0, 0, 0.5, 20**2 / (2 * 40)),
        (10, 20, 15, 0, 0, 5**2 / (2 * 10)),
        (10, 20, 20, -8, 0, 20**2 / (2 * (10 + 20**2 / 16))),
        (10, 15, 20, 0, 0, 0),
    ],
)
def test_required_deceleration_is_that_of_kinematics(room, speed, speed_p, a_p, wait, expected):
    needed = required_deceleration(room, speed, 0, speed_p, a_p, wait, 0.05)
    assert needed == pytest.approx(expected, abs=1e-6)
