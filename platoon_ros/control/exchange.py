"""What a car tells the laws of other cars, when it does so, and what its own law hears."""

import math

from platoon_ros.common.blocks import Sampler
from platoon_ros.common.packet import Packet
from platoon_ros.common.state import Own, State
from platoon_ros.control.platoon.beacon import LENGTH, NOBODY, PROMISE, Peer, PlatoonBeacon
from platoon_ros.settings.keys import ControllerSettings


class Trigger(State):
    """Lets a beacon go once the law has asked for one, and at most one in each beacon period."""

    due: bool = False  #: one goes in this step
    sent: int = 0
    withheld: int = 0  #: periods that went by without one
    _pending: bool = False
    _unused: bool = False  #: none has gone in this period yet
    _periods: Own[Sampler]
    _rate: float

    def __init__(self, period: float, beacon_rate: float):
        self._rate, self._periods = 1 / period, Sampler(min(beacon_rate * period, 1.0))

    def update(self, time: float, transmit: bool) -> bool:
        """Take the law's wish, and return whether the car is silent in this step."""
        if self._periods.due(int(time * self._rate + 0.5)):
            self.withheld, self._unused = self.withheld + self._unused, True
        self._pending = self._pending or transmit
        self.due = self._pending and self._unused
        if self.due:
            self.sent, self._pending, self._unused = self.sent + 1, False, False
        return not (transmit or self.due)


class Neighbours(State):
    """A car's own law beacon, and the newest ones of the cars that its law hears.

    Positions are along the road. A car without a positioning `fix` places itself by its radar
    behind the car ahead, and by its odometer while it cannot.
    """

    beacon: PlatoonBeacon  #: its stamp is NaN in a step without one
    peers: list[Peer]  #: the first is the car ahead; the leader has none
    fix: float = math.nan
    position: float = 0.0
    _transit: float

    def __init__(
        self, settings: ControllerSettings, peers: int, data: int, length: float, transit: float
    ):
        self.beacon, self._transit = PlatoonBeacon(data), transit
        self.beacon.payload[LENGTH] = length
        self.peers = [Peer(NOBODY, settings, data) for _ in range(peers)]

    def locate(self, time: float, travel: float, gap: float) -> None:
        """Update `position`, given the distance driven since the last step."""
        by_radar = math.nan
        if len(self.peers) > 0:
            ahead = self.peers[0]
            by_radar = self.position_of(ahead, time) - ahead.last_beacon.payload[LENGTH] - gap
        if not math.isnan(self.fix):
            self.position = self.fix
        elif math.isfinite(by_radar):
            self.position = by_radar
        elif math.isfinite(travel):
            self.position += travel

    def age(self, peer: Peer, time: float) -> float:
        """Return the age of a peer's beacon, or NaN if it is not fresh.

        If the sender's clock is plainly not ours, the quickest transit is left out of it.
        """
        if not peer.is_fresh(time):
            return math.nan
        stamp, heard = peer.last_beacon.stamp, peer.receiver.heard
        shares_clock = abs(heard - stamp) <= self._transit + peer.receiver.timeout
        return time - (stamp if shares_clock else heard)

    def position_of(self, peer: Peer, time: float) -> float:
        """Return where a peer is now if it has kept its speed, or NaN."""
        return peer.last_beacon.position + peer.last_beacon.speed * self.age(peer, time)

    def announce(self, packet: Packet, speed: float, due: bool) -> None:
        """Fill in this step's beacon from its V2V message."""
        beacon, payload = self.beacon, self.beacon.payload
        beacon.stamp = packet.stamp if due else math.nan
        beacon.speed, beacon.position = speed, self.position
        beacon.acceleration, beacon.command = packet.acceleration, packet.command
        payload[PROMISE], payload[PROMISE + 1] = packet.distance, packet.speed
        payload[PROMISE + 2], payload[PROMISE + 3] = packet.braking, packet.wheel_speed
