"""Markers and odometry for RViz, published by the recorder to keep load off the control loops."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from geometry_msgs.msg import Point, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from platoon_ros.common.codes import MODE_COLOURS, MODE_NAMES
from platoon_ros.common.wire import NAMESPACE
from platoon_ros.nodes.ros.topics import LIVE, publisher
from platoon_ros.plane.pose import Pose, pose_numbers
from platoon_ros.plane.track import Track
from platoon_ros.scenario.model import Scenario

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # the wheels have none
    TFMessage = None


class Display:
    """Odometry is in the frame `road`. Markers are in `platoon`, which moves with the leader.

    In the plane, `platoon` stays where `road` is.
    """

    def __init__(self, node: Node, scenario: Scenario):
        self._node = node
        self._lengths = [car.vehicle.length for car in scenario.cars]
        # A second platoon uses the same frame names, so it gets a tf topic of its own.
        topic = "/tf" if node.get_namespace() in (NAMESPACE, "/") else "tf"
        self._tf = TFMessage and publisher(node, TFMessage, topic, LIVE)
        self._size = scenario.cars[-1].controller.scales()[0]
        self._fronts = [dict(car.vehicle.corridor).get("axle", 0.0) for car in scenario.cars]
        track = scenario.cars[0].road.track
        self._walls = Track(dict(track)).walls() if track else []
        self._markers = publisher(node, MarkerArray, "markers", LIVE)
        self._odometry = [
            publisher(node, Odometry, f"vehicle_{car.index}/odometry", LIVE)
            for car in scenario.cars
        ]

    def show(self, rows: Sequence[Mapping[str, float] | None]) -> None:
        """Publish each vehicle's newest state as odometry, transforms and markers."""
        known = {v: row for v, row in enumerate(rows) if row and math.isfinite(row["position"])}
        poses = {v: Pose(complex(row["position"]), 0.0) for v, row in known.items()}
        if in_plane := {
            v: row for v, row in known.items() if math.isfinite(row.get("x", math.nan))
        }:
            known = in_plane
            poses = {v: Pose(complex(r["x"], r["y"]), r["heading"]) for v, r in known.items()}
        stamp = self._node.get_clock().now().to_msg()
        for vehicle, row in known.items():
            if self._odometry[vehicle].get_subscription_count():
                message = Odometry(child_frame_id=f"vehicle_{vehicle}")
                message.header.stamp, message.header.frame_id = stamp, "road"
                _put(poses[vehicle], message.pose.pose.position, message.pose.pose.orientation)
                message.twist.twist.linear.x = row["speed"]
                self._odometry[vehicle].publish(message)
        if known and self._tf:
            places = {f"vehicle_{vehicle}": pose for vehicle, pose in poses.items()}
            places["platoon"] = Pose(0j, 0.0) if in_plane else poses[min(known)]
            self._tf.publish(TFMessage(transforms=[_frame(stamp, *p) for p in places.items()]))
        if known and self._markers.get_subscription_count():
            # Rows differ in age, so extrapolate each to the time of the front vehicle's row.
            front, markers = known[min(known)], self._wall_markers() if in_plane else []
            for vehicle, row in known.items():
                ahead = row["speed"] * min(front["time"] - row["time"], 1)
                ahead += self._fronts[vehicle] if in_plane else -front["position"]
                markers += self._car(vehicle, poses[vehicle].moved(ahead, 0.0), row)
            gone = [v for v, row in enumerate(rows) if row and v not in known]
            markers += [
                Marker(ns=kind, id=vehicle, action=Marker.DELETE)
                for vehicle in gone
                for kind in ("vehicles", "labels")
            ]
            self._markers.publish(MarkerArray(markers=markers))

    def _wall_markers(self) -> list[Marker]:
        markers = []
        for number, wall in enumerate(self._walls):
            marker = Marker(ns="walls", id=number, type=Marker.LINE_STRIP)
            marker.points = [Point(x=point.real, y=point.imag) for point in wall.tolist()]
            marker.header.frame_id, marker.scale.x, marker.pose.orientation.w = (
                "platoon",
                0.2 * self._size,
                1.0,
            )
            marker.color.r = marker.color.g = marker.color.b = marker.color.a = 1.0
            markers.append(marker)
        return markers

    def _car(self, vehicle: int, nose: Pose, row: Mapping[str, float]) -> list[Marker]:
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
            _put(nose.moved(-length / 2, 0.0), marker.pose.position, marker.pose.orientation)
            marker.pose.position.z = height * size
        return [body, label]


def _put(pose: Pose, point: Any, rotation: Any) -> None:
    point.x, point.y, _, _, rotation.z, rotation.w = pose_numbers(pose)


def _frame(stamp: Any, name: str, pose: Pose) -> Any:
    frame = TransformStamped(child_frame_id=name)
    frame.header.stamp, frame.header.frame_id = stamp, "road"
    _put(pose, frame.transform.translation, frame.transform.rotation)
    return frame
