"""The paper's reference model: a virtual vehicle with the nominal lag τ̄, under the ideal law."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, Mask, every, floats
from platoon_ros.control.laws.plugin import Inputs
from platoon_ros.settings.keys import ControllerSettings


class Feedback:
    """K̄ = [θ₁/τ̄, θ₂/τ̄, −(1/h + hθ₂/τ̄)], and the regressor φ = K̄x + a_p/h that it defines."""

    def __init__(self, settings: Sequence[ControllerSettings]):
        self.k1, self.k2 = floats(s.theta for s in settings) / [s.tau_nominal for s in settings]
        self.set_headway(floats(s.headway for s in settings))

    def set_headway(self, h: Array) -> None:
        """Recompute what depends on the headway."""
        self.h = h
        self.k3 = -(1 / h + h * self.k2)

    def phi(self, e: Array, nu: Array, a: Array, a_p: Array) -> Array:
        """Return φ, the jerk that the reference model would have in this state."""
        return self.k1 * e + self.k2 * nu + self.k3 * a + a_p / self.h

    def closed_loop(self) -> Array:
        """Return Ā, one 3×3 matrix per vehicle."""
        zero, one = np.zeros_like(self.h), np.ones_like(self.h)
        rows = [[zero, one, -self.h], [zero, zero, -one], [self.k1, self.k2, self.k3]]
        return np.moveaxis(np.array(rows), -1, 0)


def lyapunov(a: Array, q: Array) -> Array:
    """Solve AᵀP + PA + Q = 0 for a stack of 3×3 matrices."""
    eye = np.eye(3)
    operator = np.einsum("nki,jl->nijkl", a, eye) + np.einsum("ik,nlj->nijkl", eye, a)
    return np.linalg.solve(operator.reshape(-1, 9, 9), -q.reshape(-1, 9, 1)).reshape(-1, 3, 3)


class ReferenceModel:
    """dx̄/dt = Āx̄ + Ḡa_p, sampled as the real vehicle is, so that x̃ stays 0 when τ̂ = τ."""

    def __init__(self, settings: Sequence[ControllerSettings], feedback: Feedback):
        self._feedback = feedback
        self._q = np.array([s.q for s in settings])
        self._e = self._nu = self._a = self._a_p = np.zeros(len(settings))
        self.retune()

    def retune(self) -> None:
        """Solve for B̃ᵀP at the present headway."""
        self._p1, self._p2, self._p3 = lyapunov(self._feedback.closed_loop(), self._q)[
            :, 2
        ].T.copy()

    def weighted_error(self, now: Inputs, tracking: Mask) -> Array:
        """Advance x̄ and return B̃ᵀP(x − x̄). Where not `tracking`, x̄ starts again from x."""
        half = now.dt / 2
        a = self._a + now.dt * self._feedback.phi(self._e, self._nu, self._a, self._a_p)
        a_sum = self._a + a
        nu = self._nu + half * (self._a_p + now.a_p - a_sum)
        e = self._e + half * (self._nu + nu - now.headway * a_sum)
        if not every(tracking):
            e, nu, a = np.where(tracking, (e, nu, a), (now.e, now.nu, now.a))
        self._e, self._nu, self._a, self._a_p = e, nu, a, now.a_p
        return self._p1 * (now.e - e) + self._p2 * (now.nu - nu) + self._p3 * (now.a - a)
