"""The Kalman filter that the estimators of the target and of the powertrain are built on."""

import math
from typing import ClassVar

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State


class Filter(State):
    """A state vector and its covariance. The caller supplies the dynamics and the measurement."""

    size: ClassVar[int]  #: a constant, so that the compiler can write the loops out

    values: list[float]
    _covariance: list[float]  #: row by row
    _column: list[float]  #: P·Hᵀ of the current measurement

    def __init__(self, values: list[float]):
        size = self.size
        if len(values) != size:
            raise TypeError(f"{type(self).__name__}.size is {size}, not {len(values)}")
        self.values, self._column, self._covariance = values, [0.0] * size, [0.0] * size**2

    def variance(self, index: int) -> float:
        """Return one value's variance."""
        return max(self._covariance[index * (self.size + 1)], 0.0)

    def add_process_noise(self, index: int, variance: float) -> None:
        """Add to one value's variance."""
        self._covariance[index * (self.size + 1)] += variance

    def correct(self, innovation: float, variance: float) -> None:
        """Apply the measurement update, given the innovation, its variance and the stored P·Hᵀ."""
        size, p, column, weight = self.size, self._covariance, self._column, 1 / variance
        for i in range(size):
            self.values[i] += column[i] * weight * innovation
        for i in range(size):
            for j in range(size):
                p[i * size + j] -= column[i] * column[j] * weight

    def couple(self, index: int, source: int, factor: float) -> None:
        """Propagate the covariance for x[index] += factor·x[source]."""
        size, p = self.size, self._covariance
        own = p[index * (size + 1)] + factor * p[index * size + source]
        for i in range(size):
            p[index * size + i] += factor * p[source * size + i]
            p[i * size + index] = p[index * size + i]
        p[index * (size + 1)] = own + factor * p[index * size + source]

    def fade(self, index: int, factor: float) -> None:
        """Multiply a value by a factor, and propagate the covariance."""
        size, p = self.size, self._covariance
        self.values[index] *= factor
        for i in range(size):
            p[index * size + i] *= factor
            p[i * size + index] *= factor

    def clip(self, index: int, low: float, high: float) -> None:
        """Bring a value within bounds, and leave the others."""
        self.values[index] = clip(self.values[index], low, high)


class Kalman(Filter):
    """The Kalman filter for the target's five coupled states."""

    size = 5

    def add_correlated_noise(self, first: int, one: float, second: int, other: float) -> None:
        """Add fully correlated noise to two states, with signed deviations `one` and `other`."""
        self.add_process_noise(first, one * one)
        self.add_process_noise(second, other * other)
        self._covariance[first * self.size + second] += one * other
        self._covariance[second * self.size + first] += one * other

    def shift(self, index: int, change: float, variance: float) -> None:
        """Add `change` to a state, and `variance` to its variance."""
        self.values[index] += change
        self.add_process_noise(index, variance)

    def reset(self, index: int, value: float, variance: float) -> None:
        """Set a state and its variance, and zero its covariances with the others."""
        size, p = self.size, self._covariance
        for i in range(size):
            p[i * size + index] = p[index * size + i] = 0.0
        self.values[index], p[index * (size + 1)] = value, variance

    def observe(
        self, first: int, second: int, third: int, slope: float, innovation: float, noise: float
    ) -> None:
        """Correct with a measurement of x[first] + x[second] + slope·x[third]."""
        size, p, column = self.size, self._covariance, self._column
        for i in range(size):
            column[i] = p[first * size + i] + p[second * size + i] + slope * p[third * size + i]
        self.correct(innovation, column[first] + column[second] + slope * column[third] + noise)


class Regression(Filter):
    """A measurement is Σ regressors · values, plus noise. A subclass gives the `size`."""

    regressors: list[float]
    _saved: list[float]  #: values and covariance at the last two calls of `save`, older first

    def __init__(self, values: list[float]):
        super().__init__(values)
        self.regressors = [0.0] * len(values)
        self.begin()

    def add_shared_noise(self, first: int, second: int, shared: float, own: float) -> None:
        """Add process noise to two parameters: a common variance, and an independent one each."""
        self.add_process_noise(first, shared + own)
        self.add_process_noise(second, shared + own)
        self._covariance[first * self.size + second] += shared
        self._covariance[second * self.size + first] += shared

    def std(self, index: int) -> float:
        """Return a parameter's standard deviation."""
        return self.std_of_sum(index, index) / 2

    def std_of_sum(self, first: int, second: int) -> float:
        """Return the standard deviation of the sum of two parameters."""
        size, p = self.size, self._covariance
        variance = p[first * (size + 1)] + p[second * (size + 1)] + 2 * p[first * size + second]
        return math.sqrt(max(variance, 0.0))

    def error(self, measured: float) -> float:
        """Return the residual, `measured` − Σ regressors · values."""
        for i in range(self.size):
            measured -= self.regressors[i] * self.values[i]
        return measured

    def prediction_variance(self) -> float:
        """Return the prediction's variance H·P·Hᵀ, and store P·Hᵀ for `correct`."""
        size, p, column, variance = self.size, self._covariance, self._column, 0.0
        for i in range(size):
            column[i] = 0.0
        for j in range(size):
            for i in range(size):
                column[i] += p[j * size + i] * self.regressors[j]
        for i in range(size):
            variance += self.regressors[i] * column[i]
        return max(variance, 0.0)

    def correct_from(self, first: int, innovation: float, variance: float) -> None:
        """Do as `correct` does, but only to the values from `first` on: Schmidt's filter."""
        size, p, column, weight = self.size, self._covariance, self._column, 1 / variance
        for i in range(first, size):
            self.values[i] += column[i] * weight * innovation
            for j in range(size):
                p[i * size + j] -= column[i] * column[j] * weight
            for j in range(first):
                p[j * size + i] = p[i * size + j]

    def bound(self, index: int, low: float, high: float) -> None:
        """Bring a parameter within bounds, and move the others as they are correlated with it."""
        size, p = self.size, self._covariance
        change = clip(self.values[index], low, high) - self.values[index]
        if change != 0 and p[index * (size + 1)] > 0:
            for i in range(size):
                self.values[i] += p[i * size + index] / p[index * (size + 1)] * change
        self.clip(index, low, high)

    def begin(self) -> None:
        """Set both checkpoints to the present state. Call it between steps only."""
        self._saved = 2 * (self.values + self._covariance)

    def save(self) -> None:
        """Store the present state as the newer of two checkpoints."""
        size, half = self.size, len(self._saved) // 2
        for i in range(half):
            self._saved[i] = self._saved[half + i]
            self._saved[half + i] = self.values[i] if i < size else self._covariance[i - size]

    def restore(self) -> None:
        """Roll back to the older checkpoint."""
        size, half = self.size, len(self._saved) // 2
        for i in range(half):
            self._saved[half + i] = self._saved[i]
            if i < size:
                self.values[i] = self._saved[i]
            else:
                self._covariance[i - size] = self._saved[i]
