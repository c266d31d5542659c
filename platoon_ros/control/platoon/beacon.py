"""The beacons of the platoon protocol and of laws, and the newest one of a sender."""

import math
from collections.abc import Sequence
from enum import IntEnum

from platoon_ros.common.packet import Packet
from platoon_ros.common.state import State
from platoon_ros.control.receiver import Receiver
from platoon_ros.settings.keys import ControllerSettings

NOBODY = -1
FASTEST = 200.0  #: a speed beyond this is absurd, m/s
_MOTION = ("stamp", "speed", "acceleration", "command", "position")
PAYLOAD_FIELDS = (
    "length",
    "promised_distance",
    "promised_speed",
    "promised_braking",
    "wheel_speed",
)
LENGTH, PROMISE, DATA = 0, 1, len(PAYLOAD_FIELDS)  #: where they begin in a payload


class Answer(IntEnum):
    """What has become of a request to join."""

    LAPSED = 0
    ACCEPTED = 1
    FULL = 2
    UNWILLING = 3
    DISMISSED = 4


class PlatoonBeacon(State):
    """The sender's motion, with its whole protocol state or else with a `payload` for laws.

    So one beacon makes up for all lost ones.
    """

    stamp: float = math.nan  #: NaN for no beacon
    speed: float = 0.0
    acceleration: float = 0.0
    command: float = 0.0
    braking: float = 0.0  #: the hard braking that it announces, m/s²
    platoon: float = 0.0  #: the number of its leader
    rank: float = 0.0  #: cars of its platoon ahead of it
    tail: float = 0.0  #: and behind it
    role: float = 0.0
    guide: float = NOBODY  #: the reference car of its constant-gap group; else itself
    host: float = NOBODY  #: the car that it last asked to join...
    request: float = 0.0  #: ...and when, which identifies the request
    guest: float = NOBODY  #: the car that last asked it...
    guest_request: float = 0.0  #: ...and when
    answer: float = 0.0
    position: float = 0.0  #: of the front bumper, along the road
    pace: float = FASTEST  #: the speed that it and the members behind it can keep up with
    payload: list[float]  #: the `PAYLOAD_FIELDS`, and then its law's data

    def __init__(self, data: int | None = None):
        """A law beacon has so many numbers of `data`."""
        self.payload = [] if data is None else [math.nan] * (DATA + data)

    def blank(self) -> "PlatoonBeacon":
        """Return an empty beacon of the same size. Never call it in compiled code."""
        return PlatoonBeacon(len(self.payload) - DATA if self.payload else None)

    def copy(self, other: "PlatoonBeacon") -> None:
        """Copy all fields from another beacon."""
        self.stamp, self.speed, self.acceleration = other.stamp, other.speed, other.acceleration
        self.command, self.braking = other.command, other.braking
        self.platoon, self.rank, self.tail = other.platoon, other.rank, other.tail
        self.role, self.guide = other.role, other.guide
        self.host, self.request = other.host, other.request
        self.guest, self.guest_request, self.answer = other.guest, other.guest_request, other.answer
        self.position, self.pace = other.position, other.pace
        own, given = self.payload, other.payload
        for place in range(len(own)):  # data of another size are another law's, and mean nothing
            own[place] = given[place] if place < DATA or len(own) == len(given) else math.nan

    def law_row(self) -> list[float]:
        """Return a law beacon's numbers, as `law_fields` names them."""
        return [*(getattr(self, name) for name in _MOTION), *self.payload]

    def take_law_row(self, row: Sequence[float]) -> None:
        """Become the law beacon that has these numbers. Never call it in compiled code."""
        vars(self).update(zip(_MOTION, row, strict=False))
        self.payload = [*row[len(_MOTION) :]]


#: The elements of the platoon protocol's message, in order.
BEACON_FIELDS = tuple(PlatoonBeacon.__annotations__)[:-1]


def law_fields(data: int) -> list[str]:
    """Return the elements of a law beacon's message, in order."""
    return [*_MOTION, *PAYLOAD_FIELDS, *(f"data_{number}" for number in range(data))]


def is_law_beacon(row: Sequence[float]) -> bool:
    """Return whether a message is whole, and does not just say that nothing was sent."""
    return len(row) >= len(_MOTION) + DATA and not math.isnan(row[_MOTION.index("acceleration")])


class Peer(State):
    """The newest beacon of one other car. A repeated or out-of-order beacon is rejected."""

    number: int
    last_beacon: PlatoonBeacon
    receiver: Receiver
    _heard: float = 0.0

    def __init__(self, number: int, settings: ControllerSettings, data: int | None = None):
        self.number, self.last_beacon = number, PlatoonBeacon(data)
        self.receiver = Receiver(settings, True)

    def tune(self, now: float, number: int) -> None:
        """Listen to another car from now on."""
        self.number, self._heard = number, -math.inf
        self.receiver.forget(now)

    def hear(self, now: float, packet: Packet, beacon: PlatoonBeacon) -> None:
        """Store a beacon if the receiver accepts `packet`, which holds its first fields."""
        accepted = self.receiver.accepted
        if not abs(beacon.speed) > FASTEST:
            self.receiver.hear(now, packet)
        if self.receiver.accepted > accepted:
            self.last_beacon.copy(beacon)
            self.last_beacon.acceleration, self.last_beacon.command = (
                packet.acceleration,
                packet.command,
            )
            self._heard = now

    def silence(self, now: float) -> float:
        """Return the time since its last accepted beacon, or since the start, s."""
        return now - self._heard

    def is_fresh(self, now: float) -> bool:
        """Return whether its motion data are within the link's time-out."""
        receiver = self.receiver
        return receiver.acquainted and now - receiver.heard <= receiver.timeout
