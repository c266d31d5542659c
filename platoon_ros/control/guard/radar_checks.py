"""Small judges of a radar's readings, for `Target`."""

import math

from platoon_ros.common.blocks import ROUNDING, clip
from platoon_ros.common.state import State

SLOWEST_SAMPLING = 1.0  #: s
ACQUAINTED = 10  #: samples until the noise is roughly known
LIVELY = 20  #: samples in a row that all changed by more than...
LEAST_CHANGE = 1e-3  #: ...this, in m and m/s, show a radar whose reading never stands still
CONFIRM_SAMPLES, CONFIRM_TIME = 3, 0.11  #: make a target of a new reading; in s
CONFIRM_NEARER = 0.25  #: one that is nearer counts after this long even if it stands still, s
BIAS_BANDWIDTH = 1.2  #: at which the gap shows up an error in the relative speed, rad/s
LEAST_BIAS = 0.12  #: m/s


class SampleLog(State):
    """When a radar's reading changes, and how noisy it is. A slow radar repeats its last one."""

    gap: float = math.nan
    nu: float = math.nan
    changed: bool = False
    count: int = 0
    held_for: float = 0.0
    interval: float = 0.0  #: between the last two samples, s
    usual_interval: float = 0.1
    gap_noise: float = 0.0  #: mean size of a sample's unexplained change
    speed_noise: float = 0.0
    _lively: int = 0

    def miss(self) -> None:
        """Note a step without a reading."""
        self.changed, self.held_for = False, 0.0
        self.gap = self.nu = math.nan

    def note(self, dt: float, gap: float, nu: float) -> None:
        """Note a reading."""
        self.held_for += dt
        self.changed = gap != self.gap or nu != self.nu
        if not self.changed:
            return
        self.interval = min(self.held_for, SLOWEST_SAMPLING)
        if not math.isnan(self.gap):
            gap_step, speed_step = abs(gap - self.gap - nu * self.interval), abs(nu - self.nu)
            self._lively = self._lively + 1 if speed_step > LEAST_CHANGE else self._lively // 2
            self.usual_interval += 0.1 * (self.interval - self.usual_interval)
            self.gap_noise = self._mean(self.gap_noise, gap_step)
            self.speed_noise = self._mean(self.speed_noise, speed_step)
        self.gap, self.nu, self.held_for = gap, nu, 0.0
        self.count += 1

    def _mean(self, mean: float, size: float) -> float:
        """Once there is a mean, steps are bounded, so that ghosts do not pass for noise."""
        if self.count < ACQUAINTED:
            return mean + (size - mean) / self.count
        return mean + 0.02 * min(size - mean, 0.1 + 2 * mean)

    def overdue(self) -> bool:
        """Return whether a new sample should long have come."""
        return self.held_for > max(0.25, 3 * self.usual_interval) and self.count > 0

    def was_lively(self) -> bool:
        """Return whether the reading used to change with every sample, and has long ceased to."""
        return self._lively >= LIVELY and self.held_for > max(0.5, 10 * self.usual_interval)


class Candidate(State):
    """A reading that is not the target's: a ghost, unless it lasts."""

    _gap: float = math.nan
    _samples: int = 0
    _age: float = 0.0

    def clear(self) -> None:
        """Forget it."""
        self._samples = 0

    def offer(self, dt: float, gap: float, changed: bool, reach: float) -> None:
        """Note a reading, which is the same thing's if within `reach` of the last."""
        if self._samples == 0 or abs(gap - self._gap) > reach:
            self._samples, self._age = 1, 0.0
        else:
            self._age += dt
            self._samples += 1 if changed else 0
        self._gap = gap

    def confirmed(self, nearer: bool) -> bool:
        """Return whether it is a target."""
        if self._samples >= CONFIRM_SAMPLES and self._age >= CONFIRM_TIME - ROUNDING:
            return True
        return nearer and self._age >= CONFIRM_NEARER


class SpeedBias(State):
    """By how much the relative speed reads more than the gap's rate. `value` is 0 unless clear."""

    value: float = 0.0
    _estimate: float = 0.0
    _gap: float = 0.0
    _nu: float = 0.0
    _least: float

    def __init__(self, speed_scale: float):
        self._least = LEAST_BIAS * speed_scale

    def restart(self, gap: float, nu: float) -> None:
        """Take up another target."""
        self._gap, self._nu = gap, nu

    def learn(self, interval: float, gap: float, nu: float, gap_noise: float) -> None:
        """Take a sample."""
        self._gap += ((nu + self._nu) / 2 - self._estimate) * interval
        self._nu, surprise = nu, gap - self._gap
        if abs(surprise) > 1 + 4 * gap_noise or interval > 0.25:  # samples were missed
            self._gap = gap
            return
        share = BIAS_BANDWIDTH * interval
        self._gap += 2 * share * surprise
        self._estimate = clip(self._estimate - share * BIAS_BANDWIDTH * surprise, -2.0, 2.0)
        least = (self._least + gap_noise / 2) * (1.0 if self.value == 0 else 0.3)
        self.value = self._estimate if abs(self._estimate) > least else 0.0
