"""The radar's delay, from how late it shows our own changes of speed."""

import math

from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.kalman import Regression
from platoon_ros.settings.keys import ControllerSettings

DELAY, LINK_LEAD, SCALE, OFFSET = range(4)
_WINDOW = 10  #: ticks


class DelayFit(Regression):
    """The regression of `RadarDelay`."""

    size = 4


class RadarDelay(State):
    """Bounds the radar's delay δ by regression: ν + v is the target's speed δ ago plus δ·a.

    So the change of ν + v − ∫a_link from one second to the next is fitted to those of a, a_link
    and v. Without a link, following the car ahead looks like a long delay, and nothing narrows.
    """

    bound: float
    _first: float
    _stated: bool
    _fit: Own[DelayFit]
    _sums: list[float]  #: over the window: of ν + v − ∫a_link, a, a_link and v
    _last: list[float]  #: their means over the window before; NaN if that is of no use
    _ticks: int = 0
    _windows: int = 0
    _linked: bool = True  #: in every window so far
    _speed: float = math.nan
    _link_speed: float = 0.0
    _power: float  #: the mean square of the residual

    def __init__(self, settings: ControllerSettings):
        known, (scale, _) = dict(settings.known), settings.scales()
        self.bound = self._first = known.get("radar_delay", tuned.ANY_RADAR_DELAY)
        self._stated, self._fit = "radar_delay" in known, DelayFit([0.0] * DelayFit.size)
        for index, std in enumerate(tuned.DELAY_PRIORS):
            self._fit.add_process_noise(index, std**2)
        self._sums, self._last, self._power = [0.0] * 4, [math.nan] * 4, scale * tuned.ROAD_NOISE

    def is_learnt(self) -> bool:
        """Return whether the bound is not the user's."""
        return not self._stated or self.is_refuted()

    def is_refuted(self) -> bool:
        """Return whether the delay has proved longer than the user stated."""
        return self._stated and self.bound > self._first

    def longest(self) -> float:
        """Return the delay's upper confidence limit, from the readings alone."""
        return max(self._fit.values[DELAY], 0.0) + tuned.OUTLIER * self._fit.std(DELAY)

    def measured(self) -> float | None:
        """Return `longest`, or None if it adds nothing to the assumed bound. Not within a step."""
        telling = self.longest() < tuned.ANY_RADAR_DELAY or self.bound > self._first
        return self.longest() if telling else None

    def update(self, span: float, speed: float, rate: float, a_link: float) -> None:
        """Accumulate one tick. `rate` is NaN without the same target, `a_link` without a link."""
        a, self._speed, sums = (speed - self._speed) / span, speed, self._sums
        linked = not math.isnan(a_link)
        a_link = a_link if linked else 0.0
        self._link_speed += span * a_link
        self._linked = self._linked and (linked or self._windows == 0)
        sums[0] += rate + speed - self._link_speed
        sums[1] += a
        sums[2] += a_link
        sums[3] += speed
        self._ticks += 1
        if self._ticks == _WINDOW:
            self._end_window()

    def _end_window(self) -> None:
        fit, sums, last = self._fit, self._sums, self._last
        slips = sums[1] < -tuned.MANOEUVRING * _WINDOW  # wheel slip would look like a delay
        change = math.nan if slips else sums[0] / _WINDOW - last[0]
        for index in range(4):
            if index > 0:
                fit.regressors[index - 1] = sums[index] / _WINDOW - last[index]
            last[index], sums[index] = math.nan if slips else sums[index] / _WINDOW, 0.0
        fit.regressors[OFFSET], self._ticks = 1.0, 0
        error = fit.error(change)
        if math.isnan(error):
            return
        self._windows = min(self._windows + 1, tuned.NOISE_SAMPLES)
        uncertainty = fit.prediction_variance()
        self._power += (error * error * self._power / (self._power + uncertainty) - self._power) / (
            self._windows + 1
        )
        fit.correct(error, uncertainty + max(self._power, error * error / tuned.OUTLIER))
        shortest = fit.values[DELAY] - tuned.OUTLIER * fit.std(DELAY)
        if self._linked and shortest > self._first:
            self.bound = self.longest()
        else:
            self.bound = self._first if self._stated else min(self._first, self.longest())
