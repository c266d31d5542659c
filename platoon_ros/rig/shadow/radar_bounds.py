"""Radar error bounds estimated from a log, named as in `controller.known`."""

import math
from typing import Any

import numpy as np

from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.radar_bounds import RadarBounds

#: Each bound is this quantile over the drive, since cut-ins inflate the remainder.
SHARE = 0.9


class RadarSurvey:
    """Collects the controller's estimates of its radar's errors, at each step with a target."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, float, float]] = []
        self._delay: float | None = None

    def note(self, radar: RadarBounds) -> None:
        """Record this step's estimates, once the radar has been observed for long enough."""
        if radar.is_tried():
            self._rows.append((radar.gap.measured, radar.rate.measured, radar.period.value))
            self._delay = radar.delay.measured()

    def result(self) -> dict[str, Any]:
        """Return each bound, rounded up; or None for one that the log cannot tell."""
        found = np.quantile(self._rows, SHARE, axis=0) if self._rows else [math.nan] * 3
        names = "gap_error", "relative_speed_error", "radar_period", "radar_delay"
        values = zip(names, (*found, math.nan if self._delay is None else self._delay), strict=True)
        result: dict[str, Any] = {
            name: math.ceil(round(100 * value, 1)) / 100 if value > 0 else None
            for name, value in values
        }
        too_short = f"the safety filter watched a car ahead for under {tuned.RADAR_TRIAL:g} s"
        return result | {"reason": None if self._rows else too_short}
