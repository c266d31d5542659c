"""The laws of Wen, Liu, Wang and Baldi, with the numbers of their equations.

"An Adaptive Longitudinal Platooning Design Based On Concurrent Learning". The state is
x = [e, ν, a]. docs/control.md lists where a sampled loop has to depart from the text, and why.
"""

import math
from typing import ClassVar

from platoon_ros.common.arrays import Complex
from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State
from platoon_ros.control.laws.base import ControlLaw, Gains, Signals, headways
from platoon_ros.control.laws.history import History
from platoon_ros.control.laws.sampling import held, resolving_rate, unreversed_rate
from platoon_ros.settings.keys import ControllerSettings, Table

#: A |φ| below this is rounding error, not a sample, m/s³.
SMALLEST_SAMPLE = 1e-6


class Linear(ControlLaw):
    """The non-adaptive controller (11), with a fixed guess τ̂ for the lag."""

    description = "the paper's fixed law, which does not learn"
    tunable = ("theta",)

    _theta1: float
    _theta2: float

    def __init__(self, settings: ControllerSettings, period: float):
        self.retune(settings)
        self.tau_hat = settings.tau_initial

    def retune(self, settings: ControllerSettings) -> None:
        self._theta1, self._theta2 = settings.theta

    def command(self, now: Signals) -> float:
        # (11)  u = Kx + L·a_p,  K = [θ₁, θ₂, 1 − τ̂/h − hθ₂],  L = τ̂/h
        h, theta1, theta2 = now.headway, self._theta1, self._theta2
        k3, feedforward = 1 - self.tau_hat / h - h * theta2, self.tau_hat / h
        return theta1 * now.e + theta2 * now.nu + k3 * now.a + feedforward * now.a_p

    @classmethod
    def settled_estimate(cls, settings: ControllerSettings, response_time: float) -> float:
        return settings.tau_initial

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        h, (theta1, theta2) = settings.headway, settings.theta
        return Gains(theta1, theta2, a=1 - tau_hat / h - h * theta2, a_p=tau_hat / h)

    @classmethod
    def lowest_rate(cls, settings: ControllerSettings, tau: float | None, rate: float) -> float:
        return ModelMatching.lowest_rate(settings, None, rate)


class Regressor(State):
    """φ = K̄x + a_p/h of (16), with K̄ = [θ₁/τ̄, θ₂/τ̄, −(1/h + hθ₂/τ̄)], the last row of Ā."""

    h: float
    k1: float
    k2: float
    k3: float

    def __init__(self, settings: ControllerSettings):
        self.h = settings.headway
        self.retune(settings)

    def retune(self, settings: ControllerSettings) -> None:
        """Recompute K̄ from θ and τ̄."""
        self.k1 = settings.theta[0] / settings.tau_nominal
        self.k2 = settings.theta[1] / settings.tau_nominal
        self.set_headway(self.h)

    def set_headway(self, h: float) -> None:
        """Recompute what depends on the headway."""
        self.h = h
        self.k3 = -(1 / h + h * self.k2)

    def phi(self, e: float, nu: float, a: float, a_p: float) -> float:
        """Return φ, the jerk that the reference model would have in this state."""
        return self.k1 * e + self.k2 * nu + self.k3 * a + a_p / self.h

    def closed_loop(self) -> Table:
        """Return Ā of (15)."""
        return (0, 1, -self.h), (0, 0, -1), (self.k1, self.k2, self.k3)


