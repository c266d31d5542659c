"""Distributed model predictive control: each car plans ahead, and tells the next its plan."""

from collections import defaultdict
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any, ClassVar

import numpy as np

from platoon_ros import InputError, Inputs, Law
from platoon_ros.baselines.mpc_problem import (
    PAST,
    STEP,
    TIMES,
    Array,
    Problem,
    Solver,
    Tuning,
    problem_of,
)

_POSITIVE = ("tau", "observer", "fading", "interval", "w_jerk", "jerk_limit")
_LONGEST_DEAD_TIME = 2.0  #: s


class Mpc(Law):
    """Plans 3 s of commands for a car with a fixed lag and dead time. See docs/baselines.md.

    What that model misses, such as a slope or another gain, is estimated as a disturbance.
    Its data are the accelerations that it plans at `TIMES`, and then the age of that plan.
    """

    description = "distributed model predictive control"
    defaults: ClassVar = {
        "tau": 0.365,
        "dead_time": 0.159,
        "observer": 0.0198,
        "fading": 6.86,
        "interval": 0.05,
        "w_rate": 5.86,
        "w_acceleration": 0.783,
        "w_jerk": 0.0101,
        "limits": (-9.0, 3.0),
        "jerk_limit": 30.0,
    }
    needs_command = True
    sends = len(TIMES) + 1
    logged = ("disturbance", "constrained")

    @classmethod
    def check_settings(cls, settings: Any) -> None:
        if not find_spec("osqp"):
            raise InputError(
                "controller.type: mpc needs OSQP; run `pip install osqp`, or add the extra `mpc`"
            )
        for name, value in settings.options:
            if name == "limits":
                if np.shape(value) != (2,) or not value[0] < 0 < value[1]:
                    raise InputError("controller.options.limits: give [lowest, highest], about 0")
            elif value < 0 or (value == 0 and name in _POSITIVE):
                raise InputError(f"controller.options.{name}: is {value:g}; it must be above 0")
            elif name == "dead_time" and value > _LONGEST_DEAD_TIME:
                raise InputError(f"controller.options.dead_time: {_LONGEST_DEAD_TIME:g} s at most")

    def __init__(self, settings: Sequence[Any], period: float):
        super().__init__(settings, period)
        count = len(settings)
        self.disturbance, self.constrained = np.zeros(count), np.zeros(count)
        self.data[:] = np.nan
        self._cars, self._modelled = np.arange(count), np.zeros(count)
        self._clearance = np.array([own.standstill for own in settings]) / 2
        self._commands = np.zeros((round(_LONGEST_DEAD_TIME / period) + 2, count))  # a ring
        self._steps = 0
        self._planned_at = np.full(count, -np.inf)
        self._first, self._slope = np.zeros(count), np.zeros(count)
        self._solvers = [Solver() for _ in settings]

    def command(self, now: Inputs) -> Array:
        self._observe(now)
        due = now.time - self._planned_at > self.options["interval"] - self.period / 2
        if due.any():
            self._plan(now, np.flatnonzero(due))
        self.data[:, -1] = age = now.time - self._planned_at
        return self._first + self._slope * np.minimum(age + now.dt, STEP)

    def _observe(self, now: Inputs) -> None:
        """Run the model on the commands, and estimate what the car does beyond it."""
        self._steps += 1
        self._commands[self._steps % len(self._commands)] = now.last_command
        arriving = self._past(self.options["dead_time"])
        self._modelled -= np.expm1(-now.dt / self.options["tau"]) * (arriving - self._modelled)
        error = np.where(now.valid, now.a - self._modelled - self.disturbance, 0.0)
        self.disturbance -= np.expm1(-now.dt / self.options["observer"]) * error

    def _past(self, ago: Array) -> Array:
        steps = self._steps - (ago / self.period + 0.5).astype(int)
        return self._commands[steps % len(self._commands), self._cars]

    def _plan(self, now: Inputs, due: Any) -> None:
        a = self._modelled + self.disturbance
        a = np.where(now.valid, a, np.where(now.speed > 0.1, now.a, np.maximum(a, 0.0)))
        past = self._past(np.outer(PAST, self.options["dead_time"]))
        room = np.minimum(now.gap - self._clearance, 1e4)
        known = np.column_stack(
            [now.e, now.nu, a, self.disturbance, room, *past, self._forecast(now)]
        )
        known = np.nan_to_num(known, posinf=0.0, neginf=0.0)
        options = (self.options[name] for name in ("limits", *Tuning._fields[3:]))
        keys = np.column_stack([now.headway.round(2), *options])
        alike: dict[tuple[float, ...], list[int]] = defaultdict(list)
        for car, key in zip(due.tolist(), keys[due].tolist(), strict=True):
            alike[tuple(key)].append(car)
        for key, cars in alike.items():
            self._solve(problem_of(Tuning(*key)), cars, known[cars], now.last_command[cars])
        self._planned_at[due] = now.time[due]

    def _solve(self, problem: Problem, cars: list[int], known: Array, first: Array) -> None:
        plans = problem.unconstrained(known)
        self.constrained[cars] = beyond = problem.violates(known, plans)
        for row in np.flatnonzero(beyond).tolist():
            plans[row] = self._solvers[cars[row]].solve(problem, known[row], plans[row])
        self.data[cars, :-1] = problem.accelerations(known, plans)
        self._first[cars], self._slope[cars] = first, (plans[:, 0] - first) / STEP

    def _forecast(self, now: Inputs) -> Array:
        """Return the accelerations of the car ahead at `TIMES`: its plan, or else its command."""
        ahead, a_p = now.heard[-1], now.a_p[:, None]
        settling = np.exp(-TIMES / self.options["tau"][:, None])
        fading = np.exp(-TIMES / self.options["fading"][:, None])
        guessed = (now.u_p[:, None] * (1 - settling) + a_p * settling) * fading
        places = (TIMES + np.nan_to_num(ahead.age + ahead.data[:, -1])[:, None]) / STEP
        places = places.clip(0, len(TIMES) - 1)
        before = np.minimum(places.astype(int), len(TIMES) - 2)
        low, high = (ahead.data[self._cars[:, None], before + more] for more in (0, 1))
        planned = low + (places - before) * (high - low)
        planned += (a_p - planned[:, :1]) * settling
        forecast = np.where(np.isnan(planned) | ~now.linked[:, None], guessed, planned)
        # It will not drive backwards.
        speed = np.maximum(now.speed + now.nu, 0.0)[:, None]
        speeds = np.maximum(speed + STEP * np.cumsum(forecast, axis=1), 0.0)
        return np.diff(speeds, axis=1, prepend=speed) / STEP
