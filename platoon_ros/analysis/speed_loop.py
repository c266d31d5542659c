"""A rig that takes speeds. The slopes of its command and its speed are a powertrain's u and a."""

import numpy as np

from platoon_ros.analysis.powertrain_fit import Model, limits_that_explain, line, r_squared
from platoon_ros.common.arrays import Array, Mask
from platoon_ros.records.series import Series
from platoon_ros.records.views.powertrain import DriveLog

#: Both slopes are means over this span, which tames noise and leaves their relation as it is, s.
SPAN = 0.5
_STEP = 0.01  #: s
#: No car accelerates this hard for most of a log in which it would gain this much, m/s² and m/s.
BRISK, FASTEST = 1.5, 150.0


def takes_speeds(log: DriveLog, usable: Mask, fit: float) -> bool:
    """Return whether the command explains the speed better than it does the acceleration.

    `fit` is the R² of the latter.
    """
    time, measured = log.response.time[usable], log.response.value[usable]
    usual = np.median(log.command.value)
    if usual > BRISK and usual * log.command.time[-1] > FASTEST:
        return True
    if log.speed is not None and np.isfinite(speed := log.speed.at(time)).mean() > 0.9:
        time, speed = time[np.isfinite(speed)], speed[np.isfinite(speed)]
    else:
        speed = np.cumsum(measured * np.gradient(time))
    model, thin = Model(log.command), slice(None, None, 1 + len(time) // 5000)
    trend = np.column_stack([time**0, time] if log.speed is None else [time**0])[thin]
    wanted = speed[thin] - trend @ np.linalg.lstsq(trend, speed[thin], rcond=None)[0]
    for lag in (0.1, 0.3, 0.6, 1.0, 2.0):
        basis = np.column_stack([model.at(model.lagged(lag), 0.0, time[thin]), trend])
        weights = np.linalg.lstsq(basis, wanted, rcond=None)[0]
        if weights[0] > 0.1 and r_squared(wanted, basis @ weights) > max(fit + 0.1, 0.8):
            return True
    return False


def speed_of(log: DriveLog) -> Series:
    """Return the speed. Unlike an acceleration, one that was given as the response has a level."""
    time, value = log.response
    if log.speed is not None:
        return log.speed
    if value.mean() > log.command.value.mean() / 5 > 0:
        return log.response
    gained = np.append(0, np.cumsum((value[1:] + value[:-1]) / 2 * np.diff(time)))
    return Series(time, gained - gained.mean() + log.command.value.mean())


def as_accelerations(log: DriveLog, speed: Series) -> DriveLog:
    """Return the log of the powertrain that this speed loop amounts to."""
    command = log.command
    changes = np.union1d(command.time, (command.time + SPAN).clip(max=command.time[-1]))
    asked = command.held(changes) - command.held((changes - SPAN).clip(min=command.time[0]))
    return DriveLog(Series(changes, asked / SPAN), _slope(speed), speed, unknown=log.unknown)


def _slope(series: Series) -> Series:
    return Series.of(series.time, (series.value - series.at(series.time - SPAN)) / SPAN)


def ramp_limits(
    command: Series, speed: Series, dead_time: float, time: Array, to_beat: float
) -> tuple[float, float] | None:
    """Return the limits of its acceleration, if it meets any.

    Within them, the acceleration is in proportion to the command's lead over the speed.
    """
    slope = _slope(speed).at(time)
    grid = np.arange(time[0] - SPAN, time[-1] + _STEP, _STEP)
    asked = command.held((grid + _STEP / 2 - dead_time).clip(min=command.time[0]))
    reached = np.interp(grid + _STEP / 2, *speed)
    lead = asked * np.median(reached / np.maximum(asked, 1e-6)) - reached  # less its steady error

    def mean_lead(limits: tuple[float, float]) -> Array:
        area = np.append(0, np.cumsum(np.clip(lead[:-1], *limits))) * _STEP
        return np.asarray(np.interp(time, grid, area) - np.interp(time - SPAN, grid, area)) / SPAN

    found = limits_that_explain(mean_lead, slope, (lead.min(), lead.max()), to_beat)
    if found is None:
        return None
    _, rate, _ = line(mean_lead(found), slope)
    return rate * found[0], rate * found[1]
