"""A simulated vehicle that takes step k when its inputs for step k are in."""

import math
import time
from typing import Any

from rclpy.node import Node

from platoon_ros.common.packet import Packet
from platoon_ros.control.console import Console
from platoon_ros.control.datasheet import Order
from platoon_ros.control.failsafe import FailSafe
from platoon_ros.control.platoon.beacon import NOBODY
from platoon_ros.nodes.ros.handshake import Handshake
from platoon_ros.nodes.ros.messages import RowPublisher
from platoon_ros.nodes.ros.process import wall_timer
from platoon_ros.nodes.ros.topics import WINDOW
from platoon_ros.nodes.vehicle.outputs import VehicleOutputs
from platoon_ros.nodes.vehicle.services import Services
from platoon_ros.nodes.vehicle.step_inputs import Source, StepInputs
from platoon_ros.nodes.vehicle.teleop import Teleop
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.signals.columns import BODY_COLUMNS
from platoon_ros.sim.vehicle import FollowingVehicle, LeadingVehicle
from platoon_ros.world.radio import Reception


class LockstepVehicle:
    """Steps once its inputs have arrived. The leader also waits for a permit and the wall clock."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        self._car, self._settings = car, settings
        self._vehicle = vehicle = FollowingVehicle(car) if car.index else LeadingVehicle(car)
        self.handshake = Handshake(node, car, settings, wake=None if car.index else self._work)
        extra = [*BODY_COLUMNS] if vehicle.plant.body else []
        self._outputs = VehicleOutputs(node, car, settings, self.handshake, vehicle.onboard, extra)
        self._console = Console(FailSafe(engaged=True, latching=False), vehicle.onboard)
        Services(
            node, car, self._console, self.handshake, lambda: car.sensors.radar_range or math.inf
        )
        driver = vehicle.driver if isinstance(vehicle, LeadingVehicle) else None
        self._teleop = Teleop(node, driver, self.handshake.report_once)
        self._inputs, self._air = StepInputs(node, car, self._work), Reception(car)
        self._places = (
            RowPublisher(node, "place", ["time", "position"]) if car.lane.cut_ins else None
        )
        if not (car.index or settings.fast):
            wall_timer(node, max(1 / car.run.rate, 0.002), self._work)
        self._stepped_at = self._started_at = 0.0
        self.done = False
        self._publish_place(placed=False)

    def poll(self, now: float) -> None:
        """Handle the start and the end of the run, and time out on a peer that has stopped."""
        handshake, step = self.handshake, self._vehicle.step
        handshake.listen()
        self._teleop.connect()
        self._work()
        self._outputs.diagnose(now)
        if step > self._car.steps:
            self.done = handshake.may_leave(now, self._stepped_at)
        elif handshake.permit is None and step == 0:
            handshake.get_ready(now, self._inputs.unpublished())
        else:
            absent = ", ".join(self._inputs.absent()) or "the recorder"
            handshake.wait(now, f"step {step} from {absent}", self._stepped_at)
        self.done |= handshake.dismissed

    def close(self) -> None:
        """A simulated vehicle has nothing to make safe."""

    def _work(self) -> None:
        vehicle, last = self._vehicle, self._car.steps
        if not self._car.index:
            self.handshake.listen()
            if self.handshake.permit is None:
                return
            self._started_at = self._started_at or time.monotonic()
            last = min(last, self.handshake.permit, vehicle.step + WINDOW)
            if not self._settings.fast:
                last = min(last, int((time.monotonic() - self._started_at) * self._car.run.rate))
        while vehicle.step <= last and not any(self._inputs.absent()):
            self._step(self._inputs.messages())
            self._stepped_at = time.monotonic()

    def _step(self, inputs: dict[Source, Any]) -> None:
        vehicle = self._vehicle
        self._air.refill(
            ((other, row) for (other, name), row in inputs.items() if name == "beacon"),
            ((v, [*row.values()]) for (v, name), row in inputs.items() if name == "law_beacon"),
        )
        vehicle.listen(self._air)
        if isinstance(vehicle, LeadingVehicle):
            self._teleop.update()
            vehicle.drive(Order.DRIVE)
        else:
            self._console.retune()
            self._follow(vehicle, inputs)
        vehicle.plant.draft(
            vehicle.step, lambda v: vehicle.gap if v == vehicle.index else inputs[v, "state"]["gap"]
        )
        vehicle.announce(self._air)
        self._outputs.broadcast(round(vehicle.time * 1e9), vehicle.packet())
        self._outputs.announce(vehicle.step)
        self._outputs.publish_state(vehicle.time, vehicle.row() + vehicle.row_of_body())
        vehicle.advance()
        self._inputs.advance()
        self._publish_place(placed=False)

    def _follow(self, vehicle: FollowingVehicle, inputs: dict[Source, Any]) -> None:
        lane, own, before = vehicle.lane, vehicle.index, self._inputs.before
        if lane.cuts_in(own, before, vehicle.time):
            front, rear = lane.neighbours(own, before, vehicle.time)
            if rear != NOBODY:
                ends = (inputs[other, "place"]["position"] for other in (front, rear))
                vehicle.plant.position = lane.midway(own, front, *ends)
            self._publish_place(placed=True)
        ahead = vehicle.predecessor()
        state = inputs[ahead, "state"]
        rear_ahead = state["position"] - lane.lengths[ahead]
        if (ahead, "v2v") in inputs:
            a, *promise = inputs[ahead, "v2v"]
            command = inputs.get((ahead, "v2v_command"), (0.0,))[0]
            if not all(map(math.isnan, (a, *promise))):  # which stands for a silent step
                vehicle.offer(Packet(vehicle.time, a, command, *promise), rear_ahead)
        vehicle.drive(rear_ahead, state["speed"], Order.DRIVE)

    def _publish_place(self, placed: bool) -> None:
        """Publish our position at a cut-in: the neighbours' first, then the entering car's."""
        vehicle, before = self._vehicle, self._inputs.before
        lane, now = vehicle.lane, vehicle.time
        entering = [other for other in lane.cut_ins if lane.cuts_in(other, before, now)]
        if self._places and entering and placed == (vehicle.index in entering):
            self._places.send([now, vehicle.plant.position])
