"""The model that `PowertrainEstimator` fits, and its sensitivities to the parameters.

    a = gₑ·lag(d − w·excess, τₑ) + g_b·lag((u + δ)⁻, τ_b) − c·v² − offset,   d = (u − δ)⁺

u is the command one dead time ago, and δ the dead band. The excess is the part of d that takes
more power than the engine has proved to have, and w the share of it that is withheld. The offset
is the road's slope and the rolling resistance, and changes at the rate of its trend.
"""

import math

from platoon_ros.common.blocks import SignalHistory, clip
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.kalman import Regression

#: Those from `OFFSET` on are followed at all times, and the others only while the car is excited.
LAG, GAIN, BRAKE_LAG, BRAKE_GAIN, DEAD_TIME, DEAD_BAND, DRAG, OFFSET, TREND, WITHHELD = range(10)


class PowertrainFit(Regression):
    """The parameters above."""

    size = 10


class Path(State):
    """A unit-gain first-order lag, and a second in series that gives its sensitivity to τ."""

    output: float = 0.0
    again: float = 0.0
    share: float = 0.0  #: 1 − exp(−dt/τ)
    output_sum: float = 0.0  #: ∫ dt over a tick
    again_sum: float = 0.0
    in_use: float = 0.0  #: the output's sensitivity to a lasting change of the command

    def advance(self, command: float, dt: float) -> None:
        """Advance both lags by one step with a constant command."""
        before = self.output
        self.output += self.share * (command - self.output)
        self.again += self.share * ((before + self.output) / 2 - self.again)
        self.output_sum += self.output * dt
        self.again_sum += self.again * dt

    def revise(self, change: float, factor: float) -> None:
        """Move to where it would be under a command that differed, and a lag longer by a factor."""
        self.output += change + (self.again - self.output) * clip(factor - 1, -0.5, 0.5)
        self.again += change


class PowertrainModel(State):
    """It runs on the commands alone, and never on the measured acceleration."""

    fit: Own[PowertrainFit]
    proven_power: float = tuned.MUCH_POWER  #: as command times speed, W/kg
    excess: float = 0.0  #: after the engine's lag, m/s²
    _excess_asked: float = 0.0
    _acting: float = 0.0  #: the command, after the dead time
    _engine: Own[Path]
    _brake: Own[Path]
    _commands: Own[SignalHistory]
    _dt: float = 0.0  #: the step that the paths' `share`s were computed for
    _last_output: float = 0.0
    _used: list[float]  #: the parameters that the paths have run with

    def __init__(self, values: list[float], period: float):
        self.fit, self._used = PowertrainFit(values), [*values]
        self._engine, self._brake = Path(), Path()
        self._commands = SignalHistory(tuned.LONGEST_DEAD_TIME, period)

    def restart(self, command: float) -> None:
        """Begin anew, in the steady state of this command."""
        self._commands.fill(command)
        self._engine.output = self._engine.again = max(command, 0.0)
        self._brake.output = self._brake.again = min(command, 0.0)

    def advance(self, dt: float, command: float, speed: float) -> None:
        """Take a step over which `command` was given."""
        values = self.fit.values
        if dt != self._dt:
            self._dt = dt
            self._engine.share = -math.expm1(-dt / values[LAG])
            self._brake.share = -math.expm1(-dt / values[BRAKE_LAG])
        self._commands.record(command, dt)
        self._acting = self._commands.ago(values[DEAD_TIME])
        drive = max(self._acting - values[DEAD_BAND], 0.0)
        is_unproven = drive * speed > self.proven_power
        self._excess_asked = drive - self.proven_power / speed if is_unproven else 0.0
        self._engine.advance(drive - values[WITHHELD] * self._excess_asked, dt)
        self._brake.advance(min(self._acting + values[DEAD_BAND], 0.0), dt)

    def output(self) -> float:
        """Return the acceleration that engine and brakes give."""
        values = self.fit.values
        return values[GAIN] * self._engine.output + values[BRAKE_GAIN] * self._brake.output

    def unmet(self) -> float:
        """Return the acceleration that the engine lacks the power for."""
        return self.fit.values[GAIN] * self.fit.values[WITHHELD] * self.excess

    def linearise(self, span: float, speed: float) -> float:
        """Set the regressors from a tick's means, and return what to add to the measurement.

        About the present estimates, that sum is linear in all parameters.
        """
        x, slopes, engine, brake = self.fit.values, self.fit.regressors, self._engine, self._brake
        share = min(span / (x[LAG] + span / 2), 1.0)
        driving = (self._acting > x[DEAD_BAND]) * (1 - x[WITHHELD] * (self._excess_asked > 0))
        engine.in_use += share * (driving - engine.in_use)
        self.excess += share * (self._excess_asked - self.excess)
        share = min(span / (x[BRAKE_LAG] + span / 2), 1.0)
        brake.in_use += share * ((self._acting < -x[DEAD_BAND]) - brake.in_use)

        slopes[GAIN], slopes[BRAKE_GAIN] = engine.output_sum / span, brake.output_sum / span
        slopes[LAG] = x[GAIN] * (engine.again_sum - engine.output_sum) / span / x[LAG]
        slopes[BRAKE_LAG] = (
            x[BRAKE_GAIN] * (brake.again_sum - brake.output_sum) / span / x[BRAKE_LAG]
        )
        slopes[DEAD_TIME] = (self._last_output - self.output()) / span
        slopes[DEAD_BAND] = x[BRAKE_GAIN] * brake.in_use - x[GAIN] * engine.in_use
        slopes[DRAG], slopes[OFFSET], slopes[TREND] = -speed * speed, -1.0, 0.0
        slopes[WITHHELD] = -x[GAIN] * self.excess
        engine.output_sum = engine.again_sum = brake.output_sum = brake.again_sum = 0.0
        self._last_output = self.output()
        by_lags = slopes[LAG] * x[LAG] + slopes[BRAKE_LAG] * x[BRAKE_LAG]
        by_delays = slopes[DEAD_TIME] * x[DEAD_TIME] + slopes[DEAD_BAND] * x[DEAD_BAND]
        return by_lags + by_delays - self.unmet()

    def follow_estimates(self) -> None:
        """Move the paths to where they would be had the estimates always been as they are now."""
        x, used = self.fit.values, self._used
        wider, withheld = x[DEAD_BAND] - used[DEAD_BAND], x[WITHHELD] - used[WITHHELD]
        change = -wider * self._engine.in_use - withheld * self.excess
        self._engine.revise(change, x[LAG] / used[LAG])
        self._brake.revise(wider * self._brake.in_use, x[BRAKE_LAG] / used[BRAKE_LAG])
        if x[LAG] != used[LAG] or x[BRAKE_LAG] != used[BRAKE_LAG]:
            self._dt = 0.0
        for index in range(self.fit.size):
            used[index] = x[index]
        self._last_output = self.output()

    def prove_power(self, span: float, speed: float) -> None:
        """Raise the proven power by as much of the excess as the engine has surely given."""
        fit = self.fit
        given = 1 - max(fit.values[WITHHELD], 0.0) - tuned.BOUND_DEVIATIONS * fit.std(WITHHELD)
        if given > 0:
            share = min(span * tuned.PROVING_RATE, 1.0) * given
            self.proven_power += share * min(self.excess, self._excess_asked) * speed
