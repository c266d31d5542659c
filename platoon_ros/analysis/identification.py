"""Fitting a = gain · lag(u(t − dead time)) + bias to a log, by output error."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from platoon_ros.common.arrays import Array, Mask
from platoon_ros.common.errors import InputError
from platoon_ros.control.laws.lag_estimator import LagEstimator
from platoon_ros.control.laws.powertrain_estimator import PowertrainEstimator
from platoon_ros.control.motion import ROLLING
from platoon_ros.records.drive_log import DriveLog, read_drive_log
from platoon_ros.records.series import Series
from platoon_ros.settings.keys import ControllerSettings
from platoon_ros.tables.table import TableOptions

PARAMETERS = ("tau", "dead_time", "gain", "bias")
LAGS, DEAD_TIMES = (0.002, 10.0), (0.0, 2.0)  #: the ranges searched, s
LONGEST_LOG = 4 * 3600  #: s
TRAINING_SHARE = 0.7
GOOD_FIT = 0.85  #: R²
WEAK_COMMAND = 0.05  #: standard deviation, m/s²
_BLOCKS = 20


class Model:
    """The response to a held command, at any times."""

    def __init__(self, command: Series):
        self._step = float(np.clip(command.period / 2, 1e-3, 5e-3))
        self._command = command
        self._grid = np.arange(command.time[0], command.time[-1] + self._step, self._step)

    def lagged(self, tau: float, limits: tuple[float, float] = (-np.inf, np.inf)) -> Array:
        """Return the lag's output on the grid, from the command's mean over each cell."""
        time, value = self._command.time, np.clip(self._command.value, *limits)
        area = np.concatenate([[0], np.cumsum(value[:-1] * np.diff(time))])
        means = np.diff(np.interp(self._grid, time, area)) / self._step
        pole = np.exp(-self._step / tau)
        output, _ = lfilter([1 - pole], [1, -pole], means, zi=[pole * value[0]])
        return np.concatenate([value[:1], output])

    def at(self, lagged: Array, dead_time: float, time: Array) -> Array:
        """Return `lagged` as it is felt at `time`."""
        return np.asarray(np.interp(time - dead_time, self._grid, lagged))

    def predict(self, parameters: Array, time: Array) -> Array:
        """Return the acceleration for `PARAMETERS` and how far from steady the log begins."""
        tau, dead_time, gain, bias, unsteady = parameters
        fading = unsteady * np.exp(-np.maximum(time - dead_time, 0) / tau)
        return np.asarray(gain * self.at(self.lagged(tau), dead_time, time) + bias + fading)


@dataclass(frozen=True)
class Fit:
    """The result, and what a plot of it needs. Times count from the first command."""

    result: dict[str, Any]
    log: DriveLog
    predicted: Series
    held_out_from: float
    replayed: Series | None


def identify(
    *paths: str | PathLike[str],
    command: str | None = None,
    response: str | None = None,
    speed: str | None = None,
    vehicle: int | None = None,
    unit: str | None = None,
    table: TableOptions | None = None,
) -> dict[str, Any]:
    """Return `tau`, `dead_time`, `gain` and `bias` of a log, with `std`, `r2` and `warnings`.

    The keyword arguments are the options of `platoon identify`.
    """
    given = {"command": command, "response": response, "speed": speed}
    chosen = {role: name for role, name in given.items() if name}
    return fit_log(read_drive_log([*map(Path, paths)], chosen, vehicle, unit, table)).result


def fit_log(log: DriveLog, offset: float = 0.0, replay: bool = False) -> Fit:
    """Fit a log. `offset` is added to the times of response and speed."""
    start = log.command.time[0]
    log = DriveLog(
        Series(log.command.time - start, log.command.value),
        Series(log.response.time - start + offset, log.response.value),
        log.speed and Series(log.speed.time - start + offset, log.speed.value),
    )
    if log.command.time[-1] > LONGEST_LOG:
        raise InputError(f"is over the limit of {LONGEST_LOG} s; cut it, or set --time-unit")
    usable = _usable(log)
    time, measured = log.response.time[usable], log.response.value[usable]
    model = Model(log.command)
    best, std = _fit(model, time, measured)
    split = int(TRAINING_SHARE * len(time))
    trained, _ = _fit(model, time[:split], measured[:split])
    predicted = model.predict(best, time)
    result: dict[str, Any] = {"version": 1, **dict(zip(PARAMETERS, best.tolist(), strict=False))}
    result |= {
        "std": dict(zip(PARAMETERS, std.tolist(), strict=False)),
        "r2": _r2(measured, predicted),
        "r2_held_out": _r2(measured[split:], model.predict(trained, time[split:])),
        "command_std": float(log.command.value.std()),
        "samples": len(time),
        "vehicle": {"tau": round(float(best[0]), 3), "dead_time": round(float(best[1]), 3)},
    }
    result["warnings"] = _warnings(result, _saturation(model, best, time, measured, log.command))
    replayed = None
    if replay:
        replayed, result["replayed_road"] = _replay(log)
        result["replayed_tau_hat"] = float(replayed.value[-1])
    return Fit(result, log, Series(time, predicted), float(time[split]), replayed)


def _usable(log: DriveLog) -> Mask:
    """Return which responses lie within the command's span, on a car that moves."""
    time = log.response.time
    usable = (time >= 0) & (time <= log.command.time[-1])
    if usable.sum() < 50:
        raise InputError(
            f"command and response share {usable.sum()} samples, and 50 are needed; log longer, "
            f"or if their clocks differ set --offset (the response starts {time[0]:+.3f} s later)"
        )
    if np.ptp(log.command.value) == 0 or np.ptp(log.response.value[usable]) == 0:
        raise InputError("no excitation: command or response never changes; log a drive that does")
    if log.speed is not None and len(log.speed.time) > 1:
        usable &= ~(log.speed.at(time) <= ROLLING)
        if usable.sum() < 50:
            raise InputError("no excitation: the car hardly moves; log a drive, or check --speed")
    return usable


