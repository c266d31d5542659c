"""What a sensor's own samples tell of it: its noise, its step, and whether it stands still."""

import math

from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned


class SensorNoise(State):
    """One signal of a sensor. A slow sensor repeats its last value, and so does a coarse one."""

    value: float = math.nan
    change: float = 0.0  #: from the sample before
    step: float  #: the finest difference that it has shown
    variance: float  #: of its noise
    _usual: float
    _least: float  #: the variance that even the best sensor is taken to have
    _residual: float = 0.0  #: the last innovation, less what the filter has made of it
    _samples: int = 1
    _finest: float = math.inf  #: as `step`, without a first guess
    _jitter: float = 0.0  #: the share of samples that turn back by several steps
    _inside: bool = False  #: the prediction would be rounded to this value, which is no new one

    def __init__(self, usual: float, least: float, coarsest: float):
        self.variance, self._least, self.step = usual * usual, least * least, coarsest
        self._usual = usual

    def restart(self, value: float) -> None:
        """Go on with a sample of something else."""
        self.value, self.change, self._residual = value, 0.0, 0.0

    def note(self, value: float) -> None:
        """Take a sample."""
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
        """Learn the noise from an innovation. Return its leap, if that is beyond noise and motion.

        Two innovations in a row differ by their noise, and hardly by how the car moves.
        """
        leap, self._residual = innovation - self._residual, innovation
        most = 2 * tuned.OUTLIER * tuned.OUTLIER * self.noise(1, False)
        excess = abs(leap) - explained - self.step
        beyond = excess > 0 and excess * excess > 1.5 * most  # 5 σ
        self._samples = min(self._samples + 1, tuned.NOISE_SAMPLES)
        samples = max(self._samples, tuned.NOISE_SAMPLES // 10) if beyond else self._samples
        self.variance += (min(leap * leap, most) / 2 - self.variance) / samples
        return leap if beyond and abs(innovation) > abs(leap) / 2 else 0.0  # or the last was out

    def absorb(self, correction: float) -> None:
        """Note by how much the filter has moved its prediction."""
        self._residual -= correction

    def noise(self, count: int, alone: bool) -> float:
        """Return the variance of the mean of so many samples.

        Two signals never agree as well as their noise says, but one `alone` is taken at its word.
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
        """Return by how much one sample's deviation exceeds that of a radar."""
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
        """Take a step. A reading that stands still may be as old as a slow sensor's."""
        self._held_for = min(self._held_for + dt, max(tuned.RADAR_HOLD, dt))
        if changed:
            if self._changes > 0 and not after_a_miss:
                self.value += (self._held_for - self.value) / self._changes
            self._changes, self._held_for = min(self._changes + 1, tuned.NOISE_SAMPLES), 0.0
