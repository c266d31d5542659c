"""Platoon beacons on their way from the other vehicles into one vehicle's protocol."""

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
    """Each vehicle's last beacon. It is `open` in a step in which beacons are sent.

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
        """Begin a step."""
        self.open = self._sampler.due(step)


class Reception(BeaconMedium):
    """The air of a node, which holds what has come over ROS for one step."""

    compiled = False

    def refill(self, arrivals: Iterable[tuple[int, Mapping[str, float]]]) -> None:
        """Replace all beacons by these, each after its sender. A malformed one is left out."""
        self.open = True
        for beacon in self.beacons:
            beacon.stamp = math.nan
        for sender, row in arrivals:
            fields = {name: row.get(name, math.nan) for name in BEACON_FIELDS}
            if all(map(math.isfinite, fields.values())):
                vars(self.beacons[sender]).update(fields)


class BeaconLink(State):
    """The way from one sender. A beacon shares the fate of the packet with its stamp."""

    peer: Peer
    _channel: Channel | None
    _sent: list[PlatoonBeacon]  #: all that may still be on their way
    _newest: int = 0

    def __init__(self, car: Car, peer: Peer, purpose: int):
        self.peer, self._channel = peer, make_channel(car, 1 + purpose, car.platoon_rate)
        longest = car.link.delay + 2 * car.link.jitter + 3 / min(car.beacon_rate, car.platoon_rate)
        kept = 1 if self._channel is None else math.ceil(longest * car.platoon_rate) + 3
        self._sent = [PlatoonBeacon() for _ in range(kept)]

    def listen(self, step: int, time: float, sender: int, air: BeaconMedium) -> None:
        """Take a step, tuned to this sender."""
        if sender != self.peer.number:
            self.peer.tune(time, sender)
            if self._channel is not None:
                self._channel.clear()
        if air.open and sender != NOBODY and not math.isnan(air.beacons[sender].stamp):
            self._send(step, time, air.beacons[sender])
        if self._channel is not None:
            packet = self._channel.receive(step)
            for kept in range(0 if math.isnan(packet.stamp) else len(self._sent)):
                if self._sent[kept].stamp == packet.stamp:
                    self.peer.hear(time, packet, self._sent[kept])

    def _send(self, step: int, time: float, beacon: PlatoonBeacon) -> None:
        packet = Packet(beacon.stamp, beacon.acceleration, beacon.command, 0.0, 0.0, 0.0, 0.0)
        if self._channel is None:
            self.peer.hear(time, packet, beacon)
            return
        for kept in range(len(self._sent)):
            if self._sent[kept].stamp == beacon.stamp:  # that of an earlier sender
                self._sent[kept].stamp = math.nan
        self._newest = self._newest + 1 if self._newest + 1 < len(self._sent) else 0
        self._sent[self._newest].copy(beacon)
        self._channel.send(step, packet)


class Radio(State):
    """Of all that is in the air, a car needs its two neighbours, its guide and a warning."""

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
        """Hand over what arrives in this step, before the controller takes it."""
        lane, own = self._lane, self._membership.number
        on = self._membership.on_air = lane.holds(own, time) and lane.has_radio(own, time)
        for purpose in range(len(self._links)):
            sender = self._sender(purpose, time, air) if on else NOBODY
            self._links[purpose].listen(step, time, sender, air)

    def send(self, time: float, air: BeaconMedium) -> None:
        """Put this step's beacon into the air, if one is due."""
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
