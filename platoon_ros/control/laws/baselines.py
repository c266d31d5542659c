"""The field's usual baselines. Neither learns."""

from platoon_ros.common.arrays import Complex
from platoon_ros.control.laws.base import MAX_TURN, ControlLaw, Gains, Signals, headways
from platoon_ros.settings.keys import ControllerSettings


class Ploeg(ControlLaw):
    """Ploeg's CACC: h·du/dt = −u + k_p·e + k_d·(ν − h·a) + u_p.

    u is stepped from what the powertrain was really given, so that limits cause no wind-up.
    """

    needs_command = True

    _kp: float
    _kd: float

    def __init__(self, settings: ControllerSettings, period: float):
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


class Acc(ControlLaw):
    """Constant time-gap ACC on radar alone: u = (ν + λ·e)/h. String stable if h ≥ 2τ."""

    _rate: float

    def __init__(self, settings: ControllerSettings, period: float):
        self._rate = settings.acc_gain

    def command(self, now: Signals) -> float:
        return (now.nu + self._rate * now.e) / now.headway

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        return Gains(settings.acc_gain / settings.headway, 1 / settings.headway)

    @classmethod
    def lowest_rate(cls, settings: ControllerSettings, tau: float | None, rate: float) -> float:
        return 1 / min(headways(settings)) / MAX_TURN
