"""The radio between a vehicle and its follower."""

import math

import numpy as np

from platoon_ros.common.blocks import ROUNDING, PiecewiseLinear, Sampler, Schedule, switches
from platoon_ros.common.packet import NO_PACKET, PACKET_SIZE, Packet
from platoon_ros.common.state import Own, State
from platoon_ros.control.receiver import Receiver
from platoon_ros.scenario.lane import BEFORE_THE_START, Lane
from platoon_ros.scenario.model import Car
from platoon_ros.settings.keys import LinkSettings
from platoon_ros.world.draws import Stream, generator
from platoon_ros.world.false_data import Falsifier, falsifier_of_packets
from platoon_ros.world.sensors import rounded

_GARBAGE = (math.nan, math.inf, -math.inf, 1e9, -1e9)
_PERFECT = LinkSettings()


class Losses(State):
    """Packet loss as Gilbert's two-state Markov chain.

    After a loss the next beacon is lost with chance 1 − 1/burst, and after a success with the
    chance that makes the overall share `loss`.
    """

    _lost: bool = False
    _after_loss: float
    _after_success: float

    def __init__(self, link: LinkSettings):
        self._after_loss = self._after_success = link.loss
        if link.burst is not None and link.loss < 1:
            self._after_loss = 1 - 1 / link.burst
            self._after_success = link.loss / (link.burst * (1 - link.loss))

    def loses(self, luck: float) -> bool:
        """Return whether the next beacon is lost, given a number drawn from 0 to 1."""
        self._lost = luck < (self._after_loss if self._lost else self._after_success)
        return self._lost


class PacketRing(State):
    """A ring buffer of packets by arrival step. A second packet for a step replaces the first."""

    _numbers: list[float]

    def __init__(self, steps: int):
        self._numbers = [*NO_PACKET] * steps

    def put(self, step: int, packet: Packet) -> None:
        """Keep a packet for a step."""
        numbers, at = self._numbers, PACKET_SIZE * step % len(self._numbers)
        for value in packet:
            numbers[at] = value
            at += 1

    def take(self, step: int) -> Packet:
        """Remove and return a step's packet, whose stamp is NaN if there is none."""
        numbers, at = self._numbers, PACKET_SIZE * step % len(self._numbers)
        packet = Packet(
            numbers[at],
            numbers[at + 1],
            numbers[at + 2],
            numbers[at + 3],
            numbers[at + 4],
            numbers[at + 5],
            numbers[at + 6],
        )
        numbers[at] = math.nan
        return packet

    def clear(self) -> None:
        """Remove all packets."""
        for at in range(0, len(self._numbers), PACKET_SIZE):
            self._numbers[at] = math.nan


class Channel(State):
    """A radio channel that downsamples, drops, corrupts and delays beacons."""

    _rate: float
    _sampler: Own[Sampler]
    _losses: Own[Losses]
    _outages: Own[Schedule]
    _in_flight: Own[PacketRing]
    _previous: Own[PacketRing]  #: holds the last packet, which a duplicate repeats
    _delay: float  #: in steps, as are the next three
    _faults_end: float
    _jitter: float
    _hold_back: float
    _quantum: float
    _reorder: float
    _duplicate: float
    _corrupt: float
    _loss_draws: "np.random.Generator | None"
    _jitter_draws: "np.random.Generator | None"
    _fault_draws: "np.random.Generator | None"
    _delivery: PiecewiseLinear | None
    _delivery_draws: "np.random.Generator | None"

    def __init__(self, car: Car, number: int = 0, offered: float = math.inf):
        """`number` selects the random stream; `offered` is the most packets sent per second."""
        link, self._rate = car.link, car.run.rate
        per_step = min(car.beacon_rate, offered) / self._rate
        self._sampler = Sampler(per_step if offered > car.beacon_rate else 1.0)
        self._losses = Losses(link)
        self._outages = switches(link.outages)
        self._faults_end = math.inf if link.until is None else link.until * self._rate
        self._delay, self._jitter = link.delay * self._rate, link.jitter * self._rate
        self._hold_back = math.ceil(1 / per_step) + self._jitter + 1 if link.reorder else 0.0
        self._in_flight = PacketRing(int(self._delay + self._jitter + self._hold_back) + 2)
        self._previous, self._quantum = PacketRing(1), link.quantisation
        self._reorder, self._duplicate, self._corrupt = link.reorder, link.duplicate, link.corrupt
        self._loss_draws = generator(car, Stream.LOSS, link.loss, link=number)
        self._jitter_draws = generator(car, Stream.JITTER, link.jitter, link=number)
        self._fault_draws = generator(
            car, Stream.FAULTS, link.reorder, link.duplicate, link.corrupt, link=number
        )
        self._delivery = PiecewiseLinear(link.delivery) if link.delivery else None
        self._delivery_draws = generator(car, Stream.DELIVERY, len(link.delivery), link=number)

    def send(self, step: int, packet: Packet, distance: float) -> None:
        """Transmit a sender's newest packet from so far away, if a beacon is due."""
        # Draw on every call, so that a step's random numbers do not depend on the beacon rate.
        loss_draw, delay = _uniform(self._loss_draws), self._delay
        delay += self._jitter * _uniform(self._jitter_draws)
        faulty = step < self._faults_end
        reordered = _uniform(self._fault_draws) < self._reorder and faulty
        duplicated = _uniform(self._fault_draws) < self._duplicate and faulty
        corrupted = _uniform(self._fault_draws) < self._corrupt and faulty
        garbage = _uniform(self._fault_draws)
        if not self._sampler.due(step):
            return

        a, command = packet.acceleration, packet.command
        packet = _with(packet, rounded(a, self._quantum), rounded(command, self._quantum))
        if duplicated:
            packet = self._previous.take(0)
        self._previous.put(0, packet)
        if corrupted:
            packet = _with(packet, _GARBAGE[int(garbage * len(_GARBAGE))], packet.command)
        if reordered:
            delay += self._hold_back
        self._outages.advance(step / self._rate)
        lost = faulty and self._losses.loses(loss_draw)
        if self._delivery is not None and faulty:
            lost = _uniform(self._delivery_draws) >= self._delivery.at(distance) or lost
        if not lost and self._outages.value == 0:
            self._in_flight.put(step + math.ceil(delay - ROUNDING), packet)

    def receive(self, step: int) -> Packet:
        """Return what arrives in this step; its stamp is NaN if nothing does."""
        return self._in_flight.take(step)

    def clear(self) -> None:
        """Drop all packets in flight."""
        self._in_flight.clear()
        self._previous.clear()


