"""The vehicle node's process."""

from rclpy.node import Node

from platoon_ros.common.exits import DONE, StopRequest
from platoon_ros.nodes.ros.process import Role, declare_car, ros_nodes, spin


def main(stop: StopRequest) -> int:
    """Run the vehicles of this process."""
    with ros_nodes("vehicle") as nodes:
        spin(nodes, [_role(node) for node in nodes], stop)
    return DONE


def _role(node: Node) -> Role:
    """Import just the kind that is needed: each message type costs memory."""
    car, settings = declare_car(node)
    if car.run.clock == "lockstep":
        from platoon_ros.nodes.vehicle.lockstep import LockstepVehicle

        return LockstepVehicle(node, car, settings)
    car = car.with_saved_estimate()
    if car.vehicle.external:
        from platoon_ros.nodes.vehicle.external import ExternalVehicle

        return ExternalVehicle(node, car, settings)
    from platoon_ros.nodes.vehicle.simulated import SimulatedVehicle

    return SimulatedVehicle(node, car, settings)
