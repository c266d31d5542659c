"""A Kalman filter for parameters that drift, from measurements that are linear in them."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State


class ParameterFilter(State):
    """A measurement is Σ regressors · values, plus noise."""

    values: list[float]
    regressors: list[float]
    _covariance: list[float]  #: row by row
    _column: list[float]  #: covariance · regressors
    _saved: list[float]  #: values and covariance at the last two calls of `save`, older first

    def __init__(self, values: list[float]):
        size = len(values)
        self.values, self.regressors, self._column = values, [0.0] * size, [0.0] * size
        self._covariance, self._saved = [0.0] * size**2, [0.0] * 2 * (size + size**2)

    def loosen(self, index: int, variance: float) -> None:
        """Add to one parameter's variance."""
        self._covariance[index * (len(self.values) + 1)] += variance

    def loosen_together(self, first: int, second: int, shared: float, own: float) -> None:
        """Add a variance that two parameters share, and one that each has by itself."""
        self.loosen(first, shared + own)
        self.loosen(second, shared + own)
        self._covariance[first * len(self.values) + second] += shared
        self._covariance[second * len(self.values) + first] += shared

    def std(self, index: int) -> float:
        """Return a parameter's standard deviation."""
        return self.std_of_sum(index, index) / 2

    def std_of_sum(self, first: int, second: int) -> float:
        """Return the standard deviation of the sum of two parameters."""
        size, p = len(self.values), self._covariance
        variance = p[first * (size + 1)] + p[second * (size + 1)] + 2 * p[first * size + second]
        return math.sqrt(max(variance, 0.0))

    def error(self, measured: float) -> float:
        """Return what the present values leave unexplained."""
        for i in range(len(self.values)):
            measured -= self.regressors[i] * self.values[i]
        return measured

    def doubt(self) -> float:
        """Return the variance of what the present values predict."""
        size, p, regressors, variance = len(self.values), self._covariance, self.regressors, 0.0
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += p[i * size + j] * regressors[j]
            self._column[i] = total
            variance += regressors[i] * total
        return max(variance, 0.0)

    def correct(self, measured: float, variance: float) -> None:
        """Take a measurement, right after `doubt`. `variance` is that plus the noise's."""
        size, p, column = len(self.values), self._covariance, self._column
        error, weight = self.error(measured), 1 / variance
        for i in range(size):
            self.values[i] += column[i] * weight * error
            for j in range(size):
                p[i * size + j] -= column[i] * column[j] * weight

    def correct_one(self, index: int, measured: float, variance: float) -> None:
        """Let one parameter follow a measurement that teaches the others nothing."""
        slope, own = self.regressors[index], self._covariance[index * (len(self.values) + 1)]
        self.values[index] += own * slope * self.error(measured) / (own * slope * slope + variance)

    def bound(self, index: int, low: float, high: float) -> None:
        """Bring a parameter within bounds, and move the others as they are correlated with it."""
        size, p = len(self.values), self._covariance
        change = clip(self.values[index], low, high) - self.values[index]
        if change != 0 and p[index * (size + 1)] > 0:
            for i in range(size):
                self.values[i] += p[i * size + index] / p[index * (size + 1)] * change
        self.clip(index, low, high)

    def clip(self, index: int, low: float, high: float) -> None:
        """Bring a parameter within bounds, and leave the others."""
        self.values[index] = clip(self.values[index], low, high)

    def save(self) -> None:
        """Remember the present state."""
        size, half = len(self.values), len(self._saved) // 2
        for i in range(half):
            self._saved[i] = self._saved[half + i]
            self._saved[half + i] = self.values[i] if i < size else self._covariance[i - size]

    def restore(self) -> None:
        """Go back to the last `save` but one."""
        size, half = len(self.values), len(self._saved) // 2
        for i in range(half):
            self._saved[half + i] = self._saved[i]
            if i < size:
                self.values[i] = self._saved[i]
            else:
                self._covariance[i - size] = self._saved[i]
