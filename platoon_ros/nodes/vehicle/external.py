"""The controller of a vehicle whose plant is someone else's."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import AccelStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node

from platoon_ros.control.onboard import Order
from platoon_ros.nodes.ros.topics import ANY, LIVE, AccelPublisher, Inbox, nanoseconds
from platoon_ros.nodes.vehicle.realtime import RealtimeVehicle
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.sim.crew import Crew

#: By topic: its type, the values that it carries, and the size beyond which they are absurd.
_FEEDBACK: dict[str, tuple[type, Callable[[Any], tuple[float, ...]], tuple[float, ...]]] = {
    "speed": (TwistStamped, lambda m: (m.twist.linear.x,), (200,)),
    "acceleration": (AccelStamped, lambda m: (m.accel.linear.x,), (100,)),
    "radar": (Odometry, lambda m: (m.pose.pose.position.x, m.twist.twist.linear.x), (1e5, 200)),
}


class Feedback:
    """The newest sane values on one topic. A message whose stamp stands still is not fresh."""

    def __init__(self, node: Node, name: str, wake: Callable[[], None] | None):
        kind, self._read, self._limits = _FEEDBACK[name]
        self.inbox = Inbox(node, kind, name, ANY, wake)
        self.values: tuple[float, ...] = ()
        self.stamp, self.heard = -1, 0.0

    def update(self, now: float) -> None:
        """Take in what has arrived by run time `now`."""
        for message in self.inbox.take():
            values, stamp = self._read(message), nanoseconds(message)
            if all(abs(value) <= limit for value, limit in zip(values, self._limits, strict=True)):
                if stamp != self.stamp or not stamp:
                    self.heard = now
                self.values, self.stamp = values, stamp


class ExternalVehicle(RealtimeVehicle):
    """Steps with the measured dt, on whatever feedback is newest.

    Under `/clock`, a simulator's feedback for a tick races the tick itself. The step then waits
    for that feedback, but not beyond the next tick.
    """

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        super().__init__(node, car, settings, Crew([car]))
        self.crew.onboard.real = True
        wanted = {"speed": True, "acceleration": car.sensors.accelerometer, "radar": car.index > 0}
        wake = self._on_feedback if car.run.use_sim_time else None
        self._feedback = {name: Feedback(node, name, wake) for name in _FEEDBACK if wanted[name]}
        self._command = AccelPublisher(node, "command", LIVE, self.handshake.name)
        self._gauges = self.crew.gauges()
        self._position = car.vehicle.position or 0.0
        self._pending: int | None = None
        self._in_control = False

    def missing(self) -> list[str]:
        self._update()
        return [source.inbox.topic for source in self._feedback.values() if not source.values]

    def tick(self) -> None:
        if self._pending is not None:
            self._step(self._pending)
        if self.ticker.advance():
            self._pending = self.ticker.stamp()
            self._on_feedback()

    def _update(self) -> None:
        for source in self._feedback.values():
            source.update(self.ticker.clock.time)

    def _on_feedback(self) -> None:
        self._update()
        if (stamp := self._pending) is not None and (
            not self.car.run.use_sim_time or all(s.stamp >= stamp for s in self._feedback.values())
        ):
            with np.errstate(all="ignore"):
                self._step(stamp)

    def _step(self, stamp: int) -> None:
        self._pending = None
        clock, onboard, timeout = (
            self.ticker.clock,
            self.crew.onboard,
            self.car.controller.feedback_timeout,
        )
        now, step = clock.time, round(clock.time * self.car.run.rate)
        stale = [name for name, source in self._feedback.items() if now - source.heard > timeout]
        values = {name: source.values for name, source in self._feedback.items()}
        speed, reading, gap, nu = np.array(
            [
                *values["speed"],
                *values.get("acceleration", [math.nan]),
                *values.get("radar", [0, 0]),
            ],
            dtype=float,
        )[:, None]
        # After a break in time, or in a step too long to control, nothing is learnt.
        onboard.unbroken &= not clock.broken and clock.dt <= timeout
        dt, last_command = min(clock.dt, timeout), onboard.gate.output[0]
        acceleration = onboard.sense(now, dt, speed, reading)[0]
        self.listen(step, now)
        self.crew.deliver(step, now)
        order = self.order(now, f"no fresh {' or '.join(stale)} for {timeout:g} s" if stale else "")
        command = onboard.drive(gap, nu, order)[0]
        self._in_control = order is not Order.RELEASE
        if self._in_control:
            self._command.send(stamp, command)
        latency = self.ticker.latency()
        knows_motion = not {"speed", "acceleration"} & set(stale)
        if knows_motion:
            self.outputs.broadcast(
                stamp, acceleration, last_command if self._in_control else acceleration
            )

        self._position += speed[0] * clock.dt * (now > 0)
        motion = {"position": self._position, "speed": speed, "acceleration": acceleration}
        row = {name: value if knows_motion else math.nan for name, value in motion.items()}
        row |= {name: gauge() for name, gauge in self._gauges.items()}
        if follower := self.crew.follower:
            gap = gap * (math.nan if stale else 1)
            row |= {"gap": gap, "spacing_error": follower.spacing_error(gap, speed)}
        for name, value in row.items():
            self.outputs.columns[name][0] = value
        self.publish_state(
            min(now, self.car.steps / self.car.run.rate), latency, self.ticker.period
        )
        if step >= self.car.steps:
            self.finish()

    def finish(self) -> None:
        super().finish()
        self._brake()

    def close(self) -> None:
        """Leave the plant with a command that stops it."""
        self._brake()
        self._command.publisher.wait_for_all_acked(Duration(seconds=0.2))
        super().close()

    def _brake(self) -> None:
        if self._in_control:
            gate = self.crew.onboard.gate
            braking = min(gate.output[0], -self.car.controller.stop_deceleration)
            self._command.send(self.ticker.stamp(), max(braking, gate.low[0]))
