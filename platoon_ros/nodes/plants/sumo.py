"""The bridge to SUMO: a plant node for each vehicle, and the `/clock` that controllers follow."""

from collections.abc import Sequence

from rclpy.node import Node

from platoon_ros.common.errors import InputError
from platoon_ros.common.exits import DONE, StopRequest
from platoon_ros.nodes.plants.ports import PlantPorts, declare_plant
from platoon_ros.nodes.plants.shared_world import SharedWorld
from platoon_ros.nodes.ros.process import ros_nodes, spin
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings


class SumoBridge(SharedWorld):
    """Steps SUMO no faster than real time."""

    def __init__(self, nodes: Sequence[Node], cars: Sequence[tuple[Car, NodeSettings]]):
        try:
            from platoon_ros.world.sumo_road import SumoRoad
        except ImportError as error:
            raise InputError(f"SUMO does not load ({error}); install the extra `sumo`") from None
        self._road = SumoRoad([car for car, _ in cars])
        self._ports = [
            PlantPorts(node, car, settings, body)
            for node, (car, settings), body in zip(nodes, cars, self._road.bodies, strict=True)
        ]
        super().__init__(nodes[0], self._ports, fast=False)

    def advance(self, now: float) -> None:
        self._road.step([plant.command(now) for plant in self._ports])

    def close(self) -> None:
        self._road.close()


def main(stop: StopRequest) -> int:
    """Run SUMO and its plants."""
    with ros_nodes("plant") as nodes:
        spin(nodes, [SumoBridge(nodes, [declare_plant(node) for node in nodes])], stop)
    return DONE
