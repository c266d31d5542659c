"""The simulation's loop. Everything that it calls runs compiled, or as the Python that it is."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from platoon_ros.common.arrays import Cells, cells
from platoon_ros.common.packet import PACKET_SIZE, Packet
from platoon_ros.common.state import Own, State
from platoon_ros.control.datasheet import Datasheet, Order
from platoon_ros.control.follower import Follower
from platoon_ros.control.laws.batch import BatchedLaw
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.platoon.beacon import NOBODY
from platoon_ros.scenario.lane import BEFORE_THE_START, Lane
from platoon_ros.scenario.model import Scenario
from platoon_ros.sim.compiler.layout import read_ahead
from platoon_ros.sim.recorders import LONGEST_TURN, Recorder
from platoon_ros.sim.vehicle import FollowingVehicle, LeadingVehicle, Vehicle
from platoon_ros.world.powertrain import RoadLoad
from platoon_ros.world.radio import BeaconMedium
from platoon_ros.world.slipstream import PLACES

MakeFollower = Callable[[Datasheet, BatchedLaw | None], Follower]
_ENTRY = PACKET_SIZE + 2
OWN_GAPS = -1


class CarAhead(State):
    """What the next vehicle behind will hear and see in each step of a turn.

    Each vehicle reads a step's entry and, if it is in the lane, puts its own in its place.
    """

    _cells: Cells

    def __init__(self, steps: int):
        self._cells = cells(np.empty((steps, _ENTRY)))

    def write(self, entry: int, vehicle: Vehicle) -> None:
        """Note a vehicle that has driven."""
        numbers, at = self._cells, _ENTRY * entry
        for value in vehicle.packet():
            numbers[at] = value
            at += 1
        numbers[at], numbers[at + 1] = vehicle.rear(), vehicle.plant.speed
        if not vehicle.transmits():
            numbers[_ENTRY * entry] = math.nan

    def read(self, entry: int) -> tuple[Packet, float, float]:
        """Return its message, whose stamp is NaN if none is sent, its rear and its speed."""
        n, at = self._cells, _ENTRY * entry
        packet = Packet(n[at], n[at + 1], n[at + 2], n[at + 3], n[at + 4], n[at + 5], n[at + 6])
        return packet, n[at + 7], n[at + 8]


class Platoon(State):
    """One run. A step has two halves, between which users' laws are called on their arrays.

    Vehicles take turns from the front. Unless one can affect those ahead of it, by a beacon, by
    cutting in or by its slipstream, a turn is many steps long, so that its state stays in the
    processor's cache. Under a user's law it is one step, and a sweep's vehicles overflow the
    cache; hence `read_ahead`.
    """

    _leader: Own[LeadingVehicle]  #: they lie in memory in this order, which `read_ahead` follows
    _lane: Lane
    _air: Own[BeaconMedium]
    _recorder: Recorder
    _followers: list[FollowingVehicle]
    _vehicles: list[Vehicle]
    _before: float = BEFORE_THE_START  #: the time of the last step
    _turn: int  #: in half steps, as are the next two
    _done: int = 0
    _length: int

    def __init__(
        self,
        scenario: Scenario,
        recorder: Recorder,
        users_laws: Mapping[int, BatchedLaw],
        make_follower: MakeFollower,
    ):
        first, *rest = scenario.cars
        self._leader = LeadingVehicle(first)
        self._followers = [
            FollowingVehicle(car, make_follower(car.datasheet, users_laws.get(car.index)))
            for car in rest
        ]
        self._recorder, self._length = recorder, 2 * (scenario.steps + 1)
        self._vehicles = [self._leader, *self._followers]
        sends = (find_law(car.controller.type).sends * (car.index > 0) for car in scenario.cars)
        self._lane, self._air = first.lane, BeaconMedium(first, sends)
        coupled = first.platoon.beacons or first.platoon.law_beacons or first.lane.cut_ins
        self._turn = 1 if coupled or first.road.slipstream else 2 * LONGEST_TURN

    def run(self, halves: int, ahead: CarAhead) -> None:
        """Take this many half steps, or as many as are left."""
        end = min(self._done + halves, self._length)
        while self._done < end:
            first, last = self._done, min(self._done + self._turn, end)
            if first % 2 == 0:
                if self._lane.changes:
                    self._place_cut_ins(self._leader.time)
                self._air.begin(self._leader.step)
            self._lead(first, last, ahead)
            for number in range(len(self._followers)):
                self._follow(self._followers[number], first, last, ahead)
            self._done = last
            if last == self._length:
                self._recorder.finish()

    def complete_inputs(self) -> None:
        """In the middle of a step, complete the inputs of laws with their own spacing policy."""
        for number in range(len(self._followers)):
            self._followers[number].follower.complete_inputs()

    def _lead(self, first: int, last: int, ahead: CarAhead) -> None:
        """Take the leader from one half step to another."""
        vehicle, half, entry = self._leader, first, 0
        read_ahead(vehicle)
        while half < last:
            if half % 2 == 1:
                self._recorder.record_leader(vehicle)
                vehicle.advance()
                half += 1
            if half < last:
                vehicle.listen(self._air)
                vehicle.drive(Order.DRIVE)
                if vehicle.plant.body is not None:
                    self._draft(vehicle.plant.body, vehicle.step)
                vehicle.announce(self._air)
                ahead.write(entry, vehicle)
                half, entry = half + 1, entry + 1

    def _follow(self, vehicle: FollowingVehicle, first: int, last: int, ahead: CarAhead) -> None:
        """Do the same with a follower."""
        half, entry = first, 0
        read_ahead(vehicle)
        while half < last:
            if half % 2 == 1:
                vehicle.follower.end_step()
                self._recorder.record_follower(vehicle)
                vehicle.advance()
                half += 1
            if half < last:
                vehicle.listen(self._air)
                packet, rear, speed = ahead.read(entry)
                vehicle.predecessor()
                if not math.isnan(packet.stamp):
                    vehicle.offer(packet, rear)
                vehicle.follower.begin_step(vehicle.sense(rear, speed), Order.DRIVE)
                if vehicle.plant.body is not None:
                    self._draft(vehicle.plant.body, vehicle.step)
                vehicle.announce(self._air)
                if vehicle.in_lane():
                    ahead.write(entry, vehicle)
                half, entry = half + 1, entry + 1

    def _draft(self, body: RoadLoad, step: int) -> None:
        """Do what `Powertrain.draft` does for a node."""
        slipstream = body.slipstream
        if slipstream is not None:
            for place in range(PLACES[0], PLACES[3] + 1):
                owner = slipstream.owner(place, step)
                slipstream.note(place, math.nan if owner == NOBODY else self._vehicles[owner].gap)
            body.drag_ratio = slipstream.ratio()

    def _place_cut_ins(self, time: float) -> None:
        """At the tail, a vehicle that cuts in has its gap already."""
        lane, vehicles, before = self._lane, self._vehicles, self._before
        for number in range(1, len(vehicles)):
            if lane.cuts_in(number, before, time):
                front, rear = lane.neighbours(number, before, time)
                if rear != NOBODY:
                    vehicles[number].plant.position = lane.midway(
                        number, front, vehicles[front].plant.position, vehicles[rear].plant.position
                    )
        self._before = time


class Platoons(State):
    """Runs that are stepped side by side, so that a user's law sees all their vehicles at once."""

    _platoons: list[Platoon]
    _ahead: Own[
        CarAhead
    ]  #: one serves all, since none is in the middle of a turn while another runs

    def __init__(self, platoons: list[Platoon]):
        self._platoons, self._ahead = platoons, CarAhead(LONGEST_TURN)

    def run(self, halves: int) -> None:
        """Let each take this many half steps, or with `OWN_GAPS` take the gaps that laws want."""
        for number in range(len(self._platoons)):
            if halves == OWN_GAPS:
                self._platoons[number].complete_inputs()
            else:
                self._platoons[number].run(halves, self._ahead)
