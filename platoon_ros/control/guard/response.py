"""What the guard may assume of the powertrain, from whatever the law has learnt of it."""

import math

from platoon_ros.common.state import State
from platoon_ros.control.guard.emergency import HARDEST_BRAKING
from platoon_ros.control.laws.base import ControlLaw
from platoon_ros.control.onboard import Datasheet

CAUTION = 3.0  #: standard deviations by which the brakes may be slower than their estimate
GAIN_CAUTION = 2.0  #: and by which they may be weaker
NOTICE = 0.3  #: until hard braking ahead is noticed, should the link fail just then, s


class Response(State):
    """How soon and how strongly the car answers."""

    likely: float  #: from a command until it bites, s
    slowest: float  #: the same, at worst
    _gain: float = 1.0
    _brake_gain: float = 1.0
    _weakest_brake: float = 1.0
    _nominal_lag: float
    _dead_time: float
    _strongest: float
    _jerk_limit: float
    _lead_braking: float

    def __init__(self, sheet: Datasheet, law: ControlLaw):
        settings = sheet.controller
        self._nominal_lag, self._dead_time = settings.tau_nominal, settings.dead_time
        self._strongest, self._jerk_limit = sheet.strongest_braking, sheet.jerk_limit or math.inf
        self._lead_braking = settings.lead_deceleration
        self.update(law)

    def update(self, law: ControlLaw) -> None:
        """Take the law's estimates. If τ̂ has no deviation, τ̄ stands in for it."""
        if not math.isnan(law.gain_hat):
            self._gain, self._brake_gain = law.gain_hat, law.brake_gain_hat
            self._weakest_brake = max(law.brake_gain_hat - GAIN_CAUTION * law.brake_gain_std, 0.3)
            brakes = law.brake_tau_hat + law.dead_time_hat
            self.likely = brakes + law.brake_time_std
            self.slowest = brakes + CAUTION * law.brake_time_std
        elif math.isnan(law.tau_hat + law.tau_std):
            self.likely = self.slowest = self._nominal_lag + self._dead_time
        else:
            self.likely = law.tau_hat + law.tau_std + self._dead_time
            self.slowest = law.tau_hat + CAUTION * law.tau_std + self._dead_time

    def command_for(self, acceleration: float) -> float:
        """Return the command that gives this acceleration on a flat road."""
        return acceleration / (self._gain if acceleration > 0 else self._brake_gain)

    def acceleration_of(self, command: float) -> float:
        """Return the acceleration that this command gives on a flat road."""
        return command * (self._gain if command > 0 else self._brake_gain)

    def safe_headway(self, speed: float, downhill: float) -> float:
        """Return the headway from which we stop behind a car that brakes at `lead_deceleration`."""
        braking = min(self._strongest * self._weakest_brake, HARDEST_BRAKING)
        ramp = min(self._strongest, self._lead_braking) / (2 * self._jerk_limit)
        longer = max(1 / max(braking - downhill, 0.1) - 1 / self._lead_braking, 0.0)
        return NOTICE + self.slowest + ramp + max(speed, 0.0) / 2 * longer
