"""A simulated vehicle: plant, sensors and controller. Nodes step one, `simulate` a platoon."""

import math
from typing import Annotated

from platoon_ros.common.packet import Packet
from platoon_ros.common.rows import Row
from platoon_ros.common.state import COPIED, Own, State
from platoon_ros.control.datasheet import Measurements, Order
from platoon_ros.control.follower import Follower
from platoon_ros.control.onboard import Leader, Onboard
from platoon_ros.scenario.lane import Lane
from platoon_ros.scenario.model import Car
from platoon_ros.signals.columns import (
    FollowerStep,
    LeaderStep,
    Motion,
    body_row,
    follower_row,
    leader_row,
)
from platoon_ros.world.leader import Driver, make_driver
from platoon_ros.world.link import Link
from platoon_ros.world.powertrain import Powertrain
from platoon_ros.world.radar import Radar
from platoon_ros.world.radio import BeaconMedium, LawRadio, Radio, make_law_radio
from platoon_ros.world.sensors import MotionSensors


class Vehicle(State):
    """A step is the subclass's `drive`, then `advance`.

    What a vehicle broadcasts at step k needs nothing from the vehicle ahead, so a chain of nodes
    gives the same numbers as one loop.
    """

    step: int = 0
    time: float = 0.0
    gap: float = math.nan  #: the true one; the leader has none
    plant: Own[Powertrain]
    onboard: Annotated[Onboard, COPIED]
    index: int
    length: float
    lane: Lane
    _radio: Radio | None  #: for platoon beacons
    _law_radio: LawRadio | None
    _sensors: Own[MotionSensors]
    _rate: float
    _period: float

    def __init__(self, car: Car, onboard: Onboard):
        self.plant, self.onboard, self.length = Powertrain(car), onboard, car.vehicle.length
        self.index, self.lane = car.index, car.lane
        self._radio = Radio(car, onboard.membership) if onboard.membership else None
        self._law_radio = make_law_radio(car, onboard)
        self._sensors = MotionSensors(car)
        self._rate, self._period = car.run.rate, 1 / car.run.rate

    def in_lane(self) -> bool:
        """Return whether it is. If not, it drives on beside its predecessor, and nobody sees it."""
        return not self.lane.changes or self.lane.holds(self.index, self.time)

    def transmits(self) -> bool:
        """Return whether it sends V2V in this step."""
        return self.lane.has_radio(self.index, self.time) and not self.onboard.withholds

    def listen(self, air: BeaconMedium) -> None:
        """Take in the other vehicles' beacons, before it drives."""
        if self._radio is not None:
            self._radio.listen(self.step, self.time, air, self.plant.position)
        if self._law_radio is not None:
            self._law_radio.neighbours.fix = self.plant.position
            self._law_radio.listen(self.step, self.time, air, self.plant.position)
            self.overhear(air)

    def overhear(self, air: BeaconMedium) -> None:
        """Take in the law beacon of a vehicle that a link fault passes off as the one ahead."""

    def announce(self, air: BeaconMedium) -> None:
        """Put its own into the air, once it has driven."""
        if self._radio is not None:
            self._radio.send(self.time, air)
        if self._law_radio is not None:
            self.onboard.write_law_beacon(self.packet())
            self._law_radio.send(self.time, air)

    def packet(self) -> Packet:
        """Return what it broadcasts in this step, once it has driven."""
        binding = self.onboard.order != Order.RELEASE and not self.plant.is_overridden()
        return self.onboard.packet(self.time, self.onboard.last_command, binding)

    def rear(self) -> float:
        """Return the position of the rear bumper."""
        return self.plant.position - self.length

    def motion(self) -> Motion:
        """Return the plant's true state."""
        plant = self.plant
        return Motion(plant.position, plant.speed, plant.acceleration, plant.tau)

    def row_of_body(self) -> Row:
        """Return the `BODY_COLUMNS` if it has a mass. Never call it in compiled code."""
        return body_row(self.plant) if self.plant.body else ()

    def _sense_motion(self) -> tuple[float, float]:
        plant = self.plant
        return self._sensors.read(
            self.step, plant.speed, plant.acceleration, plant.hill, plant.braking()
        )

    def advance(self) -> None:
        """Move on to the next step."""
        self.plant.step(self.onboard.limiter.output)
        self.step += 1
        self.time = self.step / self._rate


class LeadingVehicle(Vehicle):
    """The first vehicle, with its driver."""

    leader: Leader
    driver: Driver
    _waits: bool

    def __init__(self, car: Car):
        self.leader, self.driver = Leader(car.datasheet), make_driver(car)
        self._waits = car.leader.waits
        super().__init__(car, self.leader)

    def drive(self, order: Order) -> None:
        """Decide this step's command."""
        speed, a = self._sense_motion()
        if self._waits:
            self.driver.pace = self.leader.pace()
        if self.plant.body is not None:
            self.driver.drag_ratio = self.plant.body.drag_ratio
        self.leader.request = self.driver.command(self.step, speed, self.plant.position)
        self.leader.step(Measurements(self.time, self._period, speed, a, 0.0, 0.0), order)

    def row(self) -> Row:
        """Return this step's row of the trace."""
        return leader_row(LeaderStep(self.motion(), self.leader))


class FollowingVehicle(Vehicle):
    """A follower, with its radar and the link from the vehicle ahead."""

    follower: Follower
    link: Own[Link]
    _radar: Own[Radar]

    def __init__(self, car: Car, follower: Follower | None = None):
        self.follower, self._radar = follower or Follower(car.datasheet), Radar(car)
        self.link = Link(car, self.follower.receiver)
        super().__init__(car, self.follower)

    def predecessor(self) -> int:
        """Tune to the vehicle that is ahead in this step, and return its number."""
        self.link.tune(self.time)
        self.follower.signals.place = self.link.place
        return self.link.sender

    def overhear(self, air: BeaconMedium) -> None:
        if self.link.falsifier is not None:
            self.link.falsifier.overhear(air.law_beacons)

    def offer(self, packet: Packet, rear_ahead: float) -> None:
        """Take the predecessor's message, before `drive`."""
        self.link.offer(self.step, self.time, packet, rear_ahead - self.plant.position)

    def sense(self, rear_ahead: float, speed_ahead: float) -> Measurements:
        """Read link and sensors, given the true rear bumper and speed of the vehicle ahead."""
        self.link.deliver(self.step, self.time)
        plant = self.plant
        self.gap = rear_ahead - plant.position
        speed, a = self._sense_motion()
        gap, relative_speed = self._radar.read(self.step, self.gap, speed_ahead - plant.speed)
        return Measurements(self.time, self._period, speed, a, gap, relative_speed)

    def drive(self, rear_ahead: float, speed_ahead: float, order: Order) -> None:
        """Decide this step's command."""
        self.follower.step(self.sense(rear_ahead, speed_ahead), order)

    def row(self) -> Row:
        """Return this step's row of the trace."""
        return follower_row(FollowerStep(self.motion(), self.follower, self.gap, self.link))
