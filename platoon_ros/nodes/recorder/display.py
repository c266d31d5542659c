"""Markers and odometry for RViz, published by the recorder to keep load off the control loops."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from platoon_ros.common.codes import MODE_COLOURS, MODE_NAMES
from platoon_ros.common.wire import NAMESPACE
from platoon_ros.nodes.ros.topics import LIVE, publisher
from platoon_ros.scenario.model import Scenario

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # the wheels have none
    TFMessage = None


class Display:
    """Odometry is in the frame `road`. Markers are in `platoon`, which moves with the leader."""

    def __init__(self, node: Node, scenario: Scenario):
        self._node = node
        self._lengths = [car.vehicle.length for car in scenario.cars]
        # A second platoon uses the same frame names, so it gets a tf topic of its own.
        topic = "/tf" if node.get_namespace() in (NAMESPACE, "/") else "tf"
        self._tf = TFMessage and publisher(node, TFMessage, topic, LIVE)
        self._size = scenario.cars[-1].controller.scales()[0]
        self._markers = publisher(node, MarkerArray, "markers", LIVE)
        self._odometry = [
            publisher(node, Odometry, f"vehicle_{car.index}/odometry", LIVE)
            for car in scenario.cars
        ]

    def show(self, rows: Sequence[Mapping[str, float] | None]) -> None:
        """Publish each vehicle's newest state as odometry, transforms and markers."""
        known = {v: row for v, row in enumerate(rows) if row and math.isfinite(row["position"])}
        stamp = self._node.get_clock().now().to_msg()
        for vehicle, row in known.items():
            if self._odometry[vehicle].get_subscription_count():
                message = Odometry(child_frame_id=f"vehicle_{vehicle}")
                message.header.stamp, message.header.frame_id = stamp, "road"
                message.pose.pose.position.x = row["position"]
                message.pose.pose.orientation.w = 1.0
                message.twist.twist.linear.x = row["speed"]
                self._odometry[vehicle].publish(message)
        if known and self._tf:
            places = {f"vehicle_{vehicle}": row["position"] for vehicle, row in known.items()}
            places["platoon"] = known[min(known)]["position"]
            self._tf.publish(TFMessage(transforms=[_frame(stamp, *p) for p in places.items()]))
        if known and self._markers.get_subscription_count():
            # Rows differ in age, so extrapolate each to the time of the front vehicle's row.
            front = known[min(known)]
            markers = []
            for vehicle, row in known.items():
                position = row["position"] + row["speed"] * min(front["time"] - row["time"], 1)
                markers += self._car(vehicle, position - front["position"], row)
            gone = [v for v, row in enumerate(rows) if row and v not in known]
            markers += [
                Marker(ns=kind, id=vehicle, action=Marker.DELETE)
                for vehicle in gone
                for kind in ("vehicles", "labels")
            ]
            self._markers.publish(MarkerArray(markers=markers))

    def _car(self, vehicle: int, position: float, row: Mapping[str, float]) -> list[Marker]:
        mode = int(row["mode"]) if math.isfinite(row["mode"]) else None
        size, length = self._size, max(self._lengths[vehicle], self._size)
        body = Marker(ns="vehicles", type=Marker.CUBE)
        body.scale.x, body.scale.y, body.scale.z = length, 1.8 * size, 1.4 * size
        colour = bytes.fromhex(MODE_COLOURS[mode or 0][1:])
        body.color.r, body.color.g, body.color.b = (part / 255 for part in colour)
        text = f"{vehicle}\n{row['speed']:.1f} m/s\n{'' if mode is None else MODE_NAMES[mode]}"
        label = Marker(ns="labels", type=Marker.TEXT_VIEW_FACING, text=text)
        label.scale.z = size
        label.color.r = label.color.g = label.color.b = 1.0
        for marker, height in ((body, 0.7), (label, 3.5)):
            marker.header.frame_id, marker.id, marker.color.a = "platoon", vehicle, 1.0
            marker.pose.position.x = position - length / 2
            marker.pose.position.z, marker.pose.orientation.w = height * size, 1.0
        return [body, label]


def _frame(stamp: Any, name: str, position: float) -> Any:
    frame = TransformStamped(child_frame_id=name)
    frame.header.stamp, frame.header.frame_id = stamp, "road"
    frame.transform.translation.x, frame.transform.rotation.w = position, 1.0
    return frame
