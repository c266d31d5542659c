"""A simulated vehicle in real time."""

import math

import numpy as np
from rclpy.node import Node

from platoon_ros.nodes.ros.radar_target import RadarTarget
from platoon_ros.nodes.vehicle.realtime import RealtimeVehicle
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.sim.fleet import Fleet


class SimulatedVehicle(RealtimeVehicle):
    """Takes fixed steps, and makes up for those that a late timer missed."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        self._fleet = Fleet([car])
        super().__init__(node, car, settings, self._fleet.crews[0][1])
        self._record = self._fleet.recorder(self.outputs.columns)
        self._target = RadarTarget(node, car, settings)

    def missing(self) -> list[str]:
        return self._target.missing()

    def tick(self) -> None:
        fleet, ticker = self._fleet, self.ticker
        if not ticker.advance():
            return
        now, last = ticker.clock.time, min(ticker.last_step_due(), self.car.steps)
        timeout = self.car.controller.feedback_timeout
        follows = self.car.index > 0
        blind = follows and not self._target.look(now)
        while fleet.step <= last:
            newest = fleet.step == last
            if newest:
                self.listen(fleet.step, fleet.time)
            fault = "its radar has lost the vehicle ahead" if blind else ""
            if follows and now - fleet.time > timeout:
                fault = "its controller was not running"
            self._step(fault, newest)
        if fleet.step > self.car.steps:
            self.finish()

    def _step(self, fault: str, newest: bool) -> None:
        fleet, outputs, ticker = self._fleet, self.outputs, self.ticker
        acceleration, last_command = fleet.sense()[0], fleet.command[0]
        rear, speed = (math.nan, math.nan) if fault else self._target.at(fleet.time)
        fleet.drive(np.array([rear]), np.array([speed]), self.order(fleet.time, fault))
        latency = ticker.latency() if newest else math.nan
        if newest:
            outputs.broadcast(ticker.stamp(), acceleration, last_command)
        self._record(0)
        self.publish_state(fleet.time, latency, ticker.period if newest else math.nan)
        fleet.advance()
