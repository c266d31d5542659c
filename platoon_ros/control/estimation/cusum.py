"""Page's cumulative sum (CUSUM) test for a persistent change."""

from platoon_ros.common.state import State


class Cusum(State):
    """Adds up evidence. The alarm goes on at the limit, and off only when the sum is back at 0."""

    total: float = 0.0
    alarm: bool = False
    _limit: float

    def __init__(self, limit: float):
        self._limit = limit

    def add(self, evidence: float) -> None:
        """Add evidence for a change (negative: against one), and update the alarm."""
        self.total = min(max(0.0, self.total + evidence), self._limit)
        self.alarm = self.total >= self._limit or (self.alarm and self.total > 0)

    def is_full(self) -> bool:
        """Return whether the sum is at its limit."""
        return self.total >= self._limit

    def set(self, alarm: bool) -> None:
        """Force the alarm on or off, with the sum at its limit or at 0."""
        self.alarm, self.total = alarm, self._limit if alarm else 0.0


class Drift(State):
    """A two-sided CUSUM on innovations divided by their standard deviation."""

    span: float = 0.0  #: for which they have kept one sign, s
    _total: float = 0.0

    def add(self, innovation: float, dt: float, allowance: float, limit: float) -> bool:
        """Add an innovation, and return whether the sum has reached the limit, which resets it."""
        if self._total * innovation <= 0 and abs(innovation) > abs(self._total):
            self._total = self.span = 0.0
        side = 1.0 if (self._total if self._total != 0 else innovation) > 0 else -1.0
        size = max(side * (self._total + innovation) - allowance, 0.0)
        self.span = self.span + dt if self._total != 0 else dt
        self._total = side * size if size < limit else 0.0
        return size >= limit
