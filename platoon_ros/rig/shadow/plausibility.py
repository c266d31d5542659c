"""Offline checks of a whole log for wrongly scaled or interpolated signals."""

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.records.views.sensors.log import OnboardLog
from platoon_ros.rig.shadow.run import Shadowed

WINDOW = 2.0  #: over which a signal is compared with its rate; much longer than any lag, s
LEAST_WINDOWS, LEAST_SPREAD = 10, 0.1  #: a fit needs this many windows, and this std of rates (SI)
RELATED = 0.8  #: the least correlation at which the two count as proportional
SAME_UNIT = 0.55, 1.8  #: range of their ratio that hills and sensor error can explain
LEAP = 2.0  #: a larger jump in the gap is a change of target, m
SLIDE = 8.0  #: a gap rate this far from the relative speed is not the target's motion, m/s
STRAIGHT = 0.01  #: successive rates that agree within this fraction lie on a line


def wrong_scale(run: Shadowed) -> str:
    """Return a warning if a signal's derivative is a multiple of its logged rate, or else "".

    In gentle driving the guard cannot tell that from a hill or a bias, but a whole log can.
    """
    for level, rate in (("speed", "acceleration"), ("gap", "relative_speed")):
        ratio = _ratio(run.columns[level], run.columns[rate], run.setup.rate)
        if not SAME_UNIT[0] < ratio < SAME_UNIT[1]:
            return (
                f"the {level} changes {ratio:.1f} times as much as the {rate.replace('_', ' ')} "
                "says; check their units and signs"
            )
    return ""


def _ratio(level: Array, rate: Array, per_second: float) -> float:
    """Return the ratio of the derivative of `level` to `rate`, or 1 if the log does not show it."""
    steps = max(round(WINDOW * per_second), 1)
    derived = np.diff(level[::steps]) * per_second / steps
    logged = rate[: len(derived) * steps].reshape(-1, steps).mean(axis=1)
    leaps = np.abs(np.diff(level))[: len(derived) * steps].reshape(-1, steps).max(axis=1) > LEAP
    known = np.isfinite(derived + logged) & ~leaps
    derived, logged = derived[known], logged[known]
    if len(derived) < LEAST_WINDOWS or min(derived.std(), logged.std()) < LEAST_SPREAD:
        return 1.0
    correlation = np.corrcoef(derived, logged)[0, 1]
    return float(derived.std() / logged.std() / correlation) if abs(correlation) >= RELATED else 1.0


def resampled_gap(log: OnboardLog) -> str:
    """Return a warning if the gap holds values that were interpolated, and never measured."""
    if "gap" not in log.signals:
        return ""
    time, gap = log.signals["gap"]
    rate = np.diff(np.where(np.isfinite(gap), gap, np.nan)) / np.diff(time)
    if "relative_speed" in log.signals:
        logged = log.signals["relative_speed"].held(time[1:])
    elif "lead_speed" in log.signals:
        logged = log.signals["lead_speed"].held(time[1:]) - log.signals["speed"].held(time[1:])
    else:
        return ""
    off = np.abs(rate - logged) > SLIDE
    straight = off[1:] & off[:-1] & (np.abs(np.diff(rate)) < STRAIGHT * np.abs(rate[1:]))
    if not straight.any():
        return ""
    when = time[np.argmax(straight)] - log.signals["speed"].time[0]
    return (
        f"the gap seems to have been interpolated: at {when:.1f} s it slides along a line that "
        "the relative speed does not explain. That can raise faults and emergencies which the "
        "sensor itself would not; replay its own samples if you have them"
    )
