"""The three laws of Wen, Liu, Wang and Baldi.

"An Adaptive Longitudinal Platooning Design Based On Concurrent Learning". The state is
x = [e, ν, a]; docs/control.md lists where a sampled loop has to depart from the text.
"""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, Complex, Mask, clip, floats, some
from platoon_ros.control.laws.plugin import Gains, Inputs, Law
from platoon_ros.control.reference_model import Feedback, ReferenceModel
from platoon_ros.settings.keys import ControllerSettings

#: A |φ| below this is rounding error, not a sample, m/s³.
SMALLEST_SAMPLE = 1e-6


def held(tau: Array, dt: float) -> Array:
    """Return g(τ) = dt/(1 − e^(−dt/τ)): held for dt, u = a + g(τ)·φ changes a by just φ·dt."""
    return -dt / np.expm1(-dt / tau)


class Linear(Law):
    """u = θ₁e + θ₂ν + (1 − τ̂/h − hθ₂)a + (τ̂/h)a_p, with τ̂ a fixed guess."""

    def __init__(self, settings: Sequence[ControllerSettings], period: float):
        super().__init__(settings, period)
        self._theta1, self._theta2 = floats(s.theta for s in settings)
        self.tau_hat = floats(s.tau_initial for s in settings)

    def command(self, now: Inputs) -> Array:
        h = now.headway
        feedback = self._theta1 * now.e + self._theta2 * (now.nu - h * now.a)
        return now.a + feedback + self.tau_hat / h * (now.a_p - now.a)

    @classmethod
    def settled_estimate(cls, settings: ControllerSettings, response_time: float) -> float:
        return settings.tau_initial

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        h, (theta1, theta2) = settings.headway, settings.theta
        return Gains(theta1, theta2, a=1 - tau_hat / h - h * theta2, a_p=tau_hat / h)


class ModelMatching(Law):
    """What the adaptive laws share: u = a + τ̂φ, with τ̂ kept within its bounds."""

    def __init__(self, settings: Sequence[ControllerSettings], period: float):
        super().__init__(settings, period)
        self.feedback = Feedback(settings)
        self.tau_hat = floats(s.tau_initial for s in settings)
        self._lowest, self._highest = floats(s.tau_bounds for s in settings)

    def project(self, tau: Array) -> Array:
        """Return `tau` within `tau_bounds`."""
        return clip(tau, self._lowest, self._highest)

    @classmethod
    def settled_estimate(cls, settings: ControllerSettings, response_time: float) -> float:
        return float(np.clip(response_time, *settings.tau_bounds))

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        k = Feedback([settings])
        k1, k2, k3 = (tau_hat * float(gain[0]) for gain in (k.k1, k.k2, k.k3))
        return Gains(k1, k2, a=1 + k3, a_p=tau_hat / settings.headway)


class Mrac(ModelMatching):
    """u = a + τ̂φ, with dτ̂/dt = −γ₁ B̃ᵀP(x − x̄) φ."""

    def __init__(self, settings: Sequence[ControllerSettings], period: float):
        super().__init__(settings, period)
        self._model = ReferenceModel(settings, self.feedback)
        self._gamma1 = floats(s.gamma1 for s in settings)
        self.u: Array = np.full(len(settings), np.nan)

    def command(self, now: Inputs) -> Array:
        obeyed = now.valid & (now.last_command == self.u)  # neither limited nor overruled
        tracking = obeyed
        if now.headway is not self.feedback.h:
            tracking = obeyed & (now.headway == self.feedback.h)
            self.feedback.set_headway(now.headway)
            self._model.retune()
        phi = self.feedback.phi(now.e, now.nu, now.a, now.a_p)
        error = self._model.weighted_error(now, tracking)
        tau = self.tau_hat - now.dt * self._gamma1 * error * phi
        self.tau_hat = self.project(self.recall(now, phi, obeyed, tau))
        self.u = now.a + held(self.tau_hat, now.dt) * phi
        return self.u

    def recall(self, now: Inputs, phi: Array, obeyed: Mask, tau: Array) -> Array:
        """Return `tau` corrected by past data. Plain MRAC keeps none."""
        return tau

    @classmethod
    def settled_estimate(cls, settings: ControllerSettings, response_time: float) -> float:
        goal = response_time if cls.learns(settings) else settings.tau_initial
        return super().settled_estimate(settings, goal)

    @classmethod
    def learns(cls, settings: ControllerSettings) -> bool:
        """Return whether any learning gain is above 0."""
        return settings.gamma1 > 0


class MracCl(Mrac):
    """u = a + τ̂φ, with dτ̂/dt = −γ₁ B̃ᵀP(x − x̄) φ − γ₂ Σ φⱼ ε̄ⱼ.

    The proof needs ε̄ⱼ at the present estimate, ε̄ⱼ = φⱼ (τ̂ρⱼ − 1), so what is stored is φⱼ and
    the measured ρⱼ = ȧⱼ/(uⱼ − aⱼ). The sum is stiff but linear in τ̂, and is stepped implicitly.
    """

    def __init__(self, settings: Sequence[ControllerSettings], period: float):
        super().__init__(settings, period)
        self._gamma2 = floats(s.gamma2 for s in settings)
        self._history = SampleHistory(settings)
        self._phi = self._a = np.zeros(len(settings))

    def recall(self, now: Inputs, phi: Array, obeyed: Mask, tau: Array) -> Array:
        history = self._history
        if some(wanted := obeyed & (np.abs(self._phi) > history.bar)):
            rho = (now.a - self._a) / (now.dt * np.where(wanted, self.u - self._a, np.nan))
            history.add(rho > 0, self._phi, rho)  # only noise can make a lag look negative
        self._phi, self._a = phi, now.a
        step = now.dt * self._gamma2
        hold = held(self.tau_hat, now.dt) - self.tau_hat  # a sampled ρ is 1/g(τ), not 1/τ
        stiffness = step * history.phi2_rho
        return (tau + step * history.phi2 - stiffness * hold) / (1 + stiffness)

    @classmethod
    def learns(cls, settings: ControllerSettings) -> bool:
        return super().learns(settings) or settings.gamma2 > 0


class SampleHistory:
    """The first or the largest samples, and the sums Σφⱼ² and Σφⱼ²ρⱼ over them."""

    def __init__(self, settings: Sequence[ControllerSettings]):
        sizes = floats(s.history or 1 for s in settings)
        self._unused = np.arange(sizes.max())[:, None] >= sizes
        self._keeps_first = floats(s.sample == "first" for s in settings) > 0
        self._size, self._rho = np.zeros((2, *self._unused.shape))
        self.phi2 = self.phi2_rho = np.zeros(len(settings))
        #: The |φ| that a new sample has to exceed.
        self.bar: Array = np.full(len(settings), SMALLEST_SAMPLE)

    def add(self, where: Mask, phi: Array, rho: Array) -> None:
        """Put samples in place of the smallest stored ones."""
        cars = np.flatnonzero(where)
        slots = np.where(self._unused, np.inf, self._size).argmin(axis=0)[cars]
        self._size[slots, cars], self._rho[slots, cars] = np.abs(phi[cars]), rho[cars]
        self.phi2 = (self._size**2).sum(axis=0)
        self.phi2_rho = (self._size**2 * self._rho).sum(axis=0)
        smallest = np.where(self._unused, np.inf, self._size).min(axis=0)
        full = self._keeps_first & (smallest > 0)
        self.bar = np.where(full, np.inf, np.maximum(smallest, SMALLEST_SAMPLE))
