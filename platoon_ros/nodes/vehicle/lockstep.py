"""A simulated vehicle that takes step k when its inputs for step k are in."""

import time

from geometry_msgs.msg import AccelStamped
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from platoon_ros.common.signals import Packet
from platoon_ros.control.console import Console
from platoon_ros.control.failsafe import FailSafe
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.onboard import Order
from platoon_ros.nodes.ros.handshake import Handshake
from platoon_ros.nodes.ros.messages import ACCELERATION, RowReader
from platoon_ros.nodes.ros.process import wall_timer
from platoon_ros.nodes.ros.topics import KEPT, WINDOW, Inbox
from platoon_ros.nodes.vehicle.outputs import VehicleOutputs, serve_headway
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.parameters import NodeSettings
from platoon_ros.sim.vehicle import FollowingVehicle, LeadingVehicle


class LockstepVehicle:
    """The leader waits for a permit and the wall clock, the others for the one ahead."""

    def __init__(self, node: Node, car: Car, settings: NodeSettings):
        self._car, self._settings = car, settings
        self._vehicle = vehicle = FollowingVehicle(car) if car.index else LeadingVehicle(car)
        self._handshake = Handshake(node, car, settings, wake=None if car.index else self._work)
        self._outputs = VehicleOutputs(node, car, settings, self._handshake)
        follower = vehicle.follower if isinstance(vehicle, FollowingVehicle) else None
        serve_headway(node, car, Console(FailSafe(engaged=True, latching=False), follower))
        self._inboxes: dict[str, Inbox] = {}
        if car.index:
            kinds = {"state": Float64MultiArray, "v2v": AccelStamped}
            if find_law(car.controller.type).needs_command:
                kinds["v2v_command"] = AccelStamped
            for name, kind in list(kinds.items())[: None if settings.predecessor_radio else 1]:
                self._inboxes[name] = Inbox(node, kind, f"ahead/{name}", KEPT, self._work, raw=True)
        elif not settings.fast:
            wall_timer(node, max(1 / car.run.rate, 0.002), self._work)
        #: By topic and step: what has come from the vehicle ahead.
        self._inputs: dict[str, dict[int, tuple[float, ...]]] = {name: {} for name in self._inboxes}
        self._rows = RowReader()
        self._stepped_at = self._started_at = 0.0
        self.done = False

    def poll(self, now: float) -> None:
        """Watch over the start, the end and a peer that has stopped."""
        handshake, step = self._handshake, self._vehicle.step
        handshake.listen()
        self._work()
        self._outputs.diagnose(now)
        if step > self._car.steps:
            self.done = handshake.may_leave(now, self._stepped_at)
        elif handshake.permit is None and step == 0:
            handshake.get_ready(
                now, [box.topic for box in self._inboxes.values() if not box.publishers]
            )
        else:
            absent = [
                box.topic for name, box in self._inboxes.items() if step not in self._inputs[name]
            ]
            handshake.wait(
                now, f"step {step} from {', '.join(absent) or 'the recorder'}", self._stepped_at
            )
        self.done |= handshake.dismissed

    def close(self) -> None:
        """A simulated vehicle has nothing to make safe."""

    def _work(self) -> None:
        vehicle, last = self._vehicle, self._car.steps
        if self._car.index:
            self._collect()
        else:
            self._handshake.listen()
            if self._handshake.permit is None:
                return
            self._started_at = self._started_at or time.monotonic()
            last = min(last, self._handshake.permit, vehicle.step + WINDOW)
            if not self._settings.fast:
                last = min(last, int((time.monotonic() - self._started_at) * self._car.run.rate))
        while vehicle.step <= last and all(
            vehicle.step in steps for steps in self._inputs.values()
        ):
            self._step({name: steps.pop(vehicle.step) for name, steps in self._inputs.items()})
            self._stepped_at = time.monotonic()

    def _collect(self) -> None:
        rate, first = self._car.run.rate, self._vehicle.step
        for name, inbox in self._inboxes.items():
            for data in inbox.take():
                values: tuple[float, ...]
                if name == "state":
                    row = self._rows.read(data)
                    stamp, values = row["time"], (row["position"], row["speed"])
                else:
                    nanoseconds, values = ACCELERATION.read(data)
                    stamp = nanoseconds / 1e9
                step = round(stamp * rate)
                if first <= step <= first + 3 * WINDOW:
                    self._inputs[name].setdefault(step, values)

    def _step(self, inputs: dict[str, tuple[float, ...]]) -> None:
        vehicle = self._vehicle
        if isinstance(vehicle, LeadingVehicle):
            vehicle.drive(Order.DRIVE)
        else:
            position, speed = inputs["state"]
            if "v2v" in inputs:
                command = inputs.get("v2v_command", (0.0,))
                vehicle.offer(Packet(vehicle.time, *inputs["v2v"], *command))
            vehicle.drive(position - self._settings.predecessor_length, speed, Order.DRIVE)
        self._outputs.broadcast(round(vehicle.time * 1e9), vehicle.packet())
        self._outputs.publish_state(vehicle.time, vehicle.row())
        vehicle.advance()
