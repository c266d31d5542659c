"""Learns lag, dead time and gain of engine and brake at once, from ordinary driving.

Each sample of the model's error, linearised in its parameters, goes into a Kalman filter. Its
covariance plays the part of concurrent learning's history stack: gentle driving identifies the
parameters too, only more slowly. Hills and a power limit are parameters of their own, so that they
teach no gain and no lag.
"""

import math

from platoon_ros.common.blocks import ROUNDING, clip
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.excitation import Excitation
from platoon_ros.control.estimation.powertrain_model import (
    BRAKE_GAIN,
    BRAKE_LAG,
    DEAD_BAND,
    DEAD_TIME,
    DRAG,
    GAIN,
    LAG,
    OFFSET,
    TREND,
    WITHHELD,
    PowertrainFit,
    PowertrainModel,
)
from platoon_ros.control.filters import LowPass
from platoon_ros.settings.keys import ControllerSettings


class PowertrainEstimator(State):
    """`fit.values` are the parameters of `model`."""

    model: Own[PowertrainModel]
    fit: PowertrainFit
    unmet: float = 0.0  #: the acceleration that the engine now lacks the power for, m/s²
    _excitation: Own[Excitation]
    _filters: list[LowPass]  #: of the sensitivities, and of the measurement
    _waited: float = 0.0
    _valid_for: float = 0.0
    _settle: float = tuned.FIT_SETTLING
    _measured_sum: float = 0.0
    _noise: float = 0.0  #: the accelerometer's noise density, m²/s³
    _last_a: float = 0.0
    _held_for: float = 0.0
    _last_speed: float = 0.0
    _steps: int = 0
    _error_power: float = 0.0
    _saved_power: float = 0.0  #: `_error_power` at the last two checkpoints
    _older_power: float = 0.0
    _roughness: float = 0.0  #: the mean square of the road's trend, m²/s⁶
    _unsaved_for: float = 0.0
    _lowest: float
    _highest: float

    def __init__(self, settings: ControllerSettings, period: float):
        lag = settings.first_guess("tau", max(settings.tau_initial, tuned.USUAL_LAG))
        lag = clip(lag, *settings.tau_bounds)
        gain = settings.first_guess("gain", settings.gain_initial)
        dead_time = settings.first_guess(
            "dead_time", max(settings.dead_time, tuned.USUAL_DEAD_TIME)
        )
        values = [lag, gain, lag, gain, min(dead_time, tuned.LONGEST_DEAD_TIME)]
        self.model = PowertrainModel(values + [0.0] * (PowertrainFit.size - len(values)), period)
        self.fit = fit = self.model.fit
        fit.add_shared_noise(LAG, BRAKE_LAG, tuned.LAG_PRIOR**2, tuned.OWN_LAG_PRIOR**2)
        fit.add_shared_noise(GAIN, BRAKE_GAIN, tuned.GAIN_PRIOR**2, tuned.OWN_GAIN_PRIOR**2)
        for index, std in (
            (DEAD_TIME, tuned.DEAD_TIME_PRIOR),
            (DEAD_BAND, tuned.DEAD_BAND_PRIOR),
            (DRAG, tuned.DRAG_PRIOR),
            (OFFSET, tuned.OFFSET_PRIOR),
            (WITHHELD, tuned.WITHHELD_PRIOR),
        ):
            fit.add_process_noise(index, std**2)
        fit.begin()
        self._filters, self._excitation = [LowPass() for _ in range(fit.size + 1)], Excitation()
        self._lowest, self._highest = settings.tau_bounds

    def restart(self, command: float, speed: float) -> None:
        """Restart the model after an interruption, in the steady state of this command."""
        self.model.restart(command)
        self._settle, self._last_speed = tuned.FIT_SETTLING / 4, speed

    def is_excited(self) -> bool:
        """Return whether the data are valid and the motion is exciting enough to learn from."""
        return self._valid_for > self._settle and self._excitation.left > 0

    def misfit(self) -> float:
        """Return the RMS of the model's residual, which hills raise, m/s²."""
        return math.sqrt(self._error_power)

    def undo(self) -> None:
        """Roll the estimates back to the older checkpoint, a few seconds ago."""
        self.fit.restore()
        self.model.follow_estimates()
        self._error_power = self._saved_power = self._older_power
        self._valid_for = 0.0
        for index in range(len(self._filters)):
            self._filters[index].clear()

    def update(
        self, dt: float, command: float, speed: float, a: float, reads: bool, valid: bool
    ) -> bool:
        """Update with a step over which `command` was given. Return whether the fit has learnt.

        Unless an accelerometer `reads` it, `a` is ignored and the speed is differentiated instead.
        """
        a, self._last_speed = a if reads else (speed - self._last_speed) / dt, speed
        self.model.advance(dt, command, speed)
        self._measured_sum += a * dt
        self._note_noise(dt, a, reads)
        if valid:
            self._valid_for += dt
        elif self._valid_for > 0:
            self._valid_for, self._settle = 0.0, tuned.FIT_SETTLING
        self._waited += dt
        if self._waited < tuned.FIT_TICK - ROUNDING:
            return False
        span, self._waited = self._waited, 0.0
        measured = self._sample(span, speed)
        if speed > tuned.ROLLING:
            self._predict(span)
        if self._valid_for > self._settle:
            self._learn(span, measured)
            self.model.prove_power(span, speed)
            self._save(span)
        return self.is_excited()

    def _note_noise(self, dt: float, a: float, reads: bool) -> None:
        """Update the noise density. A sensor that is slower than we are repeats its sample."""
        self._held_for += dt
        if a == self._last_a and self._held_for < tuned.FIT_TICK:
            return
        self._steps = min(self._steps + 1, tuned.NOISE_SAMPLES)
        change = (a - self._last_a) * (self._steps > 1)
        self._noise += (change * change / 2 * self._held_for * reads - self._noise) / self._steps
        self._last_a, self._held_for = a, 0.0

    def _sample(self, span: float, speed: float) -> float:
        """Set the filtered regressors, and return the filtered measurement."""
        model, slopes = self.model, self.fit.regressors
        measured, self._measured_sum = self._measured_sum / span, 0.0
        self._excitation.update(span, measured, model.output(), self._noise)
        measured += model.linearise(span, speed)
        self.unmet = max(model.unmet(), 0.0)
        if self.unmet > tuned.AT_THE_LIMIT:
            self._excitation.left = 0.0
        weight = 1.0 if self._valid_for > self._settle else 0.0
        omega_dt = tuned.FIT_BANDWIDTH * span
        for index in range(self.fit.size):
            slopes[index] = self._filters[index].filter(weight * slopes[index], omega_dt)
        return self._filters[self.fit.size].filter(weight * measured, omega_dt)

    def _predict(self, span: float) -> None:
        """Move the road on. One that has been hilly is expected to stay so."""
        fit, trend = self.fit, self.fit.values[TREND]
        fit.values[OFFSET] += span * trend
        fit.couple(OFFSET, TREND, span)
        fit.fade(TREND, 1 / (1 + span / tuned.TREND_TIME))
        self._roughness += span / tuned.ROAD_MEMORY * (trend * trend - self._roughness)
        fit.add_process_noise(OFFSET, span * tuned.OFFSET_AGEING)
        fit.add_process_noise(TREND, span * tuned.TREND_AGEING * self._roughness)
        certainty = max(tuned.WITHHELD_PRIOR * tuned.WITHHELD_PRIOR - fit.variance(WITHHELD), 0.0)
        fit.add_process_noise(WITHHELD, certainty * min(span / tuned.WITHHELD_MEMORY, 1.0))

    def _learn(self, span: float, measured: float) -> None:
        fit, power = self.fit, self._error_power + tuned.LEAST_ERROR * tuned.LEAST_ERROR
        innovation, uncertainty = fit.error(measured), fit.prediction_variance()
        # Discount the part of the error that the parameters' variance explains.
        error = innovation * (power + tuned.MODEL_ERROR_SHARE * uncertainty) / (power + uncertainty)
        square = error * error
        # A law feeds the noise back into its command, and the car then looks quicker than it is.
        # So data count for less, the more of the motion is noise.
        fed_back = tuned.FED_BACK_NOISE * self._noise / (self._excitation.motion_power + ROUNDING)
        noise = max(power, square / 4, self._noise * (1 / 3 + fed_back))
        noise += tuned.LINEARISATION_SHARE * uncertainty
        variance = uncertainty + noise * tuned.CORRELATION_TIME / span
        by_noise = self._noise * tuned.FIT_BANDWIDTH / 4  # its part of the error's mean square
        if self.is_excited():
            fit.correct(innovation, variance)
            self._keep_within_bounds()
            # On a hilly road, an error is less likely to mean that the car has changed.
            by_error = tuned.AGEING_WITH_ERROR * max(power - by_noise, 0.0)
            by_error /= 1 + self._roughness / tuned.LEVEL_ROAD
            self._age_the_car(span * (tuned.AGEING + by_error))
        else:
            fit.correct_from(OFFSET, innovation, variance)
            beyond = fit.values[WITHHELD] - clip(fit.values[WITHHELD], tuned.LEAST_WITHHELD, 1.0)
            fit.values[WITHHELD] -= beyond
            fit.values[OFFSET] -= beyond * fit.regressors[WITHHELD]
        self.model.follow_estimates()
        # An error that is large for so little motion is the road's.
        by_car = (
            tuned.ERROR_BY_MOTION * self._excitation.motion_power + tuned.LEAST_ERROR * ROUNDING
        )
        by_road = (
            span * tuned.ROAD_AGEING * max(square - by_noise, 0.0) * square / (square + by_car)
        )
        fit.add_process_noise(OFFSET, by_road)
        fit.add_process_noise(TREND, by_road)
        self._error_power += min(span / tuned.ERROR_MEMORY, 1.0) * (square - self._error_power)

    def _age_the_car(self, variance: float) -> None:
        self.fit.add_shared_noise(LAG, BRAKE_LAG, variance, variance / 4)
        self.fit.add_shared_noise(GAIN, BRAKE_GAIN, variance, variance / 4)
        self.fit.add_process_noise(DEAD_TIME, variance / 10)

    def _keep_within_bounds(self) -> None:
        fit = self.fit
        for _ in range(2):  # projecting one parameter may push another out of bounds
            fit.bound(WITHHELD, tuned.LEAST_WITHHELD, 1.0)
            fit.bound(DEAD_BAND, tuned.DEAD_BANDS[0], tuned.DEAD_BANDS[1])
            fit.bound(DEAD_TIME, 0.0, tuned.LONGEST_DEAD_TIME)
            fit.bound(LAG, self._lowest, self._highest)
            fit.bound(BRAKE_LAG, self._lowest, self._highest)
        fit.clip(WITHHELD, tuned.LEAST_WITHHELD, 1.0)
        fit.clip(DEAD_BAND, tuned.DEAD_BANDS[0], tuned.DEAD_BANDS[1])
        fit.clip(DEAD_TIME, 0.0, tuned.LONGEST_DEAD_TIME)
        fit.clip(LAG, self._lowest, self._highest)
        fit.clip(GAIN, tuned.WEAKEST_GAIN, tuned.STRONGEST_GAIN)
        fit.clip(BRAKE_GAIN, tuned.WEAKEST_GAIN, tuned.STRONGEST_GAIN)

    def _save(self, span: float) -> None:
        self._unsaved_for += span
        if self._unsaved_for > tuned.UNDO_TIME:
            self.fit.save()
            self._older_power, self._saved_power = self._saved_power, self._error_power
            self._unsaved_for = 0.0
