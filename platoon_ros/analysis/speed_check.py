"""Whether two cars' speeds bear out an overlap that their measured gap shows."""

import numpy as np
from numpy.typing import NDArray

from platoon_ros.common.arrays import Array

CONTRADICTED = "the gap contradicts the speeds"
#: A gap and the speeds may be logged this far apart in time, s.
SKEW = 0.5
#: The speeds must account for this share of the way to contact.
SHARE = 0.9
#: An overlap up to this deep may be an error of position, m; and that may take this long to go, s.
SHALLOW, RECOVERY = 3.0, 5.0
#: A gap may open by this much more than the speeds say, m; and if faster, it is another car's, m/s.
SLACK, NEW_TARGET = 1.0, 5.0


class SpeedCheck:
    """The speeds must lead into an overlap, and out of a shallow one.

    Where they are not logged, they contradict nothing.
    """

    def __init__(self, time: Array, gap: Array, closing: Array):
        self._time, self._gap, self._known = time, gap, np.isfinite(closing)
        rate = np.zeros(len(time))
        if self._known.any():
            rate = np.interp(time, time[self._known], closing[self._known])
        #: By the speeds, how much nearer the cars are than at the start.
        self._closed = np.append(0, np.cumsum(np.diff(time) * (rate[1:] + rate[:-1]) / 2))
        self._seen = np.flatnonzero(np.isfinite(gap))
        usual = np.median(gap[gap > 0]) if (gap > 0).any() else np.inf
        self._wide = np.flatnonzero(gap >= usual / 2)

    def against(self, overlap: NDArray[np.intp]) -> str:
        """Return what speaks against the overlap in these rows, or nothing."""
        time, gap = self._time, self._gap
        start, end = self._start_of_approach(overlap[0]), self._end_of_recovery(overlap[-1])
        if start is not None and (way := self._way(start, overlap)) < SHARE * gap[start]:
            return (
                f"{CONTRADICTED}, as it falls from {gap[start]:.1f} m to nothing by "
                f"{time[overlap[0]]:.1f} s, and they account for {way:.1f} m"
            )
        shallow = gap[overlap].min() > -SHALLOW
        if shallow and end and (way := self._way(end, overlap)) < SHARE * gap[end] - SLACK:
            return (
                f"{CONTRADICTED}, as it is back at {gap[end]:.1f} m by {time[end]:.1f} s, and they "
                f"account for {way:.1f} m"
            )
        return ""

    def _start_of_approach(self, onset: int) -> int | None:
        """It begins at half the usual gap, or later where a nearer car became the target."""
        if not (before := np.searchsorted(self._wide, onset)):
            return None
        start = self._wide[before - 1]
        rows = self._seen[slice(*np.searchsorted(self._seen, [start, onset]))]
        leaps = np.flatnonzero(-self._unexplained(rows) > self._gap[start] / 2)
        return int(rows[leaps[-1] + 1] if len(leaps) else start)

    def _end_of_recovery(self, last: int) -> int | None:
        """Return where the gap to the same car is widest soon afterwards."""
        until = np.searchsorted(self._time, self._time[last] + RECOVERY, "right")
        rows = self._seen[slice(*np.searchsorted(self._seen, [last, until]))]
        leaps = self._unexplained(rows) > SLACK + NEW_TARGET * np.diff(self._time[rows])
        rows = rows[1 : 1 + np.append(leaps, True).argmax()]
        return int(rows[self._gap[rows].argmax()]) if len(rows) else None

    def _unexplained(self, rows: NDArray[np.intp]) -> Array:
        return np.diff(self._gap[rows] + self._closed[rows])

    def _way(self, row: int, overlap: NDArray[np.intp]) -> float:
        """Return how much nearer than at `row` the speeds bring the cars during the overlap."""
        if self._known[min(row, overlap[-1]) : max(row, overlap[0]) + 1].mean() < 0.5:
            return np.inf
        nearest = self._around(overlap[0], overlap[-1]).max()
        if row < overlap[0]:  # an impact ends the closing, which a slow log then misses for a step
            nearest += np.diff(self._closed[max(overlap[0] - 2, 0) : overlap[0]]).max(initial=0)
        return max(float(nearest - self._around(row, row).min()), 0.0)

    def _around(self, first: int, last: int) -> Array:
        span = self._time[first] - SKEW, self._time[last] + SKEW + 1e-9
        return self._closed[slice(*np.searchsorted(self._time, span))]
