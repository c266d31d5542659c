"""A human driver: the Intelligent Driver Model of Treiber, Hennecke and Helbing, acting late."""

import math

from platoon_ros.common.blocks import SignalHistory
from platoon_ros.control.laws.base import MAX_TURN, ControlLaw, Signals, headways
from platoon_ros.settings.keys import ControllerSettings

HARDEST = 9.0  #: the model's braking has no bound, but a driver's has, m/s²
TOUCHING = 0.01  #: a smaller gap counts as this, m
#: The steady gap is infinite at the set speed, so v/v_set is capped at this for the first gap.
FASTEST_START = 0.97


class Idm(ControlLaw):
    """u = a_max·[1 − (v/v_set)⁴ − (s*/gap)²] of one reaction time ago.

    s* = r + max(0, h·v − v·ν/(2√(a_max·b)))
    """

    description = "a model of a human driver"
    human = True
    tunable = ("idm_acceleration", "idm_deceleration")

    _a_max: float
    _brake_term: float  #: 1/(2√(a_max·b))
    _set_speed: float
    _standstill: float
    _reaction_time: float
    _desired: SignalHistory

    def __init__(self, settings: ControllerSettings, period: float):
        self._standstill, self._reaction_time = settings.standstill, settings.reaction_time
        self._desired = SignalHistory(settings.reaction_time, period)
        self.retune(settings)

    def retune(self, settings: ControllerSettings) -> None:
        self._a_max = settings.idm_acceleration
        self._brake_term = 0.5 / math.sqrt(settings.idm_acceleration * settings.idm_deceleration)
        self._set_speed = math.inf if settings.set_speed is None else max(settings.set_speed, 1e-3)

    def command(self, now: Signals) -> float:
        speed = max(now.speed, 0.0)
        wanted = self._standstill + max(speed * (now.headway - now.nu * self._brake_term), 0.0)
        v_ratio, gap_ratio = speed / self._set_speed, max(wanted, TOUCHING) / max(now.gap, TOUCHING)
        desired = self._a_max * (1 - v_ratio * v_ratio * v_ratio * v_ratio - gap_ratio * gap_ratio)
        desired = desired if desired > -HARDEST else -HARDEST
        if now.resumed:
            self._desired.fill(now.a)
        self._desired.record(desired, now.dt)
        return self._desired.ago(self._reaction_time)

    @classmethod
    def steady_gap(cls, settings: ControllerSettings, headway: float, speed: float) -> float:
        v_ratio = min(speed / (settings.set_speed or math.inf), FASTEST_START)
        return (settings.standstill + headway * speed) / math.sqrt(1 - v_ratio**4)

    @classmethod
    def lowest_rate(cls, settings: ControllerSettings, tau: float | None, rate: float) -> float:
        return 1 / min(headways(settings)) / MAX_TURN
