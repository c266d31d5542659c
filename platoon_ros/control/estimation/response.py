"""The powertrain model that the estimators and the guard use, from the learnt parameters."""

import math

from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.powertrain import PowertrainEstimator
from platoon_ros.control.estimation.powertrain_model import (
    BRAKE_GAIN,
    BRAKE_LAG,
    DEAD_TIME,
    GAIN,
    LAG,
)
from platoon_ros.control.laws.base import ControlLaw
from platoon_ros.settings.keys import ControllerSettings


class Response(State):
    """The car's response time and gains. τ̄ replaces a τ̂ that has no standard deviation."""

    gain: float = 1.0
    brake_gain: float = 1.0
    dead_time: float
    likely: float  #: the brakes' lag plus dead time, plus one standard deviation, s
    slowest: float  #: the same, at worst
    uncertainty: float = tuned.NOMINAL_RESPONSE_STD  #: σ of the engine's lag plus dead time, s
    load_bandwidth: float = 0.0  #: of the load estimate; lower for an uncertain model, rad/s
    engine_share: float = 0.0  #: 1 − exp(−dt/τ) of each path
    brake_share: float = 0.0
    unmet: float = 0.0  #: the acceleration that the engine now lacks the power for, m/s²
    adopted: bool = False  #: the estimates are not the law's
    _lag: float
    _brake_lag: float
    _dt: float = 0.0  #: the step that the shares were computed for

    def __init__(self, settings: ControllerSettings):
        self._lag = self._brake_lag = settings.tau_nominal
        self.dead_time = min(settings.dead_time, tuned.LONGEST_DEAD_TIME)
        self.likely = self.slowest = settings.tau_nominal + settings.dead_time

    def update(self, law: ControlLaw) -> None:
        """Copy the law's estimates, if they are new."""
        if self.adopted or math.isnan(law.tau_hat + law.tau_std):
            return
        self.unmet = law.unmet
        if law.tau_hat == self._lag and law.tau_std == self.uncertainty:
            return
        self._lag = self._brake_lag = law.tau_hat
        self.uncertainty, self._dt, uncertainty = law.tau_std, 0.0, law.tau_std
        if not math.isnan(law.gain_hat):
            self.gain, self.brake_gain = law.gain_hat, law.brake_gain_hat
            self._brake_lag, self.dead_time = law.brake_tau_hat, law.dead_time_hat
            uncertainty = law.brake_time_std
        self._allow_for(uncertainty)

    def adopt(self, estimator: PowertrainEstimator) -> None:
        """Copy the estimates of a fit that runs beside the law."""
        fit, self.unmet = estimator.fit, estimator.unmet
        x, uncertainty = fit.values, fit.std_of_sum(BRAKE_LAG, DEAD_TIME)
        self._lag, self._brake_lag, self.dead_time = x[LAG], x[BRAKE_LAG], x[DEAD_TIME]
        self.gain, self.brake_gain = x[GAIN], x[BRAKE_GAIN]
        self.uncertainty, self._dt, self.adopted = fit.std_of_sum(LAG, DEAD_TIME), 0.0, True
        self._allow_for(uncertainty)

    def _allow_for(self, uncertainty: float) -> None:
        self.likely = self._brake_lag + self.dead_time + uncertainty
        self.slowest = self._brake_lag + self.dead_time + tuned.BOUND_DEVIATIONS * uncertainty

    def discretise(self, dt: float) -> None:
        """Recompute the discrete-time coefficients if the step has changed."""
        if dt != self._dt:
            self._dt, uncertainty = dt, self.uncertainty / tuned.UNCERTAIN_RESPONSE
            self.engine_share = -math.expm1(-dt / self._lag)
            self.brake_share = -math.expm1(-dt / self._brake_lag)
            self.load_bandwidth = tuned.LOAD_BANDWIDTH / (1 + uncertainty * uncertainty)

    def command_for(self, acceleration: float) -> float:
        """Return the command that gives this acceleration on a flat road."""
        return acceleration / (self.gain if acceleration > 0 else self.brake_gain)

    def acceleration_of(self, command: float) -> float:
        """Return the acceleration that this command gives on a flat road."""
        return command * (self.gain if command > 0 else self.brake_gain)
