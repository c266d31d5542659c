"""A log's powertrain: the fit, how far it can be believed, and its entry for a scenario."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from platoon_ros.analysis.powertrain_fit import (
    DEAD_TIMES,
    LAGS,
    PARAMETERS,
    SPLIT_PARAMETERS,
    Estimate,
    Model,
    fit_split,
    fit_whole,
    r_squared,
    saturation,
)
from platoon_ros.analysis.speed_loop import (
    SPAN,
    as_accelerations,
    ramp_limits,
    speed_of,
    takes_speeds,
)
from platoon_ros.common.arrays import Array, Mask
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.options import as_argument, option, spelled
from platoon_ros.control.estimation.powertrain import PowertrainEstimator
from platoon_ros.control.laws.lag_estimator import LagEstimator
from platoon_ros.control.parameters import ROLLING
from platoon_ros.records.series import Series
from platoon_ros.records.views.powertrain import DriveLog, read_drive_log
from platoon_ros.settings.keys import ControllerSettings
from platoon_ros.tables.table import TableOptions

LONGEST_LOG = 4 * 3600  #: s
TRAINING_SHARE = 0.7
GOOD_FIT = 0.85  #: R²
WEAK_COMMAND = 0.05  #: standard deviation, m/s²
USED = 0.1  #: a command beyond this tells of engine or brakes, unless all are small, m/s²
LIKELY_GAINS = (0.3, 3.0)
#: Below this speed, and this share of the log's highest, a car crawls: m/s.
CRAWL, CRAWL_SHARE = 1.0, 0.1
WHAT_TO_DRIVE = (
    "On a level road, and without coming to rest, drive for 90 s with a new command every 1 to 4 "
    "s, up and down alike, within what the car can follow: about ±1 m/s², or steps of 0.5 m/s"
)


@dataclass(frozen=True)
class Fit:
    """The result, and what a plot of it needs. Times count from the first command."""

    result: dict[str, Any]
    log: DriveLog
    predicted: Series
    held_out_from: float
    replayed: Series | None
    whole: Estimate
    #: Engine and brakes apart, whether they differ or not; None unless the log has used both.
    apart: Estimate | None


def identify(
    *paths: str | PathLike[str],
    command: str | None = None,
    response: str | None = None,
    speed: str | None = None,
    vehicle: int | None = None,
    unit: str | None = None,
    table: TableOptions | None = None,
    offset: float = 0.0,
    msg: Sequence[str] = (),
    engaged: str | None = None,
) -> dict[str, Any]:
    """Return `tau`, `dead_time`, `gain` and `bias` of a log, with `std`, `r2` and `warnings`.

    The keyword arguments are the options of `platoon identify`.
    """
    given = {"command": command, "response": response, "speed": speed, "engaged": engaged}
    chosen = {role: name for role, name in given.items() if name}
    with spelled(lambda name, value: "msg=" if name == "msg" else as_argument(name, value)):
        log = read_drive_log([*map(Path, paths)], chosen, vehicle, unit, table, msg=msg)
    return fit_log(log, offset).result


def fit_log(log: DriveLog, offset: float = 0.0, replay: bool = False) -> Fit:
    """Fit a log. `offset` is added to the times of response and speed.

    At a crawl a car creeps and its brakes fade. If that spoils the fit, it is left out.
    """
    log = log.shifted(-log.command.time[0], offset)
    fit = _fit(log, replay)
    if fit.result["vehicle"] is None and log.speed is not None and len(log.speed.time) > 1:
        time, speed = log.speed
        crawl = min(CRAWL, CRAWL_SHARE * speed.max())
        if ((speed > ROLLING) & (speed <= crawl)).any():
            with suppress(InputError):
                moving = _fit(log.without(time, speed <= crawl), replay)
                if moving.result["vehicle"] is not None:
                    notice(f"the car answers otherwise below {crawl:.2g} m/s, which was left out")
                    return moving
    return fit


def _fit(log: DriveLog, replay: bool) -> Fit:
    if log.command.time[-1] > LONGEST_LOG:
        raise InputError(
            f"is over the limit of {LONGEST_LOG} s; cut it, or set {option('time_unit')}"
        )
    if not log.takes_speeds:
        usable, model, whole = _first_fit(log)
        time, measured = log.response.time[usable], log.response.value[usable]
        if not takes_speeds(log, usable, r_squared(measured, model.predict(whole.best, time))):
            return _judged(log, usable, model, whole, None, replay)
        notice("the speed follows the command, so that was taken as a commanded speed")
    loop = log.command, speed_of(log)
    log = as_accelerations(log, loop[1])
    return _judged(log, *_first_fit(log), loop, replay)


def _first_fit(log: DriveLog) -> tuple[Mask, Model, Estimate]:
    usable, model = _usable(log), Model(log.command)
    return usable, model, fit_whole(model, log.response.time[usable], log.response.value[usable])


def _judged(
    log: DriveLog, usable: Mask, model: Model, whole: Estimate,
    loop: tuple[Series, Series] | None, replay: bool,
) -> Fit:  # fmt: skip
    """Refine the fit and look for flaws. A speed `loop` is its command and its speed."""
    time, measured = log.response.time[usable], log.response.value[usable]
    split = int(TRAINING_SHARE * len(time))
    held_out, training = slice(split, None), (time[:split], measured[:split])
    trained = fit_whole(model, *training).best
    window = max(round(SPAN / log.response.period), 1) if log.derived else 1
    result: dict[str, Any] = {"version": 1} | _described(
        PARAMETERS, model, time, measured, whole, trained, held_out, window
    )
    result |= {"command_std": float(log.command.value.std()), "samples": len(time), "split": None}
    result["command"] = "speed" if loop else "acceleration"
    apart = fit_split(model, time, measured, whole.best) if _uses_both(model, time) else None
    differ = apart if apart and _differ(model, time, measured, whole, apart) else None
    predicted = model.predict((differ or whole).best, time)
    error = np.sum((predicted - measured) ** 2)
    if loop:
        limits = ramp_limits(*loop, result["dead_time"], time, error)
    else:
        limits = saturation(model, whole.best, time, measured, log.command, error)
    if limits:  # which looks like two gains
        predicted = model.predict(whole.best, time)
    elif differ:
        trained = fit_split(model, *training, trained).best
        result["split"] = _described(
            SPLIT_PARAMETERS, model, time, measured, differ, trained, held_out, window
        )
    chosen = result | (result["split"] or {})
    findings = _findings(chosen, limits)
    result["warnings"] = list(findings)
    names = [name for name in SPLIT_PARAMETERS if name in chosen and name != "bias"]
    entry = {name: round(chosen[name], 3) for name in names}
    result["vehicle"] = None if any(findings.values()) else entry
    replayed = None
    if replay:
        replayed, result["replayed_road"] = _replay(log)
        result["replayed_tau_hat"] = float(replayed.value[-1])
    return Fit(result, log, Series(time, predicted), float(time[split]), replayed, whole, apart)


def _usable(log: DriveLog) -> Mask:
    """Return which responses lie within the command's span, on a car that moves."""
    time = log.response.time
    if not len(time):
        raise InputError("is too short; log a minute of driving")
    usable = (time >= 0) & (time <= log.command.time[-1])
    if usable.sum() < 50:
        raise InputError(
            f"command and response share {usable.sum()} samples, and 50 are needed; log longer, "
            f"or if their clocks differ set {option('offset')} (the response starts "
            f"{time[0]:+.3f} s later)"
        )
    if np.ptp(log.command.value) == 0 or np.ptp(log.response.value[usable]) == 0:
        raise InputError("no excitation: command or response never changes; log a drive that does")
    usable &= log.follows_command(time)
    if usable.sum() < 50:
        raise InputError(f"the car hardly ever follows its command; check {option('engaged')}")
    if log.speed is not None and len(log.speed.time) > 1:
        usable &= ~(log.speed.at(time) <= ROLLING)
        if usable.sum() < 50:
            raise InputError(
                f"no excitation: the car hardly moves; log a drive, or check {option('speed')}"
            )
    return usable


