"""Signs that a log is not what the car's sensors gave, which only hindsight can see."""

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.records.views.sensors.log import OnboardLog
from platoon_ros.rig.shadow.run import Shadowed

WINDOW = 2.0  #: over which a signal and its rate are compared; long beside any lag, s
LEAST_WINDOWS, LEAST_SPREAD = 10, 0.1  #: so many, whose rates differ by this, in SI units
RELATED = 0.8  #: the correlation from which one is taken for a multiple of the other
SAME_UNIT = 0.55, 1.8  #: that multiple, as far as hills and a sensor's own error explain it
LEAP = 2.0  #: a larger step is a change of target, m
SLIDE = 8.0  #: a gap whose rate is off the relative speed by this has left its target, m/s
STRAIGHT = 0.01  #: rates that agree to this share lie on a line


def wrong_scale(run: Shadowed) -> str:
    """Return what is wrong, if a signal changes by a multiple of what its rate says.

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
    """Return the multiple, or 1 if the log does not show one."""
    steps = max(round(WINDOW * per_second), 1)
    did = np.diff(level[::steps]) * per_second / steps
    told = rate[: len(did) * steps].reshape(-1, steps).mean(axis=1)
    leaps = np.abs(np.diff(level))[: len(did) * steps].reshape(-1, steps).max(axis=1) > LEAP
    known = np.isfinite(did + told) & ~leaps
    did, told = did[known], told[known]
    if len(did) < LEAST_WINDOWS or min(did.std(), told.std()) < LEAST_SPREAD:
        return 1.0
    correlation = np.corrcoef(did, told)[0, 1]
    return float(did.std() / told.std() / correlation) if abs(correlation) >= RELATED else 1.0


def resampled_gap(log: OnboardLog) -> str:
    """Return a warning if the gap holds values that were interpolated, and never measured."""
    if "gap" not in log.signals:
        return ""
    time, gap = log.signals["gap"]
    rate = np.diff(np.where(np.isfinite(gap), gap, np.nan)) / np.diff(time)
    if "relative_speed" in log.signals:
        told = log.signals["relative_speed"].held(time[1:])
    elif "lead_speed" in log.signals:
        told = log.signals["lead_speed"].held(time[1:]) - log.signals["speed"].held(time[1:])
    else:
        return ""
    off = np.abs(rate - told) > SLIDE
    straight = off[1:] & off[:-1] & (np.abs(np.diff(rate)) < STRAIGHT * np.abs(rate[1:]))
    if not straight.any():
        return ""
    when = time[np.argmax(straight)] - log.signals["speed"].time[0]
    return (
        f"the gap seems to have been interpolated: at {when:.1f} s it slides along a line that "
        "the relative speed does not explain. That can raise faults and emergencies which the "
        "sensor itself would not; replay its own samples if you have them"
    )
