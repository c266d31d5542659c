"""`mpc`, and its quadratic program against a car and an optimiser that are written apart."""

import sys

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import minimize
from scipy.signal import lsim

from platoon_ros import InputError, load_scenario, summarize
from platoon_ros.baselines.mpc_problem import TIMES, Problem, Solver, Tuning

from test.support.common import simulate


@pytest.fixture
def osqp():
    return pytest.importorskip("osqp", reason="needs the extra `mpc`")


def test_the_plan_is_the_best_one_within_the_limits(osqp):
    tuning = Tuning(
        0.8, -3.0, 2.0, 8.0, tau=0.4, dead_time=0.2, w_rate=1, w_acceleration=0.1, w_jerk=0.02
    )
    e, nu, a, disturbance, ahead = -1.0, -1.5, 0.3, -0.2, -2.5
    known = np.r_[e, nu, a, disturbance, 50, [0.5] * 5, [ahead] * len(TIMES)]
    time = np.arange(0, 3.2001, 0.005)
    knots = np.round((0.2 + TIMES[1:]) / 0.005).astype(int)

    def errors(plan):
        drive = np.interp(time, 0.2 + TIMES, np.r_[0.5, plan]) + disturbance
        own = lsim(([1], [0.4, 1]), drive - a, time)[1] + a
        gained = cumulative_trapezoid(own, time, initial=0)
        closing = nu + ahead * time - gained
        error = e + cumulative_trapezoid(closing, time, initial=0) - 0.8 * gained
        rows = error, closing - 0.8 * own, 0.1**0.5 * own
        return np.r_[
            np.ravel([row[knots] for row in rows]), 0.02**0.5 * np.diff(plan, prepend=0.5) / 0.15
        ]

    free = errors(np.zeros(20))
    slopes = np.column_stack([errors(move) - free for move in np.eye(20)])
    jerks = {"type": "ineq", "fun": lambda plan: 1.2**2 - np.diff(plan, prepend=0.5) ** 2}
    best = minimize(
        lambda plan: np.sum((free + slopes @ plan) ** 2), np.zeros(20), bounds=[(-3, 2)] * 20,
        constraints=jerks, tol=1e-9,
    ).x  # fmt: skip
    problem = Problem(tuning)
    unconstrained = problem.unconstrained(known[None])
    assert problem.violates(known[None], unconstrained).all()
    assert (best[0], best.min()) == pytest.approx((-0.7, -3))
    assert Solver().solve(problem, known, unconstrained[0]) == pytest.approx(best, abs=0.03)


def test_it_follows_unknown_cars_better_for_sharing_its_plans(osqp):
    changes = {"controller.type": "mpc", "duration": 30, "road.grade": 0.03}
    shared = summarize(simulate("unknown_cars", changes))
    unlinked = summarize(simulate("unknown_cars", changes | {"link.loss": 1}))
    assert shared["string_stable"]
    for one, other in zip(shared["vehicles"][1:], unlinked["vehicles"][1:], strict=True):
        assert one["late_spacing_error"] < min(0.6, other["late_spacing_error"] / 1.5)


def test_it_keeps_its_limits_stops_clear_and_moves_off_again(osqp):
    leader = {"profile": "trace", "speeds": [[0, 22], [2, 22], [6.4, 0], [14, 0], [24, 15]]}
    changes = {"controller": {"type": "mpc", "options": {"limits": [-5.5, 1.4]}}, "leader": leader}
    trace = simulate("unknown_cars", changes | {"duration": 24, "count": 3})
    command = trace["command"][:, 1:]
    assert (command.min(), command.max()) == pytest.approx((-5.5, 1.4), abs=0.05)
    assert np.nanmin(trace["gap"]) > 0.5
    assert (trace["constrained"][:, 1] == 1).any()
    assert (trace["speed"][1300, 1:] < 0.05).all()
    assert (trace["speed"][-1, 1:] > 8).all()


def test_a_missing_solver_and_a_wrong_option_are_named(monkeypatch, osqp):
    with pytest.raises(InputError, match=r"options\.tau: is 0; it must be above 0"):
        load_scenario("unknown_cars", {"controller": {"type": "mpc", "options": {"tau": 0}}})
    monkeypatch.setitem(sys.modules, "osqp", None)
    with pytest.raises(InputError, match="pip install osqp"):
        load_scenario("unknown_cars", {"controller.type": "mpc"})
