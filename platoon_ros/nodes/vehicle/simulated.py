"""A simulated vehicle in real time."""

from functools import partial
from math import nan

from rclpy.node import Node

from platoon_ros.control.console import Console
from platoon_ros.control.failsafe import FailSafe
from platoon_ros.nodes.ros.handshake import Rejoining
from platoon_ros.nodes.ros.radar_target import RadarTarget
from platoon_ros.nodes.vehicle.realtime import RealtimeVehicle
from platoon_ros.nodes.vehicle.teleop import Teleop
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.signals.columns import BODY_COLUMNS
from platoon_ros.sim.vehicle import FollowingVehicle, LeadingVehicle
from platoon_ros.world.outage import travel_unattended
from platoon_ros.world.radio import Reception


class SimulatedVehicle(RealtimeVehicle):
    """Takes fixed steps, and makes up for those that a late timer missed."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        self._vehicle = vehicle = FollowingVehicle(car) if car.index else LeadingVehicle(car)
        failsafe = FailSafe(engaged=car.vehicle.engaged is not False, latching=False)
        extra = [*BODY_COLUMNS] if vehicle.plant.body else []
        super().__init__(node, car, settings, Console(failsafe, vehicle.onboard), extra=extra)
        self._target, self._air = RadarTarget(node, car, settings), Reception(car)
        driver = vehicle.driver if isinstance(vehicle, LeadingVehicle) else None
        self._teleop = Teleop(node, driver, self.handshake.report_once)

    def poll(self, now: float) -> None:
        self._teleop.connect()
        super().poll(now)

    def missing(self) -> list[str]:
        return self._target.missing()

    def rejoin(self, where: Rejoining) -> None:
        distance, speed = travel_unattended(where.speed, where.absence, self.car.controller)
        self.ticker.clock.resume(where.time)
        vehicle, step = self._vehicle, self.ticker.last_step_due()
        vehicle.step, vehicle.time = step, step / self.car.run.rate
        vehicle.plant.resume(step, where.position + distance, speed)
        if isinstance(vehicle, FollowingVehicle):
            vehicle.link.start = vehicle.time

    def tick(self) -> None:
        vehicle, ticker = self._vehicle, self.ticker
        if not ticker.advance():
            return
        now, last = ticker.clock.time, min(ticker.last_step_due(), self.car.steps)
        in_sight = self._target.look(now)
        while vehicle.step <= last:
            newest = vehicle.step == last
            heard = (self.hearing.beacons(), self.hearing.law_beacons()) if newest else ((), ())
            self._air.refill(*heard)
            vehicle.listen(self._air)
            if isinstance(vehicle, LeadingVehicle):
                self._teleop.update()
                vehicle.drive(self.failsafe.order("", "", not ticker.clock.broken))
            else:
                self._follow(vehicle, now, in_sight, newest)
            vehicle.plant.draft(vehicle.step, partial(self._target.gap_of, vehicle.gap, now))
            period, latency = (ticker.period, ticker.latency()) if newest else (nan, nan)
            if newest:
                vehicle.announce(self._air)
                self.outputs.broadcast(ticker.stamp(), vehicle.packet())
                self.outputs.announce(vehicle.step)
            self.publish_state(vehicle.time, vehicle.row() + vehicle.row_of_body(), period, latency)
            vehicle.advance()
        if vehicle.step > self.car.steps:
            self.finish()

    def _follow(self, vehicle: FollowingVehicle, now: float, in_sight: bool, newest: bool) -> None:
        before = (vehicle.step - 1) / self.car.run.rate
        if vehicle.lane.cuts_in(vehicle.index, before, vehicle.time):
            place = self._target.midway(before, vehicle.time)
            vehicle.plant.position = vehicle.plant.position if place is None else place
        vehicle.predecessor()
        fault = "" if in_sight else "its radar has lost the vehicle ahead"
        if now - vehicle.time > self.car.controller.feedback_timeout:
            fault = "its controller was not running"
        rear, speed = (nan, nan) if fault else self._target.at(vehicle.time)
        for packet in self.hearing.packets(vehicle.time) if newest else ():
            vehicle.offer(packet, rear)
        self._console.retune()
        vehicle.drive(rear, speed, self.failsafe.order(fault, "", not self.ticker.clock.broken))
        self.failsafe.note(vehicle.follower.faults)
