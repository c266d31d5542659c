"""The slowly varying part of the road load: slope, rolling resistance and drag."""

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned


class Grade(State):
    """A Kalman filter on a deceleration and its rate of change, so that it keeps up on a crest."""

    value: float = 0.0
    rate: float = 0.0
    variance: float = tuned.FIRST_GRADE
    _covariance: float = 0.0
    _rate_variance: float = 0.0

    def set(self, value: float, variance: float) -> None:
        """Begin anew."""
        self.value, self.variance = value, variance
        self.rate = self._covariance = self._rate_variance = 0.0

    def after(self, span: float) -> float:
        """Return what it will be."""
        return clip(self.value + span * self.rate, -tuned.STEEPEST, tuned.STEEPEST)

    def update(self, span: float, innovation: float, noise: float, calm: float) -> None:
        """Correct with a measurement less `after(span)`, whose variance is `noise`.

        The less `calm` the driving, from 1 to 0, the less of the car's errors passes for a trend.
        """
        fading = 1 / (1 + span / (calm * tuned.GRADE_RATE_TIME))
        variance = self.variance + span * (tuned.GRADE_DRIFT + 2 * self._covariance)
        variance += span * span * self._rate_variance
        covariance = fading * (self._covariance + span * self._rate_variance)
        on_value, on_rate = variance / (variance + noise), covariance / (variance + noise)
        self.value = clip(self.after(span) + on_value * innovation, -tuned.STEEPEST, tuned.STEEPEST)
        self.rate = (fading * self.rate + on_rate * innovation) * (abs(self.value) < tuned.STEEPEST)
        self._rate_variance *= fading * fading
        self._rate_variance += span * calm * tuned.GRADE_RATE_DRIFT - on_rate * covariance
        self.variance, self._covariance = variance * (1 - on_value), covariance * (1 - on_value)