class ReferenceModel(State):
    """The virtual vehicle (14), sampled as the real one is, so that x̃ stays 0 when τ̂ = τ."""

    e: float = 0.0  #: x̄
    nu: float = 0.0
    a: float = 0.0
    p13: float  #: B̃ᵀP, the last row of P
    p23: float
    p33: float
    _a_p: float = 0.0
    _k: Regressor
    _q: list[float]  #: Q, row by row

    def __init__(self, regressor: Regressor, q: Table):
        self._k = regressor
        self.retune(q)

    def retune(self, q: Table) -> None:
        """Store Q, and solve for P with the regressor's present gains."""
        self._q = [entry for row in q for entry in row]
        self.solve_lyapunov()

    def solve_lyapunov(self) -> None:
        """Find the last row of P from ĀᵀP + PĀ + Q = 0, entry by entry."""
        h, k1, k2, k3, q = self._k.h, self._k.k1, self._k.k2, self._k.k3, self._q
        q11, q12, q13, q22, q33 = q[0], q[1], q[2], q[4], q[8]
        # Entry 1,1:  2k₁p₁₃ = −q₁₁
        self.p13 = -q11 / (2 * k1)
        # Entry 1,3, with p₁₁ from 1,2 and p₁₂ from 2,2:  (hk₁ + k₂)p₂₃ + k₁p₃₃ = c₁
        c1 = -q13 - h * q12 - q22 / 2 - (h * k2 + k3) * self.p13
        # Entry 3,3:  k₃p₃₃ − p₂₃ = c₂
        c2 = h * self.p13 - q33 / 2
        self.p33 = (c1 + (h * k1 + k2) * c2) / ((h * k1 + k2) * k3 + k1)
        self.p23 = k3 * self.p33 - c2

    def advance(self, now: Signals) -> None:
        """Step (14), dx̄/dt = Āx̄ + Ḡa_p, from its last row up."""
        half = now.dt / 2
        a = self.a + now.dt * self._k.phi(self.e, self.nu, self.a, self._a_p)  # da/dt = φ
        nu = self.nu + half * (self._a_p + now.a_p - (self.a + a))  # dν/dt = a_p − a
        e = self.e + half * (self.nu + nu - now.headway * (self.a + a))  # de/dt = ν − h·a
        self.e, self.nu, self.a, self._a_p = e, nu, a, now.a_p

    def restart(self, now: Signals) -> None:
        """Set x̄ = x."""
        self.e, self.nu, self.a, self._a_p = now.e, now.nu, now.a, now.a_p

    def weighted_error(self, now: Signals) -> float:
        """Return B̃ᵀPx̃, with x̃ = x − x̄."""
        e, nu, a = now.e - self.e, now.nu - self.nu, now.a - self.a
        return self.p13 * e + self.p23 * nu + self.p33 * a


class ShadowReference(State):
    """Not in the paper: φ and x̃ while the powertrain is given someone else's command.

    (18) is solved for the φ that would have given that command. The virtual vehicle is given that φ
    too, so dx̃/dt = Āx̃ + B̃(τ̂/τ − 1)φ holds as before, and with it (20) and (24).
    """

    phi: float = 0.0  #: of the last step; 0 if that step cannot be learnt from
    _e: float = 0.0  #: x̃
    _nu: float = 0.0
    _a: float = 0.0
    _a_before: float = math.nan

    def watch(self, now: Signals, obeyed: bool, tau_hat: float, k: Regressor) -> None:
        """Advance φ and x̃. A command of 0 is ignored, as our speed loop gives it at its floor."""
        foreign = not obeyed and now.last_command != now.last_request and now.last_command != 0
        watching = foreign and now.valid and now.accelerometer and not now.resumed
        before, self._a_before = self._a_before, now.a if watching else math.nan
        if not watching or math.isnan(before):
            self.phi = self._e = self._nu = self._a = 0.0
            return
        self.phi = (now.last_command - before) / held(tau_hat, now.dt)
        unexpected = now.a - before - now.dt * self.phi
        self._a += now.dt * k.phi(self._e, self._nu, self._a, 0.0) + unexpected
        self._nu -= now.dt * self._a
        self._e += now.dt * (self._nu - k.h * self._a)

    def weighted_error(self, model: ReferenceModel) -> float:
        """Return B̃ᵀPx̃."""
        return model.p13 * self._e + model.p23 * self._nu + model.p33 * self._a


class ModelMatching(ControlLaw):
    """What the adaptive laws share: the controller (18), and bounds on τ̂."""

    tunable: ClassVar[tuple[str, ...]] = ("theta", "tau_nominal")

    regressor: Regressor
    _lowest: float
    _highest: float

    def __init__(self, settings: ControllerSettings, period: float):
        self.regressor = Regressor(settings)
        self.tau_hat = settings.tau_initial
        self._lowest, self._highest = settings.tau_bounds

    def retune(self, settings: ControllerSettings) -> None:
        self.regressor.retune(settings)

    def match(self, a: float, phi: float, dt: float) -> float:
        """Return (18), u = a + τ̂φ, for a command that is held over `dt`."""
        return a + held(self.tau_hat, dt) * phi

    def project(self, tau: float) -> float:
        """Return `tau` within `tau_bounds`."""
        return clip(tau, self._lowest, self._highest)

    @classmethod
    def settled_estimate(cls, settings: ControllerSettings, response_time: float) -> float:
        return clip(response_time, *settings.tau_bounds)

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        k = Regressor(settings)
        return Gains(tau_hat * k.k1, tau_hat * k.k2, a=1 + tau_hat * k.k3, a_p=tau_hat / k.h)

    @classmethod
    def lowest_rate(cls, settings: ControllerSettings, tau: float | None, rate: float) -> float:
        k = Regressor(settings)
        needed = 0.0 if tau is None else unreversed_rate(-k.k3, settings.tau_initial, tau, rate)
        for headway in headways(settings):
            k.set_headway(headway)
            needed = max(needed, resolving_rate(k.closed_loop()))
        return needed


