"""The paper's model-matching law, made fit for real cars."""

import math

import numpy as np

from platoon_ros.common.arrays import Complex
from platoon_ros.common.blocks import DelayLine, clip
from platoon_ros.control.filters import LowPass, approach
from platoon_ros.control.laws.base import Gains, Signals
from platoon_ros.control.laws.lag_estimator import LagEstimator
from platoon_ros.control.laws.paper import ModelMatching
from platoon_ros.settings.keys import ControllerSettings

LEARNING_RATE = 2.0  #: at which τ̂ follows the history, 1/s
FASTEST_CHANGE = 0.5  #: of τ̂, s/s
CONVERGED_WITHIN, CONVERGED_SHARE = 0.005, 0.05  #: s, or a share of τ̂ if that is more
#: The disturbance filter's bandwidth is this over τ̂. Quick cars suffer most from a disturbance
#: (it costs d·τ̄/(θ₁τ̂) of spacing), and slow cars from a filter that reaches into the loop.
DISTURBANCE_BANDWIDTH = 0.05
DISTURBANCE_PRIOR = 1.0  #: "no disturbance" weighs as much as this span of data, s


class MracIcl(ModelMatching):
    """u = a + d̂ + τ̂φ, with dτ̂/dt = −γ Σ wⱼxⱼ(τ̂xⱼ − yⱼ) / Σ wⱼxⱼ² over stored windows.

    d̂ is a slow mean of u − a − τ̂ȧ. With `dead_time` set, x is predicted that far ahead.
    """

    description = "an adaptive law that learns the car's lag from noisy sensors"
    guarded = True

    _estimator: LagEstimator
    _goal: float  #: the lag estimated from the history, which τ̂ tracks
    _dead_time: float
    _delay: DelayLine
    _pending_a: float = 0.0  #: the acceleration that commands still in the dead time will add
    _mean_excess: LowPass
    _mean_jerk: LowPass
    _mean_weight: LowPass
    _a: float = 0.0

    def __init__(self, settings: ControllerSettings, period: float):
        super().__init__(settings, period)
        self._estimator, self._goal = LagEstimator(settings), self.tau_hat
        self._dead_time, self._delay = settings.dead_time, DelayLine(settings.dead_time / period)
        self._mean_excess, self._mean_jerk, self._mean_weight = LowPass(), LowPass(), LowPass()

    def command(self, now: Signals) -> float:
        if now.headway != self.regressor.h:
            self.regressor.set_headway(now.headway)
        delayed_command = self._delay.shift(now.last_command)
        self._learn(now, delayed_command)
        e, nu, a = (
            self._predict(now, delayed_command) if self._dead_time > 0 else (now.e, now.nu, now.a)
        )
        phi = self.regressor.phi(e, nu, a, now.a_p)
        return self.match(a + self._disturbance(now, delayed_command), phi, now.dt)

    def forget_recent(self) -> None:
        self._estimator.drop_window()

    def _learn(self, now: Signals, delayed_command: float) -> None:
        estimator = self._estimator
        refitted = estimator.update(now.dt, now.speed, now.a_raw, delayed_command, now.valid)
        if refitted or math.isnan(self.tau_std):
            self._goal, self.tau_std = self.project(estimator.tau), estimator.std
            uncertainty = self.tau_std + abs(estimator.tau - self.tau_hat)
            allowed = max(CONVERGED_WITHIN, CONVERGED_SHARE * self.tau_hat)
            self.converged = 1.0 if uncertainty < allowed else 0.0
        change = min(LEARNING_RATE * now.dt, 1.0) * (self._goal - self.tau_hat)
        max_change = FASTEST_CHANGE * now.dt
        self.tau_hat += clip(change, -max_change, max_change)

    def _disturbance(self, now: Signals, delayed_command: float) -> float:
        """Return d̂. u − a and ȧ are averaged apart, so that it does not depend on past τ̂."""
        omega = DISTURBANCE_BANDWIDTH / self.tau_hat
        omega_dt = omega * now.dt if now.valid else 0.0
        excess = self._mean_excess.filter(delayed_command - (now.a + self._a) / 2, omega_dt)
        jerk = self._mean_jerk.filter((now.a - self._a) / now.dt, omega_dt)
        weight = self._mean_weight.filter(1.0, omega_dt)
        self._a = now.a
        span = omega * DISTURBANCE_PRIOR
        prior = span * span / 2 * (1 - weight)
        return (excess - self.tau_hat * jerk) / (weight + prior)

    def _predict(self, now: Signals, delayed_command: float) -> tuple[float, float, float]:
        """Return x one dead time ahead: Smith's predictor for a, then the trapezoid rule."""
        waiting = now.last_command - delayed_command
        self._pending_a = approach(self._pending_a, waiting, self.tau_hat, now.dt)
        ahead, mean_a = self._dead_time, now.a + self._pending_a / 2
        nu = now.nu + ahead * (now.a_p - mean_a)
        e = now.e + ahead * ((now.nu + nu) / 2 - now.headway * mean_a)
        return e, nu, now.a + self._pending_a

    @classmethod
    def settled_estimate(cls, settings: ControllerSettings, response_time: float) -> float:
        return super().settled_estimate(settings, response_time - settings.dead_time)

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        base, ahead = super().gains(settings, tau_hat, s), settings.dead_time
        on_nu = base.nu + base.e * ahead / 2
        on_mean_a = -ahead * (on_nu + base.e * settings.headway)
        delay = np.exp(-ahead * s)
        pending_a = (1 - delay) / (1 + tau_hat * s)
        mean = 1 / (1 + s * tau_hat / DISTURBANCE_BANDWIDTH) ** 2
        return Gains(
            e=base.e,
            nu=base.nu + base.e * ahead,
            a=base.a + on_mean_a - mean * (1 + tau_hat * s),
            a_p=base.a_p + ahead * on_nu,
            u=(base.a + on_mean_a / 2) * pending_a + mean * delay,
        )
