"""Bare rclpy nodes to measure ours against. Each prints its result as JSON and ends."""

import json
import sys
import time
from itertools import pairwise

import rclpy
from geometry_msgs.msg import AccelStamped
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor

IN_FLIGHT = 50


def spin(node, seconds):
    executor, end = SingleThreadedExecutor(), time.monotonic() + seconds
    executor.add_node(node)
    node.create_timer(0.5, lambda: None)
    while time.monotonic() < end:
        executor.spin_once()


def ring(node, index, seconds):
    """Pass messages on to the next of five. Number 0 feeds them in and counts the rounds."""
    out = node.create_publisher(AccelStamped, f"ring_{(index + 1) % 5}", 100)
    times = []

    def forward(message):
        times.append(time.monotonic())
        out.publish(message)

    def feed():
        if all(node.count_subscribers(f"/ring_{i}") for i in range(5)):
            node.destroy_timer(feeder)
            for _ in range(IN_FLIGHT):
                out.publish(AccelStamped())

    node.create_subscription(AccelStamped, f"ring_{index}", forward, 100)
    feeder = node.create_timer(3, feed) if index == 0 else None
    spin(node, seconds)
    steady = [t for t in times if times[0] + 1 < t < times[-1] - 2]
    return len(steady) / (steady[-1] - steady[0])


def timer(node, index, seconds):
    """Publish at 100 Hz, stamped with when the tick was due. Return the periods."""
    out, message, times = node.create_publisher(AccelStamped, "ping", 10), AccelStamped(), []

    def tick():
        times.append(now := time.monotonic_ns())
        due = now - (ticker.timer_period_ns - ticker.time_until_next_call())
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(due, 10**9)
        out.publish(message)

    ticker = node.create_timer(0.01, tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
    spin(node, seconds)
    return [(b - a) / 1e9 for a, b in pairwise(times[200:])]


def echo(node, index, seconds):
    """Answer each message. Return the times from when its tick was due."""
    out, latencies = node.create_publisher(AccelStamped, "pong", 10), []

    def answer(message):
        out.publish(message)
        stamp = message.header.stamp
        latencies.append(time.monotonic() - stamp.sec - stamp.nanosec / 1e9)

    node.create_subscription(AccelStamped, "ping", answer, 10)
    spin(node, seconds)
    return latencies[200:]


def lidar(node, index, seconds):
    """Be a standing rig, whose clouds of 2 MB come at 10 Hz. Return their stamps, in ns."""
    from array import array

    import numpy as np
    from geometry_msgs.msg import Twist
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import PointCloud2, PointField

    points = np.random.default_rng(0).uniform((20, -30, -2, 0), (60, 30, 2, 1), (2**17, 4))
    fields = [PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate("xyzi")]
    cloud = PointCloud2(
        height=1, width=2**17, fields=fields, point_step=16, row_step=2**21,
        data=array("B", points.astype("<f4").tobytes()),
    )  # fmt: skip
    clouds = node.create_publisher(PointCloud2, "cloud", qos_profile_sensor_data)
    speeds, stamps = node.create_publisher(Twist, "speed", qos_profile_sensor_data), []

    def scan():
        stamps.append(time.time_ns())
        cloud.header.stamp.sec, cloud.header.stamp.nanosec = divmod(stamps[-1], 10**9)
        clouds.publish(cloud)

    node.create_timer(0.1, scan)
    node.create_timer(0.02, lambda: speeds.publish(Twist()))
    spin(node, seconds)
    return stamps


def robot(node, index, seconds):
    """Be a robot 1.3 m behind another in a hallway, with odometry at 100 Hz and scans at 20 Hz."""
    from array import array

    import numpy as np
    from geometry_msgs.msg import PoseStamped, Twist
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import LaserScan

    beams, random = np.exp(1j * np.radians(np.arange(-180, 180))), np.random.default_rng(0)
    behind = (beams.real > 0) & (np.abs(beams.imag) < 0.11)
    ranges = np.where(behind, 1.3, 0.5 / np.maximum(np.abs(beams.imag), 0.01))
    scan = LaserScan(angle_min=-np.pi, angle_increment=np.radians(1), range_max=8.0)
    scans, odometry = node.create_publisher(LaserScan, "scan", 1), Odometry()
    speeds, pose = node.create_publisher(Odometry, "odom", 1), odometry.pose.pose
    poses, ahead = node.create_publisher(PoseStamped, "ahead", 1), PoseStamped()
    commands, odometry.twist.twist.linear.x = [], 0.8
    node.create_subscription(Twist, "cmd_vel", commands.append, 1)

    def tick():
        odometry.header.stamp = scan.header.stamp = node.get_clock().now().to_msg()
        pose.position.x += 0.008
        if round(pose.position.x / 0.008) % 5 == 0:
            scan.ranges = array("f", ranges + random.normal(0, 0.01, len(ranges)))
            scans.publish(scan)
        speeds.publish(odometry)
        ahead.header.stamp, ahead.pose.position.x = scan.header.stamp, pose.position.x + 1.3
        poses.publish(ahead)

    node.create_timer(0.01, tick)
    spin(node, seconds)
    return len(commands)


if __name__ == "__main__":
    role, index, seconds = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
    rclpy.init(args=[])
    work = {"ring": ring, "timer": timer, "echo": echo, "lidar": lidar, "robot": robot}[role]
    print(json.dumps(work(rclpy.create_node(f"bare_{role}_{index}"), index, seconds)))
