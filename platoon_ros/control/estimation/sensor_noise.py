"""A sensor's noise, resolution and sample period, estimated from its own samples."""

import math

from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned


class SensorNoise(State):
    """Noise and resolution of one signal. A slow or a coarse sensor repeats its last value."""

    value: float = math.nan
    change: float = 0.0  #: from the sample before
    step: float  #: the resolution: the smallest difference seen
    variance: float  #: of its noise
    _usual: float
    _least: float  #: the variance that even the best sensor is taken to have
    _residual: float = 0.0  #: the last innovation, minus the filter's correction since
    _samples: int = 1
    _finest: float = math.inf  #: as `step`, without a first guess
    _jitter: float = 0.0  #: the share of samples that reverse direction by several steps
    _inside: bool = False  #: the value is unchanged, and the prediction rounds to it

    def __init__(self, usual: float, least: float, coarsest: float):
        self.variance, self._least, self.step = usual * usual, least * least, coarsest
        self._usual = usual

    def restart(self, value: float) -> None:
        """Restart from a sample of another track, keeping the noise estimate."""
        self.value, self.change, self._residual = value, 0.0, 0.0

    def note(self, value: float) -> None:
        """Record a sample, and update the resolution and the jitter."""
        change, rounding = value - self.value, tuned.FLOAT_ROUNDING * (1 + abs(value))
        change = change if abs(change) > rounding else 0.0
        for difference in (abs(change), abs(change - self.change)):
            if rounding < difference < self._finest:
                self._finest, self.step = difference, min(difference, self.step)
        turns = change * self.change < 0 and abs(change) > 1.5 * self._finest
        self._jitter += (turns - self._jitter) / tuned.NOISE_SAMPLES * 2
        self.value, self.change = value, change

    def innovation(self, predicted: float) -> float:
        """Return by how much the sample exceeds a prediction.

        A rounded value lies anywhere within its step, but is at the edge when it has just changed.
        """
        off, half = self.value - predicted, self.step / 2
        self._inside = self.change == 0 and abs(off) < half
        if self.change == 0:
            return off - (1 - tuned.STEP_PULL) * min(max(off, -half), half)
        return off - math.copysign(half, self.change) if abs(self.change) < 3 * half else off

    def leap(self, innovation: float, explained: float) -> float:
        """Update the noise variance; return the innovation's jump if beyond noise and motion.

        Two innovations in a row differ by their noise, and hardly by how the car moves.
        """
        leap, self._residual = innovation - self._residual, innovation
        most = 2 * tuned.OUTLIER * tuned.OUTLIER * self.noise(1, False)
        excess = abs(leap) - explained - self.step
        beyond = excess > 0 and excess * excess > 1.5 * most  # 5 σ
        self._samples = min(self._samples + 1, tuned.NOISE_SAMPLES)
        samples = max(self._samples, tuned.NOISE_SAMPLES // 10) if beyond else self._samples
        self.variance += (min(leap * leap, most) / 2 - self.variance) / samples
        # A jump back towards the prediction means that the last sample was the outlier.
        return leap if beyond and abs(innovation) > abs(leap) / 2 else 0.0

    def absorb(self, correction: float) -> None:
        """Subtract the filter's correction from the stored innovation."""
        self._residual -= correction

    def noise(self, count: int, alone: bool) -> float:
        """Return the variance of the mean of `count` samples.

        Two signals never agree as well as their noise implies, so one `alone` has a lower floor.
        """
        unchanged = (
            self.step * self.step * (1.0 if self._inside else 1 / 12 if self.change == 0 else 0.0)
        )
        return max(self.variance / count, self._least / (100 if alone else 1)) + unchanged

    def spread(self) -> float:
        """Return the variance of one sample, with its rounding."""
        return max(self.variance, self._least) + self.step * self.step / 12

    def is_noisy(self) -> bool:
        """Return whether its noise exceeds its step, so that it hardly ever repeats a value."""
        return self._jitter > tuned.NOISY_SHARE

    def excess_noise(self) -> float:
        """Return by how much a sample's standard deviation exceeds a typical radar's."""
        return max(math.sqrt(self.spread()) - self._usual, 0.0)


class SamplePeriod(State):
    """The time between a sensor's samples, as far as the changes of its reading show it."""

    value: float
    _held_for: float = 0.0
    _changes: int = 0

    def __init__(self, usual: float):
        self.value = usual

    def is_known(self) -> bool:
        """Return whether the reading has been seen to change from one sample to the next."""
        return self._changes > 1

    def take(self, dt: float, changed: bool, after_a_miss: bool) -> None:
        """Update the mean time between changes, each capped at a slow sensor's period."""
        self._held_for = min(self._held_for + dt, max(tuned.RADAR_HOLD, dt))
        if changed:
            if self._changes > 0 and not after_a_miss:
                self.value += (self._held_for - self.value) / self._changes
            self._changes, self._held_for = min(self._changes + 1, tuned.NOISE_SAMPLES), 0.0
