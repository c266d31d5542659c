"""Signal blocks that both a plant and a controller are made of."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from platoon_ros.common.arrays import Array, clip, floats


class Limiter:
    """Bounds on an acceleration command and on how fast it changes. `None` is no bound."""

    def __init__(self, limits: Sequence[Sequence[float] | None], jerk: Sequence[float | None]):
        self.low, self.high = floats(pair or (-math.inf, math.inf) for pair in limits)
        self._jerk = floats(value or math.inf for value in jerk)
        self._bounded, self._slewed = any(limits), any(jerk)
        self.output: Array = np.zeros(len(limits))

    def __call__(self, command: Array, dt: float) -> Array:
        if self._slewed:
            reach = self._jerk * dt
            command = clip(command, self.output - reach, self.output + reach)
        self.output = clip(command, self.low, self.high) if self._bounded else command
        return self.output


class DelayLine:
    """A delay by a number of steps. A fraction of a step blends the two neighbouring inputs."""

    def __init__(self, steps: Array):
        steps = np.round(steps, 9)
        whole = steps.astype(int)
        self._fraction = steps - whole
        self._idle = not steps.any()
        self._past = np.zeros((whole.max() + 1, len(steps)))
        self._taps = np.arange(len(steps)) - whole * len(steps)
        self._older: Array = np.zeros(len(steps))
        self._slot = 0

    def __call__(self, value: Array) -> Array:
        if self._idle:
            return value
        self._slot = (self._slot + 1) % len(self._past)
        self._past[self._slot] = value
        newer = self._past.take(self._taps + self._slot * len(value), mode="wrap")
        older, self._older = self._older, newer
        return newer + self._fraction * (older - newer)


class Schedule:
    """Values that are due at given times: for each vehicle, rows of [time, value]."""

    def __init__(self, changes: Iterable[Iterable[Sequence[float]]]):
        by_time = defaultdict(list)
        for vehicle, rows in enumerate(changes):
            for time, value in rows:
                by_time[time].append((vehicle, value))
        self.pending = sorted(by_time.items(), reverse=True)

    def apply(self, time: float, values: Array) -> bool:
        """Write what has become due into `values`, and return whether there was any."""
        changed = False
        while self.pending and self.pending[-1][0] <= time + 1e-9:
            for vehicle, value in self.pending.pop()[1]:
                values[vehicle] = value
            changed = True
        return changed
