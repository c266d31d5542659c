"""What every verdict is made of: findings, each marked by how good its news is."""

from collections.abc import Iterable, Sized
from enum import Enum
from typing import Any, NamedTuple


class Mark(Enum):
    """From the worst to the least. Only what was measured, and found in order, is `GOOD`."""

    BAD = "bad"
    WARNING = "warning"
    UNKNOWN = "unknown"
    GOOD = "good"
    NOTE = "note"


class Finding(NamedTuple):
    """One point of a verdict."""

    text: str
    mark: Mark = Mark.NOTE
    kind: str = ""  #: what it is about, for programs
    vehicle: int | None = None  #: the one that it names first
    detail: str = ""  #: its method, caveats and advice, which only the report gives

    def stored(self) -> dict[str, Any]:
        """Return it as `summary.json` has it."""
        mark = self.mark.value
        return {"kind": self.kind, "mark": mark, "vehicle": self.vehicle, "text": self.text}


def worst_first(findings: Iterable[Finding]) -> list[Finding]:
    """Return them by their marks, and otherwise in their order."""
    return sorted(findings, key=lambda finding: list(Mark).index(finding.mark))


def in_words(findings: Iterable[Finding]) -> str:
    """Return a verdict as one paragraph."""
    return " ".join(finding.text for finding in findings)


def and_more(cars: Sized) -> str:
    """Return the end of a sentence that has named one of these."""
    return f"; likewise {len(cars) - 1} more" * (len(cars) > 1)


def spans(numbers: Iterable[int], most: int = 8) -> str:
    """Return `1 to 4, 7` and the like, with a count of the rest after `most` parts."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = [f"{r[0]} to {r[-1]}" if len(r) > 2 else ", ".join(map(str, r)) for r in runs[:most]]
    rest = sum(map(len, runs[most:]))
    return ", ".join(parts) + f" and {rest} more" * bool(rest)


def named(vehicles: list[int]) -> str:
    """Return `vehicle 2`, or `vehicles 1 to 4, 7`."""
    return f"vehicle{'s' * (len(vehicles) > 1)} {spans(vehicles)}"
