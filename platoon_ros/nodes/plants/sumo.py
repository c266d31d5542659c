"""The bridge to SUMO: a plant node for each vehicle, and the `/clock` that controllers follow."""

import time
from collections.abc import Sequence

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from platoon_ros.common.errors import InputError, RunError
from platoon_ros.common.exits import DONE, StopRequest
from platoon_ros.nodes.plants.ports import PlantPorts, declare_plant
from platoon_ros.nodes.ros.handshake import Rejoining
from platoon_ros.nodes.ros.process import ros_nodes, spin, wall_timer
from platoon_ros.nodes.ros.topics import LIVE, publisher
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings

#: The first `/clock` value, since ROS takes 0 to mean that the clock has not started, ns.
EPOCH = 10**9
#: How long a step waits for a controller that answered the last one, in wall time, s.
PATIENCE = 1.0


def _refuse(where: Rejoining) -> None:
    raise RunError(f"SUMO cannot join a run that is at {where.time:.2f} s; start all of it anew")


class SumoBridge:
    """Steps SUMO no faster than real time, and only once the commands for the step are in."""

    def __init__(self, nodes: Sequence[Node], cars: Sequence[tuple[Car, NodeSettings]]):
        try:
            from platoon_ros.world.sumo_road import SumoRoad
        except ImportError as error:
            raise InputError(f"SUMO does not load ({error}); install the extra `sumo`") from None
        self._road = SumoRoad([car for car, _ in cars])
        self._plants = [
            PlantPorts(node, car, settings, body)
            for node, (car, settings), body in zip(nodes, cars, self._road.bodies, strict=True)
        ]
        self._period = 1 / cars[0][0].run.rate
        self._clock = publisher(nodes[0], Clock, "/clock", LIVE)
        self._step, self._stepped_at = -1, 0.0
        self._awaited = self._plants
        self.done = False
        wall_timer(nodes[0], self._period, self._tick)

    def poll(self, now: float) -> None:
        """Poll the plants and republish `/clock`, whose delivery is best effort."""
        for plant in self._plants:
            plant.poll(now)
        if self._step >= 0:
            self._publish_clock()
        self.done = all(plant.done for plant in self._plants)

    def close(self) -> None:
        """End the simulation."""
        self._road.close()

    @property
    def _stamp(self) -> int:
        return EPOCH + self._step * round(self._period * 1e9)

    def _tick(self) -> None:
        if not all(plant.handshake.may_start(_refuse) for plant in self._plants):
            return
        if self._step >= 0:
            now = self._step * self._period
            for plant in self._plants:
                plant.take_commands(now)
            answered = [plant for plant in self._plants if plant.answered >= self._stamp]
            if (
                set(self._awaited) - set(answered)
                and time.monotonic() < self._stepped_at + PATIENCE
            ):
                return
            self._awaited = answered
            self._road.step([plant.command(now) for plant in self._plants])
        self._step, self._stepped_at = self._step + 1, time.monotonic()
        for plant in self._plants:
            plant.publish(self._step, self._stamp)
        self._publish_clock()

    def _publish_clock(self) -> None:
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(self._stamp, 10**9)
        self._clock.publish(message)


def main(stop: StopRequest) -> int:
    """Run SUMO and its plants."""
    with ros_nodes("plant") as nodes:
        spin(nodes, [SumoBridge(nodes, [declare_plant(node) for node in nodes])], stop)
    return DONE