class Mrac(ModelMatching):
    """Section III: the controller (18) with the adaptive law (20)."""

    description = "the paper's adaptive law, which learns the car's lag"
    tunable: ClassVar[tuple[str, ...]] = (*ModelMatching.tunable, "q", "gamma1")

    u: float = math.nan  #: the last command that this law gave
    model: ReferenceModel
    onlooker: ShadowReference
    _gamma1: float

    def __init__(self, settings: ControllerSettings, period: float):
        super().__init__(settings, period)
        self.model = ReferenceModel(self.regressor, settings.q)
        self.onlooker = ShadowReference()
        self._gamma1 = settings.gamma1

    def retune(self, settings: ControllerSettings) -> None:
        super().retune(settings)
        self.model.retune(settings.q)
        self._gamma1 = settings.gamma1

    def command(self, now: Signals) -> float:
        # The paper assumes that u is applied unchanged and h is constant. Otherwise x̄ is reset.
        obeyed = now.valid and now.last_command == self.u
        if now.headway != self.regressor.h:
            self.regressor.set_headway(now.headway)
            self.model.solve_lyapunov()
            self.model.restart(now)
        elif obeyed:
            self.model.advance(now)  # (14)
        else:
            self.model.restart(now)

        phi = self.regressor.phi(now.e, now.nu, now.a, now.a_p)  # (16)
        # (20)  dτ̂/dt = −γ₁ B̃ᵀPx̃ φ
        tau, other = self.tau_hat, self.onlooker
        if not math.isnan(now.gap):  # while someone else drives, there may never have been a target
            tau -= now.dt * self._gamma1 * self.model.weighted_error(now) * phi
        other.watch(now, obeyed, self.tau_hat, self.regressor)
        if other.phi != 0:  # the same, for someone else's command
            tau -= now.dt * self._gamma1 * other.weighted_error(self.model) * other.phi
        self.tau_hat = self.project(self.recall(tau, now, phi, obeyed))  # (24), in `MracCl`
        self.u = self.match(now.a, phi, now.dt)  # (18)
        return self.u

    def recall(self, tau: float, now: Signals, phi: float, obeyed: bool) -> float:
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
    """Section IV: the adaptive law (24), which is (20) less γ₂ Σ φⱼ ε̄ⱼ over stored samples.

    Remark 3 has ε̄ = (u − u*)/τ = φ (τ̂/τ − 1). The proof needs that at the present τ̂, so what is
    stored is φⱼ² and the measured 1/τ, which by (1) is ρⱼ = ȧⱼ/(uⱼ − aⱼ).
    """

    description = "the paper's adaptive law, which learns the car's lag from stored samples too"
    tunable = (*Mrac.tunable, "gamma2")

    _gamma2: float
    _history: History
    _keeps_first: bool
    _phi: float = 0.0  #: of the last step, whose ȧ is only known now
    _a: float = 0.0

    def __init__(self, settings: ControllerSettings, period: float):
        super().__init__(settings, period)
        self._gamma2 = settings.gamma2
        self._history = History(settings.history or 1)
        self._keeps_first = settings.sample == "first"

    def retune(self, settings: ControllerSettings) -> None:
        super().retune(settings)
        self._gamma2 = settings.gamma2

    def recall(self, tau: float, now: Signals, phi: float, obeyed: bool) -> float:
        self._store_sample(now, self._phi if obeyed else self.onlooker.phi)
        self._phi, self._a = phi, now.a

        # (24)  dτ̂/dt = ... − γ₂ (τ̂ Σφⱼ²ρⱼ − Σφⱼ²). That is stiff, and is solved for the new τ̂.
        step, sum_phi2, sum_phi2_rho = (
            now.dt * self._gamma2,
            self._history.total,
            self._history.moment,
        )
        hold = held(self.tau_hat, now.dt) - self.tau_hat  # a sampled ρ is 1/held(τ), not 1/τ
        stiffness = step * sum_phi2_rho
        return (tau + step * sum_phi2 - stiffness * hold) / (1 + stiffness)

    def _store_sample(self, now: Signals, phi: float) -> None:
        if self._keeps_first and self._history.lightest > 0:
            return  # the history is full
        push = now.dt * (now.last_command - self._a)
        if abs(phi) > SMALLEST_SAMPLE and push != 0:
            rho = (now.a - self._a) / push
            if rho > 0:  # only noise can make a lag look negative
                self._history.offer(phi * phi, rho)

    @classmethod
    def learns(cls, settings: ControllerSettings) -> bool:
        return super().learns(settings) or settings.gamma2 > 0
