"""Progress on standard error: one line that updates on a terminal, a few lines in a log."""

import sys
import time
from collections.abc import Callable

#: Told the fraction of the work that is done.
Report = Callable[[float], None]


def silent(fraction: float) -> None:
    """Show no progress."""


class Progress:
    """A `Report` that prints. Work that ends within a second prints nothing."""

    def __init__(self, label: str):
        self._label = label
        self._live = sys.stderr.isatty()
        self._due = time.monotonic() + 1
        self._shown = False

    def __call__(self, fraction: float) -> None:
        now = time.monotonic()
        done = fraction >= 1
        if self._shown if done else now >= self._due:
            self._due = now + (0.2 if self._live else 5)
            self._shown = not done
            end = "\r" if self._live and not done else "\n"
            print(f"{self._label}: {min(fraction, 1):4.0%}", end=end, file=sys.stderr, flush=True)
