"""Simulated delivery of the other vehicles' beacons to one vehicle's protocol, and to its law."""

import math
from collections.abc import Iterable, Mapping, Sequence

from platoon_ros.common.blocks import Sampler
from platoon_ros.common.packet import Packet
from platoon_ros.common.state import State
from platoon_ros.control.exchange import Neighbours
from platoon_ros.control.laws.hearing import LEADER_OFFSET, offsets_of
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.onboard import Onboard
from platoon_ros.control.platoon.beacon import (
    BEACON_FIELDS,
    NOBODY,
    Peer,
    PlatoonBeacon,
    is_law_beacon,
)
from platoon_ros.control.platoon.membership import Membership
from platoon_ros.scenario.lane import Lane
from platoon_ros.scenario.model import Car
from platoon_ros.world.false_data import Falsifier, falsifier_of_beacons
from platoon_ros.world.link import Channel, make_channel

#: The purposes of links. Those for laws count on from the last.
AHEAD, BEHIND, LEADER, WARNING, FOR_LAWS = range(5)


class BeaconMedium(State):
    """The last beacon of each vehicle. `open` is true in a step in which beacons are sent.

    Vehicles take their turn from the front, so one hears those ahead of it in the same step and
    those behind it a beacon later. A law beacon lasts for one step, and may be sent in any, so
    those from behind come a step late.
    """

    beacons: list[PlatoonBeacon]
    law_beacons: list[PlatoonBeacon]
    open: bool = False
    _sampler: Sampler

    def __init__(self, car: Car, sends: Iterable[int] = ()):
        """`sends` has the size of each vehicle's data."""
        count = len(car.lane.slots) if car.platoon.beacons else 0
        self.law_beacons = [*map(PlatoonBeacon, sends)] if car.platoon.law_beacons else []
        self.beacons = [PlatoonBeacon() for _ in range(count)]
        self._sampler = Sampler(car.platoon_rate / car.run.rate)

    def begin(self, step: int) -> None:
        """Set `open` to whether beacons are due in this step."""
        self.open = self._sampler.due(step)


class Reception(BeaconMedium):
    """A node's beacon medium, which holds the beacons received over ROS for one step."""

    compiled = False

    def __init__(self, car: Car):
        super().__init__(car, [0] * len(car.lane.slots))

    def refill(
        self,
        arrivals: Iterable[tuple[int, Mapping[str, float]]],
        law_arrivals: Iterable[tuple[int, Sequence[float]]],
    ) -> None:
        """Replace all beacons by these, each with its sender, skipping malformed ones."""
        self.open = True
        for beacon in self.beacons + self.law_beacons:
            beacon.stamp = math.nan
        for sender, row in arrivals:
            fields = {name: row.get(name, math.nan) for name in BEACON_FIELDS}
            for name in "position", "pace":  # earlier releases send neither
                fields[name] = row.get(name, getattr(PlatoonBeacon, name))
            if all(map(math.isfinite, fields.values())):
                vars(self.beacons[sender]).update(fields)
        for sender, numbers in law_arrivals:
            if is_law_beacon(numbers):
                self.law_beacons[sender].take_law_row(numbers)


