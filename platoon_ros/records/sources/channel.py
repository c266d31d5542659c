"""What every source offers: channels of numbers, each against its own times."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from platoon_ros.common.arrays import Array


class Channel(NamedTuple):
    """A column of a file, or a field of a topic."""

    source: str
    name: str
    meaning: str | None = None  #: in place of the name, where the layout or the type tells it

    def __str__(self) -> str:
        return self.name if self.source == "." else f"{self.source}:{self.name}"


#: By channel: times in seconds, and values as they are written, with NaN for blanks.
Samples = Mapping[Channel, tuple[Array, Array]]


class Source(Protocol):
    """Files, or a bag."""

    channels: list[Channel]

    def named(self, signal: str, text: str) -> list[Channel]:
        """Return the channels that the user means by `text`."""

    def read(self, channels: Sequence[Channel]) -> Samples:
        """Return their samples."""