def _uses_both(model: Model, time: Array) -> bool:
    u = model.at(model.lagged(LAGS[0]), 0.0, time)
    used = min(USED, u.std() / 2)
    return bool(min(np.mean(u > used), np.mean(u < -used)) >= 0.05)


def _differ(model: Model, time: Array, measured: Array, whole: Estimate, apart: Estimate) -> bool:
    """Return whether engine and brakes are each well known, and predict clearly better apart."""
    best, std, _ = apart
    tau, _, gain, _, brake_tau, brake_gain, _ = best
    lags_differ = abs(tau - brake_tau) > max(3 * np.hypot(std[0], std[4]), 0.03)
    gains_differ = abs(gain - brake_gain) > max(3 * np.hypot(std[2], std[5]), 0.05)
    known = max(std[0] / (tau + 0.15), std[4] / (brake_tau + 0.15), std[2], std[5]) < 0.2
    errors = [np.mean((model.predict(p, time) - measured) ** 2) for p in (best, whole.best)]
    better = errors[0] < 0.9 * errors[1]
    return bool((lags_differ or gains_differ) and known and better)


def _described(
    names: Sequence[str], model: Model, time: Array, measured: Array,
    fit: Estimate, trained: Array, held_out: slice, window: int,
) -> dict[str, Any]:  # fmt: skip
    """R² is that of means over a `window` of samples, in which a slope's noise cancels."""

    def r2(parameters: Array, rows: slice) -> float:
        pair = measured[rows], model.predict(parameters, time[rows])
        return r_squared(*(uniform_filter1d(values, window) for values in pair))

    best, std, _ = fit
    return dict(zip(names, best.tolist(), strict=False)) | {
        "std": dict(zip(names, std.tolist(), strict=False)),
        "r2": r2(best, slice(None)),
        "r2_held_out": r2(trained, held_out),
    }