class BeaconLink(State):
    """The link from one sender. A beacon is delayed or lost with the packet of the same stamp."""

    peer: Peer
    falsifier: Falsifier | None
    _channel: Channel | None
    _sent: list[PlatoonBeacon]  #: ring buffer of the beacons that may still be in flight
    _newest: int = 0

    def __init__(self, car: Car, peer: Peer, purpose: int):
        self.peer, self._channel = peer, make_channel(car, 1 + purpose, car.platoon_rate)
        self.falsifier = falsifier_of_beacons(car, peer.last_beacon, 1 + purpose)
        longest = car.link.delay + 2 * car.link.jitter + 3 / min(car.beacon_rate, car.platoon_rate)
        capacity = 1 if self._channel is None else math.ceil(longest * car.platoon_rate) + 3
        self._sent = [peer.last_beacon.blank() for _ in range(capacity)]

    def tune(self, time: float, sender: int) -> None:
        """Listen to this sender from now on."""
        if sender != self.peer.number:
            self.peer.tune(time, sender)
            if self._channel is not None:
                self._channel.clear()

    def offer(self, step: int, time: float, beacon: PlatoonBeacon, position: float) -> None:
        """Transmit the sender's beacon, if it has one, to a receiver at this position."""
        if math.isnan(beacon.stamp):
            return
        if self._channel is None:
            self.peer.hear(time, _motion(beacon), beacon)
            return
        for slot in range(len(self._sent)):
            if self._sent[slot].stamp == beacon.stamp:  # left over from an earlier sender
                self._sent[slot].stamp = math.nan
        self._newest = self._newest + 1 if self._newest + 1 < len(self._sent) else 0
        sent = self._sent[self._newest]
        sent.copy(beacon)
        if self.falsifier is not None:
            self.falsifier.beacon(step, sent)
        self._channel.send(step, _motion(sent), abs(beacon.position - position))

    def deliver(self, step: int, time: float) -> None:
        """Give the peer the beacon that arrives in this step, if any."""
        if self._channel is not None:
            packet = self._channel.receive(step)
            for slot in range(0 if math.isnan(packet.stamp) else len(self._sent)):
                if self._sent[slot].stamp == packet.stamp:
                    self.peer.hear(time, packet, self._sent[slot])


def _motion(beacon: PlatoonBeacon) -> Packet:
    return Packet(beacon.stamp, beacon.acceleration, beacon.command, 0.0, 0.0, 0.0, 0.0)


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

    def listen(self, step: int, time: float, air: BeaconMedium, position: float) -> None:
        """Deliver this step's beacons to the protocol. Call it before the controller steps."""
        self._membership.beacon.position = position
        lane, own = self._lane, self._membership.number
        on = self._membership.on_air = lane.holds(own, time) and lane.has_radio(own, time)
        for purpose in range(len(self._links)):
            sender = self._sender(purpose, time, air) if on else NOBODY
            link = self._links[purpose]
            link.tune(time, sender)
            if air.open and sender != NOBODY:
                link.offer(step, time, air.beacons[sender], position)
            link.deliver(step, time)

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


class LawRadio(State):
    """A car's links from the cars that its law hears."""

    neighbours: Neighbours
    _membership: Membership | None  #: None unless platoons form and split
    _lane: Lane
    _own: int
    _offsets: list[float]
    _links: list[BeaconLink]

    def __init__(self, car: Car, neighbours: Neighbours, membership: Membership | None):
        self.neighbours, self._lane, self._own = neighbours, car.lane, car.index
        self._membership = membership if car.platoon.manoeuvres else None
        self._offsets = [*offsets_of(find_law(car.controller.type))] if car.index else []
        self._links = [
            BeaconLink(car, peer, purpose)
            for purpose, peer in enumerate(neighbours.peers, FOR_LAWS)
        ]

    def listen(self, step: int, time: float, air: BeaconMedium, position: float) -> None:
        """Deliver this step's law beacons. Call it before the controller steps."""
        on = self._is_on_air(time)
        for number in range(len(self._links)):
            link = self._links[number]
            sender = self._sender(int(self._offsets[number]), time) if on else NOBODY
            link.tune(time, sender)
            if on and number == 0 and link.falsifier is not None:
                impostor = link.falsifier.impostor(step)
                sender = sender if impostor == NOBODY else impostor
            if sender != NOBODY:
                link.offer(step, time, air.law_beacons[sender], position)
            link.deliver(step, time)

    def send(self, time: float, air: BeaconMedium) -> None:
        """Put this vehicle's law beacon on the medium, or take its last one off."""
        if not self._is_on_air(time):
            self.neighbours.beacon.stamp = math.nan
        air.law_beacons[self._own].copy(self.neighbours.beacon)

    def _is_on_air(self, time: float) -> bool:
        return self._lane.holds(self._own, time) and self._lane.has_radio(self._own, time)

    def _sender(self, offset: int, time: float) -> int:
        if offset != LEADER_OFFSET:
            return self._lane.at_offset(self._own, offset, time)
        leader = 0 if self._membership is None else self._membership.platoon
        return NOBODY if leader == self._own else leader


def make_law_radio(car: Car, onboard: Onboard) -> LawRadio | None:
    """Return a vehicle's `LawRadio`, or None in a run without law beacons."""
    return LawRadio(car, onboard.neighbours, onboard.membership) if onboard.neighbours else None
