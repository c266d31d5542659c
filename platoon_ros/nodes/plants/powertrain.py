"""Our own powertrain as the plant of an external vehicle."""

from rclpy.node import Node

from platoon_ros.common.exits import DONE, StopRequest
from platoon_ros.nodes.plants.ports import PlantPorts, declare_plant
from platoon_ros.nodes.ros.process import ros_nodes, spin
from platoon_ros.nodes.ros.ticker import Ticker
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.world.powertrain import Powertrain


class PowertrainPlant(PlantPorts):
    """Our own powertrain, on its own timer."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        self._powertrain = Powertrain(car)
        super().__init__(node, car, settings, self._powertrain)
        self._ticker = Ticker(node, car, self._tick)
        self._step = 0

    def _tick(self) -> None:
        if self.handshake.has_started() and self._ticker.advance():
            self.take_commands(self._ticker.clock.time)
            while self._step < self._ticker.last_step_due():
                self._powertrain.step(self.command(self._step / self.car.run.rate))
                self._step += 1
            self.publish(self._step, self._ticker.stamp())


def main(stop: StopRequest) -> int:
    """Run the plants of this process."""
    with ros_nodes("plant") as nodes:
        spin(nodes, [PowertrainPlant(node, *declare_plant(node)) for node in nodes], stop)
    return DONE
