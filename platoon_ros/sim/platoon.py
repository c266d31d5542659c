"""The simulation's loop. Everything that it calls runs compiled, or as the Python that it is."""

import math
from collections.abc import Mapping

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.state import State
from platoon_ros.control.laws.plugin import BatchedLaw
from platoon_ros.control.onboard import Order
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.sim.recorders import Recorder
from platoon_ros.sim.vehicle import FollowingVehicle, LeadingVehicle, Vehicle


class Place(State):
    """A follower's place in the platoon. Out of the lane, it drives on beside its predecessor."""

    vehicle: FollowingVehicle
    in_lane: bool
    joins: float
    leaves: float
    users_law: BatchedLaw | None

    def __init__(self, car: Car, users_law: BatchedLaw | None):
        joins, leaves = car.vehicle.joins, car.vehicle.leaves
        self.vehicle, self.users_law = FollowingVehicle(car, users_law), users_law
        self.in_lane = joins is None
        self.joins = math.inf if joins is None else joins
        self.leaves = math.inf if leaves is None else leaves

    def begin_step(self, ahead: Vehicle) -> None:
        """Drive, or with a user's law go as far as the law."""
        vehicle, follower = self.vehicle, self.vehicle.follower
        if ahead.radio:
            vehicle.offer(ahead.packet())
        measured = vehicle.sense(ahead.rear(), ahead.plant.speed)
        if self.users_law is None:
            follower.step(measured, Order.DRIVE)
        else:
            follower.measure(measured, Order.DRIVE)
            follower.check(measured)
            if follower.in_the_loop():
                follower.estimate()
            self.users_law.submit(follower.signals)

    def end_step(self) -> None:
        """Go on from a user's law."""
        if self.users_law is not None:
            follower = self.vehicle.follower
            follower.gate(follower.guard(self.users_law.command(follower.signals)))


class Platoon(State):
    """One run. A step has two halves, between which users' laws are called on their arrays."""

    _leader: LeadingVehicle
    _places: list[Place]
    _recorder: Recorder
    _changes_lanes: bool
    _last_step: int
    _begun: bool = False

    def __init__(
        self, scenario: Scenario, recorder: Recorder, users_laws: Mapping[int, BatchedLaw]
    ):
        first, *rest = scenario.cars
        self._leader = LeadingVehicle(first)
        self._places = [Place(car, users_laws.get(car.index)) for car in rest]
        self._recorder, self._last_step = recorder, scenario.steps
        self._changes_lanes = any(min(p.joins, p.leaves) < math.inf for p in self._places)

    def run(self, halves: int) -> None:
        """Take this many half steps, or as many as are left."""
        for _ in range(halves):
            if self._begun:
                self._end_step()
            elif self._leader.step <= self._last_step:
                self._begin_step()

    def _begin_step(self) -> None:
        if self._changes_lanes:
            self._change_lanes(self._leader.time + ROUNDING)
        self._leader.drive(Order.DRIVE)
        ahead: Vehicle = self._leader
        for number in range(len(self._places)):
            place = self._places[number]
            place.begin_step(ahead)
            if place.in_lane:
                ahead = place.vehicle
        self._begun = True

    def _end_step(self) -> None:
        self._recorder.record_leader(self._leader)
        self._leader.advance()
        for number in range(len(self._places)):
            place = self._places[number]
            place.end_step()
            self._recorder.record_follower(number + 1, place.vehicle, place.in_lane)
            place.vehicle.advance()
        self._begun = False

    def _change_lanes(self, time: float) -> None:
        ahead: Vehicle = self._leader
        for number in range(len(self._places)):
            place = self._places[number]
            if not place.in_lane and place.joins <= time < place.leaves:
                self._cut_in(number, ahead)
            if place.in_lane:
                ahead = place.vehicle
                place.in_lane = time < place.leaves

    def _cut_in(self, number: int, ahead: Vehicle) -> None:
        """Put a vehicle midway between its neighbours. At the tail it has its gap already."""
        vehicle = self._places[number].vehicle
        self._places[number].in_lane = True
        for behind in range(number + 1, len(self._places)):
            if self._places[behind].in_lane:
                front = self._places[behind].vehicle.plant.position
                vehicle.plant.position = (ahead.rear() + front + vehicle.length) / 2
                return


class Platoons(State):
    """Runs that are stepped side by side, so that a user's law sees all their vehicles at once."""

    _platoons: list[Platoon]

    def __init__(self, platoons: list[Platoon]):
        self._platoons = platoons

    def run(self, halves: int) -> None:
        """Let each take this many half steps."""
        for number in range(len(self._platoons)):
            self._platoons[number].run(halves)
