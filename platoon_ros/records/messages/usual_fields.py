"""Where the usual message types keep each signal."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from platoon_ros.common.blocks import GRAVITY
from platoon_ros.common.fields import FLOATS, SPEED_FIELDS, TWISTS, field_of
from platoon_ros.records.messages.ranging import Corridor, range_gap

_ACCELS = {
    "geometry_msgs/msg/Accel": "linear.x",
    "geometry_msgs/msg/AccelStamped": "accel.linear.x",
}
IMU, RANGE = "sensor_msgs/msg/Imu", "sensor_msgs/msg/Range"
SCAN, CLOUD = "sensor_msgs/msg/LaserScan", "sensor_msgs/msg/PointCloud2"

#: By signal and type.
USUAL_FIELDS = {
    "speed": SPEED_FIELDS,
    "acceleration": {
        IMU: "linear_acceleration.x",
        **_ACCELS,
        "geometry_msgs/msg/AccelWithCovariance": "accel.linear.x",
        "geometry_msgs/msg/AccelWithCovarianceStamped": "accel.accel.linear.x",
        **FLOATS,
    },
    "gap": {
        "nav_msgs/msg/Odometry": "pose.pose.position.x",
        RANGE: "range",
        SCAN: "ranges",
        CLOUD: "data",
        **FLOATS,
    },
    "relative_speed": {"nav_msgs/msg/Odometry": "twist.twist.linear.x"},
    "command_acceleration": {
        **_ACCELS,
        "autoware_control_msgs/msg/Control": "longitudinal.acceleration",
    },
    "command_speed": {
        **TWISTS,
        "ackermann_msgs/msg/AckermannDrive": "speed",
        "ackermann_msgs/msg/AckermannDriveStamped": "drive.speed",
        "autoware_control_msgs/msg/Control": "longitudinal.velocity",
    },
}
USUAL_FIELDS["command_yaw_rate"] = {
    k: f.replace("linear.x", "angular.z") for k, f in TWISTS.items()
}
USUAL_FIELDS["command_steering"] = {
    "ackermann_msgs/msg/AckermannDrive": "steering_angle",
    "ackermann_msgs/msg/AckermannDriveStamped": "drive.steering_angle",
    "autoware_control_msgs/msg/Control": "lateral.steering_tire_angle",
}
USUAL_FIELDS["applied"] = USUAL_FIELDS["command_acceleration"] | FLOATS
USUAL_FIELDS["v2v"], USUAL_FIELDS["v2v_command"] = USUAL_FIELDS["acceleration"], {}
USUAL_FIELDS["yaw_rate"] = {IMU: "angular_velocity.z"} | {
    kind: path.replace("linear.x", "angular.z")
    for kind, path in USUAL_FIELDS["speed"].items()
    if kind not in FLOATS
}

#: What else a command's type says of the motion ahead. The steering's values would bind ours.
OTHER_LONGITUDINAL = {
    "ackermann_msgs/msg/AckermannDrive": {"acceleration": "0", "jerk": "0"},
    "ackermann_msgs/msg/AckermannDriveStamped": {"drive.acceleration": "0", "drive.jerk": "0"},
    "autoware_control_msgs/msg/Control": {
        "longitudinal.jerk": "0",
        "longitudinal.is_defined_jerk": "false",
    },
}


def fields_for(kind: str, signals: Sequence[str], named: dict[str, str]) -> dict[str, str]:
    """Return the fields of those signals that a type carries: the named ones, or the usual."""
    usual = {
        signal: USUAL_FIELDS[signal][kind] for signal in signals if kind in USUAL_FIELDS[signal]
    }
    own = {signal: named[signal] for signal in signals if signal in named}
    # A named gap goes with no usual relative speed, nor one named command with the other.
    return usual | own if own.keys() <= {"relative_speed", "v2v_command"} else own


def scale_turning(kind: str, message: Any, share: float) -> None:
    """Keep a share of a `Twist`'s other rates. Unlike a steering angle, they move a car at rest."""
    if kind in TWISTS and share < 1:
        twist = getattr(message, "twist", message)
        for vector, axes in ((twist.linear, "yz"), (twist.angular, "xyz")):
            for axis in axes:
                setattr(vector, axis, share * getattr(vector, axis) if share else 0.0)


def curvature_of(twist: Any) -> float:
    """Return the curve that a `Twist` or a `TwistStamped` asks for; NaN if it asks for no speed."""
    twist = getattr(twist, "twist", twist)
    return twist.angular.z / twist.linear.x if twist.linear.x > 1e-6 else math.nan


def usual_reader(kind: str, signal: str, corridor: Corridor) -> Callable[[Any], float] | None:
    """Return what gets a signal from a type in which it is more than one field, if it is."""
    readers: dict[tuple[str, str], Callable[[Any], float]] = {
        (IMU, "acceleration"): forward_acceleration,
        (IMU, "v2v"): forward_acceleration,
        (RANGE, "gap"): range_gap,
        (SCAN, "gap"): corridor.scan_gap,
        (CLOUD, "gap"): corridor.cloud_gap,
    }
    return readers.get((kind, signal))


def field_reader(signal: str, path: str, unavailable: float = math.nan) -> Callable[[Any], float]:
    """Return what gets a signal from a field. An empty list of targets is no target."""
    absent = {"gap": math.inf, "relative_speed": 0.0}.get(signal, math.nan)

    def read(message: Any) -> float:
        value = field_of(message, path, absent)
        return math.nan if math.isclose(value, unavailable, rel_tol=1e-7) else value  # a float32

    return read


def forward_acceleration(imu: Any) -> float:
    """Return an `Imu`'s x without gravity, if it feels that and knows its own pitch."""
    q, felt = imu.orientation, imu.linear_acceleration
    if imu.linear_acceleration_covariance[0] == -1:  # it has no accelerometer
        return math.nan
    oriented = (
        imu.orientation_covariance[0] != -1 and abs(math.hypot(q.x, q.y, q.z, q.w) - 1) < 0.01
    )
    if oriented and abs(felt.z) > GRAVITY / 2:
        return float(felt.x - GRAVITY * 2 * (q.x * q.z - q.w * q.y))
    return float(felt.x)
