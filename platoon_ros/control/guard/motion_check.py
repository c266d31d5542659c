"""Speed against the accelerometer: a wrong sign or unit shows as soon as the speed changes."""

import math

from platoon_ros.common.blocks import ROUNDING, clip
from platoon_ros.common.state import State
from platoon_ros.control.filters import LowPass

TICK = 0.1  #: between comparisons, s
BANDWIDTH = 2.0  #: above it lies noise, rad/s
DRIFT = 0.2  #: below it lie bias and grade, rad/s
MEMORY = 4.0  #: s
EXCITED = 0.15  #: RMS acceleration from which anything can be told, m/s²
WRONG, RIGHT = 0.35, 0.1  #: squared difference, as a share of the larger signal's square
REVERSING = -1.5  #: m/s
GRAVITY_LEFT_IN = 6.0  #: a lasting difference beyond this is no bias, m/s²


class BandPass(State):
    """An acceleration, with neither noise nor offset."""

    value: float = 0.0
    mean: float = 0.0
    _smooth: LowPass
    _age: float = 0.0

    def __init__(self) -> None:
        self._smooth = LowPass()

    def filter(self, signal: float, dt: float) -> float:
        """Take a sample. At first the offset is the mean so far, so that a bias is no step."""
        self._age += dt
        self.mean += min(max(DRIFT, 1 / self._age) * dt, 1.0) * (signal - self.mean)
        self.value = self._smooth.filter(signal - self.mean, BANDWIDTH * dt)
        return self.value


class MotionCheck(State):
    """When the two disagree, a third witness says which is wrong. Without one, both are named."""

    speed_wrong: bool = False
    accelerometer_wrong: bool = False
    _reversing: bool = False
    _by_speed: BandPass
    _by_reading: BandPass
    _by_witness: BandPass
    _speed: float = math.nan
    _reading_sum: float = 0.0  #: ∫ dt over this tick
    _witness_sum: float = 0.0
    _waited: float = 0.0
    _age: float = 0.0
    _speed_power: float = 0.0  #: fading mean squares
    _reading_power: float = 0.0
    _misfit: float = 0.0
    _speed_misfit: float = 0.0  #: against the witness
    _reading_misfit: float = 0.0
    _speed_scale: float

    def __init__(self, speed_scale: float):
        self._speed_scale = speed_scale
        self._by_speed, self._by_reading, self._by_witness = BandPass(), BandPass(), BandPass()

    def speed_is_implausible(self) -> bool:
        """Return whether the speed cannot be driven by."""
        return self._reversing or self.speed_wrong

    def update(self, dt: float, speed: float, reading: float, witness: float) -> None:
        """Take in a step. `witness` is our acceleration by other means. NaN is not known."""
        if speed < REVERSING * self._speed_scale:
            self._reversing = True
        elif speed > -REVERSING * self._speed_scale:
            self._reversing = False
        if math.isnan(speed + reading + self._speed):
            self._begin_tick(speed)
            return
        self._reading_sum += reading * dt
        self._witness_sum += witness * dt
        self._waited += dt
        if self._waited >= TICK - ROUNDING:
            self._compare(self._waited, speed)
            self._begin_tick(speed)

    def _begin_tick(self, speed: float) -> None:
        self._speed = speed
        self._reading_sum = self._witness_sum = self._waited = 0.0

    def _compare(self, span: float, speed: float) -> None:
        slope, mean_reading = _bounded((speed - self._speed) / span), self._reading_sum / span
        by_speed = self._by_speed.filter(slope, span)
        by_reading = self._by_reading.filter(mean_reading, span)
        if math.isnan(self._witness_sum):  # one that takes no side
            by_witness = self._by_witness.filter((slope + mean_reading) / 2, span)
        else:
            by_witness = self._by_witness.filter(_bounded(self._witness_sum / span), span)

        share = min(span / MEMORY, 1.0)
        self._speed_power = _fade(self._speed_power, by_speed, share)
        self._reading_power = _fade(self._reading_power, by_reading, share)
        self._misfit = _fade(self._misfit, by_speed - by_reading, share)
        self._speed_misfit = _fade(self._speed_misfit, by_speed - by_witness, share)
        self._reading_misfit = _fade(self._reading_misfit, by_reading - by_witness, share)

        self._age += span
        if self._age < 1:
            return
        power = max(self._speed_power, self._reading_power)
        if abs(self._by_reading.mean - self._by_speed.mean) > GRAVITY_LEFT_IN:
            self.accelerometer_wrong = True
        elif self._misfit > WRONG * max(power, EXCITED * EXCITED / WRONG):
            self.speed_wrong = self._speed_misfit > self._reading_misfit / 2
            self.accelerometer_wrong = self._reading_misfit > self._speed_misfit / 2
        elif power > EXCITED * EXCITED and self._misfit < RIGHT * power:
            self.speed_wrong = self.accelerometer_wrong = False


def _fade(mean_square: float, value: float, share: float) -> float:
    return mean_square + share * (value * value - mean_square)


def _bounded(a: float) -> float:
    """Keep one leap from being remembered for minutes."""
    return clip(a, -20.0, 20.0)
