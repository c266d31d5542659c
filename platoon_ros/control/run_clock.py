"""Time since the start of a run, from a clock that may start late, pause, leap or rewind."""

#: An outside clock that advances by more than this at once has been set, not run, s.
LEAP = 5.0


class RunClock:
    """Monotonic run time. `broken` marks a first reading, or one that jumped or went back."""

    def __init__(self, period: float, may_leap: bool):
        self._period = period
        self._longest = LEAP + period if may_leap else float("inf")
        self._last: int | None = None
        self._elapsed = 0
        self.dt = period
        self.broken = True

    @property
    def time(self) -> float:
        """Run time at the last reading, s."""
        return self._elapsed / 1e9

    @property
    def reading(self) -> int:
        """The last reading, ns."""
        return self._last or 0

    def resume(self, time: float) -> None:
        """Start the run time at `time` instead of at 0."""
        self._elapsed = round(time * 1e9)

    def advance(self, reading: int) -> bool:
        """Advance to a clock reading in ns, and return whether it differs from the last."""
        last = self._last
        if reading == last:
            return False
        self._last = reading
        step = 0 if last is None else reading - last
        self.broken = not 0 < step <= self._longest * 1e9
        self.dt = self._period if self.broken else step / 1e9
        if last is not None:
            self._elapsed += round(self._period * 1e9) if self.broken else step
        return True
