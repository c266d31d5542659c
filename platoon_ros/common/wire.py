"""What nodes, launchers and the code that reads their bags must agree on."""

from contextlib import suppress
from pathlib import Path
from typing import Any

#: Version of the topics and of their contents. It travels in the `scenario` message.
BAG_VERSION = 1
NAMESPACE = "/platoon"
#: The environment variable by which nodes know the launchers that they must not outlive.
LAUNCHER_VARIABLE = "PLATOON_LAUNCHER_PID"
#: Set, it lets the nodes use Fast DDS's shared memory, which is quicker but can block.
SHARED_MEMORY_VARIABLE = "PLATOON_SHARED_MEMORY"
DDS_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
#: The file in a run folder that a launcher writes the nodes' parameters to.
PARAMETER_FILE = "nodes.yaml"

#: An `events` message, or a line of `events.log`, that begins like this makes a run fail.
FAULT = "fault: "
EVENT_LOG = "events.log"

#: The `permit` that ends a run. Any other is the last step that the leader may take.
FINISHED = -1
#: The columns that a follower also publishes by themselves, for live plots.
SCALARS = ("spacing_error", "tau_hat")

#: The element of an external follower's `state` that tells of a leader without a node, m/s.
TARGET_SPEED = "target_speed"
#: Elements that a real-time `state` message has beyond the trace's columns, as (unit, meaning).
TIMING_COLUMNS = {
    "period": ("s", "Real time only: wall time since the step before."),
    "latency": (
        "s",
        "Real time only: until the command is out, from when the step was due or, for an external "
        "vehicle, from the arrival of the first reading that is new in this step.",
    ),
}
#: And those of a car that has a pose.
PLANE_COLUMNS = {
    "x": (
        "m",
        "[On a track](track.md), like the next five: the unsteered axle, in the leader's frame.",
    ),
    "y": ("m", "Likewise."),
    "heading": ("rad", "From x towards y."),
    "curvature": ("1/m", "What it steers, positive to the left."),
    "trail_offset": ("m", "How far it believes that it is to the left of its trail."),
}
#: What is worked out of those when a bag is read.
PATH_ERROR = {"path_error": ("m", "How far it is to the left of where the leader drove.")}


def vehicle_namespace(namespace: str, index: int) -> str:
    """Return the namespace of one vehicle's node and topics."""
    return f"{namespace.rstrip('/')}/vehicle_{index}"


def peer_topic(own: int, other: int, name: str) -> str:
    """Return the plain name under which a vehicle subscribes to a topic of another."""
    return f"ahead/{name}" if other == own - 1 else f"peer_{other}/{name}"


def step_after(last: int, steps: float) -> int:
    """Return the number of a real-time step, from the last one's and its own time in periods.

    The next number is kept while it is near, since rounding alone would skip and repeat numbers
    whenever steps fall midway between two.
    """
    return last + 1 if abs(steps - (last + 1)) < 0.9 else max(round(steps), last)


def element_names(message: Any) -> list[str]:
    """Return the names that an array's layout gives its elements."""
    return ",".join(dimension.label for dimension in message.layout.dim).split(",")


class RowLayout:
    """Spares the parsing of a serialized array that is laid out like an earlier one."""

    def __init__(self) -> None:
        self._head, self._size = b"", -1

    def learn(self, data: bytes, numbers: bytes) -> None:
        """Remember a message, given the bytes of its elements."""
        if numbers and data.endswith(numbers):
            self._head, self._size = data[: -len(numbers)], len(data)
        else:
            self._size = -1

    def numbers(self, data: bytes) -> bytes | None:
        """Return the bytes of a message's elements, or None if it has to be parsed."""
        alike = len(data) == self._size and data.startswith(self._head)
        return data[len(self._head) :] if alike else None


def log_fault(folder: Path, text: str) -> None:
    """Add a fault to a run's event log, if the disk still takes it."""
    with suppress(OSError), (folder / EVENT_LOG).open("a", encoding="utf-8") as log:
        log.write(f"{FAULT}{text}\n")
