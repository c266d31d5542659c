"""An ordered record of every input to a rig's controller, for replay."""

import json
from typing import Any

from platoon_ros.control.run_clock import RunClock

JOURNAL_VERSION = 1
#: What each revision of the controller changed. Add one whenever the same journal would get other
#: commands. A journal that names none is of revision 1.
REVISIONS = {
    2: "the guard, the estimate of a relative speed from a gap, and `mrac_road` were rebuilt",
    3: "`safe_gap` became a safety filter",
    4: "`engage` needs a step with sound sensors first, and a gap alone is followed more closely",
    5: "the safety filter was rebuilt on error bounds, and a gap in time starts the motion anew",
    6: "a late step no longer makes a fresh radar look silent",
    7: "`mrac_road` and the guard allow for hills, power limits, dead bands, noise and late radars",
    8: "while radar and link disagree, the guard allows for a radar that is as late as can be",
}
REVISION = max(REVISIONS)


class Journal:
    """A list of calls, each the name of a `RigController` method and its arguments."""

    def __init__(self, parameters: dict[str, Any] | None):
        """Record nothing if the node's `parameters` are None."""
        self._first: dict[str, Any] = {"revision": REVISION, "parameters": parameters}
        self._entries: list[tuple[Any, ...]] = []
        self._on, self._page = parameters is not None, 0

    def note(self, *entry: Any) -> None:
        """Add an entry."""
        if self._on:
            self._entries.append(entry)

    def page(self) -> str:
        """Return the entries since the last page as JSON, or nothing if there is none."""
        if not self._entries:
            return ""
        page = {"version": JOURNAL_VERSION, "page": self._page, **self._first}
        text = json.dumps(page | {"entries": self._entries}, separators=(",", ":"))
        self._first, self._entries, self._page = {}, [], self._page + 1
        return text


class JournalledClock(RunClock):
    """A clock whose readings go into the journal."""

    def __init__(self, period: float, may_leap: bool, journal: Journal):
        super().__init__(period, may_leap)
        self._journal = journal

    def advance(self, reading: int) -> bool:
        self._journal.note("advance", reading)
        return super().advance(reading)
