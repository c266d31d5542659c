"""Messages in serialized form, against rclpy's own reading and writing."""

import struct

import numpy as np
import pytest

from platoon_ros.common.wire import step_after


@pytest.mark.ros
@pytest.mark.parametrize("length", range(10))
def test_fields_are_found_behind_frames_of_any_length(length):
    from nav_msgs.msg import Odometry
    from rclpy.serialization import serialize_message

    from platoon_ros.nodes.ros.plant_interface import FEEDBACK

    for child in range(10):
        message = Odometry(child_frame_id="c" * child)
        message.header.frame_id, message.header.stamp.sec = "ü" + "f" * length, 7
        message.pose.pose.position.x, message.twist.twist.linear.x = 12.5, -3.25
        assert FEEDBACK["radar"].read(serialize_message(message)) == (7 * 10**9, (12.5, -3.25))


@pytest.mark.ros
def test_a_big_endian_sender_is_understood():
    from geometry_msgs.msg import AccelStamped
    from rclpy.serialization import deserialize_message

    from platoon_ros.nodes.ros.messages import ACCELERATION

    data = bytes(4) + struct.pack(">iII4s6d", 3, 4, 4, b"car", -1.5, 0, 0, 0, 0, 0)
    assert deserialize_message(data, AccelStamped).accel.linear.x == -1.5
    assert ACCELERATION.read(data) == (3 * 10**9 + 4, (-1.5,))


def test_steps_that_fall_midway_between_two_numbers_are_numbered_without_holes():
    times = np.arange(200) + 0.5 + np.random.default_rng(0).uniform(-0.2, 0.2, 200)
    numbers = [0]
    for time in [*times[1:], 250]:
        numbers.append(step_after(numbers[-1], time))
    assert numbers == [*range(200), 250]
