"""The field's usual baselines. None learns."""

from platoon_ros.common.arrays import Complex
from platoon_ros.control.laws.base import MAX_TURN, ControlLaw, Gains, Signals, headways
from platoon_ros.settings.keys import ControllerSettings

#: On radar alone `path` is `acc`, with the gains of at least this headway, s.
FALLBACK_HEADWAY = 1.2


class Ploeg(ControlLaw):
    """Ploeg's CACC: h·du/dt = −u + k_p·e + k_d·(ν − h·a) + u_p.

    u is stepped from what the powertrain was really given, so that limits cause no wind-up.
    """

    description = "Ploeg's cooperative cruise control"
    needs_command = True
    tunable = ("kp", "kd")

    _kp: float
    _kd: float

    def retune(self, settings: ControllerSettings) -> None:
        self._kp, self._kd = settings.kp, settings.kd

    def command(self, now: Signals) -> float:
        h, u = now.headway, now.last_command
        goal = self._kp * now.e + self._kd * (now.nu - h * now.a) + now.u_p
        return u + now.dt / h * (goal - u)

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        h, kp, kd = settings.headway, settings.kp, settings.kd
        lag = 1 / (1 + h * s)
        return Gains(kp * lag, kd * lag, a=-kd * h * lag, u_p=lag)

    @classmethod
    def lowest_rate(cls, settings: ControllerSettings, tau: float | None, rate: float) -> float:
        return max(1 / min(headways(settings)), settings.kd) / MAX_TURN


def _acc(now: Signals, rate: float, headway: float) -> float:
    return (now.nu + rate * now.e) / headway


class Acc(ControlLaw):
    """Constant time-gap ACC on radar alone: u = (ν + λ·e)/h. String stable if h ≥ 2τ."""

    description = "adaptive cruise control, on the radar alone"
    tunable = ("acc_gain",)

    _rate: float

    def retune(self, settings: ControllerSettings) -> None:
        self._rate = settings.acc_gain

    def command(self, now: Signals) -> float:
        return _acc(now, self._rate, now.headway)

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        return Gains(settings.acc_gain / settings.headway, 1 / settings.headway)

    @classmethod
    def lowest_rate(cls, settings: ControllerSettings, tau: float | None, rate: float) -> float:
        return 1 / min(headways(settings)) / MAX_TURN


class Path(ControlLaw):
    """PATH's constant-gap CACC with Plexe's gains: C₁ = 0.5, ξ = 1 and ωₙ = 0.2 rad/s."""

    description = "PATH's cooperative cruise control, which keeps a constant gap"
    needs_command = True
    constant_gap = needs_leader = True
    tunable = ("acc_gain",)

    _rate: float

    def retune(self, settings: ControllerSettings) -> None:
        self._rate = settings.acc_gain

    def command(self, now: Signals) -> float:
        if not now.linked:
            return _acc(now, self._rate, max(now.headway, FALLBACK_HEADWAY))
        return 0.5 * now.u_p + 0.5 * now.u_0 + 0.3 * now.nu + 0.1 * now.nu_0 + 0.04 * now.e

    @classmethod
    def lowest_rate(cls, settings: ControllerSettings, tau: float | None, rate: float) -> float:
        return 1 / FALLBACK_HEADWAY / MAX_TURN
