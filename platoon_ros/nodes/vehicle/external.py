"""The controller of a vehicle whose plant is someone else's."""

import sys
import time
from math import nan

from rclpy.duration import Duration
from rclpy.node import Node

from platoon_ros.common.signals import Fault
from platoon_ros.common.wire import step_after
from platoon_ros.control.external import ExternalControl
from platoon_ros.control.follower import Follower
from platoon_ros.control.onboard import Leader
from platoon_ros.nodes.ros.messages import ACCELERATION, StampedPublisher
from platoon_ros.nodes.ros.topics import LIVE
from platoon_ros.nodes.vehicle.feedback import Feedback
from platoon_ros.nodes.vehicle.realtime import RealtimeVehicle
from platoon_ros.records.row import Motion, follower_row, leader_row
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.world.leader import make_driver
from platoon_ros.world.link import Link


class ExternalVehicle(RealtimeVehicle):
    """Steps with the measured dt, on whatever feedback is newest.

    A tick races the feedback that belongs to it, so the step waits for that, but not beyond the
    next tick. Under `/clock` that is all feedback up to the tick's stamp. On the wall clock it is
    the next message of each topic that keeps the control rate, to which the timer is also locked.
    """

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        self._onboard = Follower(car.datasheet) if car.index else Leader(car.datasheet)
        follower = self._onboard if isinstance(self._onboard, Follower) else None
        super().__init__(node, car, settings, follower)
        self._link = Link(car, follower.receiver) if follower else None
        self._driver = make_driver(car)
        self._control = control = ExternalControl(self._onboard, self.failsafe, self.ticker.clock)
        self._feedback = {
            name: Feedback(node, name, control, 1 / car.run.rate, self._on_feedback)
            for name in control.sources
        }
        self._command = StampedPublisher(node, ACCELERATION, "command", LIVE, self.handshake.name)
        self._position = car.vehicle.position or 0.0
        self._number = -1
        self._tick_waits: int | None = None  # the stamp of a tick that has not had its step

    def missing(self) -> list[str]:
        self._update()
        return [self._feedback[name].inbox.topic for name in self._control.missing()]

    def tick(self) -> None:
        self._update()
        if self._tick_waits is not None:
            for source in self._awaited():
                source.give_up()
            self._step()
            if not (self.car.run.use_sim_time and self.running()):
                return
        if not self.car.run.use_sim_time or self.ticker.advance():
            self._tick_waits = self.ticker.stamp()
            self._step_or_wait()

    def _update(self) -> None:
        for source in self._feedback.values():
            source.update()

    def _on_feedback(self) -> None:
        self._update()
        self._step_or_wait()

    def _awaited(self) -> list[Feedback]:
        sources, tick = self._feedback.values(), self._tick_waits
        if tick is None:
            return []
        if self.car.run.use_sim_time:
            return [source for source in sources if source.stamp < tick]
        return [source for source in sources if source.keeps_rate and source.answered]

    def _step_or_wait(self) -> None:
        awaited = self._awaited()
        for source in self._feedback.values():
            source.inbox.alert = source in awaited[-1:]  # one is enough, and each waking costs
        if self._tick_waits is not None and not awaited:
            self._step()

    def _step(self) -> None:
        stamp, self._tick_waits = self._tick_waits or 0, None
        if not self.car.run.use_sim_time:
            self.ticker.advance()
            stamp = self.ticker.stamp()
            paced = [source.arrived for source in self._feedback.values() if source.keeps_rate]
            self.ticker.lock(max(paced, default=None))
        control, now, rate = self._control, self.ticker.clock.time, self.car.run.rate
        self._number = step_after(self._number, now * rate)
        if self._link:
            for packet in self.packets():
                self._link.offer(self._number, now, packet)
            self._link.deliver(self._number, now)
        if isinstance(self._onboard, Leader):
            self._onboard.request = self._driver.command(self._number, *control.values["speed"])
        command = control.step()
        if control.in_control:
            self._command.send(stamp, command)
        latency = self._latency()
        if sent := control.packet(now):
            self.outputs.broadcast(stamp, sent)
        self._record(now, latency, knows_motion=sent is not None)
        if round(now * rate) >= self.car.steps:
            self.finish()

    def _latency(self) -> float:
        """Return how long ago the first of this step's new readings arrived; NaN if none is new."""
        waiting = [source for source in self._feedback.values() if not source.answered]
        for source in waiting:
            source.answered = True
        return (time.time_ns() - min((source.arrived for source in waiting), default=nan)) / 1e9

    def _record(self, now: float, latency: float, knows_motion: bool) -> None:
        own = self._onboard.motion
        self._position += own.speed * self.ticker.clock.dt * (now > 0)
        motion = (
            Motion(self._position, own.speed, own.a, nan) if knows_motion else Motion(*[nan] * 4)
        )
        if isinstance(self._onboard, Leader):
            row = leader_row(motion, self._onboard)
        elif self._link:
            gap = self._control.values["radar"][0]
            reach = self.car.sensors.radar_range or sys.float_info.max
            doubted = self._onboard.faults & (Fault.RADAR_FROZEN | Fault.RADAR_LATE)
            if self._control.stale or doubted or gap > reach:
                gap = nan
            row = follower_row(motion, gap, self._onboard, self._link)
        end = self.car.steps / self.car.run.rate
        self.publish_state(min(now, end), row, self.ticker.period, latency)

    def finish(self) -> None:
        super().finish()
        self._brake()

    def close(self) -> None:
        """Leave the plant with a command that stops it."""
        self._brake()
        self._command.publisher.wait_for_all_acked(Duration(seconds=0.2))
        super().close()

    def _brake(self) -> None:
        if self._number >= 0 and self._control.in_control:
            limiter = self._onboard.limiter
            braking = min(limiter.output, -self.car.controller.stop_deceleration)
            self._command.send(self.ticker.stamp(), max(braking, limiter.low))
