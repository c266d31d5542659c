"""The vehicle node's process."""

import time
from typing import TYPE_CHECKING

from rclpy.node import Node

from platoon_ros.common.errors import LawError
from platoon_ros.common.exits import DONE, StopRequest
from platoon_ros.control.tuning import LIVE_KEYS
from platoon_ros.nodes.ros.process import declare_car, ros_nodes, spin

if TYPE_CHECKING:
    from platoon_ros.nodes.vehicle.lockstep import LockstepVehicle
    from platoon_ros.nodes.vehicle.realtime import RealtimeVehicle

#: A process stays up this long after its last command, s. A best-effort subscriber acknowledges
#: nothing, and drops its unread messages when their publisher leaves.
LINGER = 0.5


def main(stop: StopRequest) -> int:
    """Run the vehicles of this process."""
    with ros_nodes("vehicle") as nodes:
        roles = [_role(node) for node in nodes]
        try:
            spin(nodes, roles, stop)
        except LawError as error:
            roles[0].handshake.report_fault(str(error))
            raise
        finally:
            if any(node.get_parameter("external").value for node in nodes):
                time.sleep(LINGER)
    return DONE


def _role(node: Node) -> "LockstepVehicle | RealtimeVehicle":
    """Return the node's vehicle, importing only that kind: each message type costs memory."""
    car, settings = declare_car(node, LIVE_KEYS)
    if car.run.clock == "lockstep":
        from platoon_ros.nodes.vehicle.lockstep import LockstepVehicle

        return LockstepVehicle(node, car, settings)
    car = car.with_saved_estimate()
    if car.vehicle.external:
        from platoon_ros.nodes.vehicle.external import ExternalVehicle

        return ExternalVehicle(node, car, settings)
    from platoon_ros.nodes.vehicle.simulated import SimulatedVehicle

    return SimulatedVehicle(node, car, settings)
