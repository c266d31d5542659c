"""Learns lag, dead time and gain of engine and brake at once, from ordinary driving.

The model is a = gₑ·lag(u⁺(t − D), τₑ) + g_b·lag(u⁻(t − D), τ_b) − d − c·v². It runs on the commands
alone, so noise in the measurement biases nothing. Each sample of its error, linearised in the seven
parameters, goes into a Kalman filter. Its covariance plays the part of concurrent learning's
history stack: gentle driving identifies the parameters too, only more slowly.
"""

import math

from platoon_ros.common.blocks import ROUNDING, SignalHistory, clip
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.kalman import Regression
from platoon_ros.control.filters import LowPass
from platoon_ros.settings.keys import ControllerSettings

LAG, GAIN, BRAKE_LAG, BRAKE_GAIN, DEAD_TIME, OFFSET, DRAG = range(7)


class Path(State):
    """A unit-gain first-order lag, and a second in series that gives its sensitivity to τ."""

    output: float = 0.0
    again: float = 0.0
    share: float = 0.0  #: 1 − exp(−dt/τ)
    output_sum: float = 0.0  #: ∫ dt over a tick
    again_sum: float = 0.0

    def advance(self, command: float, dt: float) -> None:
        """Advance both lags by one step with a constant command."""
        before = self.output
        self.output += self.share * (command - self.output)
        self.again += self.share * ((before + self.output) / 2 - self.again)
        self.output_sum += self.output * dt
        self.again_sum += self.again * dt

    def stretch(self, factor: float) -> None:
        """Move the output to where it would be had the lag always been longer by this factor."""
        self.output += (self.again - self.output) * clip(factor - 1, -0.5, 0.5)


