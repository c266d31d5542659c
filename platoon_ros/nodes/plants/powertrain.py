"""Our own powertrain, or an FMU, as the plant of an external vehicle."""

from typing import Any

from rclpy.node import Node

from platoon_ros.common.exits import DONE, StopRequest
from platoon_ros.nodes.plants.ports import PlantPorts, declare_plant
from platoon_ros.nodes.ros.handshake import Rejoining
from platoon_ros.nodes.ros.process import ros_nodes, spin
from platoon_ros.nodes.ros.ticker import Ticker
from platoon_ros.scenario.fmu import read_fmu
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.world.outage import travel_unattended
from platoon_ros.world.powertrain import Powertrain


class TimedPlant(PlantPorts):
    """A model that takes fixed steps, on its own timer."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        self._model = _model_of(car)
        super().__init__(node, car, settings, self._model)
        self._ticker = Ticker(node, car, self._tick)
        self._step = 0

    def _tick(self) -> None:
        if self.handshake.may_start(self._rejoin) and self._ticker.advance():
            self.take_commands(self._ticker.clock.time)
            while self._step < self._ticker.last_step_due():
                self._model.step(self.command(self._step / self.car.run.rate))
                self._step += 1
            self.publish(self._step, self._ticker.stamp())

    def _rejoin(self, where: Rejoining) -> None:
        distance, speed = travel_unattended(where.speed, where.absence, self.car.controller)
        self._ticker.clock.resume(where.time)
        self._step, self._commanded_at = self._ticker.last_step_due(), where.time
        self._model.resume(self._step, where.position + distance, speed)

    def poll(self, now: float) -> None:
        self._ticker.check_clock(now, self.handshake)
        super().poll(now)

    def close(self) -> None:
        if not isinstance(self._model, Powertrain):
            self._model.close()


def _model_of(car: Car) -> Any:
    if car.vehicle.plant != "fmu":
        return Powertrain(car)
    read_fmu(car.vehicle, car.run.rate)  # which says so if FMPy is missing
    from platoon_ros.world.fmu_body import FmuBody

    return FmuBody(car)


def main(stop: StopRequest) -> int:
    """Run the plants of this process."""
    with ros_nodes("plant") as nodes:
        cars = [*map(declare_plant, nodes)]
        if cars[0][0].vehicle.plant == "robot":
            from platoon_ros.nodes.plants.robots import RobotWorld

            spin(nodes, [RobotWorld(nodes, cars)], stop)
        else:
            spin(nodes, [TimedPlant(n, *car) for n, car in zip(nodes, cars, strict=True)], stop)
    return DONE
