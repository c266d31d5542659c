"""Which vehicles are in the lane when. They never overtake, so their numbers give their order."""

import math
from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from platoon_ros.common.blocks import ROUNDING, Schedule
from platoon_ros.common.state import State
from platoon_ros.control.platoon.beacon import NOBODY
from platoon_ros.settings.keys import VehicleSettings

#: Times before and after any run, s. ROS parameters cannot hold infinity.
ALWAYS, FOREVER = -1e12, 1e12
BEFORE_THE_START = -1.0  #: s


class Slot(NamedTuple):
    """One vehicle's times in the lane, length, radio lifetime and platoon membership."""

    joins: float = ALWAYS
    leaves: float = FOREVER
    length: float = 0.0
    radio_until: float = FOREVER
    member: float = 1.0  #: 1 or 0

    @classmethod
    def of(cls, vehicle: VehicleSettings) -> "Slot":
        """Return the slot that a vehicle's settings describe."""
        joins, leaves, fails = vehicle.joins, vehicle.leaves, vehicle.radio_fails
        return cls(
            ALWAYS if joins is None else joins,
            FOREVER if leaves is None else leaves,
            vehicle.length,
            ALWAYS if not vehicle.radio else FOREVER if fails is None else fails,
            float(vehicle.member),
        )

    def stays(self) -> bool:
        """Return whether it is in the lane throughout."""
        return self.joins == ALWAYS and self.leaves == FOREVER


class Lane(State):
    """The true order of vehicles over time, from which radars and radios find their targets."""

    changes: bool  #: a vehicle cuts in or leaves, or a radio fails
    lengths: list[float]
    trucks: list[float]  #: 1 for each that gives and gets a slipstream, and else 0
    _joins: list[float]
    _leaves: list[float]
    _radio_until: list[float]

    def __init__(
        self, slots: Iterable[Sequence[float]], max_size: int | None = None,
        trucks: Container[int] = (),
    ):  # fmt: skip
        self.slots, self._max_size = tuple(Slot(*slot) for slot in slots), max_size or math.inf
        self.trucks = [float(vehicle in trucks) for vehicle in range(len(self.slots))]
        columns = map(list, zip(*self.slots, strict=True))
        self._joins, self._leaves, self.lengths, self._radio_until, _ = columns
        self.cut_ins = [vehicle for vehicle, slot in enumerate(self.slots) if slot.joins != ALWAYS]
        self._passing = [vehicle for vehicle, slot in enumerate(self.slots) if not slot.stays()]
        self.changes = any(not s.stays() or abs(s.radio_until) < FOREVER for s in self.slots)

    def holds(self, vehicle: int, time: float) -> bool:
        """Return whether a vehicle is in the lane."""
        return self._joins[vehicle] <= time + ROUNDING < self._leaves[vehicle]

    def has_radio(self, vehicle: int, time: float) -> bool:
        """Return whether a vehicle's radio works at this time."""
        return time + ROUNDING < self._radio_until[vehicle]

    def ahead_of(self, vehicle: int, time: float) -> int:
        """Return the next vehicle ahead in the lane, even for one that is itself outside it."""
        for other in range(vehicle - 1, -1, -1):
            if self.holds(other, time):
                return other
        return NOBODY

    def behind_of(self, vehicle: int, time: float) -> int:
        """Return the next vehicle behind in the lane."""
        for other in range(vehicle + 1, len(self.lengths)):
            if self.holds(other, time):
                return other
        return NOBODY

    def at_offset(self, vehicle: int, offset: int, time: float) -> int:
        """Return the vehicle that is so many places behind in the lane, or ahead if negative."""
        for _ in range(abs(offset)):
            if vehicle != NOBODY:
                vehicle = (
                    self.ahead_of(vehicle, time) if offset < 0 else self.behind_of(vehicle, time)
                )
        return vehicle

    def places(self, vehicle: int) -> Schedule:
        """Return the number of vehicles in the lane ahead of one, over time."""
        ahead = [other for other in self._passing if other < vehicle]
        times = {t for other in ahead for t in self.slots[other][:2] if ALWAYS < t < FOREVER}

        def place(time: float) -> float:
            return vehicle - sum(not self.holds(other, time) for other in ahead)

        return Schedule(place(BEFORE_THE_START), [(time, place(time)) for time in times])

    def cuts_in(self, vehicle: int, before: float, time: float) -> bool:
        """Return whether a vehicle enters the lane between these two steps."""
        return self.holds(vehicle, time) and not self.holds(vehicle, before)

    def neighbours(self, vehicle: int, before: float, time: float) -> tuple[int, int]:
        """Return the (front, rear) neighbours of a cut-in. Simultaneous ones enter front first."""
        front = max(self.ahead_of(vehicle, before), self.ahead_of(vehicle, time))
        return front, self.behind_of(vehicle, before)

    def midway(
        self, vehicle: int, front: int, front_position: float, rear_position: float
    ) -> float:
        """Return where a vehicle cuts in, given its neighbours' front bumpers."""
        return (front_position - self.lengths[front] + rear_position + self.lengths[vehicle]) / 2

    def possible_neighbours(self, vehicle: int, offset: int) -> list[int]:
        """Return all vehicles that may ever be at this offset: −1 is directly ahead."""
        found, staying, direction = [], 0, 1 if offset > 0 else -1
        for other in range(vehicle + direction, len(self.slots) if offset > 0 else -1, direction):
            if abs(other - vehicle) >= abs(offset):
                found.append(other)
            if (staying := staying + self.slots[other].stays()) == abs(offset):
                break
        return found

    def within_earshot(self, vehicle: int) -> list[int]:
        """Return all whose platoon beacons can matter to a vehicle."""
        others = self.possible_neighbours(vehicle, 1)
        for other in range(vehicle - 1, -1, -1):
            if self.slots[other].stays() and not self.has_radio(other, 0.0):
                break  # no platoon reaches past it
            others.append(other)
        talking = [other for other in sorted(others) if self.has_radio(other, 0.0)]
        return talking if self.has_radio(vehicle, 0.0) else []

    @cached_property
    def formation(self) -> list[tuple[int, int, int]]:
        """For each vehicle at the start: its leader, and how many members are ahead and behind."""
        platoons: list[list[int]] = []
        last: list[int] = []
        for vehicle, slot in enumerate(self.slots):
            if slot.joins != ALWAYS or not self.holds(vehicle, 0.0):
                platoons.append([vehicle])
                continue
            talk = last and self.has_radio(last[-1], 0.0) and self.has_radio(vehicle, 0.0)
            if talk and slot.member and len(last) < self._max_size:
                last.append(vehicle)
            else:
                platoons.append(last := [vehicle])
        places = {v: (p[0], rank, len(p) - 1 - rank) for p in platoons for rank, v in enumerate(p)}
        return [places[vehicle] for vehicle in range(len(self.slots))]
