"""The quadratic program of `mpc`.

Everything that is predicted is linear in what is `known` and in the `plan`. What is known is e, ν,
a, the disturbance, the gap beyond the clearance, the commands of `PAST` dead times ago, and the
accelerations of the car ahead at `TIMES`. The plan has a command for each later one of `TIMES`.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

STEP, MOVES = 0.15, 20
TIMES = STEP * np.arange(MOVES + 1)  #: s
PAST = np.linspace(1, 0, 5)
_E, _NU, _A, _DISTURBANCE, _ROOM, _FIRST_PAST = range(6)
_FIRST_AHEAD = _FIRST_PAST + len(PAST)
_KNOWN = _FIRST_AHEAD + len(TIMES)
#: The weight of the square of the deepest intrusion into the clearance.
_INTRUSION = 1e3
_FINE = 0.005  #: the step of the prediction, s


class Tuning(NamedTuple):
    """All that a problem depends on."""

    headway: float
    lowest: float
    highest: float
    jerk_limit: float
    tau: float
    dead_time: float
    w_rate: float
    w_acceleration: float
    w_jerk: float


@lru_cache(maxsize=32)
def _predict(tau: float, dead_time: float) -> Array:
    """Return the rows that give a, the change of speed, ν and the change of gap, by fine step."""
    unit, time = np.eye(_KNOWN + MOVES), np.arange(0, dead_time + TIMES[-1] + 2 * _FINE, _FINE)
    arrivals = np.r_[dead_time * (1 - PAST), dead_time + TIMES[1:]]
    commands = np.r_[unit[_FIRST_PAST:_FIRST_AHEAD], unit[_KNOWN:]]
    drive = _between(time + _FINE / 2, arrivals, commands) + unit[_DISTURBANCE]
    a = np.tile(unit[_A], (len(time), 1))
    for step in range(1, len(time)):
        a[step] = drive[step - 1] + np.exp(-_FINE / tau) * (a[step - 1] - drive[step - 1])
    speed = _integral(a)
    nu = unit[_NU] + _integral(_between(time, TIMES, unit[_FIRST_AHEAD:_KNOWN])) - speed
    return np.array([a, speed, nu, _integral(nu)])


def _between(time: Any, knots: Any, rows: Array) -> Array:
    return np.column_stack([np.interp(time, knots, column) for column in rows.T])


def _integral(rows: Array) -> Array:
    return _FINE * (np.cumsum(rows, axis=0) - (rows + rows[0]) / 2)


def _each(matrix: Array, vectors: Array) -> Array:
    """Return the product for each car. Unlike BLAS, this rounds alike for any number of cars."""
    return np.einsum("ij,cj->ci", matrix, vectors)


class Problem:
    """Minimise Σ e² + w_rate·ė² + w_acceleration·a² + w_jerk·(du/dt)², within the limits."""

    def __init__(self, tuning: Tuning):
        unit, fine = np.eye(_KNOWN + MOVES), _predict(tuning.tau, tuning.dead_time)
        a, speed, nu, gap = fine[:, np.round((tuning.dead_time + TIMES[1:]) / _FINE).astype(int)]
        jerk = np.diff(np.r_[unit[[_FIRST_AHEAD - 1]], unit[_KNOWN:]], axis=0) / STEP
        terms = [
            (1.0, unit[_E] + gap - tuning.headway * speed),
            (tuning.w_rate, nu - tuning.headway * a),
            (tuning.w_acceleration, a),
            (tuning.w_jerk, jerk),
        ]
        cost = sum(weight * rows.T @ rows for weight, rows in terms)[_KNOWN:]  # type: ignore[index]
        self.hessian, self.gradient = cost[:, _KNOWN:], cost[:, :_KNOWN]
        self._gain = -np.linalg.solve(self.hessian, self.gradient)
        self._accelerations = fine[0, np.round(TIMES / _FINE).astype(int)]
        limited = np.r_[unit[_KNOWN:], jerk, unit[_ROOM] + gap]
        self.limited, self.limited_known = limited[:, _KNOWN:], limited[:, :_KNOWN]
        self.low = np.repeat([tuning.lowest, -tuning.jerk_limit, 0.0], MOVES)
        self.high = np.repeat([tuning.highest, tuning.jerk_limit, np.inf], MOVES)

    def unconstrained(self, known: Array) -> Array:
        """Return each car's best plan if there were no limits."""
        return _each(self._gain, known)

    def violates(self, known: Array, plans: Array) -> NDArray[np.bool_]:
        """Return whether each plan passes a limit."""
        values = _each(self.limited_known, known) + _each(self.limited, plans)
        return ((values < self.low - 1e-6) | (values > self.high + 1e-6)).any(axis=1)

    def accelerations(self, known: Array, plans: Array) -> Array:
        """Return what each plan gives at `TIMES`."""
        return _each(self._accelerations, np.hstack([known, plans]))


problem_of = lru_cache(maxsize=256)(Problem)


class Solver:
    """One car's OSQP, which starts from its last solution. The limit on the gap is soft."""

    def __init__(self) -> None:
        self._problem: Problem | None = None
        self._osqp: Any = None

    def solve(self, problem: Problem, known: Array, unconstrained: Array) -> Array:
        """Return the best plan within the limits."""
        shift = problem.limited_known @ known
        numbers = {"q": np.r_[problem.gradient @ known, 0.0]}
        numbers |= {"l": problem.low - shift, "u": problem.high - shift}
        if problem is self._problem:
            self._osqp.update(**numbers)
        else:
            self._set_up(problem, numbers)
        result = self._osqp.solve(raise_error=False)
        solved = "infeasible" not in result.info.status and np.isfinite(result.x).all()
        plan = result.x[:MOVES] if solved else unconstrained
        return plan.clip(problem.low[0], problem.high[0])

    def _set_up(self, problem: Problem, numbers: dict[str, Array]) -> None:
        import osqp
        from scipy import sparse

        slack = np.repeat([0.0, 0.0, 1.0], MOVES)
        self._problem, self._osqp = problem, osqp.OSQP()
        self._osqp.setup(
            P=sparse.block_diag([np.triu(problem.hessian), [[_INTRUSION]]], "csc"),
            A=sparse.csc_matrix(np.column_stack([problem.limited, slack])),
            **numbers, verbose=False, eps_abs=1e-4, eps_rel=1e-4,
            adaptive_rho_interval=25,  # by default it goes by the wall clock
        )  # fmt: skip
