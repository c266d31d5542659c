"""The drift of a sensor's relative-speed bias, from comparing that speed with the gap."""

import math

from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned


class BiasDrift(State):
    """Estimates the random-walk density of the bias in ν: small for radar, large for a camera.

    gap − ∫ν dt changes at a rate of minus that bias. So the second difference of its means over
    three consecutive windows measures the change of the bias.
    """

    density: float = 0.0  #: m²/s³
    _travel: float = 0.0  #: ∫ ν dt
    _sum: float = 0.0
    _count: int = 0
    _waited: float = 0.0
    _last: float = math.nan  #: the means of the two windows before
    _older: float = math.nan
    _windows: float = 0.0
    _first: bool = True

    def restart(self) -> None:
        """Restart the windows for another track, keeping the density."""
        self._sum, self._count, self._waited = 0.0, 0, 0.0
        self._last = self._older = math.nan
        self._travel = 0.0

    def presume(self, noise: float, scale: float) -> None:
        """Set the prior density until one is measured: a camera's if the noise is high, else 0."""
        if self._first:
            camera = noise > tuned.CAMERA_NOISE * tuned.CAMERA_NOISE
            self.density = camera * tuned.MOST_WANDER / 2 * scale
            self._windows = (
                tuned.WANDER_PRIOR_WEIGHTS[0] if camera else tuned.WANDER_PRIOR_WEIGHTS[1]
            )

    def take(self, span: float, gap: float, nu: float, noise: float) -> None:
        """Add a sample, and update the density at a window's end. `noise` is the gap's variance."""
        self._travel += span * nu
        self._sum += gap - self._travel
        self._count += 1
        self._waited += span
        if self._waited < tuned.WANDER_WINDOW:
            return
        mean, window = self._sum / self._count, self._waited
        second_difference = mean - 2 * self._last + self._older
        if not math.isnan(second_difference):
            excess = max(
                second_difference * second_difference - tuned.OUTLIER * 6 * noise / self._count, 0.0
            )
            self._first = False
            self._windows = min(self._windows + 1, tuned.WANDER_MEMORY / window)
            self.density += (2 * excess / (window * window * window) - self.density) / self._windows
        self._older, self._last = self._last, mean
        self._sum, self._count, self._waited = 0.0, 0, 0.0