def _line(x: Array, y: Array) -> tuple[float, float, float]:
    """Return the squared error, slope and intercept of the best line."""
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx + 1e-30))
    return float(np.sum((dy - slope * dx) ** 2)), slope, float(y.mean() - slope * x.mean())


def _fit(model: Model, time: Array, measured: Array) -> tuple[Array, Array]:
    """Return the parameters and their deviations. A grid first, since delay has local minima."""
    thin = slice(None, None, 1 + len(time) // 20_000)
    trials = []
    for tau in np.geomspace(0.02, 3, 14):
        lagged = model.lagged(tau)
        for dead_time in np.arange(0.01, 1.5, 0.05):
            error, gain, bias = _line(model.at(lagged, dead_time, time[thin]), measured[thin])
            trials.append((error, tau, dead_time, gain, bias, 0))
    low, high = zip(LAGS, DEAD_TIMES, (-np.inf, np.inf), (-np.inf, np.inf), (-20, 20), strict=True)
    solution = least_squares(
        lambda p: model.predict(p, time) - measured, min(trials)[1:], bounds=(low, high)
    )
    # Residuals of real cars are far from white, so the deviations come from blocks of them.
    jacobian = solution.jac
    scores = np.array(
        [b.sum(axis=0) for b in np.array_split(jacobian * solution.fun[:, None], _BLOCKS)]
    )
    information = jacobian.T @ jacobian
    inverse = np.linalg.inv(information + 1e-12 * np.trace(information) * np.eye(len(low)))
    spread = scores.T @ scores * _BLOCKS / (_BLOCKS - len(low))
    return solution.x, np.sqrt(np.abs(np.diag(inverse @ spread @ inverse)))


def _r2(measured: Array, predicted: Array) -> float:
    variance = measured.var()
    return float(1 - np.mean((measured - predicted) ** 2) / variance) if variance else np.nan


def _saturation(
    model: Model, best: Array, time: Array, measured: Array, command: Series
) -> Sequence[float] | None:
    """Return limits on the command that explain the log much better, if there are any."""

    def error(limits: tuple[float, float]) -> float:
        return _line(model.at(model.lagged(best[0], limits), best[1], time), measured)[0]

    low, high = command.value.min(), command.value.max()
    unlimited = error((low, high))
    shares = np.linspace(0.1, 1, 19)
    for _ in range(2):
        high = min(shares * max(command.value.max(), 0), key=lambda x: error((low, x)))
        low = min(shares * min(command.value.min(), 0), key=lambda x: error((x, high)))
    gained = unlimited - error((low, high))
    return (low, high) if gained > max(0.2 * unlimited, 1e-3 * measured.var() * len(time)) else None


def _warnings(result: dict[str, Any], limits: Sequence[float] | None) -> list[str]:
    said = []
    response_time = result["tau"] + result["dead_time"]
    if limits:
        said.append(
            f"saturation: the car seems to follow commands only from {limits[0]:.2f} to "
            f"{limits[1]:.2f} m/s²; log a gentler drive"
        )
    doubt = max(result["std"]["tau"], result["std"]["dead_time"])
    if doubt > max(0.03, 0.2 * response_time) or result["command_std"] < WEAK_COMMAND:
        said.append("weak excitation: lag and dead time are uncertain; log some quick steps")
    if not result["r2"] >= GOOD_FIT:
        said.append(f"poor fit: the model explains {result['r2']:.0%} of the response")
    elif result["r2_held_out"] < GOOD_FIT - 0.15:
        said.append(f"poor fit on the data held out: R² is {result['r2_held_out']:.2f}")
    if not 0.7 < result["gain"] < 1.3:
        said.append(
            f"the gain is {result['gain']:.2f}, and only mrac_road learns that; check the units"
        )
    if result["dead_time"] > 0.99 * DEAD_TIMES[1]:
        said.append("the dead time is at the end of its range; if the clocks differ, set --offset")
    return said


def _replay(log: DriveLog, dt: float = 0.01) -> tuple[Series, dict[str, float]]:
    """Return `mrac_icl`'s τ̂ along the log, and the estimates at which `mrac_road` ends."""
    time = np.arange(max(log.response.time[0], 0), log.command.time[-1], dt)
    a = log.response.at(time)
    speed = log.speed.at(time) if log.speed else np.nancumsum(a + np.append(0, a[:-1])) * dt / 2
    before = np.searchsorted(log.command.time, time - dt / 2).clip(1) - 1
    known = np.isfinite(a + speed) & ((speed > ROLLING) | (log.speed is None))
    valid = known & np.append(False, known[:-1])
    rows = np.nan_to_num([speed, a, log.command.value[before]]).T.tolist()
    estimator, estimates = LagEstimator(ControllerSettings()), []
    road = PowertrainEstimator(ControllerSettings(), dt)
    for (speed_k, a_k, u_k), valid_k in zip(rows, valid.tolist(), strict=True):
        estimator.update(dt, speed_k, a_k, u_k, valid_k)
        road.update(dt, u_k, speed_k, a_k, valid_k)
        estimates.append(estimator.tau)
    learnt = dict(
        zip(("tau", "gain", "brake_tau", "brake_gain", "dead_time"), road.fit.values, strict=False)
    )
    learnt["response_time"] = (learnt["tau"] + learnt["brake_tau"]) / 2 + learnt["dead_time"]
    return Series(time, np.array(estimates)), learnt
