"""What every verdict is made of: sentences that each know how good their news is."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple


class Tone(Enum):
    """Only what was measured, and found to be in order, is `GOOD`."""

    GOOD = "good"
    NOTE = "note"
    UNKNOWN = "unknown"
    WARNING = "warning"
    BAD = "bad"


class Said(NamedTuple):
    """One point of a verdict."""

    text: str
    tone: Tone = Tone.NOTE


def in_words(findings: Iterable[Said]) -> str:
    """Return a verdict as one paragraph."""
    return " ".join(said.text for said in findings)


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