def _findings(fit: dict[str, Any], limits: Sequence[float] | None) -> dict[str, bool]:
    """Return the warnings, each with whether it leaves the fit without meaning."""
    said = {}
    if limits:
        text = (
            f"saturation: the car seems to follow commands only from {limits[0]:.2f} to "
            f"{limits[1]:.2f} m/s²; log a gentler drive"
        )
        said[text] = True
    doubt, response_time = (
        max(fit["std"]["tau"], fit["std"]["dead_time"]),
        fit["tau"] + fit["dead_time"],
    )
    if doubt > max(0.03, 0.2 * response_time) or fit["command_std"] < WEAK_COMMAND:
        said["weak excitation: lag and dead time are uncertain; log some quick steps"] = True
    if not fit["r2"] >= GOOD_FIT:
        said[f"poor fit: the model explains {fit['r2']:.0%} of the response"] = True
    elif fit["r2_held_out"] < GOOD_FIT - 0.15:
        said[f"poor fit on the data held out: R² is {fit['r2_held_out']:.2f}"] = True
    for gain in {fit["gain"], fit.get("brake_gain", fit["gain"])}:
        if not 0.7 < gain < 1.3:
            text = f"a gain is {gain:.2f}, and only mrac_road learns that; check the units"
            said[text] = not LIKELY_GAINS[0] < gain < LIKELY_GAINS[1]
    if fit["dead_time"] > 0.99 * DEAD_TIMES[1]:
        text = f"the dead time is at the end of its range; set {option('offset')} if clocks differ"
        said[text] = True
    if max(fit["tau"], fit.get("brake_tau", 0)) > 0.99 * LAGS[1]:
        said["the lag is at the end of its range; check that the response is an acceleration"] = (
            True
        )
    return said


def _replay(log: DriveLog, dt: float = 0.01) -> tuple[Series, dict[str, float]]:
    """Return `mrac_icl`'s τ̂ along the log, and the estimates at which `mrac_road` ends."""
    time = np.arange(max(log.response.time[0], 0), log.command.time[-1], dt)
    a = log.response.at(time)
    speed = log.speed.at(time) if log.speed else np.nancumsum(a + np.append(0, a[:-1])) * dt / 2
    before = np.searchsorted(log.command.time, time - dt / 2).clip(1) - 1
    known = np.isfinite(a + speed) & ((speed > ROLLING) | (log.speed is None))
    known &= log.follows_command(time)
    valid = known & np.append(False, known[:-1])
    rows = np.nan_to_num([speed, a, log.command.value[before]]).T.tolist()
    estimator, estimates = LagEstimator(ControllerSettings()), []
    road = PowertrainEstimator(ControllerSettings(), dt)
    for (speed_k, a_k, u_k), valid_k in zip(rows, valid.tolist(), strict=True):
        estimator.update(dt, speed_k, a_k, u_k, valid_k)
        road.update(dt, u_k, speed_k, a_k, True, valid_k)
        estimates.append(estimator.tau)
    learnt = dict(
        zip(("tau", "gain", "brake_tau", "brake_gain", "dead_time"), road.fit.values, strict=False)
    )
    learnt["response_time"] = (learnt["tau"] + learnt["brake_tau"]) / 2 + learnt["dead_time"]
    return Series(time, np.array(estimates)), learnt
