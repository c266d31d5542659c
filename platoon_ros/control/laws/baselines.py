"""The field's usual baselines. Neither learns."""

from collections.abc import Sequence

from platoon_ros.common.arrays import Array, Complex, floats
from platoon_ros.control.laws.plugin import Gains, Inputs, Law
from platoon_ros.settings.keys import ControllerSettings


class Ploeg(Law):
    """Ploeg's CACC: h·du/dt = −u + k_p·e + k_d·(ν − h·a) + u_p.

    u is stepped from what the powertrain was really given, so that limits cause no wind-up.
    """

    needs_command = True

    def __init__(self, settings: Sequence[ControllerSettings], period: float):
        super().__init__(settings, period)
        self._kp, self._kd = floats((s.kp, s.kd) for s in settings)

    def command(self, now: Inputs) -> Array:
        h, u = now.headway, now.last_command
        goal = self._kp * now.e + self._kd * (now.nu - h * now.a) + now.u_p
        return u + now.dt / h * (goal - u)

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        h, kp, kd = settings.headway, settings.kp, settings.kd
        lag = 1 / (1 + h * s)
        return Gains(kp * lag, kd * lag, a=-kd * h * lag, u_p=lag)


class Acc(Law):
    """Constant time-gap ACC on radar alone: u = (ν + λ·e)/h. String stable if h ≥ 2τ."""

    def __init__(self, settings: Sequence[ControllerSettings], period: float):
        super().__init__(settings, period)
        self._rate = floats(s.acc_gain for s in settings)

    def command(self, now: Inputs) -> Array:
        return (now.nu + self._rate * now.e) / now.headway

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains:
        return Gains(settings.acc_gain / settings.headway, 1 / settings.headway)