def make_channel(car: Car, number: int = 0, offered: float = math.inf) -> Channel | None:
    """Return a `Channel`, or None for a perfect link."""
    return None if car.link == _PERFECT else Channel(car, number, offered)


class Link(State):
    """The V2V link into a follower's receiver. Call `tune`, `offer` and `deliver` each step."""

    delay: float  #: constant part of the latency, which the receiver cannot observe, s
    start: float = 0.0  #: when the receiver began to listen, s
    sender: int  #: the vehicle that the radar sees
    place: float  #: the number of vehicles in the lane ahead of ours
    falsifier: Falsifier | None
    _places: Schedule | None
    _channel: Channel | None
    _receiver: Receiver
    _beacon_rate: float
    _lane: Lane
    _own: int
    _tuned_at: float = BEFORE_THE_START

    def __init__(self, car: Car, receiver: Receiver):
        self.delay, self._beacon_rate = car.link.delay, car.beacon_rate
        self._channel, self._receiver = make_channel(car), receiver
        self._lane, self._own = car.lane, car.index
        self.sender = car.lane.ahead_of(car.index, BEFORE_THE_START)
        self.falsifier, self.place = falsifier_of_packets(car), car.index
        self._places = car.lane.places(car.index) if car.lane.changes else None

    def tune(self, time: float) -> None:
        """Switch to the vehicle now directly ahead, and drop what the previous one sent."""
        if self._places is None:
            return
        self._places.advance(time)
        self.place = self._places.value
        if self._lane.cuts_in(self._own, self._tuned_at, time):
            self._receiver.changed = time  # our own cut-in explains the jump in the gap
        sender, self._tuned_at = self._lane.ahead_of(self._own, time), time
        if sender != self.sender:
            self.sender = sender
            self._receiver.forget(time)
            if self._channel is not None:
                self._channel.clear()

    def offer(self, step: int, time: float, packet: Packet, gap: float) -> None:
        """Pass a packet from the sender into the link, if this vehicle's radio works."""
        if not self._lane.has_radio(self._own, time):
            return
        if self._channel is None:
            self._receiver.hear(time, packet)
        else:
            packet = packet if self.falsifier is None else self.falsifier.packet(step, packet)
            self._channel.send(step, packet, gap + self._lane.lengths[self.sender])

    def deliver(self, step: int, time: float) -> None:
        """Give the receiver the packet that arrives in this step, if any."""
        if self._channel is not None:
            packet = self._channel.receive(step)
            if not math.isnan(packet.stamp):
                self._receiver.hear(time, packet)

    def age(self, time: float) -> float:
        """Return the age of the newest accepted beacon."""
        return time + self.delay - self._receiver.heard

    def loss(self, time: float) -> float:
        """Return the share of the beacons due by now that were lost or refused."""
        first = 1 + 1e-6 - self.delay * self._beacon_rate
        due = math.floor((time - self.start) * self._beacon_rate + first)
        accepted = self._receiver.accepted
        return (due - accepted) / due if due > accepted else 0.0


def _with(packet: Packet, a: float, command: float) -> Packet:
    return Packet(
        packet.stamp, a, command, packet.distance, packet.speed, packet.braking, packet.wheel_speed
    )


def _uniform(draws: "np.random.Generator | None") -> float:
    """Return a number from 0 to 1, or 1 for an effect that is off."""
    return 1.0 if draws is None else draws.random()
