"""Fitting a = gain · lag(u(t − dead time)) + bias to a log, by output error."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from platoon_ros.common.arrays import Array
from platoon_ros.records.series import Series

PARAMETERS = ("tau", "dead_time", "gain", "bias")
SPLIT_PARAMETERS = (*PARAMETERS, "brake_tau", "brake_gain")
LAGS, DEAD_TIMES = (0.002, 10.0), (0.0, 2.0)  #: the ranges searched, s
_FREE, _UNSTEADY = (-np.inf, np.inf), (-20.0, 20.0)
_BLOCKS = 20
#: No powertrain is this model to within this share of its response. Parameters that differ by less
#: than that are not told apart, however clean the log is.
_MODEL_ERROR = 0.002


class Estimate(NamedTuple):
    """Parameters, in the order of their names and then how unsteady the log begins."""

    best: Array
    std: Array
    covariance: Array

    def std_of_sum(self, one: int, other: int) -> float:
        """Return the deviation of two parameters together."""
        both = [one, other]
        return float(np.sqrt(abs(self.covariance[np.ix_(both, both)].sum())))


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
        """Return the acceleration for either set of parameters, and how unsteady the log begins."""
        tau, dead_time, gain, bias, *brakes, unsteady = parameters
        if brakes:
            drive = gain * self.lagged(tau, (0, np.inf))
            drive += brakes[1] * self.lagged(brakes[0], (-np.inf, 0))
        else:
            drive = gain * self.lagged(tau)
        fading = unsteady * np.exp(-np.maximum(time - dead_time, 0) / tau)
        return np.asarray(self.at(drive, dead_time, time) + bias + fading)


def line(x: Array, y: Array) -> tuple[float, float, float]:
    """Return the squared error, slope and intercept of the best line."""
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx + 1e-30))
    return float(np.sum((dy - slope * dx) ** 2)), slope, float(y.mean() - slope * x.mean())


def fit_whole(model: Model, time: Array, measured: Array) -> Estimate:
    """Return the fit of engine and brakes as one. A grid first, since delay has local minima."""
    thin = slice(None, None, 1 + len(time) // 20_000)
    trials = []
    for tau in np.geomspace(0.02, 3, 14):
        lagged = model.lagged(tau)
        for dead_time in np.arange(0.01, 1.5, 0.05):
            error, gain, bias = line(model.at(lagged, dead_time, time[thin]), measured[thin])
            trials.append((error, tau, dead_time, gain, bias, 0))
    bounds = LAGS, DEAD_TIMES, _FREE, _FREE, _UNSTEADY
    return _refine(model, time, measured, min(trials)[1:], bounds)


def fit_split(model: Model, time: Array, measured: Array, whole: Array) -> Estimate:
    """Return the same for engine and brakes apart, starting from the fit of the two as one."""
    tau, dead_time, gain, bias, unsteady = whole
    bounds = LAGS, DEAD_TIMES, _FREE, _FREE, LAGS, _FREE, _UNSTEADY
    start = tau, dead_time, gain, bias, tau, gain, unsteady
    return _refine(model, time, measured, start, bounds)


def _refine(
    model: Model, time: Array, measured: Array, start: Sequence[float],
    bounds: Sequence[tuple[float, float]],
) -> Estimate:  # fmt: skip
    low, high = zip(*bounds, strict=True)
    solution = least_squares(lambda p: model.predict(p, time) - measured, start, bounds=(low, high))
    # Residuals of real cars are far from white, so the deviations come from blocks of them.
    jacobian = solution.jac
    scores = np.array(
        [b.sum(axis=0) for b in np.array_split(jacobian * solution.fun[:, None], _BLOCKS)]
    )
    information = jacobian.T @ jacobian
    inverse = np.linalg.inv(information + 1e-12 * np.trace(information) * np.eye(len(low)))
    spread = scores.T @ scores * _BLOCKS / (_BLOCKS - len(low))
    covariance = inverse @ spread @ inverse
    least = _MODEL_ERROR**2 * measured.var() * len(time) * np.diag(inverse)
    return Estimate(solution.x, np.sqrt(np.maximum(np.abs(np.diag(covariance)), least)), covariance)


def r_squared(measured: Array, predicted: Array) -> float:
    variance = measured.var()
    return float(1 - np.mean((measured - predicted) ** 2) / variance) if variance else np.nan


def saturation(
    model: Model, best: Array, time: Array, measured: Array, command: Series, to_beat: float
) -> tuple[float, float] | None:
    """Return limits on the command that leave much less than the squared error `to_beat`."""

    def response(limits: tuple[float, float]) -> Array:
        return model.at(model.lagged(best[0], limits), best[1], time)

    span = command.value.min(), command.value.max()
    return limits_that_explain(response, measured, span, to_beat)


def limits_that_explain(
    response: Callable[[tuple[float, float]], Array], measured: Array, span: tuple[float, float],
    to_beat: float,
) -> tuple[float, float] | None:  # fmt: skip
    """Return the limits, within the `span` of an input, at which its response fits much better."""

    def error(limits: tuple[float, float]) -> float:
        return line(response(limits), measured)[0]

    low, high = span
    unlimited = min(error(span), to_beat)
    shares = np.linspace(0.1, 1, 19)
    for _ in range(2):
        high = min(shares * max(span[1], 0), key=lambda x: error((low, x)))
        low = min(shares * min(span[0], 0), key=lambda x: error((x, high)))
    gained = unlimited - error((low, high))
    matters = gained > max(0.2 * unlimited, 1e-3 * measured.var() * len(measured))
    return (low, high) if matters else None
