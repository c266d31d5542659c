"""Signal blocks that both a plant and a controller are made of."""

import math
from collections.abc import Iterable, Sequence

from platoon_ros.common.state import State

#: Times and step counts that differ by less than this are the same but for rounding.
ROUNDING = 1e-9
GRAVITY = 9.80665


def resistance_of(grade: float) -> float:
    """Return the deceleration g·sin(slope) on a road of this rise over run."""
    return GRAVITY * math.sin(math.atan(grade))


def grade_of(resistance: float) -> float:
    """Return the rise over run that causes this deceleration."""
    return resistance / math.sqrt(GRAVITY * GRAVITY - resistance * resistance)


def clip(value: float, low: float, high: float) -> float:
    """Return `value` within its bounds. NaN stays NaN."""
    value = low if low > value else value  # as `max` and `min`, whose calls are slow
    return high if high < value else value


class Limiter(State):
    """Bounds on an acceleration command and on how fast it changes. `None` is no bound."""

    low: float
    high: float
    jerk: float
    output: float = 0.0

    def __init__(self, limits: Sequence[float] | None, jerk: float | None):
        self.low, self.high = limits or (-math.inf, math.inf)
        self.jerk = jerk or math.inf

    def preview(self, command: float, dt: float) -> float:
        """Return the command within the bounds, `dt` after the last one."""
        if self.jerk < math.inf:
            reach = self.jerk * dt
            command = clip(command, self.output - reach, self.output + reach)
        return clip(command, self.low, self.high)

    def limit(self, command: float, dt: float) -> float:
        """Return the same, and make it the last one."""
        self.output = self.preview(command, dt)
        return self.output


class Sampler(State):
    """Decides at which control steps a slower device takes a sample."""

    _per_step: float
    _turn: int = -1

    def __init__(self, per_step: float):
        self._per_step = per_step

    def due(self, step: int) -> bool:
        """Return whether a new sample period has begun since the last call."""
        last, self._turn = self._turn, self.turn_of(step)
        return self._turn > last

    def turn_of(self, step: int) -> int:
        """Return the number of the sample period that contains a step."""
        return int(step * self._per_step + ROUNDING)


class DelayLine(State):
    """A delay by a number of steps. A fraction of a step blends the two neighbouring inputs."""

    steps: float
    _past: list[float]
    _slot: int = 0
    _fraction: float
    _older: float = 0.0

    def __init__(self, steps: float):
        self.steps = round(steps, 9)
        self._past = [0.0] * (int(self.steps) + 1)
        self._fraction = self.steps % 1

    def fill(self, value: float) -> None:
        """Pretend that the input has always had this value."""
        self._older = value
        for slot in range(len(self._past)):
            self._past[slot] = value

    def shift(self, value: float) -> float:
        """Take this step's input, and return the one that is due."""
        if self.steps == 0:
            return value
        self._past[self._slot] = value
        self._slot = self._slot + 1 if self._slot + 1 < len(self._past) else 0
        newer, older = self._past[self._slot], self._older
        self._older = newer
        return newer + self._fraction * (older - newer)


class SignalHistory(State):
    """A signal's recent past, to be read at any delay, even if steps vary in length."""

    _cells: list[float]
    _newest: int = 0
    _pitch: float  #: between cells, s
    _rate: float  #: its inverse
    _since: float = 0.0  #: from the newest cell to `_latest`, s
    _latest: float = 0.0

    def __init__(self, longest: float, period: float):
        self._pitch = max(period, 0.005)
        self._rate = 1 / self._pitch
        self._cells = [0.0] * (math.ceil(longest / self._pitch) + 2)

    def fill(self, value: float) -> None:
        """Pretend that the signal has always had this value."""
        self._latest = value
        for cell in range(len(self._cells)):
            self._cells[cell] = value

    def record(self, value: float, dt: float) -> None:
        """Take a sample, `dt` after the last."""
        if dt == self._pitch and self._since == 0:  # as with every step of a simulation
            self._push(value)
        else:
            self._since = min(self._since + dt, self._pitch * len(self._cells))
            while self._since >= self._pitch - ROUNDING:
                self._since -= self._pitch
                self._push(value + (self._latest - value) * (self._since / dt))
        self._latest = value

    def _push(self, value: float) -> None:
        self._newest = self._newest + 1 if self._newest + 1 < len(self._cells) else 0
        self._cells[self._newest] = value

    def ago(self, delay: float) -> float:
        """Return the value of `delay` ago, which is at most the longest that it was made for."""
        if not delay > self._since:
            share = delay / self._since if delay > 0 else 0.0
            return self._latest + share * (self._cells[self._newest] - self._latest)
        back = (delay - self._since) * self._rate
        whole, size = int(back), len(self._cells)
        newer = self._newest - whole + (size if whole > self._newest else 0)
        older = newer - 1 if newer > 0 else size - 1
        return self._cells[newer] + (back - whole) * (self._cells[older] - self._cells[newer])


class Schedule(State):
    """A `value` that changes at given times, from rows of [time, value]."""

    value: float
    _times: list[float]
    _values: list[float]
    _next: int = 0
    _due: float  #: the time of that change

    def __init__(self, value: float, changes: Iterable[Sequence[float]]):
        rows = sorted(changes, key=lambda row: row[0])
        self.value = value
        self._times = [row[0] for row in rows] + [math.inf]
        self._values, self._due = [row[1] for row in rows], self._times[0]

    def advance(self, time: float) -> bool:
        """Make the changes that are due by `time`, and return whether there was any."""
        first = self._next
        while self.take(time):
            pass
        return self._next > first

    def take(self, time: float) -> bool:
        """Make the next change if it is due, and return whether it was."""
        if not self._due <= time + ROUNDING:
            return False
        self.value = self._values[self._next]
        self._next += 1
        self._due = self._times[self._next]
        return True


class PiecewiseLinear(State):
    """A function from rows of [x, y]. It is linear between them, and constant beyond them."""

    _xs: list[float]
    _ys: list[float]
    _row: int = 0  #: the last one at or below the x that was last asked for

    def __init__(self, rows: Iterable[Sequence[float]]):
        self._xs, self._ys = map(list, zip(*sorted(rows, key=lambda row: row[0]), strict=True))

    def at(self, x: float) -> float:
        """Return its value."""
        xs, ys, last = self._xs, self._ys, len(self._xs) - 1
        while self._row < last and xs[self._row + 1] <= x:
            self._row += 1
        while self._row > 0 and xs[self._row] > x:
            self._row -= 1
        row = self._row
        if row == last or not x > xs[row]:
            return ys[row]
        return ys[row] + (x - xs[row]) / (xs[row + 1] - xs[row]) * (ys[row + 1] - ys[row])


def spans_of(rows: Sequence[tuple[float, ...]], otherwise: float) -> Schedule:
    """Return a schedule from rows of [start, end, value]. Of two that overlap, the later counts."""
    latest_first = sorted(rows, reverse=True)

    def value_at(time: float) -> float:
        return next((value for a, b, value in latest_first if a <= time < b), otherwise)

    return Schedule(otherwise, [(time, value_at(time)) for row in rows for time in row[:2]])


def switches(spans: Sequence[Sequence[float]]) -> Schedule:
    """Return a schedule that is 1 within any of the spans [start, end], which may overlap."""
    edges = {time for span in spans for time in span}
    return Schedule(0.0, [(time, float(any(a <= time < b for a, b in spans))) for time in edges])
