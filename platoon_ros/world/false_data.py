"""`link.faults`: messages that arrive on time and with fresh stamps, but are wrong."""

import math
from enum import IntEnum

import numpy as np

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.packet import Packet
from platoon_ros.common.state import State
from platoon_ros.control.platoon.beacon import NOBODY, PROMISE, PlatoonBeacon
from platoon_ros.scenario.model import Car
from platoon_ros.settings.kinds import LinkFault
from platoon_ros.world.draws import Stream, generator

#: A row begins with the acceleration and the command. A beacon's payload begins here.
_PAYLOAD = 4


class Kind(IntEnum):
    """The kinds of `LinkFault`."""

    OFFSET = 0
    SCALE = 1
    NOISE = 2
    FREEZE = 3
    REPLAY = 4
    OTHER_CAR = 5


class FaultSpan(State):
    """One fault, with the row that it holds: the frozen one, or the other car's newest."""

    kind: Kind
    value: float
    impostor: int
    held: list[float]
    holds: bool = False
    _start: float  #: in steps
    _end: float

    def __init__(self, car: Car, fault: LinkFault, width: int):
        self.kind, self.value = Kind[fault.kind.upper()], fault.value
        self.impostor, self.held = car.impostor(fault), [0.0] * width
        self._start, self._end = fault.start * car.run.rate, fault.end * car.run.rate

    def is_on(self, step: int) -> bool:
        """Return whether a step lies in the span."""
        return self._start <= step + ROUNDING < self._end


class Falsifier(State):
    """Applies one link's faults in their order, each to the result of the one before."""

    _spans: list[FaultSpan]
    _row: list[float]
    _past: list[float]  #: the true rows of the last steps, as a ring
    _first: int = -1  #: the step of the first of them ever, and of the newest
    _newest: int = -1
    _rate: float
    _draws: "np.random.Generator | None"

    def __init__(self, car: Car, width: int, number: int):
        faults, self._rate = car.link.faults, car.run.rate
        self._spans = [FaultSpan(car, fault, width) for fault in faults]
        longest = max((fault.value for fault in faults if fault.kind == "replay"), default=0.0)
        self._row, steps = [0.0] * width, min(round(longest * self._rate), car.steps) + 1
        self._past = [0.0] * (width * steps)
        noises = (fault.value for fault in faults if fault.kind == "noise")
        self._draws = generator(car, Stream.FALSE_DATA, *noises, link=number)

    def impostor(self, step: int) -> int:
        """Return the vehicle that passes for the one ahead in this step, if any."""
        other = NOBODY
        for number in range(len(self._spans)):
            span = self._spans[number]
            other = span.impostor if span.impostor != NOBODY and span.is_on(step) else other
        return other

    def overhear(self, beacons: list[PlatoonBeacon]) -> None:
        """Keep the V2V message of each vehicle that may pass for the one ahead."""
        for number in range(len(self._spans)):
            span = self._spans[number]
            if span.impostor != NOBODY and not math.isnan(beacons[span.impostor].stamp):
                beacon, held, span.holds = beacons[span.impostor], span.held, True
                held[0], held[1] = beacon.acceleration, beacon.command
                for place in range(2, len(held)):
                    held[place] = beacon.payload[PROMISE + place - 2]

    def packet(self, step: int, true: Packet) -> Packet:
        """Return what is sent in place of a V2V message."""
        row = self._row
        _, row[0], row[1], row[2], row[3], row[4], row[5] = true
        self._falsify(step)
        return Packet(true.stamp, row[0], row[1], row[2], row[3], row[4], row[5])

    def beacon(self, step: int, beacon: PlatoonBeacon) -> None:
        """Change a beacon's motion and payload. The protocol's state stays true."""
        row, payload = self._row, beacon.payload
        row[0], row[1] = beacon.acceleration, beacon.command
        row[2], row[3] = beacon.speed, beacon.position
        for place in range(len(payload)):
            row[_PAYLOAD + place] = payload[place]
        self._falsify(step)
        beacon.acceleration, beacon.command = row[0], row[1]
        beacon.speed, beacon.position = row[2], row[3]
        for place in range(len(payload)):
            payload[place] = row[_PAYLOAD + place]

    def _falsify(self, step: int) -> None:
        self._remember(step)
        row = self._row
        for number in range(len(self._spans)):
            span = self._spans[number]
            if not span.is_on(step):
                continue
            if span.kind == Kind.FREEZE and not span.holds:
                _copy(row, 0, span.held, 0, len(row))
                span.holds = True
            if span.holds:
                _copy(span.held, 0, row, 0, len(row))
            elif span.kind == Kind.REPLAY:
                then = max(step - int(span.value * self._rate + 0.5), self._first)
                _copy(self._past, self._slot(then), row, 0, len(row))
            for place in range(2):
                if span.kind == Kind.OFFSET:
                    row[place] += span.value
                elif span.kind == Kind.SCALE:
                    row[place] *= span.value
                elif span.kind == Kind.NOISE and self._draws is not None:
                    row[place] += span.value * self._draws.standard_normal()

    def _remember(self, step: int) -> None:
        """Store the row. The steps that had no message repeat the one before them."""
        past, width = self._past, len(self._row)
        if self._first < 0:
            self._first = self._newest = step
        for skipped in range(max(self._newest + 1, step + 1 - len(past) // width), step):
            _copy(past, self._slot(self._newest), past, self._slot(skipped), width)
        _copy(self._row, 0, past, self._slot(step), width)
        self._newest = step

    def _slot(self, step: int) -> int:
        return step * len(self._row) % len(self._past)


def falsifier_of_packets(car: Car) -> Falsifier | None:
    """Return that of the V2V link, or None if it has no faults."""
    return Falsifier(car, len(Packet._fields) - 1, 0) if car.link.faults else None


def falsifier_of_beacons(car: Car, like: PlatoonBeacon, number: int) -> Falsifier | None:
    """Return that of a link for such beacons. `number` selects its random stream."""
    return Falsifier(car, _PAYLOAD + len(like.payload), number) if car.link.faults else None


def _copy(source: list[float], first: int, target: list[float], at: int, count: int) -> None:
    for place in range(count):
        target[at + place] = source[first + place]
