"""The accelerometer against the wheels: its offset, and its lag."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned


class Inertial(State):
    """A Kalman filter on speed and acceleration offset, corrected by the wheel speed."""

    offset: float = 0.0
    innovation: float = 0.0  #: measured minus predicted wheel speed, m/s
    variance: float = math.inf  #: of the innovation, in units of the wheel speed's variance
    correction: float = 0.0  #: what to add to the acceleration, m/s²
    _speed: float = math.nan
    _vv: float = 1.0  #: the covariance of speed and offset, in units of the wheels' variance
    _vo: float = 0.0
    _oo: float = tuned.FIRST_OFFSET

    def update(self, span: float, speed: float, a: float) -> None:
        """Predict with the mean acceleration `a` over `span`, and correct with the wheel speed."""
        if math.isnan(self._speed + speed + a):
            self._speed, self.innovation = speed, 0.0
            return
        self._speed += span * (a - self.offset)
        self._vv += span * (span * self._oo - 2 * self._vo)
        self._vo -= span * self._oo
        self._oo += span * tuned.OFFSET_DRIFT
        self.innovation, self.variance = speed - self._speed, self._vv + 1
        on_speed, on_offset = self._vv / self.variance, self._vo / self.variance
        self._speed += on_speed * self.innovation
        self.offset += on_offset * self.innovation
        self._oo -= on_offset * self._vo
        self._vv, self._vo = on_speed, on_offset
        self.correction = on_speed * self.innovation / span - self.offset


class LagCompensator(State):
    """Estimates an accelerometer's lag behind the wheels, and compensates what exceeds the usual.

    Left in, it would be learnt as powertrain lag, and compensating for that causes oscillation.
    The wheel speed leads the integrated reading by lag × acceleration, which gives the lag.
    Wheel slip adds a lead too, but only in braking and in proportion to the speed. Mistaken for
    lag, that would make the brakes look quick and strong, so the two are fitted together.
    """

    excess: float = 0.0  #: s
    left: float = tuned.USUAL_SENSOR_LAG  #: the lag that remains after compensation, s
    _mean: float = math.nan  #: the reading, low-pass filtered with the usual lag
    _regressor: Own[Inertial]  #: its innovation is the regressor of the lag
    _slip_regressor: Own[Inertial]  #: likewise for the slip
    _slip: float = 0.0  #: the share of the speed that slips under the hardest braking
    _on_lag: float = tuned.SENSOR_LAG_PRIOR  #: the fit's information matrix
    _on_slip: float = tuned.SENSOR_LAG_PRIOR
    _on_both: float = 0.0

    def __init__(self) -> None:
        self._regressor, self._slip_regressor = Inertial(), Inertial()

    def compensate(self, dt: float, reading: float) -> float:
        """Return the reading, as if it had only the usual lag."""
        lead, usual = reading - self._mean, tuned.USUAL_SENSOR_LAG
        lead = 0.0 if math.isnan(lead) else lead * usual / (usual + dt)
        self._mean = reading - lead
        return reading + self.excess / usual * lead

    def learn(self, span: float, inertial: Inertial, wheels: float, rolling: bool) -> None:
        """Update lag and slip by recursive least squares on the wheel speed's innovation."""
        self._regressor.update(span, self._mean, 0.0)
        braking = min(self._mean - inertial.offset, 0.0) / tuned.HARDEST_BRAKING
        self._slip_regressor.update(span, wheels * braking, 0.0)
        by_lag = self._regressor.innovation * rolling
        by_slip = self._slip_regressor.innovation * rolling

        fading, prior = span / tuned.SENSOR_LAG_MEMORY, tuned.SENSOR_LAG_PRIOR
        self._on_lag += span * by_lag * by_lag + fading * (prior - self._on_lag)
        self._on_slip += span * by_slip * by_slip + fading * (prior - self._on_slip)
        self._on_both += span * by_lag * by_slip - fading * self._on_both
        scale = span / (self._on_lag * self._on_slip - self._on_both * self._on_both)
        lag_gain = scale * (self._on_slip * by_lag - self._on_both * by_slip)
        slip_gain = scale * (self._on_lag * by_slip - self._on_both * by_lag)

        innovation = inertial.innovation - self._slip * by_slip
        unexplained = innovation - self.left * by_lag
        beyond_usual = innovation - tuned.USUAL_SENSOR_LAG * by_lag
        self._slip = max(self._slip + slip_gain * unexplained, 0.0)
        self.left = clip(self.left + lag_gain * unexplained, 0.0, tuned.SENSOR_LAG)
        self.excess = clip(self.excess + lag_gain * beyond_usual, 0.0, tuned.SENSOR_LAG)