class PowertrainEstimator(State):
    """`fit.values` are the parameters, in the order of the names above."""

    fit: Own[Regression]
    engine: Own[Path]
    brake: Own[Path]
    _commands: Own[SignalHistory]
    _filters: list[LowPass]  #: of the seven sensitivities, and of the measurement
    _dt: float = 0.0  #: the step that the paths' `share`s were computed for
    _waited: float = 0.0
    _valid_for: float = 0.0
    _settle: float = tuned.FIT_SETTLING
    _measured_sum: float = 0.0
    _noise: float = 0.0  #: the accelerometer's noise density, m²/s³
    _last_a: float = 0.0
    _last_speed: float = 0.0
    _steps: int = 0
    _last_output: float = 0.0
    _error_power: float = 0.0
    _saved_power: float = 0.0  #: `_error_power` at the last two checkpoints
    _older_power: float = 0.0
    _quick: Own[LowPass]  #: with `_slow`, a band-pass on the measured acceleration
    _slow: float = 0.0
    _excited_for: float = 0.0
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
        dead_time = min(dead_time, tuned.LONGEST_DEAD_TIME)
        self.fit = Regression([lag, gain, lag, gain, dead_time, 0.0, 0.0])
        self.fit.add_shared_noise(LAG, BRAKE_LAG, tuned.LAG_PRIOR**2, tuned.OWN_LAG_PRIOR**2)
        self.fit.add_shared_noise(GAIN, BRAKE_GAIN, tuned.GAIN_PRIOR**2, tuned.OWN_GAIN_PRIOR**2)
        for index, std in (
            (DEAD_TIME, tuned.DEAD_TIME_PRIOR),
            (OFFSET, tuned.OFFSET_PRIOR),
            (DRAG, tuned.DRAG_PRIOR),
        ):
            self.fit.add_process_noise(index, std**2)
        self.fit.begin()
        self.engine, self.brake = Path(), Path()
        self._commands = SignalHistory(tuned.LONGEST_DEAD_TIME, period)
        self._filters, self._quick = [LowPass() for _ in range(8)], LowPass()
        self._lowest, self._highest = settings.tau_bounds

    def restart(self, command: float, speed: float) -> None:
        """Restart the model after an interruption, in the steady state of this command."""
        self._commands.fill(command)
        self._settle, self._last_speed = tuned.FIT_SETTLING / 4, speed
        self.engine.output = self.engine.again = max(command, 0.0)
        self.brake.output = self.brake.again = min(command, 0.0)

    def is_excited(self) -> bool:
        """Return whether the data are valid and the motion is exciting enough to learn from."""
        return self._valid_for > self._settle and self._excited_for > 0

    def misfit(self) -> float:
        """Return the RMS of the model's residual, which hills raise, m/s²."""
        return math.sqrt(self._error_power)

    def undo(self) -> None:
        """Roll the estimates back to the older checkpoint, a few seconds ago."""
        self.fit.restore()
        self._error_power = self._saved_power = self._older_power
        self._discretise(self._dt)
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
        values = self.fit.values
        if dt != self._dt:
            self._discretise(dt)
        self._commands.record(command, dt)
        acting = self._commands.ago(values[DEAD_TIME])
        self.engine.advance(max(acting, 0.0), dt)
        self.brake.advance(min(acting, 0.0), dt)
        self._measured_sum += a * dt
        self._steps = min(self._steps + 1, tuned.NOISE_SAMPLES)
        change, self._last_a = (a - self._last_a) * (self._steps > 1), a
        self._noise += (change * change / 2 * dt * reads - self._noise) / self._steps
        if valid:
            self._valid_for += dt
        elif self._valid_for > 0:
            self._valid_for, self._settle = 0.0, tuned.FIT_SETTLING
        self._waited += dt
        if self._waited < tuned.FIT_TICK - ROUNDING:
            return False
        span, self._waited = self._waited, 0.0
        return self._learn(span, self._sample(span, speed))

    def _discretise(self, dt: float) -> None:
        self._dt = dt
        self.engine.share = -math.expm1(-dt / self.fit.values[LAG])
        self.brake.share = -math.expm1(-dt / self.fit.values[BRAKE_LAG])

    def _sample(self, span: float, speed: float) -> float:
        """Set the regressors from the tick's means, and return the linearised measurement."""
        values, slopes, engine, brake = (
            self.fit.values,
            self.fit.regressors,
            self.engine,
            self.brake,
        )
        output = values[GAIN] * engine.output + values[BRAKE_GAIN] * brake.output
        slopes[GAIN], slopes[BRAKE_GAIN] = engine.output_sum / span, brake.output_sum / span
        slopes[LAG] = values[GAIN] * (engine.again_sum - engine.output_sum) / span / values[LAG]
        slopes[BRAKE_LAG] = (
            values[BRAKE_GAIN] * (brake.again_sum - brake.output_sum) / span / values[BRAKE_LAG]
        )
        slopes[DEAD_TIME] = (self._last_output - output) / span
        slopes[OFFSET], slopes[DRAG] = -1.0, -speed * speed
        measured = self._measured_sum / span
        self._watch_excitation(span, measured)
        # About the present estimates the model is linear in all seven.
        measured += slopes[LAG] * values[LAG] + slopes[BRAKE_LAG] * values[BRAKE_LAG]
        measured += slopes[DEAD_TIME] * values[DEAD_TIME]
        engine.output_sum = engine.again_sum = brake.output_sum = brake.again_sum = 0.0
        self._measured_sum = 0.0

        weight, omega_dt = (
            1.0 if self._valid_for > self._settle else 0.0,
            tuned.FIT_BANDWIDTH * span,
        )
        for index in range(self.fit.size):
            slopes[index] = self._filters[index].filter(weight * slopes[index], omega_dt)
        return self._filters[self.fit.size].filter(weight * measured, omega_dt)

    def _watch_excitation(self, span: float, a: float) -> None:
        """Detect excitation in the measured acceleration, as hills vary the command without it."""
        quick = self._quick.filter(a, tuned.EXCITED_BAND[1] * span)
        self._slow += min(tuned.EXCITED_BAND[0] * span, 1.0) * (quick - self._slow)
        by_noise = tuned.OUTLIER * math.sqrt(self._noise * tuned.EXCITED_BAND[1] / 4)
        excited = abs(quick - self._slow) > max(tuned.EXCITED, by_noise)
        self._excited_for = tuned.EXCITED_FOR if excited else self._excited_for - span

    def _learn(self, span: float, measured: float) -> bool:
        fit, values = self.fit, self.fit.values
        learns = self.is_excited()
        if self._valid_for > self._settle:
            power = self._error_power + tuned.LEAST_ERROR * tuned.LEAST_ERROR
            fit.add_process_noise(
                OFFSET, span * (tuned.OFFSET_AGEING + tuned.OFFSET_AGEING_WITH_ERROR * power)
            )
            error = fit.error(measured)
            if self._at_full_power(error, power):
                learns = False
            elif learns:
                self._add_process_noise(span * (tuned.AGEING + tuned.AGEING_WITH_ERROR * power))
                uncertainty = fit.prediction_variance()
                # Discount the part of the error that the parameters' variance explains.
                error *= (power + tuned.MODEL_ERROR_SHARE * uncertainty) / (power + uncertainty)
                noise = (
                    max(power, error * error / 4, self._noise / 3)
                    + tuned.LINEARISATION_SHARE * uncertainty
                )
                self._correct(measured, uncertainty + noise * tuned.CORRELATION_TIME / span)
            else:
                fit.correct_one(OFFSET, measured, power * tuned.CORRELATION_TIME / span)
            share = min(span / tuned.ERROR_MEMORY, 1.0) * (
                1.0 if learns or self._excited_for <= 0 else 0.0
            )
            self._error_power += share * (error * error - self._error_power)
            self._unsaved_for += span
            if self._unsaved_for > tuned.UNDO_TIME:
                fit.save()
                self._older_power, self._saved_power = self._saved_power, self._error_power
                self._unsaved_for = 0.0
        self._last_output = (
            values[GAIN] * self.engine.output + values[BRAKE_GAIN] * self.brake.output
        )
        return learns

    def _at_full_power(self, error: float, power: float) -> bool:
        if not (error < 0 and error * error > 9 * power):
            return False
        fit, slopes = self.fit, self.fit.regressors
        specific_power = fit.values[GAIN] * slopes[GAIN] * math.sqrt(abs(slopes[DRAG]))
        return specific_power > tuned.MUCH_POWER and error * error > 9 * (
            power + fit.prediction_variance()
        )

    def _add_process_noise(self, variance: float) -> None:
        self.fit.add_shared_noise(LAG, BRAKE_LAG, variance, variance / 4)
        self.fit.add_shared_noise(GAIN, BRAKE_GAIN, variance, variance / 4)
        self.fit.add_process_noise(DEAD_TIME, variance / 10)

    def _correct(self, measured: float, variance: float) -> None:
        fit = self.fit
        lag, brake_lag = fit.values[LAG], fit.values[BRAKE_LAG]
        fit.correct(fit.error(measured), variance)
        for _ in range(2):  # projecting one parameter may push another out of bounds
            fit.bound(DEAD_TIME, 0.0, tuned.LONGEST_DEAD_TIME)
            fit.bound(LAG, self._lowest, self._highest)
            fit.bound(BRAKE_LAG, self._lowest, self._highest)
        fit.clip(DEAD_TIME, 0.0, tuned.LONGEST_DEAD_TIME)
        fit.clip(LAG, self._lowest, self._highest)
        fit.clip(GAIN, tuned.WEAKEST_GAIN, tuned.STRONGEST_GAIN)
        fit.clip(BRAKE_GAIN, tuned.WEAKEST_GAIN, tuned.STRONGEST_GAIN)
        self.engine.stretch(fit.values[LAG] / lag)
        self.brake.stretch(fit.values[BRAKE_LAG] / brake_lag)
        self._discretise(self._dt)
