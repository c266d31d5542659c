"""The paper's model-matching law, made fit for real cars."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, Complex, clip, floats
from platoon_ros.common.blocks import DelayLine
from platoon_ros.control.filters import LowPass, approach
from platoon_ros.control.laws.lag_estimator import LagEstimator
from platoon_ros.control.laws.paper import ModelMatching, held
from platoon_ros.control.laws.plugin import Gains, Inputs
from platoon_ros.settings.keys import ControllerSettings

LEARNING_RATE = 2.0  #: at which τ̂ follows the history, 1/s
FASTEST_CHANGE = 0.5  #: of τ̂, s/s
CONVERGED_WITHIN = (0.005, 0.05)  #: s, or a share of τ̂ if that is more
#: The disturbance filter's bandwidth is this over τ̂. Quick cars suffer most from a disturbance
#: (it costs d·τ̄/(θ₁τ̂) of spacing), and slow cars from a filter that reaches into the loop.
DISTURBANCE_BANDWIDTH = 0.05
DISTURBANCE_PRIOR = 1.0  #: "no disturbance" weighs as much as this span of data, s


class MracIcl(ModelMatching):
    """u = a + d̂ + τ̂φ, with dτ̂/dt = −γ Σ wⱼxⱼ(τ̂xⱼ − yⱼ) / Σ wⱼxⱼ² over stored windows.

    d̂ is a slow mean of u − a − τ̂ȧ. With `dead_time` set, x is predicted that far ahead.
    """

    guarded = True

    def __init__(self, settings: Sequence[ControllerSettings], period: float):
        super().__init__(settings, period)
        size = len(settings)
        self._estimator = LagEstimator(settings)
        self._goal = self.tau_hat
        self._dead_time = floats(s.dead_time for s in settings)
        self._predicts = bool(self._dead_time.any())
        self._delay = DelayLine(self._dead_time / period)
        self._mean = LowPass(3, size)
        self._terms = np.ones((3, size))
        self._a = self._on_its_way = np.zeros(size)

    def command(self, now: Inputs) -> Array:
        if now.headway is not self.feedback.h:
            self.feedback.set_headway(now.headway)
        acting = self._delay(now.last_command)
        self._learn(now, acting)
        e, nu, a = self._predict(now, acting) if self._predicts else (now.e, now.nu, now.a)
        phi = self.feedback.phi(e, nu, a, now.a_p)
        return a + self._disturbance(now, acting) + held(self.tau_hat, now.dt) * phi

    def _learn(self, now: Inputs, acting: Array) -> None:
        estimator = self._estimator
        estimator.update(now, acting)
        if estimator.std is not self.tau_std:  # there is a new fit
            self._goal, self.tau_std = self.project(estimator.tau), estimator.std
            least, share = CONVERGED_WITHIN
            doubt = self.tau_std + np.abs(estimator.tau - self.tau_hat)
            self.converged = (doubt < np.maximum(least, share * self.tau_hat)).astype(float)
        change = min(LEARNING_RATE * now.dt, 1) * (self._goal - self.tau_hat)
        reach = FASTEST_CHANGE * now.dt
        self.tau_hat = self.tau_hat + clip(change, -reach, reach)

    def _disturbance(self, now: Inputs, acting: Array) -> Array:
        """Average u − a and ȧ apart, so that d̂ keeps no memory of an earlier τ̂."""
        self._terms[0] = acting - (now.a + self._a) / 2
        self._terms[1] = (now.a - self._a) / now.dt
        self._a = now.a
        omega = DISTURBANCE_BANDWIDTH / self.tau_hat
        push, jerk, weight = self._mean(self._terms, omega * now.dt * now.valid)
        prior = (omega * DISTURBANCE_PRIOR) ** 2 / 2 * (1 - weight)
        return np.asarray((push - self.tau_hat * jerk) / (weight + prior))

    def _predict(self, now: Inputs, acting: Array) -> tuple[Array, Array, Array]:
        """Return x one dead time ahead: Smith's predictor for a, then the trapezoid rule."""
        self._on_its_way = approach(
            self._on_its_way, now.last_command - acting, self.tau_hat, now.dt
        )
        ahead, mean_a = self._dead_time, now.a + self._on_its_way / 2
        nu = now.nu + ahead * (now.a_p - mean_a)
        e = now.e + ahead * ((now.nu + nu) / 2 - now.headway * mean_a)
        return e, nu, now.a + self._on_its_way

    @classmethod
    def settled_estimate(cls, settings: ControllerSettings, response_time: float) -> float:
        return super().settled_estimate(settings, response_time - settings.dead_time)

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        base, ahead = super().gains(settings, tau_hat, s), settings.dead_time
        on_nu = base.nu + base.e * ahead / 2
        on_mean_a = -ahead * (on_nu + base.e * settings.headway)
        delay = np.exp(-ahead * s)
        on_its_way = (1 - delay) / (1 + tau_hat * s)
        mean = 1 / (1 + s * tau_hat / DISTURBANCE_BANDWIDTH) ** 2
        return Gains(
            e=base.e,
            nu=base.nu + base.e * ahead,
            a=base.a + on_mean_a - mean * (1 + tau_hat * s),
            a_p=base.a_p + ahead * on_nu,
            u=(base.a + on_mean_a / 2) * on_its_way + mean * delay,
        )
