"""The message by which cars agree on their platoons, and the newest one of a sender."""

import math
from enum import IntEnum

from platoon_ros.common.packet import Packet
from platoon_ros.common.state import State
from platoon_ros.control.receiver import Receiver
from platoon_ros.settings.keys import ControllerSettings

NOBODY = -1
FASTEST = 200.0  #: a speed beyond this is absurd, m/s


class Answer(IntEnum):
    """What has become of a request to join."""

    LAPSED = 0
    ACCEPTED = 1
    FULL = 2
    UNWILLING = 3
    DISMISSED = 4


class PlatoonBeacon(State):
    """The sender's whole protocol state, so that one beacon makes up for all lost ones."""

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

    def copy(self, other: "PlatoonBeacon") -> None:
        """Copy all fields from another beacon."""
        self.stamp, self.speed, self.acceleration = other.stamp, other.speed, other.acceleration
        self.command, self.braking = other.command, other.braking
        self.platoon, self.rank, self.tail = other.platoon, other.rank, other.tail
        self.role, self.guide = other.role, other.guide
        self.host, self.request = other.host, other.request
        self.guest, self.guest_request, self.answer = other.guest, other.guest_request, other.answer


#: The elements of the message, in order.
BEACON_FIELDS = tuple(PlatoonBeacon.__annotations__)


class Peer(State):
    """The newest beacon of one other car. A repeated or out-of-order beacon is rejected."""

    number: int
    last_beacon: PlatoonBeacon
    receiver: Receiver
    _heard: float = 0.0

    def __init__(self, number: int, settings: ControllerSettings):
        self.number, self.last_beacon, self.receiver = (
            number,
            PlatoonBeacon(),
            Receiver(settings, True),
        )

    def tune(self, now: float, number: int) -> None:
        """Listen to another car from now on."""
        self.number, self._heard = number, -math.inf
        self.receiver.forget(now)

    def hear(self, now: float, packet: Packet, beacon: PlatoonBeacon) -> None:
        """Store a beacon if the receiver accepts `packet`, which holds its first fields."""
        accepted = self.receiver.accepted
        if abs(beacon.speed) <= FASTEST:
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
