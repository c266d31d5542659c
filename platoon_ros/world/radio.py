"""Simulated delivery of the other vehicles' platoon beacons to one vehicle's protocol."""

import math
from collections.abc import Iterable, Mapping

from platoon_ros.common.packet import Packet
from platoon_ros.common.state import State
from platoon_ros.control.platoon.beacon import BEACON_FIELDS, NOBODY, Peer, PlatoonBeacon
from platoon_ros.control.platoon.membership import Membership
from platoon_ros.scenario.lane import Lane
from platoon_ros.scenario.model import Car
from platoon_ros.world.link import Channel, make_channel
from platoon_ros.world.sensors import Sampler

AHEAD, BEHIND, LEADER, WARNING = 0, 1, 2, 3


class BeaconMedium(State):
    """The last beacon of each vehicle. `open` is true in a step in which beacons are sent.

    Vehicles take their turn from the front, so one hears those ahead of it in the same step and
    those behind it a beacon later.
    """

    beacons: list[PlatoonBeacon]
    open: bool = False
    _sampler: Sampler

    def __init__(self, car: Car):
        count = len(car.lane.slots) if car.platoon.beacons else 0
        self.beacons = [PlatoonBeacon() for _ in range(count)]
        self._sampler = Sampler(car.platoon_rate / car.run.rate)

    def begin(self, step: int) -> None:
        """Set `open` to whether beacons are due in this step."""
        self.open = self._sampler.due(step)


class Reception(BeaconMedium):
    """A node's beacon medium, which holds the beacons received over ROS for one step."""

    compiled = False

    def refill(self, arrivals: Iterable[tuple[int, Mapping[str, float]]]) -> None:
        """Replace all beacons by these (sender, fields) pairs, skipping malformed ones."""
        self.open = True
        for beacon in self.beacons:
            beacon.stamp = math.nan
        for sender, row in arrivals:
            fields = {name: row.get(name, math.nan) for name in BEACON_FIELDS}
            if all(map(math.isfinite, fields.values())):
                vars(self.beacons[sender]).update(fields)


class BeaconLink(State):
    """The link from one sender. A beacon is delayed or lost with the packet of the same stamp."""

    peer: Peer
    _channel: Channel | None
    _sent: list[PlatoonBeacon]  #: ring buffer of the beacons that may still be in flight
    _newest: int = 0

    def __init__(self, car: Car, peer: Peer, purpose: int):
        self.peer, self._channel = peer, make_channel(car, 1 + purpose, car.platoon_rate)
        longest = car.link.delay + 2 * car.link.jitter + 3 / min(car.beacon_rate, car.platoon_rate)
        capacity = 1 if self._channel is None else math.ceil(longest * car.platoon_rate) + 3
        self._sent = [PlatoonBeacon() for _ in range(capacity)]

    def listen(self, step: int, time: float, sender: int, air: BeaconMedium) -> None:
        """Tune to this sender, transmit its beacon if due, and deliver any that arrives."""
        if sender != self.peer.number:
            self.peer.tune(time, sender)
            if self._channel is not None:
                self._channel.clear()
        if air.open and sender != NOBODY and not math.isnan(air.beacons[sender].stamp):
            self._send(step, time, air.beacons[sender])
        if self._channel is not None:
            packet = self._channel.receive(step)
            for slot in range(0 if math.isnan(packet.stamp) else len(self._sent)):
                if self._sent[slot].stamp == packet.stamp:
                    self.peer.hear(time, packet, self._sent[slot])

    def _send(self, step: int, time: float, beacon: PlatoonBeacon) -> None:
        packet = Packet(beacon.stamp, beacon.acceleration, beacon.command, 0.0, 0.0, 0.0, 0.0)
        if self._channel is None:
            self.peer.hear(time, packet, beacon)
            return
        for slot in range(len(self._sent)):
            if self._sent[slot].stamp == beacon.stamp:  # left over from an earlier sender
                self._sent[slot].stamp = math.nan
        self._newest = self._newest + 1 if self._newest + 1 < len(self._sent) else 0
        self._sent[self._newest].copy(beacon)
        self._channel.send(step, packet)


class Radio(State):
    """A car's links from its two neighbours, its leader and the source of a braking warning."""

    _membership: Membership
    _lane: Lane
    _links: list[BeaconLink]

    def __init__(self, car: Car, membership: Membership):
        self._membership, self._lane = membership, car.lane
        peers = membership.ahead, membership.host.behind, membership.leader
        self._links = [
            BeaconLink(car, peer, purpose)
            for purpose, peer in enumerate([*peers, membership.warning.source])
        ]

    def listen(self, step: int, time: float, air: BeaconMedium) -> None:
        """Deliver this step's beacons to the protocol. Call it before the controller steps."""
        lane, own = self._lane, self._membership.number
        on = self._membership.on_air = lane.holds(own, time) and lane.has_radio(own, time)
        for purpose in range(len(self._links)):
            sender = self._sender(purpose, time, air) if on else NOBODY
            self._links[purpose].listen(step, time, sender, air)

    def send(self, time: float, air: BeaconMedium) -> None:
        """Put this vehicle's beacon on the medium, if one is due."""
        own = self._membership.number
        if air.open:
            air.beacons[own].copy(self._membership.beacon)
            if not self._lane.has_radio(own, time):
                air.beacons[own].stamp = math.nan

    def _sender(self, purpose: int, time: float, air: BeaconMedium) -> int:
        lane, membership = self._lane, self._membership
        own, coupled = membership.number, membership.is_coupled()
        if purpose == AHEAD:
            ahead = lane.ahead_of(own, time)
            return ahead if ahead != NOBODY and lane.has_radio(ahead, 0.0) else NOBODY
        if purpose == BEHIND:
            return lane.behind_of(own, time)
        if purpose == LEADER:
            return membership.guide
        if not (coupled and membership.manoeuvres):
            return NOBODY
        for other in range(membership.platoon, own if air.open else 0):
            beacon = air.beacons[other]
            if beacon.braking > 0 and not math.isnan(beacon.stamp) and lane.holds(other, time):
                return other
        return membership.warning.source.number
