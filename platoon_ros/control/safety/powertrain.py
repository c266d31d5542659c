"""Bounds on the response of a first-order lag with dead time to our past commands."""

import math

from platoon_ros.common.blocks import SignalHistory
from platoon_ros.common.state import Own, State
from platoon_ros.control.safety.bounds import ResponseTime


class Split(State):
    """P = ∫ drive(−s)·ρ(s) ds for one lag and one dead time: the change of speed still to come."""

    _in_lag: float = 0.0  #: the part that has passed the dead time
    _passed: float = 0.0  #: ∫ drive dt, up to one dead time ago
    _ratio: float = 0.0  #: the dt/τ that `_decay` was computed for
    _decay: float = 1.0

    def take(self, dt: float, asked: float, passed: float, lag: float) -> float:
        """Return P, given ∫ drive dt up to now and up to one dead time ago."""
        ratio = dt / lag if lag > 0 else math.inf
        if ratio != self._ratio:
            self._ratio, self._decay = ratio, math.exp(-ratio)
        settled, self._passed = (passed - self._passed) / ratio, passed
        self._in_lag = settled + self._decay * (self._in_lag - settled)
        return asked - passed + self._in_lag


class Pending(State):
    """The range of P for one response time, however that is split into lag and dead time."""

    least: float = 0.0
    most: float = 0.0
    _asked: float = 0.0
    _past: Own[SignalHistory]
    _most_lag: Own[Split]
    _least_lag: Own[Split]

    def __init__(self, longest_dead_time: float, period: float):
        self._past = SignalHistory(longest_dead_time, period)
        self._most_lag, self._least_lag = Split(), Split()

    def take(self, dt: float, drive: float, response: ResponseTime, swing: float) -> None:
        """Update the range of P with a step's drive. `swing` is the spread of recent drives."""
        self._asked += dt * drive
        self._past.record(self._asked, dt)
        short, long, asked = response.shortest_dead_time, response.longest_dead_time, self._asked
        lag = response.total - short
        self.least = self.most = self._most_lag.take(dt, asked, self._past.ago(short), lag)
        other = self._least_lag.take(dt, asked, self._past.ago(long), response.total - long)
        if long > short:  # the ρ of a split between the two exceeds a mix of theirs by this area
            between = (long - short) * (long - short) / (8 * lag) * swing
            self.least, self.most = (
                min(self.least, other) - between,
                max(self.most, other) + between,
            )


class Peak(State):
    """An upper bound on the response of a lag with dead time to a non-negative input."""

    value: float = 0.0
    _lagged: float = 0.0  #: it rises as the quickest lag does, and falls as the slowest
    _newer: float = 0.0  #: its maximum in the present window of one dead time, and in the last
    _older: float = 0.0
    _span: float = 0.0

    def take(self, dt: float, drive: float, rise: float, fall: float, dead_time: float) -> None:
        """Advance by a step. `rise` and `fall` are the low-pass gains of the two lags."""
        self._lagged += (rise if drive > self._lagged else fall) * (drive - self._lagged)
        if self._span >= dead_time:
            self._older, self._newer, self._span = self._newer, 0.0, 0.0
        self._newer, self._span = max(self._newer, self._lagged), self._span + dt
        self.value = max(self._newer, self._older)
