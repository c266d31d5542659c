"""Whether the car's motion tells of its powertrain, and not of the road or of noise."""

import math

from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.filters import LowPass


class Swing(State):
    """A band-pass on an acceleration."""

    _quick: Own[LowPass]
    _slow: float = 0.0
    base: float = math.nan  #: is taken off, so that it starts without a step

    def __init__(self) -> None:
        self._quick = LowPass()

    def take(self, span: float, a: float) -> float:
        """Filter one sample, and return the output."""
        self.base = a if math.isnan(self.base) else self.base
        quick = self._quick.filter(a - self.base, tuned.EXCITED_BAND[1] * span)
        self._slow += min(tuned.EXCITED_BAND[0] * span, 1.0) * (quick - self._slow)
        return quick - self._slow


class Excitation(State):
    """The car is excited while its acceleration changes, and roughly as the commands asked.

    On a hill it is the other way round: the car slows first, and the command rises to meet that.
    """

    left: float = 0.0  #: for how much longer it counts as excited, s
    motion_power: float = 0.0  #: the mean square of the measured swing, m²/s⁴
    _measured: Own[Swing]
    _unexplained: Own[Swing]  #: of the measured acceleration less the modelled one
    _mismatch: float = 0.0  #: its mean square
    _both: float = 0.0  #: the sum of those of the measured and of the modelled swing
    _age: float = 0.0

    def __init__(self) -> None:
        self._measured, self._unexplained = Swing(), Swing()

    def update(self, span: float, measured: float, modelled: float, noise: float) -> None:
        """Take a tick's accelerations, and the noise density of the measured one."""
        self._age += span
        if self._age < tuned.SETTLING:  # the road load that the car first meets is no hill
            self._unexplained.base = math.nan
        swing = self._measured.take(span, measured)
        unexplained = self._unexplained.take(span, measured - modelled)
        asked = swing - unexplained
        share = min(span / tuned.ERROR_MEMORY, 1.0)
        self.motion_power += share * (swing * swing - self.motion_power)
        share = min(span / tuned.MISMATCH_MEMORY, 1.0)
        self._mismatch += share * (unexplained * unexplained - self._mismatch)
        self._both += share * (asked * asked + swing * swing - self._both)
        by_noise = noise * tuned.EXCITED_BAND[1] / 4  # the swing's variance
        self.left -= span
        if self._mismatch > tuned.MOST_MISMATCH * self._both + by_noise:
            self.left = 0.0
        elif abs(swing) > max(tuned.EXCITED, tuned.OUTLIER * math.sqrt(by_noise)):
            self.left = tuned.EXCITED_FOR
