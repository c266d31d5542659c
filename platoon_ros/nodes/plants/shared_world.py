"""Plants that one process steps together, as SUMO's cars or the robots on a track."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from platoon_ros.common.errors import RunError
from platoon_ros.nodes.plants.ports import CommandedPlant
from platoon_ros.nodes.ros.handshake import Rejoining
from platoon_ros.nodes.ros.process import wall_timer
from platoon_ros.nodes.ros.ticker import Ticker
from platoon_ros.nodes.ros.topics import LIVE, publisher

#: The first `/clock` value, since ROS takes 0 to mean that the clock has not started, ns.
EPOCH = 10**9
#: How long a step waits for a controller that answered the last one, in wall time, s.
PATIENCE = 1.0
QUICKEST = 0.002  #: the wall time of a step in a fast run, s


def _refuse(where: Rejoining) -> None:
    raise RunError(f"these plants cannot join a run that is at {where.time:.2f} s; start it anew")


class SharedWorld(ABC):
    """With `use_sim_time` it keeps `/clock`, and steps only once the commands for a step are in."""

    def __init__(self, node: Node, plants: Sequence[CommandedPlant], fast: bool):
        self._plants = self._awaited = plants
        car = plants[0].car
        self._period = 1 / car.run.rate
        self._step, self._stepped_at = -1, 0.0
        self.done = False
        self._clock = publisher(node, Clock, "/clock", LIVE) if car.run.use_sim_time else None
        if self._clock:
            wall_timer(node, QUICKEST if fast else self._period, self._keep_the_clock)
        else:
            self._ticker = Ticker(node, car, self._follow_the_wall_clock)

    @abstractmethod
    def advance(self, now: float) -> None:
        """Move all plants on by one period, under their newest commands."""

    def close(self) -> None:  # noqa: B027
        """End the simulation."""

    def poll(self, now: float) -> None:
        """Poll the plants and republish `/clock`, whose delivery is best effort."""
        for plant in self._plants:
            plant.poll(now)
        if self._step >= 0:
            self._publish_clock()
        self.done = all(plant.done for plant in self._plants)

    @property
    def _stamp(self) -> int:
        return EPOCH + self._step * round(self._period * 1e9)

    def _has_started(self) -> bool:
        return all(plant.handshake.may_start(_refuse) for plant in self._plants)

    def _follow_the_wall_clock(self) -> None:
        if not (self._has_started() and self._ticker.advance()):
            return
        self._step = max(self._step, 0)
        for plant in self._plants:
            plant.take_commands(self._ticker.clock.time)
        while self._step < self._ticker.last_step_due():
            self.advance(self._step * self._period)
            self._step += 1
        self._publish(self._ticker.stamp() - round(self._ticker.latency() * 1e9))

    def _keep_the_clock(self) -> None:
        if not self._has_started():
            return
        if self._step >= 0:
            now = self._step * self._period
            for plant in self._plants:
                plant.take_commands(now)
            answered = [plant for plant in self._plants if plant.answered >= self._stamp]
            patience = PATIENCE if {*self._awaited} - {*answered} else 0.9 * self._period
            if len(answered) < len(self._plants) and time.monotonic() < self._stepped_at + patience:
                return
            self._awaited = answered
            self.advance(now)
        self._step, self._stepped_at = self._step + 1, time.monotonic()
        self._publish(self._stamp)
        self._publish_clock()

    def _publish(self, stamp: int) -> None:
        for plant in self._plants:
            plant.publish(self._step, stamp)

    def _publish_clock(self) -> None:
        if self._clock:
            message = Clock()
            message.clock.sec, message.clock.nanosec = divmod(self._stamp, 10**9)
            self._clock.publish(message)
